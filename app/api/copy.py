"""Copying a collection to another store or name."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace as changed
from functools import partial
from itertools import groupby

from saidwhen.api.collection import Collection
from saidwhen.core.catalog import Piece, with_shared_meta
from saidwhen.core.errors import ConflictError, OptionError
from saidwhen.core.results import VERDICTS
from saidwhen.query.descriptions import batches
from saidwhen.query.stored_verdicts import merged
from saidwhen.store.paging import piece_pages
from saidwhen.store.protocol import PendingPiece, Snapshot, Store


def copy(
    collection: Collection,
    destination: Collection,
    *,
    replace: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> int:
    """Write what the destination lacks of a collection and its models; return the number of recordings written."""
    from saidwhen.ingest.load.commit import FileBatch, commit, replaced_by

    target = destination.store
    if (os.path.realpath(target.location), destination.name) == (
        os.path.realpath(collection.location),
        collection.name,
    ):
        raise OptionError("the destination is the index itself: give another store, or another name with --to-index")
    old_models = target.read(lambda snapshot: snapshot.models)
    written, digests = set[str](), set[str]()

    def to_write(snapshot: Snapshot) -> tuple[list[int], int]:
        """Return the ids of the pieces that are lacking, in order, and their number of passages. Refuse a conflict."""
        ids, passages = list[int](), 0
        for page in piece_pages(snapshot):
            held = target.read(partial(_pieces_of, _recordings(page)))
            pieces = _lacking(with_shared_meta(page), with_shared_meta(held))
            before = [piece for piece in held if not (piece.recording in written and piece.digest in digests)]
            replaced_by([FileBatch(target.location, [PendingPiece(piece, ()) for piece in pieces])], before, replace)
            ids += (piece.id for piece in pieces)
            passages += sum(piece.passages for piece in pieces)
        return sorted(ids), passages

    def work(snapshot: Snapshot) -> None:  # If it is run again, it takes up what has changed meanwhile.
        if not (snapshot.totals or snapshot.models):
            raise collection.nothing_loaded()
        (ids, total), done = to_write(snapshot), 0
        _copy_models(snapshot, target, old_models, replace)
        for batch in _batches(_numbered(snapshot, ids)):
            additions = [PendingPiece(piece, snapshot.packed(piece)) for piece in batch]
            commit(target, [FileBatch(target.location, additions)], replace or bool(written & _recordings(batch)))
            written.update(_recordings(batch))
            digests.update(piece.digest for piece in batch)
            if progress is not None:
                progress(done := done + sum(piece.passages for piece in batch), total)

    collection.store.read(work)
    return len(written)


def _copy_models(snapshot: Snapshot, target: Store, old_models: Mapping[str, str], replace: bool) -> None:
    models = [model for model, digest in snapshot.models.items() if old_models.get(model) != digest]
    if not replace and (other := next((model for model in models if model in old_models and model != VERDICTS), None)):
        raise ConflictError(target.location, f"it has another model {other!r}: add --replace to overwrite it")
    for model in models:
        if model == VERDICTS:  # Both sides' aliases and marks are kept.
            target.update_model(model, lambda theirs: merged(theirs, snapshot.model(VERDICTS)))
        else:
            target.put_model(model, snapshot.model(model))


def _pieces_of(recordings: set[str], snapshot: Snapshot) -> list[Piece]:
    return snapshot.pieces("recording", recordings)


def _numbered(snapshot: Snapshot, ids: list[int]) -> Iterator[Piece]:
    """Yield the pieces with some rising ids, each with its recording's metadata."""
    for some in batches(ids):
        pieces = snapshot.pieces("id", some)
        if snapshot.format_version == 1:  # There a piece has only the metadata that it brought itself.
            shared = {piece.id: piece for piece in with_shared_meta(_pieces_of(_recordings(pieces), snapshot))}
            pieces = [shared[piece.id] for piece in pieces]
        yield from pieces


def _recordings(pieces: Sequence[Piece]) -> set[str]:
    return {piece.recording for piece in pieces}


def _lacking(pieces: Sequence[Piece], there: Sequence[Piece]) -> list[Piece]:
    """Return the pieces of each file and recording that the other store does not have just as they are."""

    def key(piece: Piece) -> str:
        return repr(changed(piece, id=0, loaded="", secondary=False, meta=dict(sorted(piece.meta.items()))))

    missing = Counter(map(key, pieces)) - Counter(map(key, there))
    files = {(piece.recording, piece.digest) for piece in pieces if key(piece) in missing}
    return [piece for piece in pieces if (piece.recording, piece.digest) in files]


def _batches(pieces: Iterable[Piece]) -> Iterator[list[Piece]]:
    """Yield pieces in their order, which decides between equal hits, never cutting between two of one recording."""
    from saidwhen.ingest.load.commit import BATCH_OCCURRENCES, BATCH_PIECES

    batch, occurrences = list[Piece](), 0
    for _, run in groupby(pieces, lambda piece: piece.recording):
        batch += (own := list(run))
        occurrences += sum(piece.occurrences for piece in own)
        if len(batch) >= BATCH_PIECES or occurrences >= BATCH_OCCURRENCES:
            yield batch
            batch, occurrences = [], 0
    if batch:
        yield batch
