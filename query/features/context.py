"""Whether the query and the hypothesis are names, and which of them fits the sentence. Only English has models."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.language.background_lm import english_words
from saidwhen.language.capitals import capital_log_odds
from saidwhen.language.conversation_lm import NAME, NO_WORD, UNLISTED, english_conversation
from saidwhen.query.features.frequency import DifferingWords, Words
from saidwhen.query.features.view import EnglishFeatures
from saidwhen.scoring.features import Column, feature

#: A trigram reaches so many words to either side.
_REACH = 2
#: What stands for the log-odds of a capital where there is no word: less than any word has.
_NO_CAPITAL = -5.0


class Names(EnglishFeatures):
    """A name is misheard more readily than an ordinary word, and as other things.

    Each feature is the log-odds that a word is written with a capital in English at large.
    """

    title = "names"
    dropout = 0.03

    @feature
    def missed_capital(self) -> Column:
        """Of the rarest missed word."""
        return self._of_rarest(self.view.shared(DifferingWords).missed)

    @feature
    def substitute_capital(self) -> Column:
        """Of the rarest substitute."""
        return self._of_rarest(self.view.shared(DifferingWords).substitutes)

    @feature
    def kept_capital(self) -> Column:
        """Of the rarest of the query's words that were recognised."""
        return self._of_rarest(self.view.shared(DifferingWords).kept)

    @feature
    def first_word_capital(self) -> Column:
        """Of the query's first word."""
        return self.view.by_pronunciation(capital_log_odds([each.reading[0] for each in self.view.pronunciations]))

    @feature
    def last_word_capital(self) -> Column:
        """Of the query's last word."""
        return self.view.by_pronunciation(capital_log_odds([each.reading[-1] for each in self.view.pronunciations]))

    def _of_rarest(self, words: Words) -> Floats:
        distinct, numbers = words.rarest
        log_odds = capital_log_odds([word.partition("'")[0] for word in distinct])
        return np.where([bool(word) for word in distinct], log_odds, _NO_CAPITAL)[numbers]


class Sentence(EnglishFeatures):
    """A fit is a sum of the logs of how much likelier some words are after the two before them than at large."""

    title = "the sentence"
    dropout = 0.08

    @feature
    def query_fit_before(self) -> Column:
        """The fit of the query's first word."""
        return self._query[0]

    @feature
    def query_fit_inside(self) -> Column:
        """The fit of its other words."""
        return self._query[1].clip(-10, 15)

    @feature
    def query_fit_after(self) -> Column:
        """The fit of the two words after the candidate, with the query in its place."""
        return self._query[2]

    @feature
    def hypothesis_fit_before(self) -> Column:
        """The fit of the first recognised word."""
        return self._hypothesis[0]

    @feature
    def hypothesis_fit_inside(self) -> Column:
        """The fit of the other recognised words."""
        return self._hypothesis[1].clip(-10, 15)

    @feature
    def hypothesis_fit_after(self) -> Column:
        """The fit of the two words after the candidate."""
        return self._hypothesis[2]

    @feature
    def sentence_fit_gain(self) -> Column:
        """How much the sum of those fits would rise with the query in place of the hypothesis."""
        return (self._query.sum(axis=0) - self._hypothesis.sum(axis=0)).clip(-15, 15)

    @feature
    def name_fit_before(self) -> Column:
        """The fit of any name in the candidate's place."""
        return self._name[0]

    @feature
    def name_fit_after(self) -> Column:
        """The fit of the two words after it, with any name in its place."""
        return self._name[2]

    @feature
    def name_before(self) -> Column:
        """Whether the word before the candidate is a name or is unlisted."""
        return (self._before[:, -1] == NAME) | (self._before[:, -1] == UNLISTED)

    @feature
    def name_after(self) -> Column:
        """Whether the word after it is."""
        return (self._after[:, 0] == NAME) | (self._after[:, 0] == UNLISTED)

    @feature
    def known_word_before(self) -> Column:
        """The surprisal of the word before a match by sound if it also stands before an exact match, and else 0."""
        return self._also_beside_exact(self.candidates.first - 1)

    @feature
    def known_word_after(self) -> Column:
        """The same for the word after it."""
        return self._also_beside_exact(self.candidates.last + 1)

    def _also_beside_exact(self, rows: Ints) -> Column:
        view, model = self.view, english_words()
        if not (exact := view.exact & view.pooled).any():
            return 0.0
        numbers, present = (each[:, 0] for each in self._words_at(rows[:, None]))
        # What another transcript has is weighed later.
        keys = (self.batch.transcript[view.passage] * len(model.unigrams) + numbers) * (present & (numbers > 0))
        return -model.unigrams[numbers] * (np.isin(keys, keys[exact]) & (keys > 0) & ~view.exact)

    @cached_property
    def _before(self) -> Ints:
        return self._classes_at(self.candidates.first[:, None] + np.arange(-_REACH, 0))

    @cached_property
    def _after(self) -> Ints:
        return self._classes_at(self.candidates.last[:, None] + 1 + np.arange(_REACH))

    @property
    def _query(self) -> Floats:
        return self._fits[:, 0]

    @property
    def _hypothesis(self) -> Floats:
        return self._fits[:, 1]

    @property
    def _name(self) -> Floats:
        return self._fits[:, 2]

    @cached_property
    def _fits(self) -> Floats:
        """The fits of the first word, the others and what follows, for the query, the hypothesis and a name in turn."""
        view, model = self.view, english_conversation()
        queries = [model.classes[numbers] for numbers in view.english_queries]
        width = max(view.rows.shape[1], *map(len, queries))
        sentences = np.full((3, len(self.candidates), width + 2 * _REACH), NO_WORD)
        sentences[:, :, :_REACH], classes = self._before, sentences[:, :, _REACH:-_REACH]
        classes[0] = view.padded_by_pronunciation(queries, width, NO_WORD)
        classes[1, :, : view.rows.shape[1]] = np.where(view.real, self._classes_at(view.rows), NO_WORD)
        classes[2, :, 0] = NAME
        following = (classes != NO_WORD).sum(axis=2, keepdims=True) + np.arange(_REACH)
        np.put_along_axis(sentences, _REACH + following, self._after[None], axis=2)
        lifts = model.lifts(sentences.reshape(-1, sentences.shape[2]))[:, _REACH - 1 :].reshape(*classes.shape[:2], -1)
        first, after = lifts[:, :, 0], np.take_along_axis(lifts, following, axis=2).sum(axis=2)
        return np.array([first, lifts.sum(axis=2) - first - after, after])

    def _words_at(self, rows: Ints) -> tuple[Ints, Bools]:
        """Return the background model's numbers for some rows for each candidate, and which are in its passage."""
        self.view.look_up_english()
        bounds, passage = self.batch.first_rows, self.view.passage[:, None]
        return self.batch.english.take(rows, mode="clip"), (rows >= bounds[passage]) & (rows < bounds[passage + 1])

    def _classes_at(self, rows: Ints) -> Ints:
        numbers, present = self._words_at(rows)
        return np.where(present, english_conversation().classes[numbers], NO_WORD)
