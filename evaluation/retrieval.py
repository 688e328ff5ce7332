"""Measures of ranked documents, as trec_eval defines them (Logan et al. 2003, 4.3; Mamou et al. 2006, 4.4)."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import OptionError
from saidwhen.evaluation.kws.hit_matching import Detected
from saidwhen.evaluation.reference import ReferenceOccurrence

CLIP: Seconds = 10

#: Names the document that holds a time in a recording, if any does.
Documents = Callable[[str, Seconds], str | None]


class Retrieval(NamedTuple):
    """The measures of one query's ranking, or their means over queries."""

    average_precision: float
    precision_at_5: float
    precision_at_10: float
    r_precision: float
    recall: float
    false_alarm_share: float
    interpolated: tuple[float, ...]  # the best precision at or beyond each tenth of recall

    @property
    def eleven_point(self) -> float:
        """The 11-point average precision."""
        return fmean(self.interpolated)


def retrieval(scores: Mapping[str, float], relevant: Collection[str]) -> Retrieval:
    """Return the measures of scored documents, given at least one relevant. Ties go to the later name.

    >>> retrieval({"a": 0.9, "b": 0.5, "c": 0.1}, {"a", "c"}).average_precision
    0.8333333333333333
    """
    ranked = sorted(scores, key=lambda document: (scores[document], document), reverse=True)
    right = np.array([document in relevant for document in ranked], dtype=np.bool_)
    wanted, found = len(relevant), int(right.sum())
    precisions = np.arange(1, found + 1) / (np.flatnonzero(right) + 1)
    points = [float(precisions[max(-(-tenth * wanted // 10), 1) - 1 :].max(initial=0.0)) for tenth in range(11)]
    at_5, at_10, at_r = (float(right[:depth].sum() / depth) for depth in (5, 10, wanted))
    wrong = 1 - found / len(ranked) if ranked else 0.0
    return Retrieval(float(precisions.sum()) / wanted, at_5, at_10, at_r, found / wanted, wrong, tuple(points))


def mean_retrieval(queries: Sequence[Retrieval]) -> Retrieval:
    """Return the means over at least one query."""
    *columns, curves = zip(*queries)
    return Retrieval._make([*map(fmean, columns), tuple(map(fmean, zip(*curves)))])


def retrieval_of_hits(
    hits: Iterable[Detected], truths: Iterable[ReferenceOccurrence], documents: Documents
) -> Retrieval | None:
    """Return the measures of documents ranked by the sum of a term's scores in them, or None if none is relevant."""
    relevant = {name for truth in truths if (name := documents(truth.recording, (truth.start + truth.end) / 2))}
    scores: dict[str, float] = defaultdict(float)
    for hit in hits:
        if name := documents(hit.recording, (hit.start + hit.end) / 2):
            scores[name] += hit.score
    return retrieval(scores, relevant) if relevant else None


def documents_named(kind: str, segments: Mapping[str, tuple[str, Seconds, Seconds]]) -> Documents:
    """Make each recording, each clip of ten seconds or each utterance (its recording, start and end) a document.

    >>> documents_named("clip", {})("talk", 25.0)
    'talk 000002'
    """
    if kind == "recording":
        return lambda recording, _: recording
    if kind == "clip":
        return lambda recording, time: f"{recording} {int(time // CLIP):06}"
    if kind != "utterance":
        raise OptionError(f"a document is a recording, an utterance or a clip, not {kind!r}")
    if not segments:
        raise OptionError("utterances as documents need their times: give --segments")
    return _utterances(segments)


def _utterances(segments: Mapping[str, tuple[str, Seconds, Seconds]]) -> Documents:
    """Of two utterances at once, the later counts."""
    spans: dict[str, list[tuple[Seconds, Seconds, str]]] = defaultdict(list)
    for name, (recording, start, end) in sorted(segments.items(), key=lambda pair: pair[1]):
        spans[recording].append((start, end, name))

    def document(recording: str, time: Seconds) -> str | None:
        listed = spans[recording]
        begun = range(bisect_right(listed, time, key=lambda span: span[0]))
        return next((listed[at][2] for at in reversed(begun) if time <= listed[at][1]), None)

    return document
