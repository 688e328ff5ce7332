"""Changing a collection in a file. Each change is one transaction."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from saidwhen.core.catalog import FORMAT_VERSION, changed_totals
from saidwhen.core.packing import unpack
from saidwhen.core.word_list import WordChange, WordList
from saidwhen.store.cache import Cache
from saidwhen.store.commit_plan import Retire, plan_commit, summed
from saidwhen.store.protocol import Finding, PendingPiece, T
from saidwhen.store.sqlite.database import CorruptFileError, Database, format_of
from saidwhen.store.sqlite.layout import CATALOG_INDEXES, TABLES
from saidwhen.store.sqlite.prepared import Prepared, prepared
from saidwhen.store.sqlite.snapshot import SqliteSnapshot
from saidwhen.store.sqlite.tables import Tables
from saidwhen.store.word_counts import Part, WordListCache, is_due_for_merging, with_passages


class SqliteStore:
    """One named collection of those in a file."""

    def __init__(self, path: str, name: str) -> None:
        self.location = path
        self.preparer = prepared
        self._name = name
        self._database = Database(path)
        self._cache = Cache()
        self._word_lists = WordListCache()

    def read(self, work: Callable[[SqliteSnapshot], T], *, explain: bool = False) -> T:
        def on_snapshot(connection: sqlite3.Connection | None) -> T:
            snapshot, cache = self._snapshot(connection, explain), self._cache
            if cache.version != snapshot.cache.version:
                self._cache = snapshot.cache
            elif not explain:  # An explanation shows every request, so it remembers none from before.
                snapshot.cache = cache
            return work(snapshot)

        return self._database.read(on_snapshot, self._forget)

    def commit(self, additions: Sequence[PendingPiece], retire: Retire) -> None:
        if not additions and not self.read(retire):
            return
        with self._changing() as (tables, snapshot):
            plan = plan_commit(snapshot, additions, retire)
            tables.unindex(with_passages(snapshot, sorted(plan.retired, key=lambda piece: piece.id)))
            for piece in plan.retired:
                tables.delete(piece)
            next_id, added = snapshot.next_id, []
            for addition in plan.additions:
                added.append((replace(addition.piece, id=next_id), addition.passages))
                next_id += len(addition.passages)
            tables.insert(added)
            readable = ((piece, own if isinstance(own, Prepared) else list(map(unpack, own))) for piece, own in added)
            tables.index(readable, plan.words)
            tables.describe(next=next_id)
            tables.summarise(
                changed_totals(snapshot.totals, [piece for piece, _ in added], plan.retired),
                summed(snapshot.recording_counts, plan.recordings),
                self._changed_word_list(tables, snapshot, plan.words.change()),
            )

    def put_model(self, name: str, content: bytes) -> None:
        with self._changing() as (tables, snapshot):
            tables.put_model(name, content, snapshot.models)

    def update_model(self, name: str, change: Callable[[bytes | None], bytes | None]) -> None:
        with self._changing() as (tables, snapshot):
            content = change(snapshot.model(name) if name in snapshot.models else None)
            if content is not None:
                tables.put_model(name, content, snapshot.models)

    def upgrade(self, progress: Callable[[int, int], None] | None = None) -> bool:
        if self._database.read(lambda connection: connection is None or format_of(connection) == FORMAT_VERSION):
            return False
        with self._database.writing() as connection:
            return self._migrate(connection)

    def check(self, *, repair: bool) -> list[Finding]:
        from saidwhen.store.sqlite.checking import examine, mend

        def findings_in(connection: sqlite3.Connection | None) -> list[Finding]:
            snapshot = SqliteSnapshot(connection, self._name, self.location)
            return examine(Tables(connection, snapshot.prefix), snapshot) if connection and snapshot.exists else []

        try:
            findings = self._database.read(findings_in)
            if not (repair and findings):
                return findings
            with self._changing() as (tables, snapshot):
                mend(tables, snapshot)
        except CorruptFileError as error:
            raise error.beyond_repair() from error
        self._forget()
        left = {finding[:3] for finding in self.check(repair=False)}
        return [finding._replace(repaired=finding[:3] not in left) for finding in findings]

    def size(self) -> int:
        def measure(connection: sqlite3.Connection | None) -> int:
            snapshot = self._snapshot(connection)
            if connection is None or not snapshot.exists:
                return 0
            if connection.execute("SELECT count(*) FROM collections").fetchone()[0] > 1:
                own = "SELECT sum(pgsize) FROM dbstat WHERE name GLOB ? OR name GLOB 'sqlite_autoindex_' || ?"
                with suppress(sqlite3.OperationalError):  # SQLite may be built without dbstat
                    return connection.execute(own, [f"{snapshot.prefix}*"] * 2).fetchone()[0]
            whole = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            return connection.execute(whole).fetchone()[0]

        return self._database.read(measure)

    def drop(self) -> bool:
        if not self.read(lambda snapshot: snapshot.exists):
            return False
        with self._database.writing() as connection:  # Any format can be dropped as it is.
            Tables(connection, self._snapshot(connection).prefix).drop(TABLES)
            connection.execute("DELETE FROM collections WHERE name = ?", [self._name])
        return True

    def close(self) -> None:
        self._database.close()

    def _snapshot(self, connection: sqlite3.Connection | None, explain: bool = False) -> SqliteSnapshot:
        snapshot = SqliteSnapshot(connection, self._name, self.location, explain)
        snapshot.word_lists = self._word_lists
        return snapshot

    def _forget(self) -> None:
        self._cache, self._word_lists = Cache(), WordListCache()

    def _changed_word_list(self, tables: Tables, snapshot: SqliteSnapshot, change: WordChange) -> list[Part]:
        """Store a change to the word list, and return all the parts that the list then has."""
        parts, changed = snapshot.word_list_parts, len(change.words())
        if not changed:
            return parts
        if not is_due_for_merging([*parts, Part("", 0, changed)]):
            return [*parts, tables.put_word_list(change.to_bytes(), changed)]
        words = (snapshot.word_list() or WordList()).changed(change)
        self._word_lists.keep(whole := tables.put_word_list(words.to_bytes()), words)
        return [whole]

    def _migrate(self, connection: sqlite3.Connection) -> bool:
        from saidwhen.store.sqlite.migrations import migrate

        return migrate(connection, self.location)

    @contextmanager
    def _changing(self) -> Iterator[tuple[Tables, SqliteSnapshot]]:
        """Hold the write lock on the collection, in today's format. A change that fails undoes the migration too."""
        with self._database.writing() as connection:
            self._migrate(connection)
            snapshot = self._snapshot(connection)
            if not snapshot.exists:
                connection.execute("INSERT INTO collections VALUES (NULL, ?, 1, '[]', '{}', '{}')", [self._name])
                snapshot = self._snapshot(connection)
                Tables(connection, snapshot.prefix).create(TABLES | CATALOG_INDEXES)
            yield Tables(connection, snapshot.prefix), snapshot
