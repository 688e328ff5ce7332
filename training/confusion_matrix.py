"""Learning confusions from pairs of what was said and what was heard, by aligning and counting in turn."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from saidwhen.core.arrays import Floats, Ints
from saidwhen.core.phone_string import CODES, Sounds
from saidwhen.language.confusion_matrix import ConfusionMatrix, flat_confusion_matrix

#: The most signs that a model tells apart; rarer ones are confused as the average sign is.
MOST_SYMBOLS = 120
_ROUNDS = 3
_BATCH = 2000
#: Knowing nothing counts as this many observations of each phone, and an earlier model as that many.
_PLAIN_COUNT, _PRIOR_COUNT = 100, 500


def fit_confusions(
    pairs: Mapping[tuple[Sounds, Sounds], float], prior: ConfusionMatrix | None = None
) -> ConfusionMatrix:
    """Return the model of some weighted (said, heard) pairs, which stays near a prior where they are few."""
    seen = Counter("".join([said + heard for said, heard in pairs]))
    others = [symbol for symbol, _ in seen.most_common() if symbol not in CODES]
    symbols = (CODES + "".join(others))[:MOST_SYMBOLS]
    known = set(symbols)
    usable = [pair for pair in pairs if all(pair) and known.issuperset(pair[0] + pair[1])]
    usable.sort(key=lambda pair: (len(pair[0]), len(pair[1])))
    start = _prior_counts(prior or flat_confusion_matrix(), symbols, _PRIOR_COUNT if prior else _PLAIN_COUNT)
    size = len(symbols) + 1
    model = ConfusionMatrix(symbols, start, *np.zeros((2, size, size, size), np.float32))
    for _ in range(_ROUNDS):
        counts, before, after = start.copy(), *np.zeros((2, size, size, size), np.float32)
        for low in range(0, len(usable), _BATCH):
            batch = usable[low : low + _BATCH]
            weights = np.array([pairs[pair] for pair in batch], np.float32)
            for rows, previous, said, following, heard in _edits(model, batch):
                np.add.at(counts, (said, heard), weights[rows])
                np.add.at(before, (previous, said, heard), weights[rows])
                np.add.at(after, (following, said, heard), weights[rows])
        model = ConfusionMatrix(symbols, counts, before, after)
    if prior is not None:
        _inherit_contexts(model, prior)
    return model


def _inherit_contexts(model: ConfusionMatrix, prior: ConfusionMatrix) -> None:
    """Add a prior's counts in context, scaled so that they say what a neighbour changes and nothing else."""
    shared = [*range(len(CODES)), -1]
    square, cube = np.ix_(shared, shared), np.ix_(shared, shared, shared)
    scale = model.probabilities()[square] / prior.probabilities()[square]
    model.before[cube] += prior.before[cube] * scale
    model.after[cube] += prior.after[cube] * scale


def _prior_counts(prior: ConfusionMatrix, symbols: Sounds, each: int) -> Floats:
    """Return so many observations of each symbol, spread as the prior would spread them."""
    numbers = prior.numbers(symbols)
    known = numbers < len(prior.symbols)
    rows = np.append(np.flatnonzero(known), -1)
    columns = np.append(numbers[known], -1)
    counts = flat_confusion_matrix(symbols).counts
    counts[np.ix_(rows, rows)] = prior.counts[np.ix_(columns, columns)] + 1e-3
    # A letter and the phone that stands in for it are never heard for each other.
    lookalike = (numbers[:, None] == numbers) & known & ~np.eye(len(symbols), dtype=bool)
    counts[:-1, :-1][lookalike] *= 0.05
    return (counts * (each * len(symbols) / counts.sum())).astype(np.float32)


def _edits(model: ConfusionMatrix, pairs: list[tuple[Sounds, Sounds]]) -> Iterator[tuple[Ints, Ints, Ints, Ints, Ints]]:
    """Align all pairs at once, and yield their edits from last to first.

    Each step has the pairs' numbers, then the symbol before the one said, that one, the one after, and the one heard.
    """
    none = len(model.symbols)
    said, at = _padded(model, [pair[0] for pair in pairs])
    heard, to = _padded(model, [pair[1] for pair in pairs])
    costs = np.rint(-100 * np.log(model.probabilities())).astype(np.int32)
    inserted = costs[none, heard].cumsum(axis=1)
    inserted -= inserted[:, :1]
    table = np.empty((said.shape[1], *heard.shape), np.int32)
    table[0] = inserted
    for row in range(1, len(table)):
        best = table[row - 1] + costs[said[:, row], none][:, None]
        np.minimum(best[:, 1:], table[row - 1, :, :-1] + costs[said[:, row, None], heard[:, 1:]], out=best[:, 1:])
        table[row] = np.minimum.accumulate(best - inserted, axis=1) + inserted
    rows = np.arange(len(pairs))
    while len(rows):
        one, other, total = said[rows, at], heard[rows, to], table[at, rows, to]
        paired = (at > 0) & (to > 0) & (total == table[at - 1, rows, to - 1] + costs[one, other])
        dropped = ~paired & (at > 0) & (total == table[at - 1, rows, to] + costs[one, none])
        moved = paired | dropped
        yield rows, said[rows, at - 1], np.where(moved, one, none), said[rows, at + 1], np.where(dropped, none, other)
        at, to = at - moved, to - ~dropped
        left = (at > 0) | (to > 0)
        rows, at, to = rows[left], at[left], to[left]


def _padded(model: ConfusionMatrix, texts: list[Sounds]) -> tuple[Ints, Ints]:
    """Return a row of numbers for each text, with "none" before and after it, and the texts' lengths."""
    lengths = np.array([len(text) for text in texts])
    table = np.full((len(texts), lengths.max() + 2), len(model.symbols))
    table[:, 1:][np.arange(table.shape[1] - 1) < lengths[:, None]] = model.numbers("".join(texts))
    return table, lengths
