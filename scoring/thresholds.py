"""Thresholds that turn one term's scores into yes or no. A hit is accepted if its score reaches the threshold."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from saidwhen.core.arrays import Floats, Seconds
from saidwhen.core.errors import OptionError

DECISIONS = ("twv", "global", "distribution", "expected")
#: What a false alarm in one second costs, against missing every occurrence of a term.
NIST_BETA = 999.9
#: The thresholds for news, telephone calls and meetings of Mamou et al. (2007), for their rank-boosted scores.
SOURCE_THRESHOLDS = {"bnews": 0.4, "cts": 0.61, "splitcts": 0.61, "confmtg": 0.91}

#: Scores this close to 0 or 1 are left out of a mixture, which would otherwise collapse onto them.
_EXTREME = 1e-3
_FEWEST_FOR_MIXTURE = 5
_ROUNDS = 3
#: So many occurrences of a term are expected at which no hit is listed. Of 0.1, 0.3, 0.6 and 1, this did best.
_UNLISTED_COUNT = 0.1
#: A count over this is as good as known. Up to it, so many nodes integrate its generating function closely.
_CERTAIN_COUNT, _NODES = 50, 16


def twv_threshold(expected_count: float, speech: Seconds, beta: float = NIST_BETA) -> float:
    """Return the probability from which a hit raises the expected term-weighted value (Can 2010, 6.1.2).

    A hit is worth `1 / count` and a false alarm costs `beta / (speech - count)`, so a rare term gets a low threshold.
    It is never above 1: however little speech there is, a certain hit is accepted.

    >>> round(twv_threshold(expected_count=2, speech=36_000), 3)
    0.053
    >>> twv_threshold(expected_count=3, speech=2)
    1.0
    """
    if expected_count <= 0 or speech <= expected_count:
        return 1.0
    return beta * expected_count / (speech + (beta - 1) * expected_count)


def scale_of(scores: Floats) -> float:
    """Return what one term's scores must be divided by to lie between 0 and 1, as probabilities already do."""
    return float(scores.max(initial=1.0))


def term_threshold(scores: Floats, speech: Seconds, beta: float = NIST_BETA) -> float:
    """Return `twv_threshold` for all the scores of one term, on their own scale.

    >>> round(term_threshold(np.array([6.0, 3.0, 3.0]), 36_000) / 6, 3)
    0.053
    """
    scale = scale_of(scores)
    return scale * twv_threshold(float(scores.sum()) / scale, speech, beta)


def expected_value_threshold(probabilities: Floats, speech: Seconds, beta: float = NIST_BETA) -> float:
    """Return the probability from which a term's hits raise its expected value, if each is right or wrong by itself.

    `twv_threshold` takes the term's count for known. Here it is uncertain: a right hit is worth `1 / (1 + n)`, where
    `n` is the number of the other occurrences, and a wrong one only costs if `n` is not 0, as a term that was never
    said is not scored. So a doubtful hit is accepted more readily if it stands alone, and less so beside a sure one.

    >>> round(expected_value_threshold(np.array([0.02]), 36_000), 3)
    0.003
    >>> round(expected_value_threshold(np.array([0.99, 0.02]), 36_000), 3)
    0.053
    """
    count = float(probabilities.sum())
    if count <= 0 or speech <= count or count > _CERTAIN_COUNT:
        return twv_threshold(count, speech, beta)
    ranked = np.sort(probabilities)[::-1].clip(None, 1 - 1e-9)
    # The mean of 1 / (1 + n) is the integral of n's generating function from 0 to 1, and P(n = 0) its value at 0.
    nodes, weights = _quadrature()
    absence = np.append((1 - nodes) / 2, 1.0)
    logs = np.log1p(-ranked[:, None] * absence)
    of_others = np.exp(logs.sum(axis=0) - logs - _UNLISTED_COUNT * absence)
    worth, cost = of_others[:, :-1] @ weights / 2, (1 - of_others[:, -1]) * beta / (speech - count)
    own = cost / (cost + worth)
    # Each hit has a threshold of its own. That of the best one to be refused serves for all.
    accepted = np.count_nonzero(ranked >= own)
    return float(ranked[:accepted].min(initial=own[min(accepted, len(own) - 1)]))


