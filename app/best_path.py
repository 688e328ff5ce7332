"""A window of a recording's best path, each word with the alternatives that competed with it."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.catalog import Piece
from saidwhen.core.errors import NotLoadedError
from saidwhen.core.passage import CONTINUES, NEVER, UNSCORED, Occurrences, Passage, timing_of
from saidwhen.core.speech import Timing
from saidwhen.labels import transcript_choices
from saidwhen.store.protocol import Snapshot

MOST_ALTERNATIVES = 6
LEAST_ALTERNATIVE = 0.005
_PASSAGES_AT_ONCE = 200


@dataclass
class Alternative:
    """Something else that the recogniser considered in a word's place."""

    text: str
    confidence: float


@dataclass
class Word:
    """A word on the best path. `confidence` is null if the file gave none."""

    text: str
    start: float
    end: float
    channel: str
    speaker: str | None
    confidence: float | None
    alternatives: list[Alternative]
    timing: Timing


def transcripts_of(pieces: Sequence[Piece]) -> list[str]:
    """Return the names of a recording's transcripts, the primary one first. The unnamed one is ""."""
    ordered = sorted(pieces, key=lambda piece: (piece.tier != "word", piece.secondary, piece.transcript))
    return list(dict.fromkeys(piece.transcript for piece in ordered))


def transcript_pieces(snapshot: Snapshot, recording: str, transcript: str | None) -> list[Piece]:
    """Return the pieces of one of a recording's transcripts, or of its primary one."""
    pieces = snapshot.pieces("recording", [recording])
    if not pieces:
        raise NotLoadedError(f"there is no recording {recording!r}: see 'saidwhen list'")
    names = transcripts_of(pieces)
    if transcript is not None and transcript not in names:
        raise NotLoadedError(f"{recording!r} has no transcript {transcript!r}; it has: {transcript_choices(names)}")
    return [piece for piece in pieces if piece.transcript == (names[0] if transcript is None else transcript)]


def words_between(
    snapshot: Snapshot,
    pieces: Sequence[Piece],
    start: Milliseconds = 0,
    end: Milliseconds = NEVER,
    *,
    alternatives: bool = True,
) -> list[Word]:
    """Return the words of a transcript's pieces that start in a window, or its phones if it has no words."""
    unit = "word" if any(piece.unit == "word" for piece in pieces) else "phone"
    shown = [piece for piece in pieces if piece.unit == unit and piece.start < end and piece.end >= start]
    ids = [number for piece in shown for number in _passages_between(snapshot, piece, start, end)]
    words = [
        word
        for low in range(0, len(ids), _PASSAGES_AT_ONCE)
        for passage in snapshot.passages(ids[low : low + _PASSAGES_AT_ONCE], graphs=alternatives)
        for word in _words(passage, start, end)
    ]
    return sorted(words, key=lambda word: word.start)


def _passages_between(snapshot: Snapshot, piece: Piece, start: Milliseconds, end: Milliseconds) -> range:
    """Find the window by bisection, so that ten hours cost little more than ten minutes."""
    ids = range(piece.id, piece.id + piece.passages)

    def owner(time: Milliseconds) -> int:
        return bisect_right(ids, time, 1, key=lambda number: snapshot.passages([number], graphs=False)[0].begin) - 1

    return ids[owner(start) if start > piece.start else 0 : owner(end) + 1 if end < piece.end else None]


def _words(passage: Passage, start: Milliseconds, end: Milliseconds) -> Iterator[Word]:
    """Yield written tokens, so that "Q3" is one word although it has two units."""
    path = passage.path
    wanted = passage.owns(path.start) & (path.start >= start) & (path.start < end)
    firsts = np.flatnonzero(path.flags & CONTINUES == 0).tolist()
    for first, after in zip(firsts, [*firsts[1:], len(path)]):
        if wanted[first]:
            text, middle = path.written[first], int(path.start[first] + path.end[after - 1]) // 2
            yield Word(
                text=text,
                start=int(path.start[first]) / 1000,
                end=int(path.end[after - 1]) / 1000,
                channel=passage.channel,
                speaker=path.speaker[first] or None,
                confidence=None if path.flags[first] & UNSCORED else round(float(path.confidence[first]), 4),
                alternatives=_rivals(passage.graph.occurrences, text, middle) if passage.graph else [],
                timing=timing_of(int(path.flags[first])),
            )


def _rivals(occurrences: Occurrences, text: str, middle: Milliseconds) -> list[Alternative]:
    """Return the other tokens that span the middle of a word, likeliest first."""
    shares: dict[str, float] = defaultdict(float)
    for at in np.flatnonzero((occurrences.start <= middle) & (occurrences.end > middle)).tolist():
        shares[occurrences.written[at]] += float(occurrences.posterior[at])
    shares.pop(text, None)
    likeliest = sorted(shares.items(), key=lambda entry: -entry[1])[:MOST_ALTERNATIVES]
    return [
        Alternative(text=rival, confidence=round(min(share, 1), 4))
        for rival, share in likeliest
        if share >= LEAST_ALTERNATIVE
    ]
