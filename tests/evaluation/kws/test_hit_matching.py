from itertools import permutations

from hypothesis import given
from hypothesis import strategies as st

from saidwhen.evaluation.kws.hit_matching import Detection, align
from saidwhen.evaluation.reference import ReferenceOccurrence

places = st.tuples(st.sampled_from("ab"), st.integers(0, 12), st.integers(0, 6)).map(
    lambda drawn: (drawn[0], "1", drawn[1] / 4, (drawn[1] + drawn[2]) / 4)
)


def reaches(hit, truth):
    return hit.recording == truth.recording and truth.start - 0.5 <= (hit.start + hit.end) / 2 <= truth.end + 0.5


def best_pairing(hits, truths):
    """Return the most pairs that can be made, and the greatest summed score of so many."""
    best = 0, 0
    for chosen in permutations(hits + [None] * len(truths), len(truths)):
        paired = [hit for hit, truth in zip(chosen, truths) if hit and reaches(hit, truth)]
        best = max(best, (len(paired), sum(hit.score for hit in paired)))
    return best


@given(st.lists(st.tuples(places, st.integers(1, 9)), max_size=5), st.lists(places, max_size=3))
def test_the_pairing_is_the_best_of_all(scored, true):
    hits, truths = (
        [Detection(*place, score) for place, score in scored],
        [ReferenceOccurrence(*place) for place in true],
    )
    right = [hit for hit, is_right in zip(hits, align(hits, truths)) if is_right]
    assert (len(right), sum(hit.score for hit in right)) == best_pairing(hits, truths)
    assert best_pairing(right, truths)[0] == len(right)


def test_a_better_hit_moves_over_to_make_room():
    truths = [ReferenceOccurrence("a", "1", 1.0, 1.2), ReferenceOccurrence("a", "1", 2.0, 2.2)]
    hits = [Detection("a", "1", 1.5, 1.7, 0.9), Detection("a", "1", 0.9, 1.1, 0.1)]
    assert align(hits, truths).tolist() == [True, True]


def test_the_midpoint_may_be_half_a_second_off_and_no_more():
    truth = [ReferenceOccurrence("a", "1", 10.1, 10.3)]
    found = [align([Detection("a", "1", start, start + 0.2, 1)], truth)[0] for start in (9.49, 9.5, 10.7, 10.71)]
    assert found == [False, True, True, False]


def test_channels_must_agree_but_may_be_letters():
    hits = [Detection("a", channel, 1, 2, 1) for channel in "AB"]
    assert align(hits, [ReferenceOccurrence("a", "2", 1, 2)]).tolist() == [False, True]