@cache
def _quadrature() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(_NODES)


def distribution_threshold(scores: Floats, alpha: float = 1.0) -> float:
    """Return the Bayes threshold between a term's false alarms and hits, told apart by score (Can 2010, 6.1.3).

    EM fits the mixture of `l0 exp(-l0 y)` and `l1 exp(-l1 (1 - y))`, with weights `w0` and `w1`. A false alarm costs
    `alpha` misses, and the threshold is `(l1 + ln(l0 / l1) + ln(w0 / w1) + ln(alpha)) / (l0 + l1)`. Scores of nearly 0
    or 1 take no part, and are always refused and accepted. With too few others, scores are taken at their word.

    >>> distribution_threshold(np.array([1.0, 1.0, 0.3]), alpha=3)
    0.75
    """
    scale = scale_of(scores)
    inner = scores.astype(np.float64) / scale
    inner = inner[(inner > _EXTREME) & (inner < 1 - _EXTREME)]
    if len(inner) < _FEWEST_FOR_MIXTURE:
        return scale * alpha / (1 + alpha)
    right = inner  # each score is the first guess of its own chance of being right
    for _ in range(_ROUNDS):
        hits, alarms = right.sum(), (1 - right).sum()
        falling, rising = alarms / ((1 - right) @ inner), hits / (right @ (1 - inner))
        offset = rising + math.log(falling / rising) + math.log(alarms / hits)
        right = 1 / (1 + np.exp(np.clip(offset - (falling + rising) * inner, -30, 30)))
    return scale * float(np.clip((offset + math.log(alpha)) / (falling + rising), _EXTREME, 1 - _EXTREME))


def rescaled(scores: Floats, thresholds: Floats | float) -> Floats:
    """Return one term's scores with their odds divided by the threshold's, so that 0.5 decides for every term.

    >>> rescaled(np.array([0.0, 0.2, 0.5, 1.0]), 0.2).round(6).tolist()
    [0.0, 0.5, 0.8, 1.0]
    """
    scale = max(scale_of(scores), float(np.max(thresholds, initial=1.0)))
    above, below = scores * (scale - thresholds), thresholds * (scale - scores)
    return np.divide(above, above + below, out=np.full(len(scores), 0.5), where=above + below > 0)


@dataclass(frozen=True)
class Rule:
    """One of `DECISIONS`, with its parameters. `fixed` has the global thresholds by source type, "" for any other."""

    decision: str
    fixed: Mapping[str, float]
    beta: float = NIST_BETA
    alpha: float = 1.0

    def __post_init__(self) -> None:
        if self.decision not in DECISIONS:
            raise OptionError(f"there is no decision {self.decision!r}: choose one of {', '.join(DECISIONS)}")
        for name, cost in ("beta", self.beta), ("alpha", self.alpha):
            if not 0 < cost < math.inf:
                raise OptionError(f"{name} is what a false alarm costs, so it must be above 0, not {cost}")
        for threshold in self.fixed.values():
            if not 0 <= threshold < math.inf:
                raise OptionError(f"a threshold must be a number, 0 or more, not {threshold}")

    def thresholds(self, scores: Floats, source_types: Sequence[str], speech: Seconds) -> Floats:
        """Return the threshold for each of one term's hits.

        >>> Rule("global", {"": 0.5, "cts": 0.61}).thresholds(np.array([0.6, 0.6]), ["bnews", "cts"], 3600).tolist()
        [0.5, 0.61]
        """
        if self.decision == "global":
            return np.array([self.fixed.get(kind, self.fixed[""]) for kind in source_types])
        if self.decision == "twv":
            return np.full(len(scores), term_threshold(scores, speech, self.beta))
        if self.decision == "expected":
            scale = scale_of(scores)
            return np.full(len(scores), scale * expected_value_threshold(scores / scale, speech, self.beta))
        return np.full(len(scores), distribution_threshold(scores, self.alpha))
