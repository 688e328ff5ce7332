import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.core.speech import Word
from saidwhen.ingest.transcript.nbest import LEAST_ROOM, differences, from_log_scores, posteriors, slots


def timed(text):
    return [Word(word, at, at + 1) for at, word in enumerate(text.split())]


def network(*entries):
    words = slots([timed(text) for text, _ in entries], [score for _, score in entries])
    return [(w.text, round(w.confidence, 3), *((text, round(p, 3)) for text, p in w.alternatives)) for w in words]


def test_hypotheses_that_agree_add_up():
    found = network(("a b", 0.4), ("a y", 0.25), ("a x", 0.2), ("c x", 0.15))
    assert found == [("a", 0.85, ("c", 0.15)), ("b", 0.4, ("x", 0.35), ("y", 0.25))]


def test_a_word_that_a_rival_lacks_may_be_empty_and_one_that_it_adds_gets_a_slot():
    assert network(("a b", 0.75), ("a", 0.25)) == [("a", 1), ("b", 0.75, ("", 0.25))]
    assert network(("a b", 0.75), ("a x b", 0.25)) == [("a", 1), ("", 0.75, ("x", 0.25)), ("b", 1)]


def test_case_and_punctuation_make_no_rival():
    assert network(("Hello, world.", 0.5), ("hello world", 0.5)) == [("Hello,", 1), ("world.", 1)]


def test_a_rival_of_a_certain_word_can_still_be_found():
    [word] = slots([[Word("a", 0, 1, 1.0)], [Word("b", 0, 1, 0.9)]], [None, None])
    assert (word.confidence, word.alternatives) == (1, (("b", pytest.approx(LEAST_ROOM)),))


def test_without_scores_rank_decides():
    assert posteriors([None] * 3) == pytest.approx([4 / 7, 2 / 7, 1 / 7])
    assert from_log_scores([3.0, None]) == [None, None]
    assert from_log_scores([1e6, 1e6]) == [0.5, 0.5]


TEXTS = st.lists(st.sampled_from("abc"), max_size=6)


@given(TEXTS, TEXTS, st.sampled_from([1, 60]))
def test_the_differences_turn_one_hypothesis_into_the_other(best, rival, times):
    best, rival = best * times, rival * times
    edited = list(best)
    for low, high, first, stop in reversed(list(differences(best, rival))):
        edited[low:high] = rival[first:stop]
    assert edited == rival


@given(st.lists(TEXTS, min_size=2, max_size=4))
def test_every_hypothesis_is_a_path_and_no_slot_holds_more_than_one(texts):
    words = slots([timed(" ".join(text)) for text in texts], [None] * len(texts))
    assert [word.text for word in words if word.text] == texts[0]
    paths = {""}
    for word in words:
        assert (word.confidence or 0) + sum(score for _, score in word.alternatives) <= 1 + LEAST_ROOM
        paths = {path + text.replace(" ", "") for path in paths for text in (word.text, *dict(word.alternatives))}
    assert {"".join(text) for text in texts} <= paths
