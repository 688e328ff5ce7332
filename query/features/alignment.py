"""How far the phones at each candidate agree with the query's: phone by phone, word by word and as a whole."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.core.phone_string import VOWELS
from saidwhen.language.confusion_matrix import ConfusionMatrix
from saidwhen.query.features.view import CandidateFeatures, CandidateView
from saidwhen.query.phonetic.candidates import BEYOND
from saidwhen.query.phonetic.edit_distance import DELETED, SPLIT_NATS, forward_llr
from saidwhen.query.phonetic.pronunciations import PRONUNCIATION_PRIOR, Pronunciation
from saidwhen.scoring.features import Column, feature

_VOWELS = frozenset(VOWELS + "aeiouy")
#: The forward score sums over this many pronunciations, and over this many phones on either side of a match.
_FORWARD_PRONUNCIATIONS = 4
_FORWARD_MARGIN = 2


class PhoneAlignment(CandidateFeatures):
    """Its tables have a row for each candidate, and a column for each phone of the pronunciation that fits there.

    At an exact match the words are the query's own, so each phone counts as recognised. Counts of phones are given as
    their square roots, since the first edit matters most.
    """

    title = "phone alignment"

    def __init__(self, view: CandidateView) -> None:
        super().__init__(view)
        costs, cells, exact = view.candidate_set.costs, self.candidates.cells, view.exact[:, None]
        self._confusions = confusions = costs.confusions
        self._query = by_query_phone(view, [confusions.numbers(each.sounds) for each in view.pronunciations])
        self._in_query = cells != BEYOND
        self._lengths = self._in_query.sum(axis=1)
        self._deleted = (cells == DELETED) & ~exact
        recognised = np.where(self._deleted, len(confusions.symbols), costs.numbers[self.batch.symbols[cells]])
        self._hypothesis = np.where(exact, self._query, recognised)
        self._kept = self._in_query & ~self._deleted & (self._hypothesis == self._query)
        self._substituted = self._in_query & ~self._deleted & ~self._kept
        #: 0 where a phone was recognised, and otherwise a number for what was recognised in its place.
        self.edits = np.where(self._in_query & ~self._kept, self._hypothesis + 1, 0).astype(np.int16)

    @feature
    def exact_on_best_path(self) -> Column:
        """Whether the best path has the very words of the query."""
        return self.view.exact

    @feature
    def homophone(self) -> Column:
        """Whether other words, taken whole, have the very phones of the query."""
        return self.view.same_sounds & ~self.view.exact

    @feature
    def unknown_word(self) -> Column:
        """Whether the recogniser's mark of an unknown word stands for a part of the query."""
        return self.candidates.unknown

    @feature
    def llr(self) -> Column:
        """The log-likelihood ratio of the best alignment: that the query was said here, against chance."""
        return np.minimum(self.candidates.llr, 40)

    @feature
    def edit_cost(self) -> Column:
        """The log of one more than the cost of the alignment's edits in nats."""
        return np.log1p(self.candidates.cost)

    @feature
    def relative_edit_cost(self) -> Column:
        """The cost of the edits, as a share of the log-likelihood ratio of a perfect match."""
        perfect = [self._confusions.worth(each.sounds) for each in self.view.pronunciations]
        return self.candidates.cost / self.view.by_pronunciation(perfect)

    @feature
    def pronunciation_weight(self) -> Column:
        """The log of the probability of the pronunciation that fits, over that of the likeliest one."""
        return self.view.by_pronunciation(np.log([each.weight for each in self.view.pronunciations]))

    @feature
    def vowels_substituted(self) -> Column:
        """The query's vowels that were recognised as another phone."""
        return _root_count(self._substituted & self._vowel)

    @feature
    def consonants_substituted(self) -> Column:
        """The query's consonants that were recognised as another phone."""
        return _root_count(self._substituted & ~self._vowel)

    @feature
    def vowels_deleted(self) -> Column:
        """The query's vowels that were not recognised at all."""
        return _root_count(self._deleted & self._vowel)

    @feature
    def consonants_deleted(self) -> Column:
        """The query's consonants that were not recognised at all."""
        return _root_count(self._deleted & ~self._vowel)

    @feature
    def phones_inserted(self) -> Column:
        """The phones inside the match that stand for none of the query's."""
        inserted = self.candidates.high - self.candidates.low - self._lengths + self._deleted.sum(axis=1)
        return np.sqrt(inserted.clip(0) * ~self.view.exact)

    @feature
    def first_phone_kept(self) -> Column:
        """Whether the query's first phone was recognised."""
        return self._kept[:, 0]

    @feature
    def last_phone_kept(self) -> Column:
        """Whether the query's last phone was recognised."""
        return self._kept[np.arange(len(self.candidates)), self._lengths - 1]

    @feature
    def share_of_phones_kept(self) -> Column:
        """The share of the query's phones that were recognised."""
        return self._kept.sum(axis=1) / self._lengths

    @feature
    def longest_run_kept(self) -> Column:
        """The longest run of recognised phones, as a share of the query's length."""
        return _longest_run(self._kept) / self._lengths

    @feature
    def longest_run_edited(self) -> Column:
        """The longest run of the query's phones that were substituted or deleted."""
        return np.sqrt(_longest_run(self.edits > 0))

    @feature
    def phones_cut_before(self) -> Column:
        """The phones of the first recognised word that lie before the match."""
        return np.sqrt((self.candidates.low - self._word_bounds[0]).clip(0, 6))

    @feature
    def phones_cut_after(self) -> Column:
        """The phones of the last recognised word that lie after the match."""
        return np.sqrt((self._word_bounds[1] - self.candidates.high).clip(0, 6))

    @feature
    def weakest_word_llr(self) -> Column:
        """The lowest log-likelihood ratio of any word of the query. A phrase is not said by a part of it."""
        llr, _, present = self._by_word
        return np.where(present, llr, np.inf).min(axis=1).clip(-10, 20)

    @feature
    def weakest_word_share(self) -> Column:
        """The lowest share of its perfect log-likelihood ratio that any word of the query keeps."""
        llr, perfect, present = self._by_word
        return np.where(present, llr / np.maximum(perfect, 1), 1).min(axis=1).clip(-1, 1)

    @feature
    def highest_word_cost(self) -> Column:
        """The square root of the highest cost of the edits in any one word of the query."""
        llr, perfect, _ = self._by_word
        return np.sqrt((perfect - llr).max(axis=1).clip(0))

    @feature
    def forward_llr(self) -> Column:
        """The log-likelihood ratio summed over all alignments and pronunciations, each phone given its neighbours."""
        return self._forward.clip(-10, 40)

    @feature
    def forward_gain(self) -> Column:
        """How much `forward_llr` exceeds `llr`."""
        return (self._forward - self.candidates.llr).clip(-6, 6)

    @cached_property
    def _vowel(self) -> Bools:
        return np.array([symbol in _VOWELS for symbol in self._confusions.symbols] + [False])[self._query]

    @cached_property
    def _word_bounds(self) -> tuple[Ints, Ints]:
        """The cell at which each candidate's first word begins, and the cell after its last word."""
        batch, candidates = self.batch, self.candidates
        return batch.cell[candidates.first], batch.cell[candidates.last] + batch.size[candidates.last]

    @cached_property
    def _by_word(self) -> tuple[Floats, Floats, Bools]:
        """For each word of the query: its log-likelihood ratio, that of a perfect match, and whether there is one."""
        ratios = self._confusions.likelihood_ratios
        phone_llr = np.log(ratios[self._query, np.where(self._deleted, -1, self._hypothesis)])
        perfect_llr = np.log(ratios[self._query, self._query])
        word_numbers = [np.repeat(np.arange(len(each.sizes)), each.sizes) for each in self.view.pronunciations]
        word = by_query_phone(self.view, word_numbers)
        in_word = word[:, :, None] == np.arange(word.max() + 1)
        llr, perfect = (np.einsum("cp,cpw->cw", values, in_word) for values in (phone_llr, perfect_llr))
        return llr, perfect, in_word.any(axis=1)

    @cached_property
    def _forward(self) -> Floats:
        batch, candidates = self.batch, self.candidates
        low = np.maximum(candidates.low - _FORWARD_MARGIN, self._word_bounds[0])
        high = np.minimum(candidates.high + _FORWARD_MARGIN, self._word_bounds[1])
        cells = low[:, None] + np.arange(-1, (high - low).max())
        # A match may begin or end after any of these cells, but inside a word it pays for splitting it.
        edges = np.where(batch.inside.take(cells, mode="clip"), np.exp(-SPLIT_NATS), 1) * (cells < high[:, None])
        hypothesis = self.view.candidate_set.costs.numbers[batch.symbols.take(cells[:, 1:], mode="clip")]
        pronunciations = self.view.pronunciations[:_FORWARD_PRONUNCIATIONS]
        return forward_llr_of_any(self._confusions, pronunciations, hypothesis, edges, edges)


