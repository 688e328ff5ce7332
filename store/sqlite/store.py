"""Changing a collection in a file. Each change is one transaction."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from saidwhen.core.catalog import Piece, changed_totals, timestamp
from saidwhen.core.packing import unpack
from saidwhen.store.protocol import Finding, PendingPiece, Snapshot, T
from saidwhen.store.sqlite.database import Database
from saidwhen.store.sqlite.layout import DERIVED_TABLES, STORED_TABLES
from saidwhen.store.sqlite.snapshot import Postings, SqliteSnapshot
from saidwhen.store.sqlite.tables import Tables


class SqliteStore:
    """One named collection of those in a file."""

    def __init__(self, path: str, name: str) -> None:
        self.location = path
        self._name = name
        self._database = Database(path)
        self._postings = Postings()

    def read(self, work: Callable[[Snapshot], T], *, explain: bool = False) -> T:
        with self._database.reading() as connection:
            snapshot, postings = SqliteSnapshot(connection, self._name, self.location, explain), self._postings
            if postings.version != snapshot.postings.version:
                self._postings = snapshot.postings
            elif not explain:  # An explanation shows every request, so it remembers none from before.
                snapshot.postings = postings
            return work(snapshot)

    def commit(self, additions: Sequence[PendingPiece], retire: Callable[[Snapshot], Collection[Piece]]) -> None:
        if not additions and not self.read(retire):
            return
        with self._changing() as (tables, snapshot):
            retired = list({piece.id: piece for piece in retire(snapshot)}.values())
            for piece in retired:
                tables.unindex(piece, snapshot.passages(range(piece.id, piece.id + piece.passages), graphs=True))
                tables.delete(piece)
            next_id, now = snapshot.next_id, timestamp()
            for piece, packed in additions:
                piece = replace(piece, id=next_id, loaded=piece.loaded or now)
                tables.insert(piece, packed)
                tables.index(piece, [unpack(passage) for passage in packed])
                next_id += len(packed)
            totals = changed_totals(snapshot.totals, [addition.piece for addition in additions], retired)
            tables.describe(next=next_id, totals=json.dumps(totals))

    def put_model(self, name: str, content: bytes) -> None:
        with self._changing() as (tables, snapshot):
            tables.put_model(name, content, snapshot.models)

    def update_model(self, name: str, change: Callable[[bytes | None], bytes | None]) -> None:
        with self._changing() as (tables, snapshot):
            content = change(snapshot.model(name) if name in snapshot.models else None)
            if content is not None:
                tables.put_model(name, content, snapshot.models)

    def check(self, *, repair: bool) -> list[Finding]:
        from saidwhen.store.sqlite.checking import examine, mend

        with self._database.reading() as connection:
            snapshot = SqliteSnapshot(connection, self._name, self.location)
            findings = examine(Tables(connection, snapshot.prefix), snapshot) if connection and snapshot.exists else []
        if not (repair and findings):
            return findings
        with self._changing() as (tables, snapshot):
            mend(tables, snapshot)
        self._postings = Postings()
        left = {finding[:3] for finding in self.check(repair=False)}
        return [finding._replace(repaired=finding[:3] not in left) for finding in findings]

    def size(self) -> int:
        with self._database.reading() as connection:
            snapshot = SqliteSnapshot(connection, self._name, self.location)
            if connection is None or not snapshot.exists:
                return 0
            if connection.execute("SELECT count(*) FROM collections").fetchone()[0] > 1:
                own = "SELECT sum(pgsize) FROM dbstat WHERE name GLOB ? OR name GLOB 'sqlite_autoindex_' || ?"
                with suppress(sqlite3.OperationalError):  # SQLite may be built without dbstat
                    return connection.execute(own, [f"{snapshot.prefix}*"] * 2).fetchone()[0]
            return connection.execute(
                "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            ).fetchone()[0]

    def drop(self) -> bool:
        with self._database.reading() as connection:
            if not SqliteSnapshot(connection, self._name, self.location).exists:
                return False
        with self._changing() as (tables, _):
            tables.drop(STORED_TABLES | DERIVED_TABLES)
            tables.execute("DELETE FROM collections WHERE name = ?", self._name)
        return True

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def _changing(self) -> Iterator[tuple[Tables, SqliteSnapshot]]:
        with self._database.writing() as connection:
            snapshot = SqliteSnapshot(connection, self._name, self.location)
            if not snapshot.exists:
                connection.execute("INSERT INTO collections VALUES (NULL, ?, 1, '[]', '{}')", [self._name])
                snapshot = SqliteSnapshot(connection, self._name, self.location)
                Tables(connection, snapshot.prefix).create(STORED_TABLES | DERIVED_TABLES)
            yield Tables(connection, snapshot.prefix), snapshot
