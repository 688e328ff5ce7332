"""One collection in a cluster."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import eq

from elasticsearch import Elasticsearch

from saidwhen.core.catalog import Piece, changed_totals, timestamp
from saidwhen.core.errors import OptionError
from saidwhen.mappings.settings import KINDS, index_name
from saidwhen.store.elastic.connection import Connection
from saidwhen.store.elastic.failures import Failure
from saidwhen.store.elastic.indices import Indices
from saidwhen.store.elastic.layout import Batch, model_documents, piece_documents
from saidwhen.store.elastic.manifest import Manifest, Model, Span
from saidwhen.store.elastic.reading import Reader
from saidwhen.store.elastic.snapshot import ElasticSnapshot
from saidwhen.store.elastic.writing import Writer
from saidwhen.store.protocol import Finding, PendingPiece, Snapshot, T


class _OvertakenError(Exception):
    """Another writer changed a model after it was read."""


class ElasticStore:
    """The collection `name` at some URLs, or behind the user's own client, which is left open.

    `shards` and `replicas` apply when the collection is created.
    """

    def __init__(
        self, location: str | Elasticsearch, name: str, *, shards: int | None = None, replicas: int | None = None
    ) -> None:
        if shards is not None and not 1 <= shards <= 1024:
            raise OptionError(f"an index cannot have {shards} shards: give a number from 1 to 1024")
        if replicas is not None and replicas < 0:
            raise OptionError(f"an index cannot have {replicas} replicas: give 0 or more")
        self._connection = Connection.to(location)
        self._owns_client = isinstance(location, str)
        self.location = self._connection.location
        self._indices = Indices(self._connection.patient(), name, shards, replicas)
        self._reader = Reader(Indices(self._connection, name))
        self._writer = Writer(self._indices)

    def read(self, work: Callable[[Snapshot], T], *, explain: bool = False) -> T:
        return self._reader.read(work, explain)

    def commit(self, additions: Sequence[PendingPiece], retire: Callable[[Snapshot], Collection[Piece]]) -> None:
        def documents(number: int) -> Iterator[Batch]:
            now = timestamp()
            for piece, packed in additions:
                yield from piece_documents(replace(piece, id=number, loaded=piece.loaded or now), packed)
                number += len(packed)

        def amend(manifest: Manifest) -> list[Span]:
            retired = {piece.id: piece for piece in retire(ElasticSnapshot(self._indices, manifest))}.values()
            manifest.totals = changed_totals(manifest.totals, [addition.piece for addition in additions], retired)
            return [(piece.id, piece.id + piece.passages) for piece in retired]

        # Leftovers are asked about first, so that they are cleared even if `retire` refuses.
        if not additions and not self._reader.read(lambda seen: self._writer.untidy(seen.manifest) or retire(seen)):
            return
        try:
            with self._writer.change(sum(len(addition.passages) for addition in additions)) as change:
                change.write(documents(change.first))
                change.commit(amend)
        finally:
            self._reader.forget()

    def put_model(self, name: str, content: bytes) -> None:
        self._put_model(name, content, lambda old: True)

    def update_model(self, name: str, change: Callable[[bytes | None], bytes | None]) -> None:
        def stored(snapshot: Snapshot) -> tuple[str | None, bytes | None]:
            return snapshot.models.get(name), snapshot.model(name) if name in snapshot.models else None

        while True:
            digest, old = self.read(stored)
            if (content := change(old)) is None:
                return
            with suppress(_OvertakenError):
                return self._put_model(name, content, partial(eq, digest))

    def _put_model(self, name: str, content: bytes, may_replace: Callable[[str | None], bool]) -> None:
        """Store a model, if the digest of the one that it lands on allows that."""
        digest = hashlib.sha256(content).hexdigest()

        def amend(manifest: Manifest) -> list[Span]:
            if not may_replace(manifest.models[name].digest if name in manifest.models else None):
                raise _OvertakenError
            old, manifest.models[name] = manifest.models.get(name), Model(digest, change.first)
            return [(old.piece, old.piece + 1)] if old else []

        with self._writer.change(1) as change:
            change.write(model_documents(name, digest, change.first, content))
            change.commit(amend)
        self._reader.forget()

    def check(self, *, repair: bool) -> list[Finding]:
        from saidwhen.store.elastic.checking import Checker

        checker = Checker(self._writer, self.commit)
        findings = checker.examine()
        if not (repair and findings):
            return findings
        checker.mend()
        self._reader.forget()
        left = {finding[:2] for finding in checker.examine()}
        return [finding._replace(repaired=finding[:2] not in left) for finding in findings]

    def size(self) -> int:
        """Return the bytes on disk, without replicas; 0 for a user who may not monitor the indices."""
        names = ",".join(index_name(self._indices.name, kind) for kind in KINDS)
        try:
            stats = self._connection.send("GET", f"/{names}/_stats/store", filter_path="_all.primaries.store")
        except Failure as failure:
            if failure.status == 403 or failure.kind == "index_not_found_exception":
                return 0
            raise
        return stats.get("_all", {}).get("primaries", {}).get("store", {}).get("size_in_bytes", 0)

    def drop(self) -> bool:
        self._reader.forget()
        return self._indices.delete()

    def close(self) -> None:
        if self._owns_client:
            self._connection.client.close()
