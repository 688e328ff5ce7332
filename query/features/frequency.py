"""How common the words that differ are: in their language at large, and in the collection."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from saidwhen.core.arrays import Floats, Ints
from saidwhen.language.word_frequencies import UNLISTED, log_probabilities
from saidwhen.query.features.query import CAPPED_HOURS
from saidwhen.query.features.view import CandidateFeatures, CandidateView
from saidwhen.query.phrase import Reading
from saidwhen.scoring.features import Column, feature

#: What stands for the log probability of a side that has no words: about that of the commonest word of a language.
_NO_WORD = -3.0
#: People say about this many words in a second.
_WORDS_PER_SECOND = 2.6
_INFLECTIONS = ("s", "ed", "d", "ing", "ly")


class Words:
    """Some words for each spelling, such as its substitutes, with their log probabilities in the language."""

    def __init__(self, view: CandidateView, lists: Sequence[Reading]) -> None:
        distinct: dict[Reading, int] = {}
        self._list = np.array([distinct.setdefault(words, len(distinct)) for words in lists])[view.spelling]
        numbers, sizes = {"": 0}, np.array(list(map(len, distinct)))
        present = np.arange(max(sizes.max(), 1)) < sizes[:, None]
        table = np.zeros(present.shape, np.intp)
        table[present] = [numbers.setdefault(word, len(numbers)) for words in distinct for word in words]
        self._words = list(numbers)
        logs = log_probabilities(self._words, view.language)
        if logs is None:  # With no table for the language, a longer word is taken to be a rarer one.
            logs = -np.array([float(len(word)) for word in self._words])
        logs[0] = _NO_WORD
        self._logs, self._present = logs[table], table > 0
        self._rarest = table[np.arange(len(table)), np.where(self._present, self._logs, np.inf).argmin(axis=1)]
        #: For each candidate, the log probability of the rarest word, and the sum of those of all the words.
        self.lowest: Floats = logs[self._rarest][self._list]
        self.total: Floats = np.where(self._present, self._logs, 0).sum(axis=1)[self._list]

    def highest(self) -> Floats:
        """Return, for each candidate, the log probability of the commonest word."""
        highest = np.where(self._present, self._logs, -np.inf).max(axis=1)
        return np.where(self._rarest > 0, highest, _NO_WORD)[self._list]

    @cached_property
    def rarest(self) -> tuple[list[str], Ints]:
        """The distinct words that are the rarest of a spelling ("" for none), and each candidate's number in them."""
        used = np.bincount(self._rarest) > 0
        return list(compress(self._words, used.tolist())), (used.cumsum() - 1)[self._rarest][self._list]


class DifferingWords:
    """The missed words, the substitutes, the kept words and the query of each spelling, which groups share."""

    def __init__(self, view: CandidateView) -> None:
        _, queries, missed, substitutes = zip(*view.spellings)
        self.missed, self.substitutes, self.query = Words(view, missed), Words(view, substitutes), Words(view, queries)
        pairs = list(zip(queries, missed))
        kept = {(query, lost): tuple(word for word in query if word not in lost) for query, lost in set(pairs)}
        self.kept = Words(view, [kept[pair] for pair in pairs])
        # One request to the store serves all the counts.
        query_words = [word for pronunciation in view.pronunciations for word in pronunciation.reading]
        view.counts.of([*query_words, *self.substitutes.rarest[0]])


class _WordFeatures(CandidateFeatures):
    @cached_property
    def _words(self) -> DifferingWords:
        return self.view.shared(DifferingWords)

    def _count(self, words: Words) -> Floats:
        """Return the collection's count of the rarest word at each candidate."""
        distinct, numbers = words.rarest
        return self.view.counts.of(distinct)[numbers]


