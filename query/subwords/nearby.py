"""Finds passages by where they are: next to another, or at the same time in another piece."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.catalog import Piece
from saidwhen.core.passage import MAX_GAP
from saidwhen.query.context import Context

#: A passage owns at least this many words, unless it is a piece's only one.
_LEAST_WORDS_OWNED = 30


class Stretch(NamedTuple):
    """Some time in a recording, on all its channels."""

    recording: str
    start: Milliseconds
    end: Milliseconds


class Pieces:
    """The pieces of the recordings that a search has met."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._recordings: set[str] = set()
        self._by_id: dict[int, Piece] = {}
        self._words: dict[tuple[str, str], list[Piece]] = defaultdict(list)
        self._expanded: set[tuple[str, str, str, str]] = set()

    def meet(self, recordings: Iterable[str]) -> None:
        """Look up, in one request, some recordings whose pieces are then asked about."""
        if new := sorted(set(recordings) - self._recordings):
            self._recordings.update(new)
            allowed = self._context.scope().pieces
            for piece in self._context.snapshot.pieces("recording", new):
                self._by_id[piece.id] = piece
                if piece.derived:
                    self._expanded.add(_source(piece))
                elif piece.unit == "word" and (allowed is None or piece.id in allowed):
                    self._words[piece.recording, piece.channel].append(piece)

    def meet_numbered(self, ids: Iterable[int]) -> None:
        """Look up the recordings that have the pieces with some ids."""
        if new := sorted(set(ids) - self._by_id.keys()):
            self.meet(piece.recording for piece in self._context.snapshot.pieces("id", new))

    def numbered(self, number: int) -> Piece:
        """Return the piece with an id."""
        return self._by_id[number]

    def expanded(self, piece: Piece) -> bool:
        """Return whether phones were expanded from the lattice that a piece of words comes from."""
        return _source(piece) in self._expanded

    def words_at(self, beside: Piece, start: Milliseconds, end: Milliseconds) -> list[Piece]:
        """Return the pieces of words on another piece's channel that come close to a stretch of time."""
        pieces = self._words[beside.recording, beside.channel]
        return [piece for piece in pieces if piece.start - MAX_GAP <= end and start <= piece.end + MAX_GAP]


def _source(piece: Piece) -> tuple[str, str, str, str]:
    return piece.recording, piece.transcript, piece.channel, piece.utterance


def around(piece: Piece, number: int, radius: int) -> range:
    """Return the ids of a passage and of so many to either side of it in its piece."""
    return range(max(number - radius, piece.id), min(number + radius + 1, piece.id + piece.passages))


def passages_during(context: Context, pieces: Iterable[Piece], stretches: Iterable[Stretch], words: int) -> set[int]:
    """Return the passages that may own any part of a match of so many words that touches one of some stretches."""
    by_recording: dict[str, list[Piece]] = defaultdict(list)
    for piece in pieces:
        by_recording[piece.recording].append(piece)
    ends = [
        (piece, time)
        for stretch in stretches
        for piece in by_recording[stretch.recording]
        if piece.start <= stretch.end and stretch.start <= piece.end
        for time in (stretch.start, stretch.end)
    ]
    ids, radius = owners(context, ends), 1 + words // _LEAST_WORDS_OWNED
    return {
        number
        for (piece, _), first, last in zip(ends[::2], ids[::2], ids[1::2])
        for number in range(around(piece, first, radius).start, around(piece, last, radius).stop)
    }


def owners(context: Context, times: Sequence[tuple[Piece, Milliseconds]]) -> list[int]:
    """Return the ids of the passages that own some times in some pieces, by interpolation search."""
    ids = [piece.id for piece, _ in times]
    bounds = {at: (p.id, p.id + p.passages - 1, p.start, p.end) for at, (p, _) in enumerate(times) if p.passages > 1}
    while bounds:
        for at, (low, high, start, end) in bounds.items():
            ids[at] = min(low + max((times[at][1] - start) * (high - low + 1) // max(end - start, 1), 0), high)
        guesses = context.passages(sorted({ids[at] for at in bounds}), graphs=False)
        owned = {passage.id: (passage.begin, passage.until) for passage in guesses}
        narrower = {}
        for at, (low, high, start, end) in bounds.items():
            begin, until = owned[ids[at]]
            if times[at][1] < begin and ids[at] > low:
                narrower[at] = low, ids[at] - 1, start, begin
            elif times[at][1] >= until and ids[at] < high:
                narrower[at] = ids[at] + 1, high, until, end
        bounds = narrower
    return ids
