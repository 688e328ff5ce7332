"""The part of the catalog that one load needs, fetched by key so that a load does not grow with the collection."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable

from saidwhen.core.catalog import Piece
from saidwhen.store.protocol import Store


class Holdings:
    """Stored pieces, as they were before the load. Those of its own `transcript` are the ones that it may change."""

    def __init__(self, store: Store, transcript: str) -> None:
        self.transcript = transcript
        self._store = store
        self._recordings: dict[str, list[Piece]] = {}

    def from_paths(self, folders: Collection[str], files: Collection[str]) -> list[Piece]:
        """Return the pieces, of any transcript, that came from under some folders or from some files."""
        pieces = {piece.id: piece for piece in self._ask("source", folders, True) + self._ask("source", files)}
        return list(pieces.values())

    def sources_beginning(self, beginnings: Collection[str]) -> dict[str, list[Piece]]:
        """Return the transcript's pieces whose sources begin in one of some ways, by source."""
        return self.by_source(self._ask("source", beginnings, True))

    def with_digests(self, digests: Collection[str]) -> dict[str, list[Piece]]:
        """Return the transcript's pieces that have some digests, by source."""
        return self.by_source(self._ask("digest", digests))

    def names_beginning(self, beginnings: Collection[str]) -> set[str]:
        """Return the recordings whose names begin in one of some ways."""
        return {piece.recording for piece in self._ask("recording", beginnings, True)}

    def fetch(self, recordings: Iterable[str]) -> None:
        """Get the pieces of many recordings in one request."""
        new = {name: list[Piece]() for name in recordings if name not in self._recordings}
        for piece in self._ask("recording", new):
            new[piece.recording].append(piece)
        self._recordings |= new

    def of(self, recording: str) -> list[Piece]:
        """Return the pieces of all of a recording's transcripts."""
        if recording not in self._recordings:
            self.fetch([recording])
        return self._recordings[recording]

    def own(self, recording: str) -> list[Piece]:
        """Return a recording's pieces in this load's transcript."""
        return [piece for piece in self.of(recording) if piece.transcript == self.transcript]

    def by_source(self, pieces: Iterable[Piece]) -> dict[str, list[Piece]]:
        """Return those of some pieces that are in this load's transcript, by source."""
        by_source = defaultdict(list)
        for piece in pieces:
            if piece.transcript == self.transcript:
                by_source[piece.source].append(piece)
        return dict(by_source)

    def _ask(self, field: str, values: Collection[str], prefix: bool = False) -> list[Piece]:
        return self._store.read(lambda snapshot: snapshot.pieces(field, list(values), prefix=prefix)) if values else []
