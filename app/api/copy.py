"""Copying a collection to another store or name."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace as changed
from itertools import groupby

from saidwhen.api.collection import Collection
from saidwhen.core.catalog import Piece, with_shared_meta
from saidwhen.core.errors import ConflictError, OptionError
from saidwhen.core.results import VERDICTS
from saidwhen.query.stored_verdicts import merged
from saidwhen.store.protocol import PendingPiece, Snapshot


def copy(
    collection: Collection,
    destination: Collection,
    *,
    replace: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> int:
    """Write what the destination lacks of a collection and its models; return the number of recordings written."""
    from saidwhen.ingest.load.commit import FileBatch, commit, replaced_by

    target, written = destination.store, set[str]()
    if (os.path.realpath(target.location), destination.name) == (
        os.path.realpath(collection.location),
        collection.name,
    ):
        raise OptionError("the destination is the index itself: give another store, or another name with --to-index")
    before, old_models = target.read(lambda snapshot: (snapshot.pieces(), snapshot.models))

    def work(snapshot: Snapshot) -> None:  # If it is run again, it takes up what has changed meanwhile.
        if not (snapshot.totals or snapshot.models):
            raise collection.nothing_loaded()
        held = target.read(lambda there: there.pieces())
        pieces = _lacking(with_shared_meta(snapshot.pieces()), with_shared_meta(held))
        replaced_by([FileBatch(target.location, [PendingPiece(piece, ()) for piece in pieces])], before, replace)
        models = [model for model, digest in snapshot.models.items() if old_models.get(model) != digest]
        if not replace and (
            other := next((model for model in models if model in old_models and model != VERDICTS), None)
        ):
            raise ConflictError(target.location, f"it has another model {other!r}: add --replace to overwrite it")
        for model in models:
            if model == VERDICTS:  # Both sides' aliases and marks are kept.
                target.update_model(model, lambda theirs: merged(theirs, snapshot.model(VERDICTS)))
            else:
                target.put_model(model, snapshot.model(model))
        done, total = 0, sum(piece.passages for piece in pieces)
        for batch in _batches(pieces):
            additions = [PendingPiece(piece, snapshot.packed(piece)) for piece in batch]
            commit(target, [FileBatch(target.location, additions)], replace or bool(written & _recordings(batch)))
            written.update(_recordings(batch))
            if progress is not None:
                progress(done := done + sum(piece.passages for piece in batch), total)

    collection.store.read(work)
    return len(written)


def _recordings(pieces: Sequence[Piece]) -> set[str]:
    return {piece.recording for piece in pieces}


def _lacking(pieces: Sequence[Piece], there: Sequence[Piece]) -> list[Piece]:
    """Return the pieces of each file and recording that the other store does not have just as they are."""

    def key(piece: Piece) -> str:
        return repr(changed(piece, id=0, loaded="", secondary=False, meta=dict(sorted(piece.meta.items()))))

    missing = Counter(map(key, pieces)) - Counter(map(key, there))
    files = {(piece.recording, piece.digest) for piece in pieces if key(piece) in missing}
    return [piece for piece in pieces if (piece.recording, piece.digest) in files]


def _batches(pieces: Sequence[Piece]) -> Iterator[list[Piece]]:
    """Yield pieces in their order, which decides between equal hits, never cutting between two of one recording."""
    from saidwhen.ingest.load.commit import BATCH_OCCURRENCES, BATCH_PIECES

    batch: list[Piece] = []
    for _, run in groupby(pieces, lambda piece: piece.recording):
        batch += run
        if len(batch) >= BATCH_PIECES or sum(piece.occurrences for piece in batch) >= BATCH_OCCURRENCES:
            yield batch
            batch = []
    if batch:
        yield batch
