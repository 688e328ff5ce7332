"""What a lattice says of each candidate: its posterior, and how well the query fits the sounds of the other paths.

The words that compete at a candidate are laid end to end and aligned like a best path, but a word may follow any other
that ends about when it starts, at a cost that grows as its posterior falls.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from saidwhen.core.arrays import Bools, Floats, Ints, Milliseconds, offsets, positions
from saidwhen.core.passage import Passage
from saidwhen.language.confusion_matrix import code_points
from saidwhen.query.context import Context
from saidwhen.query.features.view import CandidateFeatures, CandidateView
from saidwhen.query.phonetic.edit_distance import SPLIT_NATS
from saidwhen.query.phonetic.passage_batch import MUTE
from saidwhen.query.phonetic.pronunciations import PRONUNCIATION_PRIOR
from saidwhen.scoring.features import Column, feature

# These settings were chosen by hand on PocketSphinx's lattices of read English.
_LEAST_POSTERIOR = 1e-4
#: A graph with fewer words than this for each on its best path is a short list of alternatives, and no lattice.
_LEAST_DENSITY = 2.0
#: Words compete at a candidate if they lie mostly within this much of it.
_MARGIN: Milliseconds = 150
#: Times are rounded to ticks. A word may follow one that ends from `_EARLY` ticks before it starts to `_LATE` after.
_TICK: Milliseconds = 40
_EARLY, _LATE = 2, 3
#: Entering a word costs this many nats for each nat by which its posterior is under 1.
_POSTERIOR_WEIGHT = 0.35
#: The standard deviation of the time at which a phone of the query is expected.
_TIME_DEVIATION: Milliseconds = 60
_PRONUNCIATIONS = 3
_PASSAGES_KEPT = 3000


class LatticePosterior(CandidateFeatures):
    """These are known where the query's words are on some path of a lattice or a confusion network."""

    title = "lattice posterior"
    dropout = 0.0

    def known(self) -> Bools:
        """A best path alone has confidences, but no posteriors."""
        in_graph = [match.passage.graph is not None for match in self.view.candidate_set.exact]
        return np.array([*in_graph, False])[self.candidates.exact]

    @feature
    def posterior(self) -> Column:
        """The square root of the posterior probability of the query's words."""
        return np.sqrt(self.view.posterior)

    @feature
    def log_posterior(self) -> Column:
        """The log of that probability."""
        return np.log(self.view.posterior + 1e-6)


class LatticePaths(CandidateFeatures):
    """The support for a phone is the log of its mean likelihood ratio among the phones that compete at its time."""

    title = "other lattice paths"
    dropout = 0.15

    def known(self) -> bool:
        """Where any is known, the features of a candidate with no lattice are still NaN."""
        return self._rivals is not None

    @feature
    def lattice_llr(self) -> Column:
        """The log-likelihood ratio of the best alignment with any path."""
        return self._llr.clip(-10, 40)

    @feature
    def lattice_gain(self) -> Column:
        """How much that exceeds `llr`, which has only the best path to go by."""
        return (self._llr - self.candidates.llr).clip(-10, 10)

    @feature
    def lattice_support(self) -> Column:
        """The mean support for the query's phones."""
        return self._spread(self._support.mean(axis=0))

    @feature
    def lowest_lattice_support(self) -> Column:
        """The lowest support for any of them."""
        return self._spread(self._support.min(axis=0))

    @feature
    def lattice_density(self) -> Column:
        """The log of the number of competing words in each second."""
        assert self._rivals
        return self._spread(np.log(self._rivals.words_per_second()))

    def _spread(self, values: Floats) -> Floats:
        assert self._rivals
        return self.view.spread(self._rivals.rows, values)

    @cached_property
    def _rivals(self) -> _CompetingWords | None:
        view = self.view
        if not view.in_words or not len(view.rescored):
            return None
        graphs = _lattice_words(view.context, self.batch.ids[view.passage[view.rescored]].tolist())
        near = {row: graph for row, graph in zip(view.rescored.tolist(), graphs) if graph is not None}
        return _CompetingWords.at(view, near) if near else None

    @cached_property
    def _llr(self) -> Floats:
        assert self._rivals
        return self._spread(self._rivals.best_llr())

    @cached_property
    def _support(self) -> Floats:
        assert self._rivals
        return self._rivals.support()


class _Words(NamedTuple):
    start: Ints
    end: Ints
    posterior: Floats
    unit: NDArray[np.object_]


def _lattice_words(context: Context, ids: list[int]) -> list[_Words | None]:
    """Return the likely words of some passages' lattices. A search keeps those that it has met."""
    kept: dict[int, _Words | None] = context.cached(_Words, dict)
    if len(kept) > _PASSAGES_KEPT:
        kept.clear()
    missing = sorted(set(ids).difference(kept))
    kept.update({each.id: _likely_words(each) for each in context.passages(missing, graphs=True)})
    return [kept[number] for number in ids]


def _likely_words(passage: Passage) -> _Words | None:
    if passage.graph is None or len(found := passage.graph.occurrences) < _LEAST_DENSITY * len(passage.path):
        return None
    rows = np.flatnonzero(found.posterior >= _LEAST_POSTERIOR)
    return _Words(found.start[rows], found.end[rows], found.posterior[rows], np.array(found.unit, object)[rows])


