"""What kind of query is looked for, and in what kind of collection."""

from __future__ import annotations

import numpy as np

from saidwhen.core.phone_string import CODES
from saidwhen.query.features.view import CandidateFeatures
from saidwhen.query.phrase import typed_sounds
from saidwhen.scoring.features import Column, feature

#: The largest collection that a model of the first format was fitted to. Its features treat larger ones as this size.
CAPPED_HOURS = 20.0
#: The smallest and the largest collection in the shipped model's training data.
_FEWEST_HOURS, _MOST_HOURS = 0.005, 1000.0


class QueryShape(CandidateFeatures):
    """Lengths are those of the pronunciation that fits each candidate."""

    title = "the query"

    @feature
    def query_phones(self) -> Column:
        """The log of the number of phones, up to 30."""
        return self.view.by_pronunciation(np.log([min(len(each.sounds), 30) for each in self.view.pronunciations]))

    @feature
    def query_words(self) -> Column:
        """The log of the number of words, up to 5."""
        return self.view.by_pronunciation(np.log([min(len(each.reading), 5) for each in self.view.pronunciations]))

    @feature
    def pronounced_by_g2p(self) -> Column:
        """Whether a word of the query is in no lexicon."""
        knows = self.view.context.pronouncer().knows
        guessed = [not all(typed_sounds(w) or knows(w) for w in each.reading) for each in self.view.pronunciations]
        return self.view.by_pronunciation(guessed)

    @feature
    def strict_rules(self) -> Column:
        """Whether the query is judged by NIST's rules, under which a possessive or a long pause makes a hit wrong."""
        return self.view.candidate_set.phrase.strict

    @feature
    def exact_variant(self) -> Column:
        """Whether an exact match has another spelling than the one that was typed, such as "air freight"."""
        typed = self.view.candidate_set.phrase.readings[0]
        other = self.view.by_spelling([each.hypothesis != typed for each in self.view.spellings])
        return self.view.exact & (other > 0) & self.view.in_words


class CollectionShape(CandidateFeatures):
    """These are the same for all candidates."""

    title = "the collection"

    @feature
    def hours(self) -> Column:
        """The log of the collection's length in hours."""
        return float(np.log(np.clip(self.view.context.seconds / 3600, _FEWEST_HOURS, _MOST_HOURS)))

    @feature
    def capped_hours(self) -> Column:
        """The same, from about a minute to 20 hours."""
        return float(np.log(np.clip(self.view.context.seconds / 3600, 0.02, CAPPED_HOURS)))

    @feature
    def in_phones(self) -> Column:
        """Whether the recording has only a phone recogniser's output."""
        return not self.view.in_words

    @feature
    def matched_by_letters(self) -> Column:
        """Whether letters stand in for the query's phones, as in a language with no lexicon."""
        return not set(self.view.pronunciations[0].sounds) <= set(CODES)
