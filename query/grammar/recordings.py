"""The recordings in which a plan looks for common phrases, fetched from the catalog a page at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from saidwhen.core.catalog import Piece, by_recording
from saidwhen.query.context import Context
from saidwhen.query.filters import pages, pieces_of
from saidwhen.query.grammar.needs import Ceilings
from saidwhen.store.paging import RECORDINGS_A_PAGE


class Recording(NamedTuple):
    """A recording that may answer a query. No hit in it scores above `ceiling`."""

    name: str
    pieces: list[Piece]
    ceiling: float

    @property
    def occurrences(self) -> int:
        """The size of its pieces."""
        return sum(piece.occurrences for piece in self.pieces)


def candidates(context: Context, bounds: Ceilings) -> Iterator[Recording]:
    """Yield the recordings that may answer a query, those that may hold the best hits first."""
    snapshot, allowed, named = context.snapshot, context.scope().pieces, bounds.named
    names = sorted(named, key=lambda name: (-named[name], name))
    for low in range(0, len(names), RECORDINGS_A_PAGE):
        some = names[low : low + RECORDINGS_A_PAGE]
        pieces = by_recording(pieces_of(snapshot, some, allowed))
        yield from (Recording(name, pieces[name], named[name]) for name in some if name in pieces)
    if bounds.elsewhere is not None:  # A rare phrase's hit can only raise a recording's ceiling, so these come last.
        for page in pages(snapshot, allowed):
            others = by_recording(piece for piece in page if piece.recording not in named)
            yield from (Recording(name, own, bounds.elsewhere) for name, own in others.items())


class RecordingQueue:
    """The candidates that are still to be searched."""

    def __init__(self, context: Context, bounds: Ceilings) -> None:
        self._later = candidates(context, bounds)
        self._fetched: list[Recording] = []

    def first(self, size: float, floor: float) -> list[Recording]:
        """Return the first recordings that may reach a score, with up to so many occurrences; at least one, if any."""
        count, taken = 0, 0
        while count < len(self._fetched) or self._fetch():
            taken += self._fetched[count].occurrences
            if self._fetched[count].ceiling < floor or (count and taken > size):
                break
            count += 1
        return self._fetched[:count]

    def remove(self, count: int) -> None:
        """Take note that the first so many have been searched."""
        del self._fetched[:count]

    def _fetch(self) -> bool:
        if (recording := next(self._later, None)) is not None:
            self._fetched.append(recording)
        return recording is not None