def by_query_phone(view: CandidateView, rows: Sequence[Ints]) -> Ints:
    """Return a row for each candidate from a row for each pronunciation, with -1 beyond the last phone."""
    return view.padded_by_pronunciation(rows, view.candidates.cells.shape[1], -1)


def forward_llr_of_any(
    confusions: ConfusionMatrix, pronunciations: Sequence[Pronunciation], heard: Ints, opening: Floats, closing: Floats
) -> Floats:
    """Return the log-likelihood ratio that any of some pronunciations was recognised as each row of `heard`."""
    priors = [pronunciation.weight**PRONUNCIATION_PRIOR for pronunciation in pronunciations]
    terms = []
    for pronunciation, prior in zip(pronunciations, priors):
        said = np.arange(len(pronunciation.sounds))[None]
        llr = forward_llr(confusions.ratios_in_context(pronunciation.sounds), said, heard, opening, closing)
        terms.append(llr + np.log(prior / sum(priors) ** 0.5))
    return np.logaddexp.reduce(terms)


def _root_count(marks: Bools) -> Floats:
    return np.sqrt(marks.sum(axis=1))


def _longest_run(marks: Bools) -> Ints:
    """Return the length of each row's longest run of true values.

    >>> _longest_run(np.array([[True, False, True, True], [False] * 4])).tolist()
    [2, 0]
    """
    steps = np.arange(marks.shape[1])
    return (steps - np.maximum.accumulate(np.where(marks, -1, steps), axis=1)).max(axis=1)
