"""Matching by sound alone: weighted edit distance over phones, which Mamou et al. (2007) leave to future work."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from saidwhen.query.context import Context
from saidwhen.query.features.extract import FeatureExtractor
from saidwhen.query.methods import Method
from saidwhen.query.phonetic.candidates import alignment_text
from saidwhen.query.phonetic.edit_distance import SCALE
from saidwhen.query.phonetic.search import CandidateSet
from saidwhen.query.phrase import Match, Phrase

_STEEPNESS = 6
_LEAST_SCORE = 0.03


@dataclass(frozen=True)
class Sound(Method):
    """The score is `exp(-6 c / w)`, with `c` the cost of the edits and of splitting words, and `w` the query's worth.

    `candidates` is the number of passages that are aligned; 0 lets it grow with the collection.
    """

    candidates: int = 0

    def find(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
        """Yield each phrase's matches across word boundaries, with 1 for the very same sounds."""
        for candidate_sets in FeatureExtractor(context, self.candidates).candidate_sets(phrases, limit, lattices=False):
            yield [
                match for candidate_set in candidate_sets for match in _matches(candidate_set, limit, context.explain)
            ]


def _matches(candidate_set: CandidateSet, limit: int | None, explain: bool) -> list[Match]:
    candidates = candidate_set.candidates
    worth = np.array(
        [candidate_set.costs.confusions.worth(pronunciation.sounds) for pronunciation in candidate_set.pronunciations]
    )[candidates.pronunciation]
    lost = np.rint(SCALE * worth) / SCALE - candidates.llr
    scores = np.exp(-_STEEPNESS * lost.clip(0) / worth).round(5)
    scores[candidates.exact >= 0] = 1
    rows = np.flatnonzero(candidates.wanted & (scores >= _LEAST_SCORE))
    rows = rows[np.argsort(-scores[rows], kind="stable")[:limit]]

    def why(at: int) -> tuple[str, ...]:
        edits = alignment_text(candidate_set.batch, candidate_set.pronunciations, candidates, at)
        return (f"aligned as {edits}, at a cost of {candidates.cost[at]:.1f} out of {worth[at]:.1f}",)

    return [candidate_set.match(at, float(scores[at]), why(at) if explain else ()) for at in rows.tolist()]
