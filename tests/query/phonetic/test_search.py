import random
from dataclasses import replace
from typing import NamedTuple

import pytest

from saidwhen.query.features.extract import FeatureExtractor
from saidwhen.query.focus import Focus
from saidwhen.query.phonetic import pronunciations, search, spelling_retrieval, trigram_retrieval, vocabulary_search
from saidwhen.query.phonetic.search import PhoneticSearcher
from saidwhen.query.phonetic.vocabulary_search import VocabularySearcher
from saidwhen.query.phrase import plain_phrase
from saidwhen.store.protocol import TrigramQuery
from tests.support.speaking import TALK, spoken

#: Has the trigrams of "permafrost" and of "notebook", but nothing that sounds like either.
DECOY = "the permanent mafia frosting has a note about a textbook and a boatbuilder"


class Seen(NamedTuple):
    heard: str
    recording: str
    transcript: str
    start: int
    by_letters: bool
    unknown: bool
    extra: bool
    pause: int


def candidates(index, text, *, limit=1, where=None, strict=False, focus=None, notices=None, passages=1):
    """Return the wanted candidates by sound, when trigrams may bring only so many passages."""

    def work(context):
        if focus:
            context = context.focused(Focus(tuple(context.snapshot.pieces("recording", [focus]))))
        phrase = replace(plain_phrase(text, ["en"]), strict=strict)
        [found] = PhoneticSearcher(context, passages=passages, background=True).search([phrase], limit)
        if notices is not None:
            notices.extend(context.notices)
        return found

    found = index._read(work, where)
    rows, batch = found.candidates.only(found.candidates.wanted), found.batch
    owners = [batch.passages[number] for number in batch.passage_number[rows.first]]
    columns = (rows.start, rows.by_letters, rows.unknown, rows.extra, rows.pause)
    return [
        Seen(" ".join(units), passage.recording, passage.transcript, *rest)
        for passage, units, *rest in zip(owners, batch.units.runs(rows.first, rows.last), *columns)
    ]


def heard_as(words, seen):
    return [each for each in seen if each.heard == words]


def apart(text, times):
    """Return words that have a text once in each of so many passages."""
    rng = random.Random(0)
    return spoken(" ".join(" ".join([*rng.choices(TALK.split(), k=70), text]) for _ in range(times)))


@pytest.mark.parametrize(("query", "written"), [("permafrost", "pharma frost"), ("notebook", "netbook")])
def test_the_vocabulary_finds_what_trigrams_rank_too_low(index, query, written):
    index.load_words("decoy", spoken(DECOY))
    index.load_words("talk", spoken(f"we saw the {written} today"))
    assert [each.recording for each in heard_as(written, candidates(index, query))] == ["talk"]


def test_a_spelling_leads_to_the_longer_run_of_words_around_it(index):
    index.load_words("talk", apart("the carbon is asian", 5))
    assert len(heard_as("the carbon is asian", candidates(index, "decarbonization"))) >= 5


def test_a_word_spelt_like_the_query_is_a_candidate_however_it_sounds(index, monkeypatch):
    monkeypatch.setattr(pronunciations, "is_rare_name", lambda _: False)  # or its final "e" would find it by sound
    index.load_words("decoy", spoken("a rash and a crash"))
    index.load_words("talk", spoken("over to steve rashy for the figures"))
    assert [each.by_letters for each in heard_as("rashy", candidates(index, "Rasche"))] == [True]


@pytest.mark.parametrize("written", ["pablo <unk>", "pavel <unk>", "<unk> molchanov"])
def test_an_unknown_word_may_stand_for_a_part_of_a_name(index, written):
    index.load_words("talk", spoken(f"next is {written} with raymond james and then <unk> again"))
    seen = candidates(index, "Pavel Molchanov")
    assert [each.heard for each in seen if each.unknown] == [written]


@pytest.mark.parametrize(("pause", "strict", "found"), [(0.4, True, 1), (1.0, True, 0), (1.0, False, 1), (3, False, 0)])
def test_a_short_pause_hides_a_candidate_only_from_a_strict_phrase(index, pause, strict, found):
    before = spoken("we saw the pharma")
    index.load_words("talk", before + spoken("frost today", before[-1]["end"] + pause))
    seen = heard_as("pharma frost", candidates(index, "permafrost", strict=strict))
    assert [each.pause for each in seen] == [round(1000 * pause)] * found


def test_transcripts_of_one_recording_keep_their_own_candidates(index):
    index.load_words("talk", spoken("we saw the netbook today"), transcript="one")
    index.load_words("talk", spoken("we saw the note book today"), transcript="two")
    seen = {(each.transcript, each.heard) for each in candidates(index, "notebook")}
    assert seen >= {("one", "netbook"), ("two", "note book")}


