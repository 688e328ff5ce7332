"""Connections to the file: transactions, waiting for other writers, and telling our files from others."""

from __future__ import annotations

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from saidwhen.core.catalog import FORMAT_VERSION
from saidwhen.core.errors import StoreError

APPLICATION_ID = int.from_bytes(b"sdwn")
_PATIENCE_SECONDS = 600
_WRITING_KILOBYTES = 64_000

_ADVICE = {
    sqlite3.SQLITE_NOTADB: "this is not a saidwhen store, and was left as it is: choose another file with --store",
    sqlite3.SQLITE_CORRUPT: "the file is damaged: run 'saidwhen check', or restore a copy",
    sqlite3.SQLITE_FULL: "the disk is full: what was committed is whole, so make room and run the command again",
    sqlite3.SQLITE_IOERR: "the disk failed or is full: what was committed is whole, so mend that and run it again",
    sqlite3.SQLITE_READONLY: "the file or its folder cannot be written: check their permissions",
    sqlite3.SQLITE_CANTOPEN: "the file cannot be opened: check that its folder exists and may be written",
    sqlite3.SQLITE_BUSY: "another program keeps the file locked: try again when it has finished",
}


class Database:
    """One file, with a connection for each transaction that is under way."""

    def __init__(self, path: str) -> None:
        self.shown = path
        self.path = Path(path).absolute()
        self._idle: list[sqlite3.Connection] = []

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection | None]:
        """Hold one snapshot of the file, or None if there is no store there yet."""
        if not os.path.lexists(self.path):
            yield None
            return
        with self._connection("rw") as connection:
            connection.execute("BEGIN")
            yield connection if self._is_ours(connection) else None

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Hold the write lock, creating the store if need be, and commit at the end unless something is raised."""
        with self._connection("rwc") as connection:
            connection.execute("BEGIN")
            ours = self._is_ours(connection)
            connection.execute("ROLLBACK")
            if not ours:
                self._create(connection)
            # With a write-ahead log, searches go on while a load commits.
            _patiently(connection, "PRAGMA journal_mode = WAL")
            connection.execute(f"PRAGMA cache_size = -{_WRITING_KILOBYTES}")
            _patiently(connection, "BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")
            _shrink(connection)

    def close(self) -> None:
        """Close the connections, which folds the log into the file."""
        while self._idle:
            self._idle.pop().close()

    def _is_ours(self, connection: sqlite3.Connection) -> bool:
        """Return True for our file and False for a blank one; refuse any other."""
        if _patiently(connection, "PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            used = "SELECT EXISTS (SELECT * FROM sqlite_master) OR (SELECT * FROM pragma_application_id)"
            if connection.execute(used).fetchone()[0] or self.path.stat().st_size == 1:
                raise StoreError(f"{self.shown}: {_ADVICE[sqlite3.SQLITE_NOTADB]}")
            return False
        version = connection.execute("PRAGMA user_version").fetchone()[0]
        if version != FORMAT_VERSION:
            raise StoreError(
                f"{self.shown}: this store has format {version}, newer than the {FORMAT_VERSION} that this release "
                "reads, and was left as it is: upgrade saidwhen"
            )
        return True

    def _create(self, connection: sqlite3.Connection) -> None:
        connection.execute("PRAGMA page_size = 8192")
        _patiently(connection, "PRAGMA auto_vacuum = INCREMENTAL")
        _patiently(connection, "BEGIN EXCLUSIVE")
        if not self._is_ours(connection):
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            connection.execute(
                "CREATE TABLE collections (number INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE NOT NULL, "
                "next INTEGER NOT NULL, totals TEXT NOT NULL, models TEXT NOT NULL)"
            )
        connection.execute("COMMIT")

    @contextmanager
    def _connection(self, mode: str) -> Iterator[sqlite3.Connection]:
        try:
            try:
                connection = self._idle.pop()
            except IndexError:
                connection = self._connect(mode)
            try:
                yield connection
            finally:
                connection.rollback()
                self._idle.append(connection)
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            advice = _ADVICE.get(code, "the file could not be used: run 'saidwhen check'")
            raise StoreError(f"{self.shown}: {advice} ({error})") from error

    def _connect(self, mode: str) -> sqlite3.Connection:
        if self.path.is_dir():
            raise StoreError(
                f"{self.shown}: this is a folder: give --store a file, such as {self.path / 'saidwhen.db'}"
            )
        # A log needs a writable folder. Without one, and with no log there, the file is read as it stands.
        frozen = mode == "rw" and not os.access(self.path.parent, os.W_OK) and not Path(f"{self.path}-wal").exists()
        uri = f"{self.path.as_uri()}?{'mode=ro&immutable=1' if frozen else f'mode={mode}'}"
        return sqlite3.connect(uri, uri=True, timeout=1, isolation_level=None, check_same_thread=False)


def _patiently(connection: sqlite3.Connection, statement: str) -> sqlite3.Cursor:
    """Run a statement once other writers let it, in short waits so that Ctrl-C is heard."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return connection.execute(statement)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def _shrink(connection: sqlite3.Connection) -> None:
    """Give free pages back to the disk, unless another writer is at work or there is no room: the next commit will."""
    with suppress(sqlite3.OperationalError):
        connection.executescript("PRAGMA incremental_vacuum")