class _CompetingWords:
    """The lattice words at the candidates numbered `rows`, with their phones laid end to end."""

    @staticmethod
    def at(view: CandidateView, graphs: dict[int, _Words]) -> _CompetingWords | None:
        """Return those of each candidate's words that overlap it, or None if no word does."""
        words = _Words(*map(np.concatenate, zip(*graphs.values())))
        rows, sizes = np.array(list(graphs)), [len(graph.start) for graph in graphs.values()]
        low = np.repeat(view.candidates.start[rows] - _MARGIN, sizes)
        high = np.repeat(view.candidates.end[rows] + _MARGIN, sizes)
        overlap = np.minimum(words.end, high) - np.maximum(words.start, low)
        kept = np.flatnonzero(2 * overlap > np.minimum(words.end - words.start, high - low))
        overlapping = _Words._make(column.take(kept) for column in words)
        return _CompetingWords(view, overlapping, np.repeat(rows, sizes).take(kept)) if len(kept) else None

    def __init__(self, view: CandidateView, words: _Words, row: Ints) -> None:
        self._words, self._pronunciations = words, view.pronunciations
        self._confusions = view.candidate_set.costs.confusions
        self.rows, first_words, self._candidate = np.unique(row, return_index=True, return_inverse=True)
        self._low, self._high = view.candidates.start[self.rows], view.candidates.end[self.rows]

        spoken = [sounds or MUTE for sounds in view.context.pronouncer().best(words.unit.tolist())]
        self._sizes = np.fromiter(map(len, spoken), np.intp, len(spoken))
        self._first_phones = offsets(self._sizes)[first_words]
        points = code_points("".join(spoken))
        present = np.bincount(points) > 0
        self._alphabet = "".join(map(chr, np.flatnonzero(present).tolist()))
        self._symbols = (present.cumsum() - 1).take(points)

    def words_per_second(self) -> Floats:
        return np.bincount(self._candidate) / (self._high - self._low + 2 * _MARGIN) * 1000

    def best_llr(self) -> Floats:
        """Return each candidate's best log-likelihood ratio over the paths and the likeliest pronunciations."""
        confusions, graph = self._confusions, self._graph()
        insertions = confusions.insertions(self._alphabet).astype(np.float32).take(self._symbols)
        llrs = []
        for sounds, weight, *_ in self._pronunciations[:_PRONUNCIATIONS]:
            substitutions = (
                confusions.substitutions(sounds, self._alphabet).astype(np.float32).take(self._symbols, axis=1)
            )
            costs = graph.costs(substitutions, confusions.deletions(sounds).tolist(), insertions)
            perfect = confusions.worth(sounds) + PRONUNCIATION_PRIOR * np.log(weight)
            llrs.append(perfect - np.minimum.reduceat(costs, self._first_phones))
        return np.max(llrs, axis=0)

    def support(self) -> Floats:
        """Return the support for each phone of the likeliest pronunciation (rows) at each candidate (columns)."""
        words, sounds, confusions = self._words, self._pronunciations[0].sounds, self._confusions
        word = np.repeat(np.arange(len(self._sizes)), self._sizes)
        times = words.start[word] + (words.end - words.start)[word] * (positions(self._sizes) + 0.5) / self._sizes[word]
        expected_times = self._low + (self._high - self._low) * (np.arange(len(sounds))[:, None] + 0.5) / len(sounds)
        deviations = ((times - expected_times.take(self._candidate[word], axis=1)) / _TIME_DEVIATION).astype(np.float32)
        weights = np.exp(-0.5 * np.square(deviations)) * np.sqrt(words.posterior, dtype=np.float32)[word]
        ratios = np.exp(confusions.worths(sounds)[:, None] - confusions.substitutions(sounds, self._alphabet))
        weighted, total = (
            np.add.reduceat(values, self._first_phones, axis=1) + 1e-3
            for values in (weights * ratios.take(self._symbols, axis=1), weights)
        )
        return np.log(weighted / total)

    def _graph(self) -> _WordGraph:
        """Return the words as one graph, in which each candidate has a stretch of ticks to itself."""
        ticks = int((self._high - self._low).max() + 4 * _MARGIN) // _TICK + 2 * (_EARLY + _LATE)
        origin = self._low[self._candidate] - 2 * _MARGIN
        entries, exits = (
            self._candidate * ticks + ((time - origin) // _TICK).clip(0, ticks - _EARLY - _LATE - 1)
            for time in (self._words.start, self._words.end)
        )
        heads, arc_costs = offsets(self._sizes), -_POSTERIOR_WEIGHT * np.log(self._words.posterior)
        return _WordGraph(heads, heads + self._sizes - 1, entries, exits + _EARLY, ticks * len(self.rows), arc_costs)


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
        split = np.full(len(insertion), SPLIT_NATS, np.float32)
        split[self.tails] = 0
        # Beginning inside a word pays its arc's cost now; beginning after one pays the next word's on entry.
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
        np.minimum.at(left, self.exits, row.take(self.tails))
        reach = left[: self.ticks].copy()
        for step in range(1, _EARLY + _LATE + 1):
            np.minimum(reach, left[step : step + self.ticks], out=reach)
        before = np.empty_like(row)
        before[1:] = row[:-1]
        before[self.heads] = reach.take(self.entries) + self.arc_costs
        return before
