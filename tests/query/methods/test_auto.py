import gc

import pytest

import saidwhen
from saidwhen.core.errors import OptionError
from saidwhen.query.context import Context
from tests.support.files import ctm, srt, write
from tests.support.speaking import TALK, repeated, spoken
from tests.support.stub_model import use_model


@pytest.mark.parametrize("more", [{"confidence": 0.9}, {}, {"confidence": 0.4}], ids=["sure", "unscored", "doubtful"])
def test_what_is_plainly_there_comes_first_and_is_accepted(index, more):
    index.load_words("talk", spoken(TALK, **more))
    for query in ("margin", "gross margin", "the", "thank you all for joining", "a"):
        first = index.search(query)[0]
        assert (first.heard, first.via, first.accepted) == (query, "exact", True)
        assert 0.5 <= first.score <= 1


@pytest.mark.parametrize("more", [{"confidence": 0.7}, {}], ids=["scored", "unscored"])
@pytest.mark.model
def test_an_unknown_word_is_found_across_word_boundaries(index, more):
    words = spoken(TALK, **more)
    index.load_words("talk", words)
    hit = index.search("decarbonization")[0]
    assert (hit.heard, hit.via, hit.accepted) == ("the carbon is asian", "sound", True)
    at = TALK.split().index("carbon")
    assert (hit.start, hit.end) == pytest.approx((words[at - 1]["start"], words[at + 2]["end"]), abs=0.002)

    mixed = index.search("decarbonization of shipping")[0]
    assert (mixed.heard, mixed.accepted) == ("the carbon is asian of shipping", True)


@pytest.mark.model
def test_what_was_never_said_is_not_accepted(index):
    index.load_words("talk", spoken(TALK, confidence=0.9))
    for query in ("hippopotamus", "zebra crossing", "xylophone", "gross domestic product", "of mice", "it", "ø"):
        assert not any(hit.accepted for hit in index.search(query)), query


@pytest.mark.model
def test_subtitles_are_searched_by_sound(index, tmp_path):
    index.load(write(tmp_path / "talk.srt", srt("We pay for the carbon is Asian of shipping.")))
    hit = index.search("decarbonization")[0]
    assert (hit.heard, hit.timing, hit.accepted) == ("the carbon is Asian", "estimated", True)


@pytest.mark.model
def test_an_inflection_ranks_under_the_word_itself(index):
    index.load_words("talk", spoken(f"{TALK} and our margins will grow", confidence=0.95))
    exact, *others = index.search("margin")
    assert exact.heard == "margin"
    assert not any(hit.accepted for hit in others)


def test_a_search_leaves_no_passages_to_the_garbage_collector(index):
    index.load_words("talk", spoken(TALK, confidence=0.7))
    index.load_words("talk", [(phone, at / 12, (at + 1) / 12) for at, phone in enumerate("TSKP")], unit="phone")
    gc.collect()
    gc.disable()
    try:
        before = sum(type(each) is Context for each in gc.get_objects())
        assert index.search("decarbonization")
        assert sum(type(each) is Context for each in gc.get_objects()) == before
    finally:
        gc.enable()


def test_a_typed_pronunciation_is_accepted_where_it_was_heard(index):
    index.load_words("talk", spoken(TALK, confidence=0.9))
    for query, heard in (("/SH IH P IH NG/", "shipping"), ("gross /M AA R JH AH N/", "gross margin")):
        hit = index.search(query)[0]
        assert (hit.heard, hit.accepted) == (heard, True)


def test_the_users_lexicon_is_believed_however_the_word_is_spelt(index, tmp_path):
    lexicon = write(tmp_path / "names.dict", "fenetre W IH N D OW S IH L\n")
    index.load(write(tmp_path / "talk.ctm", ctm(talk="it is on the window sill today")), lexicon=lexicon)
    hit = index.search("fenetre")[0]
    assert (hit.heard, hit.accepted) == ("window sill", True)


def test_a_language_without_a_lexicon_is_matched_by_letters(index):
    text = "wij praten vandaag over de water schappen in het noorden van het land"
    index.load_words("talk", spoken(text, confidence=0.8), language="nl")
    hit = index.search("waterschappen")[0]
    assert (hit.heard, hit.accepted) == ("water schappen", True)
    assert not any(hit.accepted for hit in index.search("bibliotheek"))


@pytest.mark.model
def test_phones_alone_are_searched(index):
    text = "DH AH N UW P ER M AH F R AO S T IH Z M EH L T IH NG"
    phones = text.split()
    index.load_words("talk", [(phone, at / 12, (at + 1) / 12) for at, phone in enumerate(phones)], unit="phone")
    hit = index.search("permafrost")[0]
    assert (hit.via, hit.accepted, round(hit.start * 12)) == ("phones", True, 4)
    assert not any(hit.accepted for hit in index.search("hippopotamus"))


