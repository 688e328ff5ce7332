"""Logistic regression over named features: the small models for quotes and for several transcripts."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from saidwhen.core.records import record
from saidwhen.scoring.mlp import sigmoid

DATA = Path(__file__).parent / "data"

#: The values of some features, by name.
Row = Mapping[str, float]

_NEWTON_STEPS = 25


def logit(probability: float) -> float:
    """Return the log-odds of a probability, which is first kept away from 0 and 1.

    >>> logit(0.5), round(logit(0.0), 1)
    (0.0, -9.2)
    """
    kept = min(max(probability, 1e-4), 1 - 1e-4)
    return math.log(kept / (1 - kept))


def expit(log_odds: float) -> float:
    """Return the probability that has some log-odds."""
    return 0.5 + 0.5 * math.tanh(0.5 * log_odds)


@record(frozen=True)
class Logistic:
    """A weight for each feature. A row that is to have an intercept holds a feature that is always 1."""

    weights: Mapping[str, float]

    @staticmethod
    @cache
    def shipped(name: str) -> Logistic:
        """Return a built-in model."""
        return Logistic(json.loads((DATA / f"{name}.json").read_bytes()))

    def to_json(self) -> str:
        """Return the stored form."""
        return json.dumps({name: round(weight, 4) for name, weight in self.weights.items()}, indent=2) + "\n"

    def log_odds(self, row: Row) -> float:
        """Return the weighted sum of a row's features."""
        return sum(weight * row[name] for name, weight in self.weights.items())


def fit_logistic(
    rows: Sequence[Row],
    labels: Sequence[bool],
    weights: Sequence[float] | None = None,
    offsets: Sequence[float] | None = None,
    ridge: float = 1.0,
) -> Logistic:
    """Return the model with the least weighted log loss plus `ridge / 2` times its squared weights, by Newton's method.

    `offsets` are log-odds that are added to each row's, and are not fitted.
    """
    names = list(rows[0])
    inputs = np.array([[row[name] for name in names] for row in rows], dtype=float)
    truth = np.array(labels, dtype=float)
    share = np.ones(len(rows)) if weights is None else np.array(weights)
    known = np.zeros(len(rows)) if offsets is None else np.array(offsets)

    def loss(values: np.ndarray) -> float:
        sums = inputs @ values + known
        return float(share @ (np.logaddexp(0, sums) - truth * sums) + ridge / 2 * values @ values)

    fitted = np.zeros(len(names))
    for _ in range(_NEWTON_STEPS):
        predicted = sigmoid(inputs @ fitted + known)
        gradient = inputs.T @ (share * (predicted - truth)) + ridge * fitted
        curvature = (inputs.T * (share * predicted * (1 - predicted))) @ inputs + ridge * np.eye(len(names))
        step = np.linalg.solve(curvature, gradient)
        fitted = min((fitted - step / 2**halvings for halvings in range(8)), key=loss)
    return Logistic(dict(zip(names, fitted.tolist())))
