"""Measures of term detection. Every term that occurs weighs alike, however often it was said."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Seconds
from saidwhen.evaluation.nist.kwlist import Term

#: NIST's cost of a false alarm in one second, against missing every occurrence of a term.
BETA = 999.9


@dataclass(frozen=True)
class Outcome:
    """How one term's hits fared. `targets` counts its true occurrences, and `duration` is their mean length."""

    term: Term
    targets: int
    scores: Floats
    accepted: Bools
    right: Bools
    duration: Seconds = 0.0


class Curve(NamedTuple):
    """Means over terms when every hit from each threshold up is accepted, the highest threshold first."""

    threshold: Floats
    miss: Floats
    false_alarm: Floats
    precision: Floats

    @property
    def recall(self) -> Floats:
        """The share of true occurrences found."""
        return 1 - self.miss

    @property
    def twv(self) -> Floats:
        """The term-weighted value, `1 - miss - 999.9 * false_alarm`."""
        return self.recall - BETA * self.false_alarm

    @property
    def f(self) -> Floats:
        """The harmonic mean of precision and recall."""
        return 2 * self.precision * self.recall / np.maximum(self.precision + self.recall, 1e-12)


class Measures:
    """The outcomes of some terms in so many seconds of speech. A mean over no terms is NaN.

    As in NIST's scorer, each whole second is a trial, and terms that never occur take no part except in calibration.
    """

    def __init__(self, outcomes: Sequence[Outcome], seconds: Seconds) -> None:
        self.outcomes = list(outcomes)
        self.seconds = seconds
        self.occurring = [outcome for outcome in outcomes if outcome.targets]
        self.targets = sum(outcome.targets for outcome in outcomes)
        self._correct = np.array([np.count_nonzero(each.accepted & each.right) for each in self.occurring], dtype=int)
        self._answers = np.array([np.count_nonzero(each.accepted) for each in self.occurring], dtype=int)
        self._targets = np.array([each.targets for each in self.occurring], dtype=int)
        self._others = np.maximum(round(seconds) - self._targets, 1)
        self.correct = int(self._correct.sum())
        self.false_alarms = int(self._answers.sum()) - self.correct

    def grouped(self, key: Callable[[Outcome], str | None]) -> dict[str, Measures]:
        """Return the measures of each group of terms, in order of first appearance. A key of None is no group."""
        groups: dict[str, list[Outcome]] = {}
        for outcome in self.outcomes:
            if (name := key(outcome)) is not None:
                groups.setdefault(name, []).append(outcome)
        return {name: Measures(outcomes, self.seconds) for name, outcomes in groups.items()}

    def by(self, attribute: str) -> dict[str, Measures]:
        """Return the measures for each value of an attribute of the terms, such as `kind`."""
        return self.grouped(lambda outcome: outcome.term.attributes.get(attribute))

    def by_duration(self) -> dict[str, Measures]:
        """Return the measures of the shortest, middle and longest third of the terms, as spoken (Mamou et al. 2007)."""
        if not self.occurring:
            return {}
        low, high = np.quantile([outcome.duration for outcome in self.occurring], [1 / 3, 2 / 3]).round(2).tolist()
        names = f"up to {low:.2f} s", f"{low:.2f} to {high:.2f} s", f"over {high:.2f} s"
        groups = self.grouped(
            lambda each: (
                names[(round(each.duration, 2) > low) + (round(each.duration, 2) > high)] if each.targets else None
            )
        )
        return {name: groups[name] for name in names if name in groups}

    @property
    def recall(self) -> float:
        """The share of a term's occurrences that were found and accepted."""
        return _mean(self._correct / self._targets)

    @property
    def false_alarm_rate(self) -> float:
        """The share of the seconds without a term in which it was accepted."""
        return _mean((self._answers - self._correct) / self._others)

    @property
    def precision(self) -> float:
        """The share of a term's accepted hits that are right, over the terms with any (Saraclar and Sproat 2004)."""
        answered = self._answers > 0
        return _mean(self._correct[answered] / self._answers[answered])

    @property
    def atwv(self) -> float:
        """The actual term-weighted value: that of the decisions made."""
        return self.recall - BETA * self.false_alarm_rate

    @property
    def mtwv(self) -> float:
        """The term-weighted value at the best single threshold; accepting nothing gives 0."""
        return float(self.curve.twv.max(initial=0.0)) if self.occurring else math.nan

    @property
    def best_threshold(self) -> float:
        """The threshold that gives `mtwv`, or NaN if that is to accept nothing."""
        return float(self.curve.threshold[self.curve.twv.argmax()]) if self.mtwv > 0 else math.nan

    @property
    def max_f(self) -> float:
        """The greatest F-measure at any single threshold."""
        return float(self.curve.f.max(initial=0.0)) if self.occurring else math.nan

    @cached_property
    def curve(self) -> Curve:
        """The points of the DET and precision-recall curves."""
        # What accepting each hit adds to the sums over terms of: recall, false alarms, precision, terms with an answer.
        steps = [np.zeros((5, 0))]
        for outcome, others in zip(self.occurring, self._others.tolist()):
            order = np.argsort(-outcome.scores, kind="stable")
            right, answers = outcome.right[order], np.arange(1, len(order) + 1)
            precision = np.diff(right.cumsum() / answers, prepend=0)
            gains = right / outcome.targets, ~right / others, precision, answers == 1
            steps.append(np.array([outcome.scores[order], *gains]))
        table = np.concatenate(steps, axis=1)
        table = table[:, np.argsort(-table[0], kind="stable")]
        last = np.flatnonzero(np.diff(table[0], append=-np.inf))
        found, spurious, precision, answered = table[1:].cumsum(axis=1)[:, last]
        terms = max(len(self.occurring), 1)
        return Curve(table[0, last], 1 - found / terms, spurious / terms, precision / answered)

    def reliability(self) -> tuple[Floats, Floats, Floats]:
        """Return the weight, mean score and share right of hits in each tenth of the scale from 0.1 up that has any.

        The hits of each term share one unit of weight, so that common terms do not rule.
        """
        sums = np.zeros((3, 10))
        for outcome in self.outcomes:
            kept = outcome.scores >= 0.1
            if count := np.count_nonzero(kept):
                scores = outcome.scores[kept]
                bins = np.minimum((scores * 10 + 1e-9).astype(int), 9)
                sums += np.array([np.bincount(bins, each, 10) for each in (None, scores, outcome.right[kept])]) / count
        weight, score, right = sums[:, sums[0] > 0]
        return weight, score / weight, right / weight

    @property
    def calibration_error(self) -> float:
        """The weighted mean gap between score and share right in `reliability`; NaN if scores are no probabilities."""
        if any(outcome.scores.max(initial=0) > 1 + 1e-6 for outcome in self.outcomes):
            return math.nan
        weight, score, right = self.reliability()
        return float(np.average(abs(score - right), weights=weight)) if len(weight) else math.nan


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan
