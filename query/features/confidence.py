"""How sure the recogniser was of the words at each candidate, and of those around it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from saidwhen.core.arrays import Bools, Floats
from saidwhen.core.passage import UNSCORED
from saidwhen.query.features.view import CandidateFeatures
from saidwhen.scoring.features import Column, feature


class Confidence(CandidateFeatures):
    """A substitute is a recognised word that is not in the query."""

    title = "word confidences"
    dropout = 0.3

    def known(self) -> Bools:
        """Many transcripts have no confidences."""
        return self.batch.flags[self.candidates.first] & UNSCORED == 0

    @feature
    def mean_confidence(self) -> Column:
        """The mean confidence of the candidate's words, each weighted by its number of phones."""
        weights = self.batch.size[self.view.rows] * self.view.real
        return (self.view.confidences * weights).sum(axis=1) / weights.sum(axis=1)

    @feature
    def lowest_confidence(self) -> Column:
        """The lowest confidence of the candidate's words."""
        return self.view.confidences.min(axis=1)

    @feature
    def log_error_probability(self) -> Column:
        """About `ln(1 - lowest_confidence)`, which spreads out the confidences near 1."""
        return _log_error(self.view.confidences.min(axis=1))

    @feature
    def lowest_substitute_confidence(self) -> Column:
        """The lowest confidence of a substitute, or 1 if there is none."""
        return np.where(self._substitutes, self.view.confidences, 1).min(axis=1)

    @feature
    def substitute_log_error_probability(self) -> Column:
        """About `ln(1 - confidence)` for the surest substitute, or 0 if there is none."""
        return _log_error(np.where(self._substitutes, self.view.confidences, 0).max(axis=1))

    @feature
    def neighbour_confidence(self) -> Column:
        """The lower of the confidences of the word before the candidate and the word after it."""
        bounds, passage = self.batch.first_rows, self.view.passage
        before = np.maximum(self.candidates.first - 1, bounds[passage])
        after = np.minimum(self.candidates.last + 1, bounds[passage + 1] - 1)
        return np.minimum(self.batch.confidence[before], self.batch.confidence[after])

    @feature
    def nearby_confidence(self) -> Column:
        """The mean confidence of the sixteen words around the candidate's start."""
        return self.batch.confidence[self.view.nearby].mean(axis=1)

    @feature
    def passage_confidence(self) -> Column:
        """The mean confidence in the candidate's passage."""
        return self.view.passage_mean("confidence")

    @cached_property
    def _substitutes(self) -> Bools:
        return self.view.differing & self.view.in_words


def _log_error(confidence: Floats) -> Floats:
    return np.log(1.01 - confidence)
