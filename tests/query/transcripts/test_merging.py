"""Several transcripts of one recording, searched as one."""

import random

import pytest

from saidwhen.query.methods import METHODS
from saidwhen.query.phonetic import search
from tests.support.speaking import TALK, repeated, spoken

BEFORE = "good morning and thank you all for joining us on this call where we will hear from"
AFTER = "who runs the new plant and will tell you what we have done there since last spring"
OTHER_BEFORE = BEFORE.replace("on this", "for the").replace("good morning", "morning")
OTHER_AFTER = AFTER.replace("and will", "and he will").replace("we have", "we've")


def first(index, recording, name, **more):
    index.load_words(recording, spoken(f"{BEFORE} {name} {AFTER}", **more), transcript="first")


def second(index, recording, name, start=0.25, transcript="second"):
    index.load_words(recording, spoken(f"{OTHER_BEFORE} {name} {OTHER_AFTER}", start), transcript=transcript)


def best(index, query, recording, *more):
    return index.search(query, where=[f"recording={recording}", *more])[0]


def test_a_place_is_given_once_with_the_best_reading_and_what_each_transcript_has(index):
    first(index, "call", "co ask key")
    second(index, "call", "kowalski")
    [hit] = [hit for hit in index.search("kowalski", limit=0) if hit.score > 0.02]
    assert (hit.heard, hit.transcript, hit.accepted) == ("kowalski", "second", True)
    assert dict(hit.transcripts) == {"first": "co ask key", "second": "kowalski"}
    alone = index.search("kowalski", where="transcript=second")[0]
    assert (alone.heard, alone.transcripts) == ("kowalski", {})


@pytest.mark.model
def test_agreement_raises_and_another_word_lowers_but_a_copy_or_no_cover_does_nothing(index):
    for recording in ("alone", "agrees", "differs", "copy", "elsewhere"):
        first(index, recording, "martin", confidence=0.6)
    second(index, "agrees", "martin")
    second(index, "differs", "everybody")
    index.load_words("copy", spoken(f"{BEFORE} martin {AFTER}", 0.4), transcript="second")
    index.load_words("elsewhere", spoken(TALK, 600), transcript="second")

    scores = {hit.recording: hit.score for hit in index.search("martin") if hit.heard == "martin"}

    assert scores["agrees"] > scores["alone"] + 0.002
    assert scores["differs"] < scores["alone"] - 0.1
    assert scores["elsewhere"] == pytest.approx(scores["alone"], abs=0.002)
    each_alone = [best(index, "martin", "copy", f"transcript={name}").score for name in ("first", "second")]
    assert best(index, "martin", "copy").score == pytest.approx(max(each_alone), abs=0.002)


def test_a_copy_leaves_every_score_as_it_was(index):
    words = spoken(repeated(TALK, 3), confidence=0.8)
    index.load_words("call", words, transcript="first")
    before = [[hit.score for hit in index.search(query)] for query in ("margin", "decarbonization")]
    index.load_words("call", words, transcript="copy")
    after = [[hit.score for hit in index.search(query)] for query in ("margin", "decarbonization")]
    assert after == [pytest.approx(scores, abs=1e-4) for scores in before]


@pytest.mark.model
def test_a_copy_of_the_second_transcript_is_no_third_opinion(index):
    for recording in ("two", "three"):
        first(index, recording, "martin", confidence=0.6)
        second(index, recording, "everybody")
    second(index, "three", "everybody", transcript="third")
    two, three = best(index, "martin", "two"), best(index, "martin", "three")
    assert three.score == pytest.approx(two.score, abs=0.005)
    assert len(three.transcripts) == 3


@pytest.mark.parametrize("shift", [1.5, 5.0, 12.0])
def test_places_are_matched_by_the_words_around_them_where_times_differ(index, shift):
    tail = " ".join(
        random.Random(0).choices(["north", "south", "east", "west", "harbour", "valley", "forest", "river"], k=80)
    )
    index.load_words("call", spoken(f"{BEFORE} kowalski {AFTER} {tail}", shift), transcript="first")
    index.load_words("call", spoken(f"{OTHER_BEFORE} kowalski {OTHER_AFTER} {tail}"), transcript="second")
    assert len([hit for hit in index.search("kowalski") if hit.accepted]) == 1


