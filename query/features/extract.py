"""Gathers all the features on the candidates that may hold each phrase: from the words, the lattices and the phones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Bools, Floats
from saidwhen.query.context import Context
from saidwhen.query.exact import on_any_path, on_best_path
from saidwhen.query.features import lattice, phone_recogniser
from saidwhen.query.features.best_path import BestPathFeatures
from saidwhen.query.phonetic.search import CandidateSet, PhoneticSearcher
from saidwhen.query.phrase import Phrase, typed_sounds
from saidwhen.scoring.features import COLUMN, Features, table_of

#: So many of the best exact matches are always fetched, and only they bear on the scores of other candidates.
POOLED = 200
#: The lattice and phone-recogniser features are asked about so many of the best matches by sound.
RESCORING_DEPTH = 100
#: They are not asked about an exact match on the best path with this posterior.
_SURE = 0.9
_PHRASES_AT_ONCE = 1000


class DescribedCandidates(NamedTuple):
    """A candidate set with its features, and the least and greatest confidence of the words at each candidate.

    A candidate is `plain` if the best path has the very words, or the very sounds that the user gave.
    """

    candidate_set: CandidateSet
    features: Features
    plain: Bools
    least_confidence: Floats
    most_confidence: Floats


class FeatureExtractor:
    """Makes the cases for phrases on one context."""

    def __init__(self, context: Context, passages: int = 0) -> None:
        self._context = context
        self._passages = passages
        self._lattices = lattice.LatticeFeatures(context)
        self._phones = (
            phone_recogniser.PhoneRecogniserFeatures(context)
            if phone_recogniser.has_recognised_phones(context)
            else None
        )

    def candidate_sets(
        self, phrases: Sequence[Phrase], limit: int | None, *, lattices: bool = True
    ) -> Iterator[list[CandidateSet]]:
        """Yield each phrase's candidate set in the words, and in the phones of any recordings that have no words."""
        context, sources = self._context, []
        if context.has("word"):
            exact = (on_any_path if lattices else on_best_path)(
                context, phrases, None if limit is None else max(limit, POOLED)
            )
            sources.append(PhoneticSearcher(context, "word", self._passages, background=True).search(phrases, exact))
        if self._phones:
            sift = self._phones.without_words if sources else list
            sources.append(
                PhoneticSearcher(context, "phone", self._passages, background=True, sift=sift).search(phrases)
            )
        return ([next(source) for source in sources] for _ in phrases)

    def extract(
        self, phrases: Sequence[Phrase], limit: int | None
    ) -> Iterator[tuple[list[CandidateSet], list[DescribedCandidates]]]:
        """Yield each phrase's candidate sets, and the cases of those that found any candidates."""
        for low in range(0, len(phrases), _PHRASES_AT_ONCE):
            some_phrases = phrases[low : low + _PHRASES_AT_ONCE]
            words = {item for phrase in some_phrases for reading in phrase.readings[:20] for item in reading}
            expected = self._context.snapshot.expected([word for word in words if typed_sounds(word) is None])
            for candidate_sets in self.candidate_sets(some_phrases, limit):
                yield (
                    candidate_sets,
                    [
                        self._describe(candidate_set, expected)
                        for candidate_set in candidate_sets
                        if len(candidate_set.candidates)
                    ],
                )

    def _describe(self, candidate_set: CandidateSet, expected: Mapping[str, float]) -> DescribedCandidates:
        candidates, batch = candidate_set.candidates, candidate_set.batch
        described = BestPathFeatures(self._context, candidate_set, expected)
        table, plain = table_of(described.columns(), len(candidates)), described.plain
        exact = candidates.exact >= 0
        pooled = np.where(exact, candidates.exact < POOLED, ~plain | (len(candidate_set.exact) < POOLED))
        if candidate_set.unit == "word":
            candidates.wanted &= exact | ~plain
            posterior = np.array([match.score for match in candidate_set.exact] + [0.0])[candidates.exact]
            by_sound = np.flatnonzero(~exact & ~plain)
            best = by_sound[np.argsort(-candidates.llr[by_sound], kind="stable")[:RESCORING_DEPTH]]
            asked = np.sort(np.append(best, np.flatnonzero(exact & pooled & ~(plain & (posterior >= _SURE)))))
            for module, source in ((lattice, self._lattices), (phone_recogniser, self._phones)):
                if source and len(asked):
                    table[asked[:, None], [COLUMN[name] for name in module.NAMES]] = source.features(
                        candidate_set, asked
                    )
        track = batch.track[batch.passage_number[candidates.first]]
        features = Features(table, track, candidates.start, described.heard, described.agreement.edits, pooled)
        return DescribedCandidates(
            candidate_set,
            features,
            plain | described.matches_user_pronunciation,
            described.least_confidence,
            described.most_confidence,
        )