@pytest.mark.model
def test_a_phone_recogniser_that_agrees_raises_the_score(index):
    for recording, phones in (("agrees", "P ER M AH F R AO S T"), ("differs", "S IY L IH NG G EY T S")):
        index.load_words(recording, [("the", 0, 0.2, 0.9), ("former", 0.2, 0.6, 0.5), ("frost", 0.6, 1.1, 0.5)])
        timed = [(phone, 0.2 + at / 10, 0.3 + at / 10) for at, phone in enumerate(phones.split())]
        index.load_words(recording, timed, unit="phone")
    scores = {hit.recording: hit.score for hit in index.search("permafrost")}
    assert scores["agrees"] > scores.get("differs", 0) + 0.1


def test_a_word_on_another_path_is_found(index):
    words = [saidwhen.Word(**word) for word in spoken("we saw the whale today", confidence=0.55)]
    words[3] = words[3]._replace(alternatives=(("harbour", 0.45),))
    index.load_words("talk", words)
    [hit] = index.search("harbour")
    assert (hit.via, hit.heard) == ("lattice", "whale")


def test_scores_do_not_depend_on_the_limit_or_the_filter(index):
    for number in range(4):
        words = spoken(repeated(f"{TALK} of the plan of the year of the firm", 30))
        confidences = [0.4 + (at * 7 + number * 13) % 600 / 1000 for at in range(len(words))]
        index.load_words(f"talk{number}", [word | {"confidence": c} for word, c in zip(words, confidences)])
    for query in ("of the", "decarbonization", "margins"):
        every = index.search(query, limit=0)
        scores = {(hit.recording, hit.start): hit.score for hit in every}
        some = index.search(query, limit=3)
        assert len(some) == min(3, len(every))
        assert [hit.score for hit in some] == pytest.approx([scores[h.recording, h.start] for h in some], abs=1e-4)
    scores = {hit.start: hit.score for hit in index.search("decarbonization", limit=0) if hit.recording == "talk2"}
    filtered = index.search("decarbonization", where={"recording": "talk2"}, limit=0)
    assert len(filtered) == 30
    assert {hit.start: hit.score for hit in filtered} == pytest.approx(scores, abs=1e-4)


@pytest.mark.model
def test_exact_matches_are_not_limited_by_the_candidates(index):
    index.load_words("talk", spoken(repeated(TALK, 20), confidence=0.9))
    options = {"candidates": 1}
    assert sum(hit.accepted for hit in index.search("gross margin", limit=0, options=options)) == 20
    assert any("phones of 1 passages" in step for step in index.explain("decarbonization", options=options).plan)
    assert len(index.search("decarbonization", limit=0)) == 20
    with pytest.raises(OptionError, match="candidates must be a whole number"):
        index.search("margin", options={"candidates": -1})


def test_a_speaker_filter_holds_for_matches_by_sound(index):
    later = spoken(TALK, start=100, speaker="guest")
    index.load_words("talk", spoken(TALK, speaker="host") + later)
    assert [hit.speaker for hit in index.search("decarbonization", where={"speaker": "guest"})] == ["guest"]


def test_a_match_does_not_cross_a_pause(index):
    index.load_words("talk", spoken("we pay for the carbon") + spoken("is asian of shipping", start=10))
    assert all(hit.end - hit.start < 2 for hit in index.search("decarbonization"))


@pytest.mark.model
def test_a_long_phrase_is_found_across_passages(index):
    index.load_words("talk", spoken(" ".join(["well"] * 55 + [TALK] + ["well"] * 90), confidence=0.9))
    query = " ".join(TALK.replace("the carbon is asian", "decarbonization").split()[:27])
    [hit] = [hit for hit in index.search(query) if hit.accepted]
    assert hit.heard == " ".join(TALK.split()[:30])


def test_a_word_that_cannot_be_pronounced_is_searched_as_spelt(index):
    index.load_words("talk", spoken("she wrote 東京 on the board", confidence=0.9))
    assert [(hit.heard, hit.accepted) for hit in index.search("東京")] == [("東京", True)]


def test_an_explanation_has_the_alignment_and_what_moved_the_score(index):
    index.load_words("talk", spoken(TALK, confidence=0.7))
    use_model(index)
    explained = index.explain("decarbonization")
    aligned, moved = explained.hits[0].why[:2]
    assert aligned.startswith("aligned as D>DH ") and " K AA R B " in aligned
    assert moved.startswith("log-odds moved by ") and "phone alignment" in moved
    assert any("by sound" in step for step in explained.plan)
    assert index.search("decarbonization")[0].why == ()
