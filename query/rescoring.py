"""Scoring the candidates of a phrase with the confidence model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from saidwhen.core.arrays import Floats
from saidwhen.query.context import Context
from saidwhen.query.features.extract import DescribedCandidates, FeatureExtractor
from saidwhen.query.phonetic.candidates import alignment_text
from saidwhen.query.phrase import Match, Phrase
from saidwhen.scoring.calibration import ConfidenceModel

#: The name under which an index stores its own model.
CALIBRATION = "calibration"

#: Words that plainly say the phrase are accepted if each has this confidence.
MIN_TRUSTED_CONFIDENCE = 0.3
#: Where no word has more confidence than this, as in a recogniser's loop, the score is kept as low.
LOOP_CONFIDENCE = 0.05
#: A match by sound is dropped if it is less likely than this, or on over 4 hours, where `detect` asks less, than that.
_SCORE_FLOOR, _LOWEST_SCORE_FLOOR = 0.01, 0.002
_EFFECTS_SHOWN = 4


def scored_matches(
    context: Context, phrases: Sequence[Phrase], limit: int | None, passages: int = 0
) -> Iterator[list[Match]]:
    """Yield each phrase's matches, each scored as a probability. `passages` is the number to align."""
    model = calibration_of(context)
    least = float(np.clip(_SCORE_FLOOR * 4 * 3600 / max(context.seconds, 1), _LOWEST_SCORE_FLOOR, _SCORE_FLOOR))
    for candidate_sets, described_sets in FeatureExtractor(context, passages).extract(phrases, limit):
        matches = [match for candidate_set in candidate_sets for match in candidate_set.others]
        for described_set in described_sets:
            modelled = model.probabilities(described_set.features)
            scores, candidates = constrained(described_set, modelled), described_set.candidate_set.candidates
            rows = np.flatnonzero(candidates.wanted & ((scores >= least) | (candidates.exact >= 0)))
            rows = rows[np.argsort(-scores[rows], kind="stable")[:limit]]
            effects = model.effects(described_set.features) if context.explain else None
            matches += [
                described_set.candidate_set.match(
                    at, score, _why(described_set, at, effects, score - modelled[at]) if effects else ()
                )
                for at, score in zip(rows.tolist(), scores[rows].tolist())
            ]
        yield matches


def calibration_of(context: Context) -> ConfidenceModel:
    """Return the index's own calibration, or else the built-in one."""
    return context.model(CALIBRATION, ConfidenceModel.from_bytes) or ConfidenceModel.shipped()


def constrained(described_set: DescribedCandidates, scores: Floats) -> Floats:
    """Return a model's probabilities within the promises that hold whatever it learnt.

    What the best path plainly says with middling confidence is accepted, and the best of it outranks all other
    candidates. What the recogniser all but disowned stays low.
    """
    trusted = described_set.plain & (described_set.least_confidence >= MIN_TRUSTED_CONFIDENCE)
    scores = np.where(trusted, np.maximum(scores, 0.5 + 0.1 * scores), scores)
    if (leaders := scores[trusted & described_set.features.pooled]).size:
        scores = np.where(described_set.plain, scores, np.minimum(scores, 0.99 * leaders.max()))
    return np.where(
        described_set.most_confidence <= LOOP_CONFIDENCE, np.minimum(scores, LOOP_CONFIDENCE + 0.15 * scores), scores
    )


def _why(described_set: DescribedCandidates, at: int, effects: dict[str, Floats], ruling: float) -> tuple[str, ...]:
    candidate_set = described_set.candidate_set
    candidates = candidate_set.candidates
    lines = []
    if candidates.exact[at] >= 0:
        match = candidate_set.exact[candidates.exact[at]]
        path = "the best path" if match.via == "exact" else "another path of the lattice"
        lines.append(f"the words are on {path}, with posterior {match.score:.3g}")
    if candidate_set.unit == "phone" or candidates.exact[at] < 0 or not described_set.plain[at]:
        edits = alignment_text(candidate_set.batch, candidate_set.pronunciations, candidates, at)
        lines.append(f"aligned as {edits}, at a cost of {candidates.cost[at]:.1f}")
    moved = sorted(effects, key=lambda group: -abs(effects[group][at]))[:_EFFECTS_SHOWN]
    lines.append("log-odds moved by " + ", ".join(f"{group} {effects[group][at]:+.1f}" for group in moved))
    if ruling > 0:
        lines.append("raised, as the transcript plainly says it")
    elif ruling < 0:
        disowned = described_set.most_confidence[at] <= LOOP_CONFIDENCE
        lines.append(
            "lowered, as " + ("the words have almost no confidence" if disowned else "plain matches come first")
        )
    return tuple(lines)
