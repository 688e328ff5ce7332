"""How well a phrase fits the sounds of a lattice's other paths at some candidates.

The words that compete at a candidate are laid end to end and aligned like a best path, but a word may follow any other
that ends about when it starts, at a cost that grows as its posterior falls.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from saidwhen.core.arrays import Floats, Ints
from saidwhen.core.passage import Passage
from saidwhen.language.confusion_matrix import code_points
from saidwhen.language.pronounce import Pronouncer
from saidwhen.query.context import Context
from saidwhen.query.phonetic.passage_batch import MUTE
from saidwhen.query.phonetic.search import CandidateSet

NAMES = ("lattice odds", "lattice gain", "lattice support", "lattice least support", "lattice density")

_LEAST_POSTERIOR = 1e-4
#: A graph with fewer words than this for each on its best path is a short list of alternatives, and no lattice.
_LEAST_DENSITY = 2.0
_MARGIN = 150
_TICK = 40
#: A word may follow one that ends from so many ticks before it starts up to so many after.
_EARLY, _LATE = 2, 3
_POSTERIOR_WEIGHT = 0.35
_SPLIT = 1.5
_BLUR = 60.0
_KEPT = 3000


class _Words(NamedTuple):
    start: Ints
    end: Ints
    posterior: Floats
    unit: NDArray[np.object_]


class LatticeFeatures:
    """Keeps the words of the graphs that it has met."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._kept: dict[int, _Words | None] = {}

    def features(self, candidate_set: CandidateSet, rows: Ints) -> Floats:
        """Return a row of `NAMES` for each of some candidates, NaN where there is no lattice."""
        candidates, batch = candidate_set.candidates, candidate_set.batch
        ids = batch.ids[batch.passage_number[candidates.first[rows]]].tolist()
        if len(self._kept) > _KEPT:
            self._kept.clear()
        missing = sorted(set(ids).difference(self._kept))
        self._kept.update({p.id: _likely_words(p) for p in self._context.passages(missing, graphs=True)})
        graphs = {at: words for at, number in enumerate(ids) if (words := self._kept[number]) is not None}
        table = np.full((len(rows), len(NAMES)), np.nan)
        if graphs:
            table[list(graphs)] = _lattice_features(
                candidate_set, rows[list(graphs)], list(graphs.values()), self._context.pronouncer()
            )
        return table


def _likely_words(passage: Passage) -> _Words | None:
    if passage.graph is None or len(found := passage.graph.occurrences) < _LEAST_DENSITY * len(passage.path):
        return None
    rows = np.flatnonzero(found.posterior >= _LEAST_POSTERIOR)
    return _Words(found.start[rows], found.end[rows], found.posterior[rows], np.array(found.unit, object)[rows])