class LanguageFrequency(_WordFeatures):
    """An ordinary word that was recognised is strong evidence against another ordinary word.

    Frequencies are log probabilities, so a commoner word has a higher one.
    """

    title = "word frequencies"
    dropout = 0.06

    def known(self) -> bool:
        """Not every language has a table."""
        return self.view.in_words and log_probabilities([], self.view.language) is not None

    @feature
    def query_frequency(self) -> Column:
        """The frequency of the query's rarest word."""
        return self._words.query.lowest

    @feature
    def missed_frequency(self) -> Column:
        """The frequency of the rarest missed word."""
        return self._words.missed.lowest

    @feature
    def substitute_frequency(self) -> Column:
        """The frequency of the rarest substitute."""
        return self._words.substitutes.lowest

    @feature
    def commonest_substitute_frequency(self) -> Column:
        """The frequency of the commonest substitute."""
        return self._words.substitutes.highest()

    @feature
    def missed_unlisted(self) -> Column:
        """Whether a missed word is too rare for the language's table."""
        return self._words.missed.lowest == UNLISTED

    @feature
    def substitute_unlisted(self) -> Column:
        """Whether a substitute is too rare for the table, as a word that the recogniser made up is."""
        return self._words.substitutes.lowest == UNLISTED

    @feature
    def frequency_ratio(self) -> Column:
        """The log of how much likelier the missed words are than their substitutes."""
        return (self._words.missed.total - self._words.substitutes.total).clip(-15, 15)

    @feature
    def kept_information(self) -> Column:
        """The square root of the surprisal of the query's words that were recognised: how well they mark the place."""
        return np.sqrt((self._words.missed.total - self._words.query.total).clip(0, 40))

    @feature
    def missed_excess(self) -> Column:
        """The log of the rarest missed word's count in the collection, over what its frequency would give."""
        return self._excess(self._words.missed)

    @feature
    def substitute_excess(self) -> Column:
        """The same for the rarest substitute. It is high for a spelling that stands for something else here."""
        return self._excess(self._words.substitutes)

    @feature
    def query_excess(self) -> Column:
        """The same for the query's rarest word."""
        return self._excess(self._words.query)

    @feature
    def missed_possessive_ratio(self) -> Column:
        """The log of how often the rarest missed word takes "'s", which is high for a name."""
        return self._suffix_ratio(self._words.missed, ["'s"])

    @feature
    def substitute_possessive_ratio(self) -> Column:
        """The same for the rarest substitute."""
        return self._suffix_ratio(self._words.substitutes, ["'s"])

    @feature
    def missed_inflection_ratio(self) -> Column:
        """The log of how often the rarest missed word takes an English ending, which is low for a name."""
        return self._suffix_ratio(self._words.missed, _INFLECTIONS)

    @feature
    def substitute_inflection_ratio(self) -> Column:
        """The same for the rarest substitute."""
        return self._suffix_ratio(self._words.substitutes, _INFLECTIONS)

    @feature
    def kept_possessive_ratio(self) -> Column:
        """The log of how often the rarest of the query's recognised words takes "'s", as a first name does."""
        return self._suffix_ratio(self._words.kept, ["'s"])

    def _excess(self, words: Words) -> Floats:
        expected = np.exp(words.lowest) * self.view.context.seconds * _WORDS_PER_SECOND
        excess = np.log((self._count(words) + 0.3) / (expected + 0.3)).clip(-6, 6)
        return np.where(words.total < 0, excess, 0)

    def _suffix_ratio(self, words: Words, suffixes: Sequence[str]) -> Floats:
        distinct, numbers = words.rarest
        logs = log_probabilities([word + suffix for word in distinct for suffix in suffixes], self.view.language)
        assert logs is not None
        commonest = logs.reshape(len(distinct), -1).max(axis=1)[numbers]
        return np.where((commonest > UNLISTED) & (words.total < 0), commonest - words.lowest, -8).clip(-8, 2)


class CollectionCounts(_WordFeatures):
    """Counts are expected counts in the whole collection, whatever the filter, and are given as logs."""

    title = "counts in the collection"
    dropout = 0.0

    def known(self) -> bool:
        """Phones are not counted."""
        return self.view.in_words

    @feature
    def scaled_query_count(self) -> Column:
        """The count of the query's least frequent word, scaled down to 20 hours in a larger collection."""
        return _log_count(self._least_query_count * self._scale)

    @feature
    def out_of_vocabulary(self) -> Column:
        """Whether the recogniser never wrote one of the query's words."""
        return self._least_query_count == 0

    @feature
    def scaled_missed_count(self) -> Column:
        """The count of the most frequent missed word, scaled likewise."""
        counts = self._query_counts
        missed = [[counts[word] for word in s.missed if word not in s.hypothesis] for s in self.view.spellings]
        return _log_count(self.view.by_spelling([max(each) if each else 0.0 for each in missed]) * self._scale)

    @feature
    def substitute_count_in_recording(self) -> Column:
        """The count of the least frequent substitute in the candidate's own recording, or 0 if there is none."""
        return np.log(self._repeats.clip(1, 200)) * self.view.differing.any(axis=1)

    @feature
    def missed_count(self) -> Column:
        """The count of the rarest missed word. A recogniser that often writes a word is unlikely to have missed it."""
        return _log_count(self._count(self._words.missed))

    @feature
    def substitute_count(self) -> Column:
        """The count of the rarest substitute."""
        return _log_count(self._count(self._words.substitutes))

    @feature
    def kept_count(self) -> Column:
        """The count of the rarest of the query's recognised words. The fewer places have it, the more each tells."""
        return _log_count(self._count(self._words.kept))

    @feature
    def substitute_concentration(self) -> Column:
        """The share of the rarest substitute's occurrences that are in this recording, as for one speaker's name."""
        share = self._repeats / np.maximum(self._count(self._words.substitutes), 1)
        return np.log(share.clip(1e-3, 1)) * self.view.differing.any(axis=1)

    @cached_property
    def _scale(self) -> float:
        return min(CAPPED_HOURS * 3600 / max(self.view.context.seconds, 1), 1)

    @cached_property
    def _query_counts(self) -> dict[str, float]:
        words = [word for pronunciation in self.view.pronunciations for word in pronunciation.reading]
        return dict(zip(words, self.view.counts.of(words).tolist()))

    @cached_property
    def _least_query_count(self) -> Floats:
        counts = self._query_counts
        return self.view.by_pronunciation([min(map(counts.__getitem__, p.reading)) for p in self.view.pronunciations])

    @cached_property
    def _repeats(self) -> Ints:
        return np.where(self.view.differing, self.batch.repeats[self.view.rows], 1000).min(axis=1)


def _log_count(count: Floats) -> Floats:
    return np.log(np.minimum(count, 500) + 0.1)
