"""Scoring a phrase's candidates with the confidence model, within a few constraints that hold whatever it learnt."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from saidwhen.core.arrays import Bools, Floats
from saidwhen.core.catalog import has_several_transcripts
from saidwhen.core.errors import NotLoadedError
from saidwhen.core.passage import CONTINUES
from saidwhen.core.speech import LOOP_CONFIDENCE
from saidwhen.query.context import Context
from saidwhen.query.different_numbers import DIFFERENT_NUMBER_FACTOR, has_different_number, has_digits
from saidwhen.query.features.extract import GROUPS, NAMES, FeatureExtractor
from saidwhen.query.features.view import CandidateView
from saidwhen.query.phonetic.candidates import alignment_text
from saidwhen.query.phrase import Match, Phrase
from saidwhen.scoring.calibration import ConfidenceModel
from saidwhen.scoring.features import Features
from saidwhen.scoring.list_features import ListFeatures

#: The name under which an index stores its own model.
CALIBRATION = "calibration"

#: An exact match on the best path is accepted if each of its words has this confidence.
MIN_TRUSTED_CONFIDENCE = 0.3
#: A match by sound is dropped if it scores under the floor. `detect` accepts lower scores in a larger collection, so
#: beyond `_FLOOR_HOURS` the floor falls in proportion, as far as the lowest one.
_SCORE_FLOOR, _LOWEST_SCORE_FLOOR = 0.01, 0.002
_FLOOR_HOURS = 4
_EFFECTS_SHOWN = 4


def scored_matches(
    context: Context, phrases: Sequence[Phrase], limit: int | None, passages: int = 0
) -> Iterator[list[Match]]:
    """Yield each phrase's matches, each scored as a probability. `passages` is the number to align."""
    model = calibration_of(context)
    for candidate_sets, described in FeatureExtractor(context, passages).extract(phrases, limit, model.features):
        matches = [match for candidate_set in candidate_sets for match in candidate_set.others]
        for view, features in described:
            matches += _matches(model, view, features, limit)
        yield matches


def calibration_of(context: Context) -> ConfidenceModel:
    """Return the index's own confidence model, or else the built-in one."""
    return context.model(CALIBRATION, _usable_model) or ConfidenceModel.shipped()


def score_floor(seconds: float) -> float:
    """Return the lowest score with which a match by sound is listed in a collection of some length."""
    return float(np.clip(_SCORE_FLOOR * _FLOOR_HOURS * 3600 / max(seconds, 1), _LOWEST_SCORE_FLOOR, _SCORE_FLOOR))


def _usable_model(data: bytes) -> ConfidenceModel:
    model = ConfidenceModel.from_bytes(data)
    if unknown := {*model.features, *model.list_features}.difference(NAMES, ListFeatures.names):
        raise NotLoadedError(
            f"this index's calibration uses the feature {min(unknown)!r}, which this version lacks: "
            "upgrade saidwhen, or run 'saidwhen train calibration' again"
        )
    return model


def _matches(model: ConfidenceModel, view: CandidateView, features: Features, limit: int | None) -> list[Match]:
    candidates, floor = view.candidates, score_floor(view.context.seconds)
    scores, changes = constrained(view, _probabilities(model, view, features), floor)
    # Exact search has already chosen among the exact matches, so one that only the sounds found is not listed.
    wanted = candidates.wanted & ((candidates.exact >= 0) | ~(view.exact & view.in_words))
    rows = np.flatnonzero(wanted & ((scores >= floor) | (candidates.exact >= 0)))
    rows = rows[np.argsort(-scores[rows], kind="stable")[:limit]]
    effects = model.effects(features, GROUPS) if view.context.explain else None
    return [
        view.candidate_set.match(at, score, _why(view, at, effects, changes) if effects else ())
        for at, score in zip(rows.tolist(), scores[rows].tolist())
    ]


def _probabilities(model: ConfidenceModel, view: CandidateView, features: Features) -> Floats:
    """Score each transcript's candidates as a list of their own. What another transcript has is weighed later."""
    if not has_several_transcripts(view.context.snapshot.totals):
        return model.probabilities(features)
    transcripts = view.batch.transcript[view.passage]
    probabilities = np.empty(len(transcripts))
    for number in set(transcripts.tolist()):
        probabilities[transcripts == number] = model.probabilities(features.only(transcripts == number))
    return probabilities


def constrained(view: CandidateView, probabilities: Floats, floor: float) -> tuple[Floats, dict[str, Bools]]:
    """Return a model's probabilities within the constraints, and which candidates each constraint changed."""
    scores, changes = probabilities, {}

    def apply(reason: str, where: Bools, constrained_scores: Floats) -> None:
        nonlocal scores
        changes[reason] = where & (constrained_scores != scores)
        scores = np.where(where, constrained_scores, scores)

    different_number = _different_numbers(view, (scores >= floor) | view.exact)
    literal = (view.exact | (view.user_pronounced & view.same_sounds)) & ~different_number
    trusted = literal & (view.confidences.min(axis=1) >= MIN_TRUSTED_CONFIDENCE)
    apply("raised, as the transcript has it exactly", trusted, np.maximum(scores, 0.5 + 0.1 * scores))
    if (leaders := scores[trusted & view.pooled]).size:
        apply("lowered, as an exact match comes first", ~literal, np.minimum(scores, 0.99 * leaders.max()))
    apply("lowered, as the transcript has a different number", different_number, scores * DIFFERENT_NUMBER_FACTOR)
    no_speech = view.confidences.max(axis=1) <= LOOP_CONFIDENCE
    apply(
        "lowered, as the words have almost no confidence",
        no_speech,
        np.minimum(scores, LOOP_CONFIDENCE + 0.15 * scores),
    )
    return scores, changes


def _different_numbers(view: CandidateView, listed: Bools) -> Bools:
    """Return at which of the listed candidates the best path has another number than the query."""
    batch, candidates, phrase = view.batch, view.candidates, view.candidate_set.phrase
    different = np.zeros(len(candidates), bool)
    if not view.in_words:
        return different
    inside_token = (batch.flags[candidates.first] | batch.flags[view.following]) & CONTINUES > 0
    by_sound = (candidates.exact < 0) & ~view.exact
    for at in np.flatnonzero(listed & (by_sound | (view.exact & inside_token & has_digits(phrase.text)))).tolist():
        passage = view.passage[at]
        low, high = (
            candidates.first[at] - batch.first_rows[passage],
            candidates.last[at] - batch.first_rows[passage] + 1,
        )
        different[at] = has_different_number(phrase, batch.passages[passage].path, int(low), int(high), view.language)
    return different


def _why(view: CandidateView, at: int, effects: Mapping[str, Floats], changes: Mapping[str, Bools]) -> tuple[str, ...]:
    candidates, lines = view.candidates, []
    if candidates.exact[at] >= 0:
        match = view.candidate_set.exact[candidates.exact[at]]
        path = "the best path" if match.via == "exact" else "another path of the lattice"
        lines.append(f"the words are on {path}, with posterior {match.score:.3g}")
    if not view.in_words or candidates.exact[at] < 0 or not view.exact[at]:
        edits = alignment_text(view.batch, view.pronunciations, candidates, at)
        lines.append(f"aligned as {edits}, at a cost of {candidates.cost[at]:.1f}")
    moved = sorted(effects, key=lambda group: -abs(effects[group][at]))[:_EFFECTS_SHOWN]
    lines.append("log-odds moved by " + ", ".join(f"{group} {effects[group][at]:+.1f}" for group in moved))
    return (*lines, *(reason for reason, changed in changes.items() if changed[at]))