@pytest.mark.parametrize("method", [method for method in METHODS if method != "particles"])
def test_every_method_gives_each_place_once(index, method):
    first(index, "call", "kowalski")
    second(index, "call", "kowalski")
    first(index, "alone", "kowalski")
    hits = [hit for hit in index.search("kowalski", method=method, limit=0) if "kowalski" in hit.heard]
    assert sorted(hit.recording for hit in hits) == ["alone", "call"]


def test_a_limit_is_filled_with_places_however_many_transcripts_there_are(index):
    text = " ".join(f"item {word} comes next" for word in ["apple", "pear", "plum", "fig", "lime", "date", "peach"])
    for number in range(6):
        index.load_words("call", spoken(text, number / 100), transcript=f"take-{number}")
    for method in ("auto", "best"):
        assert len({round(hit.start, 0) for hit in index.search("item", method=method, limit=2)}) == 2
        assert len([hit for hit in index.search("item", method=method, limit=0) if hit.accepted]) == 7


def test_where_one_recogniser_was_lost_the_other_is_found_by_the_clock(index):
    lost, heard = (" ".join(stem + letter for letter in "abcdefghijklm") for stem in ("blur", "word"))
    for recording, start in (("same clock", 0.0), ("other clock", 0.15)):
        index.load_words(recording, spoken(f"{BEFORE} {lost} kowalski {lost}"), transcript="first")
        index.load_words(recording, spoken(f"{BEFORE} {heard} kerosene {heard}", start), transcript="second")
    assert dict(best(index, "kowalski", "same clock").transcripts) == {"first": "kowalski", "second": "kerosene"}
    assert best(index, "kowalski", "other clock").transcripts == {}


def test_where_both_keep_the_same_clock_it_says_which_words_stand_at_a_place(index):
    # The second has fewer words before the name and more after it, so counting words would miss the place.
    words, at = spoken(f"{BEFORE} ab ac ad ae af kowalski uncharacteristically {AFTER}"), len(BEFORE.split())
    long_word = {"text": "blur", "start": words[at]["start"], "end": words[at + 4]["end"]}
    other = [long_word, words[at + 5] | {"text": "kowalsky"}, *spoken("ba be bi bo bu by", words[at + 6]["start"])]
    index.load_words("call", words, transcript="first")
    index.load_words("call", [*words[:at], *other, *words[at + 7 :]], transcript="second")
    hits = [hit for hit in index.search("kowalski", limit=0) if hit.score > 0.05]
    assert [dict(hit.transcripts) for hit in hits] == [{"first": "kowalski", "second": "kowalsky"}]


def test_a_far_poorer_transcript_does_not_spoil_what_a_good_one_finds(index):
    text = f"{repeated(TALK, 5)} {BEFORE} kowalski {AFTER} {repeated(TALK, 5)}"
    good, rng = spoken(text), random.Random(0)
    errors = {"poor": 2, "fair": 25}
    for recording, every in errors.items():
        other = [
            word | {"text": rng.choice(["mutton", "thou", "parlour", "upon", "lantern"])} if at % every == 0 else word
            for at, word in enumerate(good)
        ]
        other = [word | {"text": "kerosene"} if true["text"] == "kowalski" else word for word, true in zip(other, good)]
        index.load_words(recording, good, transcript="first")
        index.load_words(recording, other, transcript="second")

    def kept(recording, query, alone):
        both, one = (best(index, query, recording, *more).score for more in ((), (f"transcript={alone}",)))
        return both / (1 - both) / (one / (1 - one))

    assert kept("poor", "kowalski", "first") == pytest.approx(1, abs=0.05)
    assert kept("fair", "kowalski", "first") < 0.7
    assert kept("poor", "kerosene", "second") < 0.3 * kept("fair", "kerosene", "second")


def test_each_transcript_adds_passages_to_a_search_for_all_hits(index, monkeypatch):
    monkeypatch.setattr(search, "default_candidates", lambda _: 1)
    monkeypatch.setattr(search, "spelling_requests", lambda *_: [])
    first(index, "call", "the carbon is asian")
    second(index, "call", "the carbon is asian")
    limited, whole = (index.explain("decarbonization", limit=limit).plan for limit in (20, 0))
    assert any("phones of 1 passages" in step for step in limited)
    assert any("phones of 2 passages" in step for step in whole)
