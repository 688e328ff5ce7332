"""Setting a reference transcript beside what was recognised on the same channel."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from saidwhen.core.arrays import Floats
from saidwhen.core.phone_string import Sounds
from saidwhen.core.speech import Unit
from saidwhen.evaluation.nist.ecf import channel_number
from saidwhen.evaluation.reference import Reference, Stream, Token
from saidwhen.query.context import Context

#: An estimated time may be this many seconds off.
_SLACK = 5.0


class Heard(NamedTuple):
    """The best path of one channel, with times in seconds."""

    unit: list[str]
    sounds: list[Sounds]
    start: Floats
    end: Floats


def heard_in(context: Context, recording: str, unit: Unit) -> dict[str, Heard]:
    """Return what was recognised in a recording, by channel number."""
    rows: dict[str, list[tuple[int, int, str, Sounds]]] = defaultdict(list)
    for piece in context.snapshot.pieces("recording", [recording]):
        if piece.unit == unit and not piece.derived:
            for passage in context.passages(range(piece.id, piece.id + piece.passages), graphs=False):
                path = passage.path
                shown = zip(path.start.tolist(), path.end.tolist(), path.unit, path.sounds, passage.owns(path.start))
                rows[channel_number(piece.channel)] += [row[:4] for row in shown if row[4]]
    columns = {channel: list(zip(*sorted(found))) for channel, found in rows.items() if found}
    return {
        channel: Heard(list(units), list(sounds), np.array(start) / 1000, np.array(end) / 1000)
        for channel, (start, end, units, sounds) in columns.items()
    }


def recognised_counts(context: Context, reference: Reference) -> Counter[str]:
    """Return how often each word is on the best paths of a reference's recordings."""
    channels = (heard for name in reference.extent.recordings for heard in heard_in(context, name, "word").values())
    return Counter(word for heard in channels for word in heard.unit)


def within_index(context: Context, reference: Reference) -> Reference:
    """Return the part of a reference that is loaded, with the recogniser's times where its own are only estimates."""
    names = reference.extent.recordings
    loaded = {(piece.recording, channel_number(piece.channel)) for piece in context.snapshot.pieces("recording", names)}
    streams = [stream for stream in reference.streams if stream.tokens and (stream.recording, stream.channel) in loaded]
    part = Reference(streams, language=reference.language)
    if reference.timing == "exact":
        return part
    slack = _SLACK if reference.timing == "estimated" else np.inf
    streams = [_retimed(stream, heard, slack) if heard else stream for stream, heard in beside(context, part, "word")]
    return Reference(streams, language=reference.language)


def agreement(context: Context, reference: Reference) -> float:
    """Return the share of a reference's words that were heard at about their times; 1 if no words were recognised."""
    shared = []
    for stream, heard in beside(context, reference, "word"):
        if heard:
            starts = np.array([token.start for token in stream.tokens])
            lows, highs = (heard.start.searchsorted(starts + shift).tolist() for shift in (-0.5, 0.5))
            shared += [token.text in heard.unit[low:high] for token, low, high in zip(stream.tokens, lows, highs)]
    return sum(shared) / len(shared) if shared else 1.0


def beside(context: Context, reference: Reference, unit: Unit) -> Iterator[tuple[Stream, Heard | None]]:
    """Yield each stream of a reference with what was recognised on its channel."""
    for recording, streams in groupby(sorted(reference.streams, key=itemgetter(0)), itemgetter(0)):
        recognised = heard_in(context, recording, unit)
        yield from ((stream, recognised.get(stream.channel)) for stream in streams if stream.tokens)


def _retimed(stream: Stream, heard: Heard, slack: float) -> Stream:
    low, high = heard.start.searchsorted([stream.tokens[0].start - slack, stream.tokens[-1].end + slack]).tolist()
    steps = Levenshtein.opcodes([token.text for token in stream.tokens], heard.unit[low:high])
    tokens = list(stream.tokens)
    for same, run in groupby(steps, lambda step: step.tag == "equal"):
        edits = list(run)
        first, last, begin, stop = (
            edits[0].src_start,
            edits[-1].src_end,
            low + edits[0].dest_start,
            low + edits[-1].dest_end,
        )
        start, end = heard.start[begin:stop], heard.end[begin:stop]
        if not same:
            # Words that were misheard share the time of what was heard; those that were missed take none.
            bounds = (start[0], end[-1]) if begin < stop else [heard.end[max(begin - 1, 0)]] * 2
            times = np.linspace(bounds[0], bounds[1], last - first + 1)
            start, end = times[:-1], times[1:]
        for at, span in enumerate(zip(start.tolist(), end.tolist()), first):
            tokens[at] = Token(tokens[at].text, *span, tokens[at].joined)
    return stream._replace(tokens=tokens)