def test_each_transcript_has_a_shortlist_of_its_own(index, monkeypatch):
    monkeypatch.setattr(search, "_LEAST_SHORTLIST", 1)
    monkeypatch.setattr(search, "spelling_requests", lambda *_: [])
    index.load_words("talk", spoken("we saw the note book and the boat hook"), transcript="one")
    index.load_words("talk", spoken("we saw the netbook and the boat hook"), transcript="two")
    seen = [(each.transcript, each.heard) for each in candidates(index, "notebook", passages=2)]
    assert sorted(seen) == [("one", "note book"), ("two", "netbook")]


def test_a_common_spelling_is_sampled_unless_all_hits_are_wanted(index):
    index.load_words("talk", apart("monroe", 40))
    few, every = (heard_as("monroe", candidates(index, "Monro", limit=limit)) for limit in (1, None))
    assert 0 < len(few) < 15
    assert len(every) == 40
    assert [each for each in every if not each.extra] == few
    assert len(heard_as("monroe", candidates(index, "Monro", limit=20))) >= 15


def test_a_filter_or_a_focus_reaches_places_beyond_the_sample(index):
    index.load_words("first", apart("monroe", 30))
    index.load_words("last", apart("monroe", 4))
    filtered = heard_as("monroe", candidates(index, "Monro", where={"recording": "last"}))
    assert [each.recording for each in filtered] == ["last"] * 4
    focused = heard_as("monroe", candidates(index, "Monro", limit=None, focus="last"))
    assert [each.extra for each in focused if each.recording == "last"] == [True] * 4


def test_the_user_is_told_when_a_spelling_has_too_many_places(index, monkeypatch):
    index.load_words("talk", apart("monroe", 30))
    candidates(index, "Monro", limit=None, notices=(notices := []))
    assert notices == []
    monkeypatch.setattr(spelling_retrieval, "MOST_PASSAGES", 12)
    candidates(index, "Monro", limit=None, notices=notices)
    assert [notice.partition(",")[0] for notice in notices] == ["'Monro' sounds like 'monroe'"]


def test_a_large_collection_takes_fewer_passages_by_trigrams_unless_all_hits_are_wanted(index, monkeypatch):
    index.load_words("talk", apart("the carbon is asian", 12))
    hours = index.info().seconds / 3600
    monkeypatch.setattr(search, "_HOURS_OF_FULL_DEPTH", hours / 300**2)
    monkeypatch.setattr(search, "_HOURS_OF_ALL_TRIGRAMS", 0)
    monkeypatch.setattr(search, "spelling_requests", lambda *_: [])

    def found(limit):
        hits = index.search("decarbonization", limit=limit)
        return {hit.start: hit.score for hit in hits if hit.heard == "the carbon is asian"}

    few, every = found(20), found(0)
    assert 0 < len(few) < 12 <= len(every)
    assert few == pytest.approx({start: every[start] for start in few}, abs=1e-4)


def test_a_second_transcript_of_phones_deepens_only_a_search_for_all_hits(index, monkeypatch):
    monkeypatch.setattr(trigram_retrieval, "USUAL_CANDIDATES", 1)
    said = "DH AH P ER M AH F R AO S T"
    phones = [(phone, at / 12, (at + 1) / 12) for at, phone in enumerate(said.split())]
    for transcript in ("first", "second"):
        index.load_words("talk", phones, unit="phone", transcript=transcript)

    def extras(limit):
        def work(context):
            [[found]] = FeatureExtractor(context).candidate_sets([plain_phrase("permafrost", ["en"])], limit)
            return found.candidates.extra.tolist()

        return index._read(work)

    assert extras(20) == [False]
    assert extras(None) == [False, True]


def test_a_large_collection_is_also_searched_beside_each_rare_word_of_a_phrase(index, monkeypatch):
    index.load_words("talk", spoken("we will now hear from steven bali kat of the bank"))
    monkeypatch.setattr(search, "_HOURS_OF_FULL_DEPTH", index.info().seconds / 3600 / 2)
    monkeypatch.setattr(search, "trigram_query", lambda context, *_, **__: TrigramQuery(context.scope(), (), 1))
    monkeypatch.setattr(VocabularySearcher, "spellings", lambda *_: [])
    assert index.search("steven valiquette", method="sound")[0].heard == "steven bali kat"
    monkeypatch.setattr(vocabulary_search, "_MOST_PLACES_OF_A_PART", 0)
    assert index.search("steven valiquette", method="sound") == []


def test_an_acronym_may_be_said_as_a_letter_and_a_word(index):
    index.load_words("talk", spoken("she sleeps with a sea pap machine"))
    best = index.search("CPAP", method="sound")[0]
    assert (best.heard, best.score > 0.9) == ("sea pap", True)


def test_the_final_e_of_a_rare_name_may_be_said(index):
    index.load_words("talk", spoken("a question from mister lanky to stevie"))
    best = index.search("Lanke", method="sound")[0]
    assert (best.heard, best.score > 0.7) == ("lanky", True)
    assert best.score > index.search("Steve", method="sound")[0].score
