from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.query.quotes.alignment import Difference, chains, differences, fluent, gap_cost

WORDS = st.lists(st.sampled_from("abc"), min_size=1, max_size=5)


def best_by_brute_force(query, heard, gains):
    best = 0.0
    for size in range(1, min(len(query), len(heard)) + 1):
        for own in combinations(range(len(query)), size):
            for other in combinations(range(len(heard)), size):
                if all(query[i] == heard[j] for i, j in zip(own, other)):
                    gaps = (gap_cost(c - a - 1, d - b - 1) for (a, b), (c, d) in pairwise(zip(own, other)))
                    best = max(best, sum(gains[i] for i in own) - sum(gaps))
    return best


@given(WORDS, WORDS)
def test_the_first_chain_is_the_best_of_all(query, heard):
    gains = [{"a": 1.5, "b": 3.0, "c": 5.0}[word] for word in query]
    found = next(chains(query, heard, gains, 0.1), None)
    assert (found.score if found else 0.0) == pytest.approx(best_by_brute_force(query, heard, gains))


def test_a_sentence_that_is_said_twice_gives_two_chains():
    found = list(chains(["a", "b", "c"], ["a", "b", "c", "x", "y", "a", "b", "c"], [2, 2, 2], 5))
    assert [chain.anchors for chain in found] == [[(0, 0), (1, 1), (2, 2)], [(0, 5), (1, 6), (2, 7)]]


def test_digits_may_repeat_though_words_may_not():
    words = ["call", "call", "five", "five", "five", "um", "now"]
    assert fluent(words, lambda at: words[at] == "five") == [0, 2, 3, 4, 6]


def test_the_ends_take_what_sounds_alike_and_no_long_run_of_other_words():
    query, heard = ["monro", "b", "c", "d", "wxyz", "wxyz", "wxyz", "wxyz"], ["q", "mun", "ro", "b", "d", *["efgh"] * 6]
    assert differences([(1, 3), (3, 4)], query, heard) == [
        Difference(range(1), range(1, 3)),
        Difference(range(2, 3), range(4, 4)),
        Difference(range(4, 8), range(5, 7)),
    ]
