"""A reference, a term list and the speech that counts: all that it takes to score hits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np

from saidwhen.core.arrays import Seconds
from saidwhen.core.textio.xml import Path
from saidwhen.evaluation.kws.hit_matching import TOLERANCE, Detected, align
from saidwhen.evaluation.kws.metrics import Measures, Outcome
from saidwhen.evaluation.nist.ecf import Ecf, read_ecf
from saidwhen.evaluation.nist.kwlist import Term, TermList, read_terms
from saidwhen.evaluation.reference import Reference, ReferenceOccurrence, read_rttm


class Scorer:
    """Scores hits as NIST's KWSEval does. Hits and true occurrences outside the extent do not count.

    With no extent, all of every recording in the reference counts, and lasts as long as the reference says.
    """

    def __init__(
        self, reference: Reference, terms: TermList, extent: Ecf | None = None, tolerance: Seconds = TOLERANCE
    ) -> None:
        self.tolerance = tolerance
        self.reference = reference
        self.term_list = terms
        self.terms = terms.terms
        self.extent = reference.extent if extent is None else extent.named_as(reference.extent.recordings)
        self.seconds = self.extent.seconds
        self._bounded = extent is not None
        self._truths: dict[str, list[ReferenceOccurrence]] = {}

    @classmethod
    def of_files(cls, rttm: Path, terms: Path, ecf: Path | None = None) -> Scorer:
        """Return the judge of NIST's three files."""
        return cls(read_rttm(rttm), read_terms(terms), read_ecf(ecf) if ecf else None)

    def by_source_type(self) -> dict[str, Scorer]:
        """Return a judge for each kind of speech that the extent names."""
        parts = {
            kind: Ecf(excerpt for excerpt in self.extent.excerpts if excerpt.source_type == kind)
            for kind in self.extent.source_types
            if kind
        }
        return {kind: Scorer(self.reference, self.term_list, part, self.tolerance) for kind, part in parts.items()}

    def counts(self, place: Detected) -> bool:
        """Return whether a hit is part of the evaluation."""
        if not self._bounded:
            return place.recording in self.extent.recordings
        return self.extent.holding(place.recording, place.channel, place.start, place.end) is not None

    def truths(self, text: str) -> list[ReferenceOccurrence]:
        """Return where any phrase, in the term list or not, was said."""
        if text not in self._truths:
            self._truths[text] = self.reference.find(text, lowercase=self.term_list.lowercase, within=self.extent)
        return self._truths[text]

    def outcome(self, term: Term, hits: Sequence[Detected]) -> Outcome:
        """Return how those of a term's hits that count fared."""
        hits, truths = list(filter(self.counts, hits)), self.truths(term.text)
        scores = np.array([hit.score for hit in hits], dtype=np.float64)
        accepted = np.array([hit.accepted for hit in hits], dtype=np.bool_)
        duration = fmean([truth.end - truth.start for truth in truths] or [0.0])
        return Outcome(term, len(truths), scores, accepted, align(hits, truths, self.tolerance), duration)

    def score(self, hits: Mapping[str, Sequence[Detected]]) -> Measures:
        """Return the measures of some hits, given by term id."""
        return Measures([self.outcome(term, hits.get(term.id, ())) for term in self.terms], self.seconds)
