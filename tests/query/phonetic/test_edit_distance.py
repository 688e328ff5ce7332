import math
from functools import cache

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.language.confusion_matrix import ConfusionMatrix
from saidwhen.query.phonetic.edit_distance import (
    BREAK,
    DELETED,
    LONGEST,
    SPLIT,
    Aligner,
    Costs,
    WholeWordAligner,
    forward_llr,
)

ALPHABET = "\0PB@Sé"
said_phones = st.text(ALPHABET[1:] + "K", min_size=1, max_size=5)
heard_cells = st.lists(st.tuples(st.integers(0, len(ALPHABET) - 1), st.booleans()), max_size=12)


def laid(cells):
    symbols = np.array([BREAK] + [symbol for symbol, _ in cells])
    inside = np.array([False] + [within and symbol != BREAK for symbol, within in cells])
    return Costs(ConfusionMatrix.shipped(), ALPHABET), symbols, inside


def by_trying_everything(costs, said, heard):
    """The cheapest edits that turn all of `said` into all of `heard`, never inserting three in a row."""

    @cache
    def rest(at, to, run):
        options = [0] if (at, to) == (len(said), len(heard)) else []
        if at < len(said):
            substitution, deletion = costs.edits(said)[at]
            options.append(deletion + rest(at + 1, to, 0))
            if to < len(heard):
                options.append(int(substitution[heard[to]]) + rest(at + 1, to + 1, 0))
        if to < len(heard) and run < 2:
            options.append(int(costs.insertion[heard[to]]) + rest(at, to + 1, run + 1))
        return min(options, default=math.inf)

    return rest(0, 0, 0)


@given(said_phones, heard_cells)
def test_costs_are_those_of_the_best_stretch(said, cells):
    costs, symbols, inside = laid(cells)
    expected = [
        min(
            SPLIT * (int(inside[before]) + int(inside[end]))
            + by_trying_everything(costs, said, symbols[before + 1 : end + 1].tolist())
            for before in range(end + 1)
            if BREAK not in symbols[before + 1 : end + 1]
        )
        for end in range(len(symbols))
    ]
    assert Aligner(costs, symbols, inside).costs(said).tolist() == expected


@given(said_phones, heard_cells)
def test_an_alignment_costs_what_was_found(said, cells):
    costs, symbols, inside = laid(cells)
    text = Aligner(costs, symbols, inside)
    found = text.align(said, np.arange(len(symbols)))
    for least, heard, low, high in zip(text.costs(said), *found):
        paired = [cell for cell in heard.tolist() if cell != DELETED]
        assert paired == sorted(set(paired)) and all(low <= cell < high for cell in paired)
        edits = costs.edits(said)
        total = sum(gone if cell == DELETED else int(row[symbols[cell]]) for (row, gone), cell in zip(edits, heard))
        total += sum(int(costs.insertion[symbols[cell]]) for cell in range(low, high) if cell not in paired)
        assert total + SPLIT * (int(inside[low - 1]) + int(inside[high - 1])) == least


def test_the_longest_query_does_not_overflow():
    costs, symbols, inside = laid([(0, False), (0, False), (5, True), (0, False)])
    assert (Aligner(costs, symbols, inside).costs("%" * LONGEST) > 100 * SPLIT).all()


@given(st.lists(st.integers(0, 2), min_size=1, max_size=4), st.lists(st.integers(0, 2), min_size=1, max_size=5))
def test_summed_odds_add_up_every_alignment(said, heard):
    ratios = np.random.default_rng(0).uniform(0.1, 2, (4, 4))
    opening, closing = np.random.default_rng(1).uniform(0, 1, (2, 1, len(heard) + 1))

    def onward(at, to):
        if at == len(said):
            return closing[0, to]
        steps = [(ratios[said[at], -1], to)] + ([(ratios[said[at], heard[to]], to + 1)] if to < len(heard) else [])
        steps += [(weight * ratios[-1, heard[then]], then + 1) for weight, then in steps if then < len(heard)]
        return sum(weight * onward(at + 1, then) for weight, then in steps)

    expected = sum(opening[0, to] * onward(0, to) for to in range(len(heard) + 1))
    found = forward_llr(ratios, np.array([[*said, -1]]), np.array([heard]), opening, closing)
    assert math.isclose(found[0], math.log(expected), abs_tol=1e-9)


@given(said_phones, st.lists(st.lists(st.integers(1, len(ALPHABET) - 1), min_size=1, max_size=5), max_size=4))
def test_whole_words_are_aligned_with_each_beginning_and_ending(said, words):
    costs = Costs(ConfusionMatrix.shipped(), ALPHABET)
    symbols = np.array([symbol for word in words for symbol in (BREAK, *word)] + [BREAK])
    aligner = WholeWordAligner(costs, symbols, np.flatnonzero(symbols == BREAK)[:-1] + 1)
    cuts, impossible = range(len(said) + 1), 1000
    for found, parts in (
        (aligner.beginnings(said), [said[:cut] for cut in cuts]),
        (aligner.endings(said), [said[cut:] for cut in cuts]),
    ):
        expected = [[min(by_trying_everything(costs, part, word), impossible) for word in words] for part in parts]
        assert np.minimum(found, impossible).tolist() == expected
