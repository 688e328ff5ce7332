"""One collection in a cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import eq
from typing import TYPE_CHECKING

from elasticsearch import Elasticsearch

from saidwhen.core.catalog import Piece, changed_totals
from saidwhen.core.errors import OptionError, StoreError
from saidwhen.core.speech import Unit
from saidwhen.core.word_list import WordList
from saidwhen.mappings.settings import KINDS, Kind, index_name
from saidwhen.store.commit_plan import CommitPlan, Retire, basis_of, plan_commit, summed
from saidwhen.store.elastic.connection import Connection
from saidwhen.store.elastic.failures import Failure
from saidwhen.store.elastic.indices import Indices
from saidwhen.store.elastic.layout import Batch, model_documents, piece_documents, word_list_documents
from saidwhen.store.elastic.manifest import Manifest, Model, Span
from saidwhen.store.elastic.migrations import migrate
from saidwhen.store.elastic.queries import visible
from saidwhen.store.elastic.reading import Reader
from saidwhen.store.elastic.snapshot import ElasticSnapshot
from saidwhen.store.elastic.writing import OvertakenError, Writer, spans_of
from saidwhen.store.protocol import Finding, PendingPiece, Snapshot, T
from saidwhen.store.word_counts import Part, WordListCache, digest_of, is_due_for_merging

if TYPE_CHECKING:
    from elasticsearch.dsl import Search

#: An upgrade rewrites about this many passages in one commit, as a load does.
_PASSAGES_AT_ONCE = 2000


class ElasticStore:
    """The collection `name` at some URLs, or behind the user's own client, which is left open.

    `shards`, `replicas` and `derived_phones` apply when the collection is created.
    """

    def __init__(
        self,
        location: str | Elasticsearch,
        name: str,
        *,
        shards: int | None = None,
        replicas: int | None = None,
        derived_phones: bool = True,
    ) -> None:
        if shards is not None and not 1 <= shards <= 1024:
            raise OptionError(f"an index cannot have {shards} shards: give a number from 1 to 1024")
        if replicas is not None and replicas < 0:
            raise OptionError(f"an index cannot have {replicas} replicas: give 0 or more")
        self._connection = Connection.to(location)
        self._owns_client = isinstance(location, str)
        self.location = self._connection.location
        self.preparer = None
        self._indices = Indices(self._connection.patient(), name, shards, replicas, derived_phones)
        self._word_lists = WordListCache()
        self._reader = Reader(Indices(self._connection, name), self._word_lists)
        self._writer = Writer(self._indices)
        #: The token of the collection, once it is known to have today's format.
        self._migrated = ""

    def read(self, work: Callable[[ElasticSnapshot], T], *, explain: bool = False) -> T:
        return self._reader.read(work, explain)

    def commit(self, additions: Sequence[PendingPiece], retire: Retire) -> None:
        # Leftovers are cleared first, even if `retire` then refuses.
        if self._read_to_write(lambda snapshot: self._writer.untidy(snapshot.manifest)):
            with self._writer.change(0):
                self._reader.forget()
        if not additions and not self._read_to_write(retire):
            return
        try:
            while True:
                with suppress(OvertakenError):
                    self._prepare()
                    parts = self._commit(additions, retire)
                    break
            if is_due_for_merging(parts):
                with suppress(StoreError, OvertakenError):  # The commit stands, and the next one will try again.
                    self._merge_word_list()
        finally:
            self._reader.forget()

    def put_model(self, name: str, content: bytes) -> None:
        self._put_model(name, content, lambda old: True)

    def update_model(self, name: str, change: Callable[[bytes | None], bytes | None]) -> None:
        def stored(snapshot: Snapshot) -> tuple[str | None, bytes | None]:
            return snapshot.models.get(name), snapshot.model(name) if name in snapshot.models else None

        while True:
            digest, old = self._read_to_write(stored)
            if (content := change(old)) is None:
                return
            with suppress(OvertakenError):
                return self._put_model(name, content, partial(eq, digest))

    def upgrade(self, progress: Callable[[int, int], None] | None = None) -> bool:
        """Migrate the collection, then write afresh, with the documents of format 2, what was loaded in format 1."""

        def amend(manifest: Manifest) -> list[Span]:
            manifest.format_1_below = 0
            return []

        older = migrate(self._writer)
        self._reader.forget()
        if not (below := self._read_to_write(lambda snapshot: snapshot.manifest.format_1_below)):
            return older
        pieces = [piece for piece in self._read_to_write(ElasticSnapshot.pieces) if piece.id < below]
        done, total, batch = 0, sum(piece.passages for piece in pieces), list[Piece]()
        for piece in pieces:
            batch.append(piece)
            if (size := sum(each.passages for each in batch)) >= _PASSAGES_AT_ONCE or piece is pieces[-1]:
                self.rewrite(batch)
                done, batch = done + size, []
                if progress is not None:
                    progress(done, total)
        with self._writer.change(0) as change:
            change.commit(amend)
        self._reader.forget()
        return True

    def rewrite(self, pieces: Sequence[Piece]) -> None:
        """Write all the documents of some pieces afresh, but for those pieces that have been retired meanwhile."""
        ids = [piece.id for piece in pieces]

        def pending(snapshot: Snapshot) -> list[PendingPiece]:
            return [PendingPiece(piece, snapshot.packed(piece)) for piece in snapshot.pieces("id", ids)]

        def retire(snapshot: Snapshot) -> list[Piece]:
            if len(found := snapshot.pieces("id", ids)) != len(additions):
                raise _RetiredError
            return found

        while True:
            additions = self._read_to_write(pending)
            with suppress(_RetiredError):
                return self.commit(additions, retire)

    def check(self, *, repair: bool) -> list[Finding]:
        from saidwhen.store.elastic.checking import Checker

        checker = Checker(self._writer, self.rewrite)
        findings = checker.examine()
        if not (repair and findings):
            return findings
        checker.mend()
        self._reader.forget()
        left = {finding[:2] for finding in checker.examine()}
        return [finding._replace(repaired=finding[:2] not in left) for finding in findings]

    def occurrence_search(self, unit: Unit) -> Search:
        """Return a search of the documents of words or of phones that is filtered to what is committed now."""
        from elasticsearch.dsl import Search

        from saidwhen.mappings.documents import typed_document

        kind: Kind = "words" if unit == "word" else "phones"
        manifest, index = self.read(lambda snapshot: snapshot.manifest), index_name(self._indices.name, kind)
        search: Search = Search(using=self._connection.client, index=index, doc_type=typed_document(kind, index))
        return search.filter(visible(manifest))

    def size(self) -> int:
        """Return the bytes on disk, without replicas; 0 for a user who may not monitor them, and on Serverless."""
        names = ",".join(index_name(self._indices.name, kind) for kind in KINDS)
        try:
            stats = self._connection.send("GET", f"/{names}/_stats/store", filter_path="_all.primaries.store")
        except Failure as failure:
            if failure.status in (403, 410) or failure.kind == "index_not_found_exception":
                return 0
            raise
        return stats.get("_all", {}).get("primaries", {}).get("store", {}).get("size_in_bytes", 0)

    def drop(self) -> bool:
        self._reader.forget()
        return self._indices.delete()

    def close(self) -> None:
        if self._owns_client:
            self._connection.client.close()

    def _read_to_write(self, work: Callable[[ElasticSnapshot], T]) -> T:
        """Read the latest commit, with the patience of a write."""
        return Reader(self._indices, self._word_lists).read(work)

    def _prepare(self) -> None:
        """Create the collection, or migrate it, if need be."""
        if (token := self._writer.prepare()) != self._migrated:
            migrate(self._writer)
            self._migrated = token

    def _commit(self, additions: Sequence[PendingPiece], retire: Retire) -> list[Part]:
        """Commit, unless another commit changes the same recordings first. Return the parts of the word list."""

        def planned(snapshot: ElasticSnapshot) -> tuple[Manifest, CommitPlan]:
            return snapshot.manifest, plan_commit(snapshot, additions, retire)

        def documents(number: int) -> Iterator[Batch]:
            for addition in plan.additions:
                piece = replace(addition.piece, id=number)
                yield from piece_documents(piece, addition.passages, plan.words, seen.derived_phones)
                number += len(addition.passages)
            if changed := (words := plan.words.change()).words():
                new_parts.append(Part(digest_of(content := words.to_bytes()), number, len(changed)))
                yield from word_list_documents(new_parts[0], content)

        def amend(manifest: Manifest) -> list[Span]:
            landing = ElasticSnapshot(self._indices, manifest)
            if manifest.commits != seen.commits and basis_of(landing, additions, retire) != plan.basis:
                raise OvertakenError
            manifest.totals = changed_totals(manifest.totals, [each.piece for each in plan.additions], plan.retired)
            manifest.recordings = summed(manifest.recordings, plan.recordings)
            parts[:] = manifest.word_list = [*manifest.word_list, *new_parts]
            return [(piece.id, piece.id + piece.passages) for piece in plan.retired]

        seen, plan = self._read_to_write(planned)
        new_parts, parts = list[Part](), list[Part]()
        with self._writer.change(sum(len(each.passages) for each in plan.additions) + 1, seen.token) as change:
            change.write(documents(change.first))
            change.commit(amend)
        return parts

    def _merge_word_list(self) -> None:
        """Put one whole list in place of the parts that the word list has now."""

        def amend(manifest: Manifest) -> list[Span]:
            if manifest.word_list[: len(parts)] != parts:
                raise OvertakenError
            manifest.word_list[: len(parts)] = [whole]
            return spans_of(parts)

        parts, words = self._read_to_write(lambda seen: (seen.manifest.word_list, seen.word_list() or WordList()))
        content = words.to_bytes()
        with self._writer.change(1) as change:
            change.write(word_list_documents(whole := Part(digest_of(content), change.first), content))
            change.commit(amend)
        self._word_lists.keep(whole, words)

    def _put_model(self, name: str, content: bytes, may_replace: Callable[[str | None], bool]) -> None:
        """Store a model, if the digest of the one that it lands on allows that."""
        digest = digest_of(content)

        def amend(manifest: Manifest) -> list[Span]:
            if not may_replace(manifest.models[name].digest if name in manifest.models else None):
                raise OvertakenError
            old, manifest.models[name] = manifest.models.get(name), Model(digest, change.first)
            return [(old.piece, old.piece + 1)] if old else []

        self._prepare()
        with self._writer.change(1) as change:
            change.write(model_documents(name, digest, change.first, content))
            change.commit(amend)
        self._reader.forget()


class _RetiredError(Exception):
    """A piece was retired while it was being written afresh."""
