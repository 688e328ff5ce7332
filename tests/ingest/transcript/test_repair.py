import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.core.errors import InputError
from saidwhen.core.speech import Alternative, Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.transcript.repair import repair
from saidwhen.ingest.transcript.repair_times import is_well_timed


def tidied(words, unit="word"):
    source = Source("file", b"-")
    return repair(Transcript(words=words, unit=unit), source).words, source.warnings


def in_a_row(text, confidence=None):
    return [Word(word, at, at + 1, confidence) for at, word in enumerate(text.split())]


def spans(words):
    return [(word.text, round(word.start, 3), round(word.end, 3)) for word in words]


def test_a_clean_transcript_is_untouched():
    words = [Word("a", 0, 1, 0.5), Word("b", 0.5, 0.5), Word("", 2, 3, 0.9, None, (Alternative("c", 0.1),))]
    assert tidied(words) == (words, [])


def test_a_text_of_several_words_shares_its_time_by_length():
    words, _ = tidied([Word(" a\tlonger\n", 1, 10, 0.5, "host"), Word("  ", 10, 11)])
    assert spans(words) == [("a", 1, 3), ("longer", 3, 10)]
    assert {word[3:] for word in words} == {(0.5, "host", (), "estimated")}


def test_words_with_no_times_at_all_keep_their_order_and_are_marked():
    words, _ = tidied([Word("a b"), Word("c")])
    assert spans(words) == [("a", 0, 0.2), ("b", 0.2, 0.4), ("c", 0.4, 0.6)]
    assert {word.timing for word in words} == {"unknown"}


def test_a_missing_end_does_not_swallow_a_long_pause():
    assert spans(tidied([Word("a", 1), Word("b", 60, 61), Word("c", 61)])[0]) == [
        ("a", 1, 1.3),
        ("b", 60, 61),
        ("c", 61, 61.3),
    ]


def test_one_wild_time_is_fitted_between_its_neighbours():
    words, warnings = tidied([Word("a", 1, 2), Word("b", 500, 501), Word("c", 2.5, 3), Word("d", 3, 4)])
    assert (spans(words)[1], warnings) == (("b", 2, 2.5), [])
    assert [word.timing for word in words] == ["exact", "estimated", "exact", "exact"]


def test_a_passage_far_out_of_place_moves_with_a_warning():
    late = [Word(text, 100 + at, 101 + at) for at, text in enumerate("wxyz")]
    words, [warning] = tidied(late + in_a_row("a b c"))
    assert words == in_a_row("a b c") + late
    assert "the times jump back" in warning


def test_a_time_of_day_is_refused():
    with pytest.raises(InputError, match="times must be seconds from its start"):
        tidied([Word("a", 1.7e9, 1.7e9 + 1)])


@pytest.mark.parametrize(
    ("scores", "expected", "warning"),
    [
        ([1.0002, 0.5, math.nan], [1, 0.5, None], ""),
        ([-1, 0.5, None], [None, 0.5, None], ""),
        ([-1, -1, -1], [None] * 3, ""),
        ([90, 50, 100], [0.9, 0.5, 1], "percentages"),
        ([math.log(0.5), 0, math.log(0.25)], [0.5, 1, 0.25], "logarithms"),
        ([297, 295, 12], [None] * 3, "left out"),
    ],
)
def test_confidences_become_probabilities(scores, expected, warning):
    words, warnings = tidied([Word("a", at, at + 1, score) for at, score in enumerate(scores)])
    assert [word.confidence for word in words] == pytest.approx(expected)
    assert [warning in said for said in warnings] == [True] * bool(warning)


def test_a_loop_keeps_its_first_turn_and_its_repeats_score_low():
    words, [warning] = tidied(in_a_row("so " + "I mean, i mean " * 100 + "yes", 0.8))
    assert [round(word.confidence, 3) for word in words] == [0.8] * 3 + [0.04] * 398 + [0.8]
    assert "from 1.0 s to 401.0 s: 'I mean,' is repeated 200 times" in warning


@pytest.mark.parametrize("text", ["no " * 8, "we all live in the same old house " * 4, "[NOISE] " * 50, "sil " * 50])
def test_what_people_do_repeat_is_no_loop(text):
    assert tidied(in_a_row(text)) == (in_a_row(text), [])


def test_phones_never_loop():
    assert tidied(in_a_row("L AA " * 50), "phone")[1] == []


def test_many_loops_get_few_warnings():
    _, warnings = tidied(in_a_row(" ".join(f"w{at} " * 20 for at in range(30))))
    assert len(warnings) == 4
    assert "30 repetition loops in all" in warnings[-1]


TIMES = st.none() | st.sampled_from([math.nan, math.inf, -1.0]) | st.integers(0, 50).map(lambda half: half / 2)


@given(st.lists(st.tuples(st.sampled_from(["a", "b", " c d ", "", "e f g"]), TIMES, TIMES), max_size=8, unique=True))
def test_any_times_become_sound_with_every_word_kept_in_order(rows):
    words = [Word(*row) for row in rows]
    mended, _ = tidied(words)
    assert [word.text for word in mended] == " ".join(word.text for word in words).split()
    assert is_well_timed(mended)
    assert {word[:3] for word in mended if word.timing == "exact"} <= {
        (word.text, *(time and max(time, 0) for time in word[1:3])) for word in words
    }
    assert tidied(mended)[0] == mended