def _lattice_features(candidate_set: CandidateSet, rows: Ints, graphs: list[_Words], pronouncer: Pronouncer) -> Floats:
    candidates, confusions = candidate_set.candidates, candidate_set.costs.confusions
    start, end, posterior, unit = map(np.concatenate, zip(*graphs))
    place = np.repeat(np.arange(len(rows)), [len(graph.start) for graph in graphs])
    low, high = candidates.start[rows], candidates.end[rows]
    overlap = np.minimum(end, high[place] + _MARGIN) - np.maximum(start, low[place] - _MARGIN)
    words = np.flatnonzero((2 * overlap > end - start) | (2 * overlap > (high - low)[place] + 2 * _MARGIN))
    table = np.full((len(rows), len(NAMES)), np.nan)
    if not len(words):
        return table
    start, end, posterior, place = (column[words] for column in (start, end, posterior, place))
    spoken = [each or MUTE for each in pronouncer.best(unit[words].tolist())]
    size, points = np.fromiter(map(len, spoken), np.intp, len(spoken)), code_points("".join(spoken))
    present = np.flatnonzero(np.bincount(points))
    alphabet, symbols = "".join(map(chr, present.tolist())), present.searchsorted(points)
    word = np.repeat(np.arange(len(words)), size)
    heads = size.cumsum() - size
    covered, firsts = np.unique(place, return_index=True)

    ticks = int((high - low).max() + 4 * _MARGIN) // _TICK + 2 * (_EARLY + _LATE)
    entries, exits = (
        place * ticks + ((time - low[place] + 2 * _MARGIN) // _TICK).clip(0, ticks - _EARLY - _LATE - 1)
        for time in (start, end)
    )
    word_graph = _WordGraph(
        heads, heads + size - 1, entries, exits + _EARLY, ticks * len(rows), -_POSTERIOR_WEIGHT * np.log(posterior)
    )
    insertion = confusions.insertions(alphabet).astype(np.float32)[symbols]
    llrs = []
    for pronunciation in candidate_set.pronunciations[:3]:
        changes = confusions.substitutions(pronunciation.sounds, alphabet).astype(np.float32)
        costs = word_graph.costs(changes[:, symbols], confusions.deletions(pronunciation.sounds).tolist(), insertion)
        worth = confusions.worth(pronunciation.sounds) + 0.7 * np.log(pronunciation.weight)
        llrs.append(worth - np.minimum.reduceat(costs, heads[firsts]))
    best = np.max(llrs, axis=0)

    # Each phone of the query is also set against all the phones that compete at about its share of the time.
    sounds = candidate_set.pronunciations[0].sounds
    times = start[word] + (end - start)[word] * (np.arange(len(word)) - heads[word] + 0.5) / size[word]
    due = low + (high - low) * (np.arange(len(sounds))[:, None] + 0.5) / len(sounds)
    near = np.exp(-0.5 * np.square(((times - due[:, place[word]]) / _BLUR).astype(np.float32)))
    near *= np.sqrt(posterior, dtype=np.float32)[word]
    likeness = np.exp(confusions.worths(sounds)[:, None] - confusions.substitutions(sounds, alphabet))
    fits, masses = (np.add.reduceat(part, heads[firsts], axis=1) + 1e-3 for part in (near * likeness[:, symbols], near))
    support = np.log(fits / masses)
    density = np.log(np.bincount(place)[covered] / (high - low + 2 * _MARGIN)[covered] * 1000)
    gain = best - candidates.llr[rows[covered]]
    columns = best.clip(-10, 40), gain.clip(-10, 10), support.mean(axis=0), support.min(axis=0), density
    table[covered] = np.column_stack(columns)
    return table


class _WordGraph(NamedTuple):
    """Words' first and last phones, the ticks at which they are entered and left, and the cost of entering each."""

    heads: Ints
    tails: Ints
    entries: Ints
    exits: Ints
    ticks: int
    arc_costs: Floats

    def costs(self, substitutions: Floats, deletions: list[float], insertion: Floats) -> Floats:
        """Return, for each phone, the least cost of a match that ends there."""
        sizes = self.tails - self.heads + 1
        split = np.full(len(insertion), _SPLIT, np.float32)
        split[self.tails] = 0
        # Beginning inside a word pays its toll now; beginning after one pays the next word's on entry.
        row = np.where(split > 0, split + np.repeat(self.arc_costs, sizes), 0).astype(np.float32)
        lost = 0.0
        for substitution, deletion in zip(substitutions, deletions):
            row = np.minimum(row + deletion, self._before(row, lost) + substitution)
            lost += deletion
            row = np.minimum(row, self._before(row, lost) + insertion)
        return row + split

    def _before(self, row: Floats, afresh: float) -> Floats:
        """Return the least cost of standing just before each phone."""
        left = np.full(self.ticks + _EARLY + _LATE, afresh, np.float32)
        np.minimum.at(left, self.exits, row[self.tails])
        reach = left[: self.ticks].copy()
        for step in range(1, _EARLY + _LATE + 1):
            np.minimum(reach, left[step : step + self.ticks], out=reach)
        before = np.empty_like(row)
        before[1:] = row[:-1]
        before[self.heads] = reach[self.entries] + self.arc_costs
        return before
