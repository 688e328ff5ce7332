"""Finds the candidates for some phrases, and gathers their features.

To add a feature, add a method marked with `@feature` to one of `GROUPS`, and train the model again. A model uses only
the features that it lists, so those that users have trained go on working.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from saidwhen.query.context import Context
from saidwhen.query.exact import on_any_path, on_best_path
from saidwhen.query.features.alignment import PhoneAlignment
from saidwhen.query.features.confidence import Confidence
from saidwhen.query.features.context import Names, Sentence
from saidwhen.query.features.frequency import CollectionCounts, LanguageFrequency
from saidwhen.query.features.language_model import LanguageModel
from saidwhen.query.features.lattice import LatticePaths, LatticePosterior
from saidwhen.query.features.phone_recogniser import PhoneRecogniser, recognised_phones
from saidwhen.query.features.query import CollectionShape, QueryShape
from saidwhen.query.features.spelling import Letters
from saidwhen.query.features.timing import Timing
from saidwhen.query.features.view import POOLED, CandidateFeatures, CandidateView
from saidwhen.query.phonetic.search import CandidateSet, PhoneticSearcher
from saidwhen.query.phrase import Phrase
from saidwhen.scoring.features import Column, Features, table_of

GROUPS: tuple[type[CandidateFeatures], ...] = (
    PhoneAlignment,
    QueryShape,
    CollectionShape,
    Letters,
    LanguageFrequency,
    CollectionCounts,
    Timing,
    Confidence,
    LanguageModel,
    Names,
    Sentence,
    LatticePosterior,
    LatticePaths,
    PhoneRecogniser,
)
NAMES = tuple(name for group in GROUPS for name in group.names)


class DescribedCandidates(NamedTuple):
    """A candidate set with its features."""

    view: CandidateView
    features: Features


class FeatureExtractor:
    """Works on one context. `passages` is the number to align by sound, or 0 to go by the collection's size."""

    def __init__(self, context: Context, passages: int = 0) -> None:
        self._context = context
        self._passages = passages

    def candidate_sets(
        self, phrases: Sequence[Phrase], limit: int | None, *, lattices: bool = True
    ) -> Iterator[list[CandidateSet]]:
        """Yield each phrase's candidate set in the words, and in the phones of any recordings that have no words."""
        context, sources = self._context, []
        if context.has("word"):
            exact = (on_any_path if lattices else on_best_path)(context, phrases, limit, pooled=POOLED)
            searcher = PhoneticSearcher(context, "word", self._passages, background=True)
            sources.append(searcher.search(phrases, limit, exact))
        if phones := recognised_phones(context):
            sift = phones.without_words if sources else list
            searcher = PhoneticSearcher(context, "phone", self._passages, background=True, sift=sift)
            sources.append(searcher.search(phrases, limit))
        return ([next(source) for source in sources] for _ in phrases)

    def extract(
        self, phrases: Sequence[Phrase], limit: int | None, names: tuple[str, ...] = NAMES
    ) -> Iterator[tuple[list[CandidateSet], list[DescribedCandidates]]]:
        """Yield each phrase's candidate sets, and those that are not empty with the features of some names."""
        for candidate_sets in self.candidate_sets(phrases, limit):
            yield candidate_sets, [self._described(each, names) for each in candidate_sets if len(each.candidates)]

    def _described(self, candidate_set: CandidateSet, names: tuple[str, ...]) -> DescribedCandidates:
        view, wanted = CandidateView(self._context, candidate_set), frozenset(names)
        columns: dict[str, Column] = {}
        for group in GROUPS:
            columns |= view.shared(group).columns(wanted)
        features = Features(
            names=names,
            table=table_of(columns, names, len(view.candidates)),
            track=view.batch.track[view.passage],
            start=view.candidates.start,
            spelling=view.spelling,
            edits=view.shared(PhoneAlignment).edits,
            pooled=view.pooled,
        )
        return DescribedCandidates(view, features)
