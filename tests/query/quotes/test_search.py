"""Remembered sentences and phrases with pauses, as a user searches for them."""

import random

import pytest

from tests.support.speaking import spoken

SENTENCE = "our guidance for the second half remains unchanged despite the weather in march"
OTHER_WORDS = [
    "table",
    "window",
    "river",
    "garden",
    "engine",
    "ticket",
    "orange",
    "pencil",
    "bridge",
    "market",
    "winter",
    "doctor",
    "forest",
    "yellow",
]


def chatter(count, seed=0):
    return " ".join(
        random.Random(seed).choices([f"{a} {b}" for a in OTHER_WORDS for b in OTHER_WORDS if a != b], k=count)
    )


def with_pauses(*parts, **more):
    """Return the words of some texts, with the seconds of silence that stand between them."""
    words, at = [], 0.0
    for part in parts:
        if isinstance(part, str):
            words += spoken(part, at, **more)
            at = words[-1]["end"]
        else:
            at += part
    return words


def accepted(index, query, **options):
    return [hit for hit in index.search(query, **options) if hit.accepted]


def test_a_sentence_is_found_across_pauses_fillers_repeats_and_passages(index):
    first, second = "our guidance um for the for the second half", "remains uh unchanged despite the weather in march"
    words = with_pauses(chatter(27), first, 6.0, second, chatter(60, 1))
    index.load_words("call", words)
    [hit] = accepted(index, SENTENCE)
    assert (hit.heard, hit.via) == (f"{first} {second}", "exact")
    assert hit.start == pytest.approx(words[54]["start"])


@pytest.mark.model
def test_a_misremembered_sentence_comes_first(index):
    index.load_words("call", spoken(f"{chatter(20)} {SENTENCE} {chatter(20, 1)}"))
    index.load_words("other", spoken(f"{chatter(20, 2)} the weather in the second half {chatter(20, 3)}"))
    small_slips = index.search("our guidance for this second half remains unchanged despite weather in march")[0]
    assert (small_slips.recording, small_slips.heard, small_slips.accepted) == ("call", SENTENCE, True)
    assert index.search("our outlook for the half remains unchanged despite the weather in march")[0].heard == SENTENCE


@pytest.mark.model
@pytest.mark.parametrize(
    "query",
    [
        "our guidance for the second half remains changed despite the weather in march",
        "our guidance for the second half remains not unchanged despite the weather in march",
        "our guidance for the second half remains unchanged despite the strike in march",
    ],
)
def test_another_word_that_matters_is_listed_first_but_not_accepted(index, query):
    index.load_words("call", spoken(f"{chatter(20)} {SENTENCE} {chatter(20, 1)}", confidence=0.98))
    first = index.search(query)[0]
    assert (first.heard, first.accepted) == (SENTENCE, False)


def test_another_number_is_never_accepted_in_a_long_sentence(index):
    text = "please call our office on 415-555-0132 before the end of the working week"
    index.load_words("call", spoken(text))
    assert accepted(index, text)
    first = index.explain(text.replace("0132", "0182")).hits[0]
    assert (first.heard, first.accepted) == (text, False)
    assert "lowered, as the number is another" in first.why


def test_a_sentence_is_found_in_every_recording_that_has_it(index):
    text = "our guidance um for the second half remains unchanged despite the weather in march"
    for number in range(30):
        index.load_words(f"call-{number}", spoken(text))
    assert len({hit.recording for hit in accepted(index, SENTENCE, limit=0)}) == 30
    assert [hit.recording for hit in accepted(index, SENTENCE, where="recording=call-29")] == ["call-29"]


def test_a_short_phrase_is_found_across_a_filler(index):
    index.load_words("call", spoken("we signed the contract um with the the shipyard today"))
    assert [hit.heard for hit in accepted(index, "contract with the shipyard")] == ["contract um with the the shipyard"]


def test_a_pause_is_evidence_but_for_detect_it_is_a_wall(index):
    index.load_words("none", with_pauses("the gross", "margin rose"))
    index.load_words("short", with_pauses("the gross", 1.2, "margin rose"))
    index.load_words("sentences", with_pauses("that is gross.", 1.2, "Margin rose"))
    index.load_words("long", with_pauses("the gross", 30.0, "margin rose"))
    hits = [hit for hit in index.search("gross margin") if hit.via == "exact"]
    assert [(hit.recording, hit.accepted) for hit in hits] == [("none", True), ("short", True), ("sentences", False)]
    [detected] = index.detect(["gross margin"], threshold=0.5).hits.values()
    assert [hit.recording for hit in detected if hit.accepted] == ["none"]
    assert [hit.recording for hit in index.search("gross margin", method="best")] == ["none"]
