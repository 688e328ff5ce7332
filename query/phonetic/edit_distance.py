"""Semi-global edit distance: where in a long run of phones a short one fits best.

A row of the table is a few operations on whole arrays of small integers, with all candidates laid end to end. No more
than two phones in a row may be inserted, which keeps those operations free of any running minimum.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.core.phone_string import Sounds
from saidwhen.language.confusion_matrix import ConfusionMatrix

#: The symbol that no match may cross. It is the first of every alphabet, and of every text.
BREAK = 0
#: Costs are whole numbers, this many to a nat.
SCALE = 10
#: The cost of beginning or ending inside a word, in nats and as a whole number. It was set by hand.
SPLIT_NATS = 1.5
SPLIT = round(SCALE * SPLIT_NATS)
#: The most phones that are aligned, so that every sum fits in 16 bits.
LONGEST = 150
#: In `Alignment.cells`, a phone that was not heard.
DELETED = -1
_DEAREST = 100
_IMPOSSIBLE = 5000


class Costs:
    """A model's costs over one alphabet, as whole numbers."""

    def __init__(self, confusions: ConfusionMatrix, alphabet: Sounds) -> None:
        self.confusions = confusions
        self.alphabet = alphabet
        #: The model's number for each symbol.
        self.numbers = confusions.numbers(alphabet)
        self.insertion = _whole(confusions.insertions(alphabet))
        self.insertion[BREAK] = _IMPOSSIBLE
        self._edits: dict[str, tuple[Ints, int]] = {}

    def edits(self, said: Sounds) -> list[tuple[Ints, int]]:
        """Return, for each phone, the costs of hearing each symbol for it and of deleting it."""
        if new := "".join(set(said).difference(self._edits)):
            substitutions = _whole(self.confusions.substitutions(new, self.alphabet))
            substitutions[:, BREAK] = _IMPOSSIBLE
            self._edits.update(zip(new, zip(substitutions, _whole(self.confusions.deletions(new)).tolist())))
        return [self._edits[phone] for phone in said]


class Alignment(NamedTuple):
    """For each match, the cell heard for each phone said (or `DELETED`), and the cells from `low` up to `high` used."""

    cells: Ints
    low: Ints
    high: Ints


class Aligner:
    """Symbols that begin with a `BREAK`; `inside` says of each whether the next belongs to the same word."""

    def __init__(self, costs: Costs, symbols: Ints, inside: Bools, split: int = SPLIT) -> None:
        self._costs = costs
        self._symbols = symbols.astype(np.intp)
        self._split = inside * np.int16(split)
        self._one = costs.insertion.take(self._symbols)
        self._two = self._one[1:] + self._one[:-1]
        self._substitutions: dict[str, Ints] = {}

    def costs(self, said: Sounds) -> Ints:
        """Return, for each cell, the least cost of a match that ends there."""
        for _, row in self._rows(said):  # noqa: B007
            pass
        return row + self._split

    def costs_so_far(self, said: Sounds, ends: Ints) -> Ints:
        """Return the least cost of matching the first 0, 1, 2... phones (rows) up to some ends of words (columns)."""
        return np.array([row.take(ends) for _, row in self._rows(said)])

    def align(self, said: Sounds, ends: Ints) -> Alignment:
        """Return the best matches that end at some cells."""
        rows = list(self._rows(said))
        cells = np.empty((len(ends), len(said)), np.intp)
        at = ends
        for place in reversed(range(len(said))):
            before_insertions, row = rows[place + 1]
            at = self._before_insertions(before_insertions, row, at)
            paired = before_insertions[at] == rows[place][1][at - 1] + self._substitutions[said[place]][at]
            cells[:, place] = np.where(paired, at, DELETED)
            at = at - paired
        return Alignment(cells, self._before_insertions(*rows[0], at) + 1, ends + 1)

    def _before_insertions(self, before_insertions: Ints, row: Ints, at: Ints) -> Ints:
        total = row[at]
        return at - np.where(
            total == before_insertions[at], 0, np.where(total == before_insertions[at - 1] + self._one[at], 1, 2)
        )

    def _rows(self, said: Sounds) -> Iterator[tuple[Ints, Ints]]:
        """Yield each row of the table, before and after allowing insertions."""
        row = self._inserted(self._split)
        yield self._split, row
        for phone, (substitution, deletion) in zip(said, self._costs.edits(said)):
            if phone not in self._substitutions:
                self._substitutions[phone] = substitution.take(self._symbols)
            before_insertions = row + deletion
            np.minimum(before_insertions[1:], row[:-1] + self._substitutions[phone][1:], out=before_insertions[1:])
            row = self._inserted(before_insertions)
            yield before_insertions, row

    def _inserted(self, before_insertions: Ints) -> Ints:
        row = before_insertions.copy()
        np.minimum(row[1:], before_insertions[:-1] + self._one[1:], out=row[1:])
        np.minimum(row[2:], before_insertions[:-2] + self._two[1:], out=row[2:])
        return row


class WholeWordAligner:
    """Aligns parts of a query with whole words, whose symbols begin at `starts` and have a `BREAK` on either side.

    The results have a column for each word, and a row for each point at which the query can be cut, from before its
    first phone to after its last.
    """

    def __init__(self, costs: Costs, symbols: Ints, starts: Ints) -> None:
        # A match may only begin right after a break, and is only read at the far end of the same word.
        self._forwards = Aligner(costs, symbols, symbols != BREAK, _IMPOSSIBLE)
        self._backwards = Aligner(costs, symbols[::-1], symbols[::-1] != BREAK, _IMPOSSIBLE)
        self._lasts = np.append(starts, len(symbols))[1:] - 2
        self._firsts = len(symbols) - 1 - starts

    def beginnings(self, said: Sounds) -> Ints:
        """Return the cost of hearing each word for the phones before each cut."""
        return self._forwards.costs_so_far(said, self._lasts)

    def endings(self, said: Sounds) -> Ints:
        """Return the cost of hearing each word for the phones after each cut."""
        return self._backwards.costs_so_far(said[::-1], self._firsts)[::-1]


def forward_llr(ratios: Floats, said: Ints, heard: Ints, opening: Floats, closing: Floats) -> Floats:
    """Return the log-likelihood ratio, over all alignments, that each row of `said` was heard as that of `heard`.

    `ratios` is laid out like `ConfusionMatrix.likelihood_ratios`. A row of `said` is padded with -1, and a single row
    stands for all. `opening` and `closing` have a column more than `heard`: the weight of beginning, or ending, before
    each of its phones or after the last.
    """
    heard = np.ascontiguousarray(heard.T)  # The rows are short and many, so the work goes across them.
    row, inserted, deleted = np.ascontiguousarray(opening.T), ratios[-1].take(heard), ratios[said.T, -1]
    for phones, deletion, is_padded in zip(said.T, deleted, said.min(axis=0, initial=0) < 0):
        step = row * deletion
        step[1:] += row[:-1] * ratios.take(phones * ratios.shape[1] + heard)
        step[1:] += step[:-1] * inserted
        row = np.where(phones < 0, row, step) if is_padded else step
    return np.log(np.maximum((row * closing.T).sum(axis=0), 1e-300))


def _whole(nats: Floats) -> Ints:
    return np.minimum(np.rint(nats * SCALE), _DEAREST).astype(np.int16)
