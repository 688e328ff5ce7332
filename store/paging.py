"""Going through a catalog of any size, a few thousand recordings at a time."""

from __future__ import annotations

from collections.abc import Iterator, Set

from saidwhen.core.catalog import Piece
from saidwhen.store.protocol import Snapshot

RECORDINGS_A_PAGE = 2000


def name_pages(snapshot: Snapshot, pieces: Set[int] | None = None, after: str | None = None) -> Iterator[list[str]]:
    """Yield, in order and from after some name, the names of all recordings or of those that have some pieces."""
    while names := snapshot.catalog.recordings(pieces, after, RECORDINGS_A_PAGE):
        yield names
        if len(names) < RECORDINGS_A_PAGE:
            return
        after = names[-1]


def piece_pages(snapshot: Snapshot) -> Iterator[list[Piece]]:
    """Yield all the pieces as they are stored. No recording is split between pages."""
    return (snapshot.pieces("recording", names) for names in name_pages(snapshot))
