"""What a new piece replaces, and when that is allowed."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from saidwhen.core.catalog import Piece
from saidwhen.core.errors import ConflictError
from saidwhen.ingest.load.file_names import share_a_name
from saidwhen.store.protocol import PendingPiece, Snapshot, Store

#: A commit is made once about this many occurrences, or pieces, are ready.
BATCH_OCCURRENCES = 100_000
BATCH_PIECES = 2000


class OverlapIndex:
    """Pieces by what they describe: one transcript's words, or phones, of an utterance or of a whole channel."""

    def __init__(self, pieces: Iterable[Piece] = ()) -> None:
        self._channels: dict[tuple[str, ...], dict[str, list[Piece]]] = defaultdict(dict)
        self.add(pieces)

    def add(self, pieces: Iterable[Piece]) -> None:
        """Take in more pieces."""
        for piece in pieces:
            self._channels[_channel(piece)].setdefault(piece.utterance, []).append(piece)

    def against(self, piece: Piece) -> list[Piece]:
        """Return the pieces that describe some of what this one does."""
        utterances = self._channels.get(_channel(piece), {})
        keys = (piece.utterance, "") if piece.utterance else utterances
        return [other for key in keys for other in utterances.get(key, ())]


class FileBatch(NamedTuple):
    """One file's pieces of one recording.

    An `anonymous` file's recording was named after it. `retires` has the ids of stored pieces that go in the same
    commit, with no leave to replace them needed.
    """

    path: str
    additions: list[PendingPiece]
    anonymous: bool = False
    retires: frozenset[int] = frozenset()


def replaced_by(batches: Sequence[FileBatch], stored: Sequence[Piece], replace: bool) -> list[Piece]:
    """Return the stored pieces that must go for some new ones, or raise a `ConflictError` if they may not."""
    retired = {number for batch in batches for number in batch.retires}
    claims, gone = OverlapIndex(stored), {old.id: old for old in stored if old.id in retired}
    for batch in batches:
        for piece, _ in batch.additions:
            for old in claims.against(piece):
                if old.digest != piece.digest and old.id not in retired:
                    _allow(batch, piece, old, replace)
                gone[old.id] = old
    if replace:
        # A new version of a file also ends the channels and tiers that only the old one had.
        files = {_file(piece) for each in batches for piece, _ in each.additions}
        for old in stored:
            if not old.utterance and _file(old) in files and os.path.isabs(old.source):
                gone[old.id] = old
    return list(gone.values())


def commit(store: Store, batches: Sequence[FileBatch], replace: bool) -> None:
    """Store some pieces in place of those that they replace, as the store stands at that moment."""
    additions = [addition for batch in batches for addition in batch.additions]
    recordings = {addition.piece.recording for addition in additions}
    retired = {number for batch in batches for number in batch.retires}

    def retire(snapshot: Snapshot) -> list[Piece]:
        stored = snapshot.pieces("recording", recordings) if recordings else []
        elsewhere = retired - {piece.id for piece in stored}
        return replaced_by(batches, stored + (snapshot.pieces("id", elsewhere) if elsewhere else []), replace)

    store.commit(additions, retire)


def named(piece: Piece) -> str:
    """Return what a piece describes, for messages."""
    speech = f"the utterance {piece.utterance!r}" if piece.utterance else repr(piece.recording)
    return f"{piece.unit}s of {speech}" + (f" in the transcript {piece.transcript!r}" if piece.transcript else "")


def _allow(batch: FileBatch, piece: Piece, old: Piece, replace: bool) -> None:
    if batch.anonymous and not share_a_name(old.source, piece.source):
        cause = f"the name {piece.recording!r} belongs to {old.source}: load it again, or name it with --recording"
        raise ConflictError(batch.path, cause)
    if not replace:
        origin = "with other content or options" if old.source == piece.source else f"from {old.source}"
        option = "another --transcript NAME" if piece.transcript else "--transcript NAME"
        advice = f"add --replace to take their place, or {option} to search both together"
        raise ConflictError(batch.path, f"the {named(piece)} are already loaded, {origin}: {advice}")


def _file(piece: Piece) -> tuple[str, ...]:
    return piece.recording, piece.transcript, piece.source


def _channel(piece: Piece) -> tuple[str, ...]:
    return piece.recording, piece.transcript, piece.channel, "word" if piece.derived else piece.unit
