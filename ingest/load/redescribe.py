"""New metadata or audio for recordings that are already loaded, without their files."""

from __future__ import annotations

from collections import defaultdict

from saidwhen.core.catalog import Piece
from saidwhen.core.reports import LoadReport
from saidwhen.ingest.load.commit import BATCH_OCCURRENCES, BATCH_PIECES, FileBatch, commit
from saidwhen.ingest.load.metadata import Describer, with_description
from saidwhen.store.protocol import PendingPiece, Snapshot, Store


def redescribe(store: Store, pieces: list[Piece], describer: Describer, dry_run: bool, report: LoadReport) -> None:
    """Write again those recordings among some pieces that the describer changes, each in one commit."""
    by_recording: dict[str, list[Piece]] = defaultdict(list)
    for piece in pieces:
        by_recording[piece.recording].append(piece)
    report.recordings = [name for name, own in by_recording.items() if describer.changes(name, own[-1].source, own)]
    describer.finish()
    waiting, occurrences = [], 0
    for name in report.recordings if not dry_run else ():
        waiting.append(name)
        occurrences += sum(piece.occurrences for piece in by_recording[name])
        if occurrences >= BATCH_OCCURRENCES or len(waiting) >= BATCH_PIECES or name == report.recordings[-1]:
            _write(store, waiting, describer)
            waiting, occurrences = [], 0


def _write(store: Store, recordings: list[str], describer: Describer) -> None:
    def read(snapshot: Snapshot) -> dict[str, list[PendingPiece]]:
        stored = defaultdict(list)
        for piece in snapshot.pieces("recording", recordings):
            stored[piece.recording].append(PendingPiece(piece, snapshot.packed(piece)))
        return stored

    batches = []
    for name, stored in store.read(read).items():
        pieces = [each.piece for each in stored]
        description = describer.describe(name, pieces[-1].source, pieces)
        additions = [with_description(each, description, each.piece.loaded) for each in stored]
        batches.append(FileBatch(name, additions, retires=frozenset(piece.id for piece in pieces)))
    commit(store, batches, replace=False)
