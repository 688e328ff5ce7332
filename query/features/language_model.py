"""How usual the query and the hypothesis are in English, by a bigram model of words and a trigram model of phones."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property
from itertools import accumulate

import numpy as np

from saidwhen.core.arrays import Floats, Ints
from saidwhen.core.phone_string import CODES
from saidwhen.language.background_lm import UNLISTED, BackgroundModel, english_words, phone_lifts
from saidwhen.query.features.alignment import by_query_phone
from saidwhen.query.features.view import EnglishFeatures
from saidwhen.scoring.features import Column, feature

#: What stands for the log probability of the substitutes where there are none: about that of "the".
_NO_WORD = -3


class LanguageModel(EnglishFeatures):
    """PMI is pointwise mutual information: the log of how much likelier a word is after the one before than at large.

    A unigram is a word's log probability.
    """

    title = "language model"
    dropout = 0.06

    @feature
    def query_unigram(self) -> Column:
        """The lowest unigram of the query's words."""
        return self.view.by_pronunciation([self._model.unigrams[words].min() for words in self._queries])

    @feature
    def query_pmi(self) -> Column:
        """The summed PMI inside the query."""
        return self._query_pmi.clip(-8, 8)

    @feature
    def lowest_query_pmi(self) -> Column:
        """The lowest PMI inside the query, or 0 for one word. It is low for words that are seldom said together."""
        return self.view.by_pronunciation([pmi.min() if len(pmi) else 0 for pmi in self._query_pmis])

    @feature
    def query_pmi_before(self) -> Column:
        """The PMI of the query's first word after the word before the candidate."""
        return self._query_pmi_around[0]

    @feature
    def query_pmi_after(self) -> Column:
        """The PMI of the word after the candidate, after the query's last word."""
        return self._query_pmi_around[1]

    @feature
    def lowest_substitute_unigram(self) -> Column:
        """The lowest unigram of the recognised words that are not in the query."""
        return np.where(self.view.differing, self._hypothesis_unigrams, _NO_WORD).min(axis=1)

    @feature
    def highest_substitute_unigram(self) -> Column:
        """The highest unigram of those words."""
        return np.where(self.view.differing, self._hypothesis_unigrams, UNLISTED).max(axis=1)

    @feature
    def hypothesis_pmi(self) -> Column:
        """The summed PMI inside the hypothesis."""
        return self._hypothesis_pmi.clip(-8, 8)

    @feature
    def hypothesis_pmi_before(self) -> Column:
        """The PMI of the first recognised word."""
        return self._pmi[self.candidates.first]

    @feature
    def hypothesis_pmi_after(self) -> Column:
        """The PMI of the word after the candidate."""
        return self._hypothesis_pmi_after

    @feature
    def unigram_before(self) -> Column:
        """The unigram of the word before the candidate. The second half of a name follows a rare word."""
        first = self.candidates.first
        return np.where(self.batch.joined[first], self.batch.unigram[first - 1], _NO_WORD)

    @feature
    def unigram_after(self) -> Column:
        """The unigram of the word after the candidate."""
        return np.where(self.view.joined_to_following, self.batch.unigram[self.view.following], _NO_WORD)

    @feature
    def language_model_ratio(self) -> Column:
        """The log of how much likelier the query is than the hypothesis, each on its own."""
        unigrams = self.view.by_pronunciation([self._model.unigrams[words].sum() for words in self._queries])
        hypothesis = (self._hypothesis_unigrams * self.view.real).sum(axis=1) + self._hypothesis_pmi
        return (unigrams + self._query_pmi - hypothesis).clip(-20, 20)

    @feature
    def context_fit(self) -> Column:
        """How much the summed PMI of the sentence would rise with the query in place of the hypothesis."""
        hypothesis = self._hypothesis_pmi + self._pmi[self.candidates.first] + self._hypothesis_pmi_after
        return (self._query_pmi + sum(self._query_pmi_around) - hypothesis).clip(-12, 12)

    @feature
    def nearby_pmi(self) -> Column:
        """The mean PMI of the sixteen words around the candidate's start. It is low where the recogniser was lost."""
        return self._pmi[self.view.nearby].mean(axis=1)

    @feature
    def passage_pmi(self) -> Column:
        """The mean PMI in the candidate's passage."""
        return self.view.passage_mean("lifts")

    @feature
    def passage_unigram(self) -> Column:
        """The mean unigram in the candidate's passage."""
        return self.view.passage_mean("unigram")

    @feature
    def query_phone_pmi(self) -> Column:
        """The log of how much likelier the query's phones are in their order than in any."""
        rows = [np.array([CODES.find(phone) for phone in each.sounds]) for each in self.view.pronunciations]
        return phone_lifts(by_query_phone(self.view, rows))

    @feature
    def hypothesis_phone_pmi(self) -> Column:
        """The same for the phones of the match. A usual run of phones is the more often there by chance."""
        low, high = self.candidates.low[:, None], self.candidates.high[:, None]
        cells = low + np.arange((high - low).max())
        numbers = np.array([CODES.find(symbol) for symbol in self.batch.alphabet])
        return phone_lifts(np.where(cells < high, numbers[self.batch.symbols.take(cells, mode="clip")], -1))

    def columns(self, wanted: Collection[str] | None = None) -> dict[str, Column]:
        """Return the features, after looking up the words of the candidates' passages in the model."""
        if self.known():
            self.view.look_up_english()
        return super().columns(wanted)

    @property
    def _model(self) -> BackgroundModel:
        return english_words()

    @property
    def _pmi(self) -> Floats:
        return self.batch.lifts

    @property
    def _queries(self) -> list[Ints]:
        return self.view.english_queries

    @cached_property
    def _query_pmis(self) -> list[Floats]:
        words = np.concatenate(self._queries)
        lifts, sizes = self._model.lift(words[:-1], words[1:]), [len(each) for each in self._queries]
        return [lifts[end - size : end - 1] for end, size in zip(accumulate(sizes), sizes)]

    @cached_property
    def _query_pmi(self) -> Floats:
        return self.view.by_pronunciation([pmi.sum() for pmi in self._query_pmis])

    @cached_property
    def _query_pmi_around(self) -> tuple[Floats, Floats]:
        batch, first = self.batch, self.candidates.first
        head, tail = np.array([(words[0], words[-1]) for words in self._queries])[self.candidates.pronunciation].T
        before, after = self._model.lift(
            np.array([batch.english[first - 1], tail]), np.array([head, batch.english[self.view.following]])
        )
        return before * batch.joined[first], after * self.view.joined_to_following

    @cached_property
    def _hypothesis_unigrams(self) -> Floats:
        return self._model.unigrams[self.batch.english[self.view.rows]]

    @cached_property
    def _hypothesis_pmi(self) -> Floats:
        return (self._pmi[self.view.rows] * self.view.real)[:, 1:].sum(axis=1)

    @cached_property
    def _hypothesis_pmi_after(self) -> Floats:
        return self._pmi[self.view.following] * self.view.joined_to_following
