"""Training examples for the confidence model: the candidates of some queries, marked as right or wrong."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from saidwhen.evaluation.kws.hit_matching import Detection, align
from saidwhen.evaluation.nist.ecf import channel_number
from saidwhen.evaluation.reference import Reference
from saidwhen.query.context import Context
from saidwhen.query.features.extract import FeatureExtractor
from saidwhen.query.phrase import Phrase
from saidwhen.scoring.calibration import Example

#: A reference tells about the speech from its first word to its last, but not in silences longer than this.
_LONGEST_SILENCE = 60.0
#: Of a very common phrase's exact matches, training looks at so many.
_MOST_EXACT = 400


def examples(context: Context, reference: Reference, terms: Sequence[tuple[str, ...]]) -> list[Example]:
    """Search for some terms, and mark each candidate that a reference covers as right or wrong."""
    times: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for stream in reference.streams:
        times[stream.recording, stream.channel] += [(token.start, token.end) for token in stream.tokens]
    covered = {track: np.sort(np.ravel(spans)) for track, spans in times.items() if spans}

    def is_covered(place: Detection) -> bool:
        marks = covered.get((place.recording, channel_number(place.channel)))
        if marks is None:
            return False
        at = int(marks.searchsorted(place.start + 0.5))
        return (
            place.start < marks[-1] + 0.5
            and at > 0
            and marks[min(at, len(marks) - 1)] - marks[at - 1] < _LONGEST_SILENCE
        )

    found = []
    phrases = [Phrase(" ".join(term), (term,)) for term in terms]
    for phrase, (_, described_sets) in zip(phrases, FeatureExtractor(context).extract(phrases, _MOST_EXACT)):
        truths = reference.find(phrase.text) if described_sets else []
        for described_set in described_sets:
            batch, candidates = described_set.candidate_set.batch, described_set.candidate_set.candidates
            scores = candidates.llr + 100 * described_set.plain
            columns = batch.passage_number[candidates.first], candidates.start / 1000, candidates.end / 1000, scores
            hits = [
                Detection(*batch.tracks[passage_number], *rest)
                for passage_number, *rest in zip(*(each.tolist() for each in columns))
            ]
            judged = np.array([is_covered(hit) for hit in hits])
            if judged.any():
                found.append(Example(described_set.features, align(hits, truths), judged))
    return found
