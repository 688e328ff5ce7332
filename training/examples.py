"""Training examples for the confidence model: the candidates of some queries, marked as right or wrong."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from operator import not_
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Seconds
from saidwhen.evaluation.kws.hit_matching import TOLERANCE, Detection, align
from saidwhen.evaluation.nist.ecf import channel_number
from saidwhen.evaluation.reference import Reference, ReferenceOccurrence
from saidwhen.query.context import Context
from saidwhen.query.features.extract import DescribedCandidates, FeatureExtractor
from saidwhen.query.features.view import POOLED
from saidwhen.query.methods.auto import prepared
from saidwhen.query.phrase import Phrase, plain_phrase
from saidwhen.query.quotes.pauses import LONGEST_PAUSE
from saidwhen.scoring.features import Features
from saidwhen.training.term_sampling import UNSAID, Query

#: A reference tells about the speech from its first word to its last, but not in silences longer than this.
_LONGEST_SILENCE: Seconds = 60.0
#: One in so many of the queries that were said, and of the others, is searched for and judged by NIST's rules, as
#: `detect` does; the terms of such a list were mostly said. The rest are as in `search`.
_STRICT_EVERY_SAID, _STRICT_EVERY_UNSAID = 3, 12


class Example(NamedTuple):
    """One query's candidates: their features, which are `right`, and which the reference can tell (`judged`).

    `recordings` names the recording of each of the features' tracks.
    """

    query: Query
    features: Features
    right: Bools
    judged: Bools
    recordings: dict[int, str]

    def holding_out(self, recordings: Collection[str]) -> Example:
        """Return the example with no candidate in some recordings judged."""
        tracks = [track for track, recording in self.recordings.items() if recording in recordings]
        return self._replace(judged=self.judged & ~np.isin(self.features.track, tracks))


def examples(context: Context, reference: Reference, queries: Sequence[Query]) -> Iterator[Example]:
    """Search for some queries, and mark each candidate that a normalised reference covers as right or wrong."""
    queries, phrases = phrases_of(context, queries)
    labeller = _Labeller(reference)
    for query, phrase, (_, described) in zip(queries, phrases, FeatureExtractor(context).extract(phrases, POOLED)):
        for candidates in described:
            example = labeller.example(query, phrase, candidates)
            if example.judged.any():
                yield example


def phrases_of(context: Context, queries: Sequence[Query]) -> tuple[list[Query], list[Phrase]]:
    """Return some queries in the order in which to search for them, and their phrases. Some keep NIST's rules."""
    # Phrases share a batch of passages only with neighbours that keep the same rules, so the strict ones go first.
    every = [_STRICT_EVERY_UNSAID if query.kind in UNSAID else _STRICT_EVERY_SAID for query in queries]
    is_strict = [at % every[at] == 0 and not query.meant for at, query in enumerate(queries)]
    strict = list(compress(queries, is_strict))
    queries = [*strict, *compress(queries, map(not_, is_strict))]
    plain = [plain_phrase(" ".join(query.words), context.languages) for query in queries]
    return queries, prepared(context, [replace(phrase, strict=at < len(strict)) for at, phrase in enumerate(plain)])


class _Labeller:
    def __init__(self, reference: Reference) -> None:
        self._reference = reference
        times: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
        for stream in reference.streams:
            times[stream.recording, stream.channel] += [(token.start, token.end) for token in stream.tokens]
        #: The times at which words begin or end on each channel.
        self._marks = {track: np.sort(np.ravel(spans)) for track, spans in times.items() if spans}

    def example(self, query: Query, phrase: Phrase, described: DescribedCandidates) -> Example:
        view, features = described
        start, end = view.candidates.start / 1000, view.candidates.end / 1000
        tracks = [view.batch.tracks[passage] for passage in view.passage.tolist()]
        named = dict(zip(features.track.tolist(), tracks))
        judged = np.zeros(len(start), bool)
        for number, (recording, channel) in named.items():
            if (marks := self._marks.get((recording, channel_number(channel)))) is not None:
                rows = features.track == number
                judged[rows] = _is_covered(marks, start[rows])
        # Where two candidates lie at one true occurrence, the better match is the right one.
        priority = view.candidates.llr + 100 * view.exact
        hits = [
            Detection(*track, *rest) for track, *rest in zip(tracks, start.tolist(), end.tolist(), priority.tolist())
        ]
        # Half precision is plenty for a feature, and the examples of many queries are held at once.
        features = features._replace(table=features.table.astype(np.float16))
        recordings = {number: recording for number, (recording, _) in named.items()}
        return Example(query, features, align(hits, self._truths(query, phrase)), judged, recordings)

    def _truths(self, query: Query, phrase: Phrase) -> list[ReferenceOccurrence]:
        meant = " ".join(query.meant) or phrase.text
        if phrase.strict:
            return self._reference.find(meant)
        texts = dict.fromkeys([meant, f"{meant}'s", *map(" ".join, phrase.readings)])
        found = (truth for text in texts for truth in self._across_pauses.find(text))
        return list({truth[:3]: truth for truth in found}.values())

    @cached_property
    def _across_pauses(self) -> Reference:
        """The reference with its words joined across the pauses that `search` allows."""
        longest, streams = LONGEST_PAUSE / 1000 + TOLERANCE, []
        for stream in self._reference.streams:
            pairs = zip(stream.tokens, stream.tokens[1:])
            later = [token._replace(joined=token.start - before.end <= longest) for before, token in pairs]
            streams.append(stream._replace(tokens=stream.tokens[:1] + later))
        return Reference(streams, language=self._reference.language)


def _is_covered(marks: Floats, times: Floats) -> Bools:
    """Return which times lie among a channel's reference words."""
    after = marks.searchsorted(times + TOLERANCE)
    silence = marks[np.minimum(after, len(marks) - 1)] - marks[after - 1]
    return (after > 0) & (times < marks[-1] + TOLERANCE) & (silence < _LONGEST_SILENCE)
