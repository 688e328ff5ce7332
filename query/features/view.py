"""A candidate set as the feature groups see it: what was recognised at each candidate, beside what was asked for."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.language.background_lm import english_words
from saidwhen.query.context import Context
from saidwhen.query.features.vocabulary import WordCounts
from saidwhen.query.phonetic.search import CandidateSet
from saidwhen.query.phrase import Reading, typed_sounds
from saidwhen.scoring.features import FeatureGroup

T = TypeVar("T")

#: This many of the best exact matches are always fetched, and only they bear on the scores of other candidates.
POOLED = 200
#: Lattices and a phone recogniser's output are consulted for this many of the best matches by sound.
RESCORING_DEPTH = 100
#: They are not consulted for an exact match on the best path that has this posterior.
_SURE = 0.9
#: Features of a candidate's surroundings look at this many words on either side.
_NEARBY_WORDS = 8
#: A word of fewer phones than this has too many homophones to be known by its sounds.
_DISCRIMINATIVE_PHONES = 5


class Spelling(NamedTuple):
    """The words that were recognised at some candidates (the hypothesis), beside the reading of the query there.

    `missed` are the query's words that the hypothesis lacks, and `substitutes` those that it has in their place.
    """

    hypothesis: Reading
    query: Reading
    missed: Reading
    substitutes: Reading

    @staticmethod
    def of(hypothesis: Reading, query: Reading) -> Spelling:
        """Compare a hypothesis with a query.

        >>> Spelling.of(("pablo", "more", "gun"), ("pablo", "morgan"))[2:]
        (('morgan',), ('more', 'gun'))
        """
        missed, substitutes = [], list(hypothesis)
        for word in query:
            if word in substitutes:
                substitutes.remove(word)
            else:
                missed.append(word)
        return Spelling(hypothesis, query, tuple(missed), tuple(substitutes))


class CandidateView:
    """What several feature groups need to know of one candidate set, worked out once."""

    def __init__(self, context: Context, candidate_set: CandidateSet) -> None:
        self.context, self.candidate_set = context, candidate_set
        self.counts = WordCounts(context)
        self.batch, self.candidates = batch, candidates = candidate_set.batch, candidate_set.candidates
        self.pronunciations = candidate_set.pronunciations
        self._shared: dict[object, Any] = {}
        self.language = context.languages[0]
        self.in_words = candidate_set.unit == "word"
        #: The number in the batch of each candidate's passage.
        self.passage: Ints = batch.passage_number[candidates.first]

        sizes = candidates.last - candidates.first + 1
        #: The batch's rows for each candidate's words. A shorter candidate repeats its last row.
        self.rows: Ints = np.minimum(candidates.first[:, None] + np.arange(sizes.max()), candidates.last[:, None])
        #: Which entries of `rows` are no such repeats.
        self.real: Bools = np.arange(self.rows.shape[1]) < sizes[:, None]

        numbers: dict[tuple[Reading, Reading], int] = {}
        readings = [self.pronunciations[number].reading for number in candidates.pronunciation.tolist()]
        pairs = zip(batch.units.runs(candidates.first, candidates.last), readings)
        #: Each candidate's number among `spellings`.
        self.spelling: Ints = np.array([numbers.setdefault(pair, len(numbers)) for pair in pairs])
        self.spellings = [Spelling.of(*pair) for pair in numbers]

    def shared(self, make: Callable[[CandidateView], T]) -> T:
        """Return something that is made from this view once, however many groups ask for it."""
        if make not in self._shared:
            # A cycle would keep the whole batch in memory until the next full collection, long after its search.
            self._shared[make] = make(weakref.proxy(self))
        return self._shared[make]

    def by_spelling(self, values: Sequence[object] | Floats | Ints | Bools) -> Floats:
        """Return a value for each candidate, given one for each spelling."""
        return np.asarray(values)[self.spelling]

    def padded_by_pronunciation(self, rows: Sequence[Ints], width: int, padding: int) -> Ints:
        """Return a row of some width for each candidate, given one that may be shorter for each pronunciation."""
        table = np.full((len(rows), width), padding)
        for number, values in enumerate(rows):
            table[number, : len(values)] = values
        return table[self.candidates.pronunciation]

    def by_pronunciation(self, values: Sequence[object] | Floats) -> Floats:
        """Return a value for each candidate, given one for each of the query's pronunciations."""
        return np.asarray(values)[self.candidates.pronunciation]

    def passage_mean(self, column: str) -> Floats:
        """Return the mean of one of the batch's columns over each candidate's passage."""
        bounds = self.batch.first_rows
        return self.batch.passage_sums(column)[self.passage] / (bounds[self.passage + 1] - bounds[self.passage])

    @cached_property
    def english_queries(self) -> list[Ints]:
        """The background model's numbers for the words of each pronunciation."""
        readings = [pronunciation.reading for pronunciation in self.pronunciations]
        numbers = {reading: english_words().numbers(reading) for reading in set(readings)}
        return [numbers[reading] for reading in readings]

    def look_up_english(self) -> None:
        """Have the batch look up the words of the candidates' passages in the background model, if it has not yet."""
        self.shared(_look_up_english)

    @cached_property
    def exact(self) -> Bools:
        """Whether the best path has the very words of the query or, in a recording of phones, its very phones."""
        if not self.in_words:
            likeliest = self.by_pronunciation([pronunciation.weight == 1 for pronunciation in self.pronunciations])
            return (self.candidates.cost == 0) & (likeliest > 0)
        readings = set(self.candidate_set.phrase.readings)
        return self.by_spelling([spelling.hypothesis in readings for spelling in self.spellings]) > 0

    @cached_property
    def pooled(self) -> Bools:
        """Which candidates bear on the others. They are the same however many hits were asked for."""
        number, all_fetched = self.candidates.exact, len(self.candidate_set.exact) < POOLED
        return np.where(number >= 0, number < POOLED, (~self.exact | all_fetched) & ~self.candidates.extra)

    @cached_property
    def posterior(self) -> Floats:
        """The score that exact search gave each candidate, or 0 for one that was found only by sound."""
        return np.array([match.score for match in self.candidate_set.exact] + [0.0])[self.candidates.exact]

    @cached_property
    def rescored(self) -> Ints:
        """The candidates for which the costlier features are worked out, in order."""
        found_exactly = self.candidates.exact >= 0
        by_sound = np.flatnonzero(~found_exactly & ~self.exact & self.pooled)
        best = by_sound[np.argsort(-self.candidates.llr[by_sound], kind="stable")[:RESCORING_DEPTH]]
        sure = self.exact & (self.posterior >= _SURE)
        return np.sort(np.append(best, np.flatnonzero(found_exactly & self.pooled & ~sure)))

    def spread(self, rows: Ints, values: Floats) -> Floats:
        """Return a value for each candidate, given those of some; the others are unknown."""
        column = np.full(len(self.candidates), np.nan)
        column[rows] = values
        return column

    @cached_property
    def differing(self) -> Bools:
        """Which of `rows` hold a word that is not in the query."""
        table = np.zeros((len(self.spellings), self.rows.shape[1]), bool)
        lengths = np.array([len(spelling.hypothesis) for spelling in self.spellings])
        marks = [word not in query for hypothesis, query, _, _ in self.spellings for word in hypothesis]
        table[np.arange(table.shape[1]) < lengths[:, None]] = marks
        return table[self.spelling]

    @cached_property
    def following(self) -> Ints:
        """The row after each candidate, or its own last row at the end of the batch."""
        return np.minimum(self.candidates.last + 1, len(self.batch.passage_number) - 1)

    @cached_property
    def joined_to_following(self) -> Bools:
        """Whether a word follows each candidate with no long pause between."""
        return self.batch.joined[self.following] & (self.following > self.candidates.last)

    @cached_property
    def nearby(self) -> Ints:
        """The rows around each candidate, within its passage."""
        passage, bounds = self.passage[:, None], self.batch.first_rows
        around = self.candidates.first[:, None] + np.arange(-_NEARBY_WORDS, _NEARBY_WORDS)
        return around.clip(bounds[passage], bounds[passage + 1] - 1)

    @cached_property
    def confidences(self) -> Floats:
        """The confidence of each of `rows`."""
        return self.batch.confidence[self.rows]

    @cached_property
    def user_pronounced(self) -> Bools:
        """Whether the user typed a pronunciation, or listed one for a word that the recogniser never wrote."""
        listed = self.context.pronouncer().vocabulary or ()

        def is_supplied(item: str, phones: int) -> bool:
            if typed_sounds(item):
                return True
            return item in listed and phones >= _DISCRIMINATIVE_PHONES and not self.counts.of([item])[0]

        supplied = [any(map(is_supplied, each.reading, each.sizes)) for each in self.pronunciations]
        return self.by_pronunciation(supplied) > 0

    @cached_property
    def same_sounds(self) -> Bools:
        """Whether whole words have exactly the phones of one of the query's pronunciations."""
        inside, candidates = self.batch.inside, self.candidates
        return (candidates.cost == 0) & ~inside[candidates.low - 1] & ~inside[candidates.high - 1]


def _look_up_english(view: CandidateView) -> None:
    view.batch.look_up_english(view.passage)


class CandidateFeatures(FeatureGroup):
    """A group of features that are worked out from a view of the candidates."""

    def __init__(self, view: CandidateView) -> None:
        self.view, self.batch, self.candidates = view, view.batch, view.candidates


class EnglishFeatures(CandidateFeatures):
    """A group that rests on a model of English."""

    def known(self) -> bool:
        """There are no such models of other languages."""
        return self.view.in_words and self.view.language == "en"
