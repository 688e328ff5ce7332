"""Connections to the file: transactions, waiting for other writers, and telling our files from others."""

from __future__ import annotations

import os
import sqlite3
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from typing import NamedTuple, TypeVar
from urllib.parse import quote

from saidwhen.core.catalog import FORMAT_VERSION
from saidwhen.core.errors import StoreError
from saidwhen.store.sqlite.layout import COLLECTIONS

T = TypeVar("T")

APPLICATION_ID = int.from_bytes(b"sdwn")
_PATIENCE_SECONDS = 600
_WRITING_KILOBYTES = 64_000
_MOST_READS = 8

_ADVICE = {
    sqlite3.SQLITE_NOTADB: "this is not a saidwhen store, and was left as it is: choose another file with --store",
    sqlite3.SQLITE_FULL: "the disk is full: what was committed is whole, so make room and run the command again",
    sqlite3.SQLITE_IOERR: "the disk failed or is full: what was committed is whole, so mend that and run it again",
    sqlite3.SQLITE_READONLY: "the file or its folder cannot be written: check their permissions",
    sqlite3.SQLITE_CANTOPEN: "the file cannot be opened: check that its folder exists, and the permissions of both",
    sqlite3.SQLITE_BUSY: "another program keeps the file locked: try again when it has finished",
}
#: What SQLite says when it cannot create its log, or the log's index, beside the file.
_NO_LOG = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN)
#: The page size and the number of pages, in the header of an SQLite file.
_HEADER = struct.Struct(">16xH10xI")


class _Reader(NamedTuple):
    """A connection for one read.

    One that cannot write may read the file as it stands, with no lock. Then `stamp` tells whether the file has changed.
    """

    connection: sqlite3.Connection
    reusable: bool
    stamp: tuple[int, ...] | None = None


class Database:
    """One file, with a connection for each transaction that is under way."""

    def __init__(self, path: str) -> None:
        self.shown = path
        self.path = Path(path).absolute()
        self._idle: list[sqlite3.Connection] = []

    def read(self, work: Callable[[sqlite3.Connection | None], T], forget: Callable[[], None] = lambda: None) -> T:
        """Run `work` on one snapshot of the file, or on None if there is no store there yet.

        If the file changed under a read that held no lock, `forget` is called and the work is run again.
        """
        for _ in range(_MOST_READS):
            if not os.path.lexists(self.path):
                return work(None)
            with self._explaining():
                reader = self._reader()
                try:
                    reader.connection.execute("BEGIN")
                    result = work(reader.connection if self._is_ours(reader.connection) else None)
                except Exception:
                    if reader.stamp in (None, self._stamp()):
                        raise
                else:
                    if reader.stamp is None or reader.stamp == self._stamp():
                        return result
                finally:
                    reader.connection.rollback()
                    if reader.reusable:
                        self._idle.append(reader.connection)
                    else:
                        reader.connection.close()
            forget()
        raise StoreError(
            f"{self.shown}: the file keeps changing, and a user who cannot write to it and its folder cannot hold it "
            "still: try again when the load has finished"
        )

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Hold the write lock, creating the store if need be, and commit at the end unless something is raised."""
        # SQLite would find this out only after creating a log, which the file's owner could then not write.
        if self.path.is_file() and not os.access(self.path, os.W_OK):
            raise StoreError(f"{self.shown}: {_ADVICE[sqlite3.SQLITE_READONLY]}")
        with self._explaining():
            connection = self._pooled("rwc")
            try:
                connection.execute("BEGIN")
                ours = self._is_ours(connection)
                connection.execute("ROLLBACK")
                if not ours:
                    self._create(connection)
                # With a write-ahead log, searches go on while a load commits.
                _patiently(connection, "PRAGMA journal_mode = WAL")
                connection.execute(f"PRAGMA cache_size = -{_WRITING_KILOBYTES}")
                _patiently(connection, "BEGIN IMMEDIATE")
                self._is_ours(connection)  # A newer release may have migrated it while we waited.
                yield connection
                connection.execute("COMMIT")
                _shrink(connection)
            finally:
                connection.rollback()
                self._idle.append(connection)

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
        if (version := format_of(connection)) > FORMAT_VERSION:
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
            connection.execute(f"CREATE {COLLECTIONS}")
        connection.execute("COMMIT")

    def _reader(self) -> _Reader:
        """Return a connection that sees the last commit, even if it can write neither the file nor beside it."""
        # A user who may not write the file must not create its log, which the file's owner could then not write.
        if self._idle or (os.access(self.path.parent, os.W_OK) and os.access(self.path, os.W_OK)):
            connection = self._pooled("rw")
            if _can_read(connection):
                return _Reader(connection, reusable=True)
        for last_try in (False, True):
            stamp = self._stamp()
            if not stamp[0]:
                return _Reader(self._connect("ro&immutable=1"), reusable=False, stamp=stamp)
            connection = self._connect("ro&readonly_shm=1")
            if _can_read(connection):  # It cannot if the writer has just closed the file and deleted the log.
                return _Reader(connection, reusable=False)
            self._remove_stray_log()
            time.sleep(0 if last_try else 0.05)
        raise StoreError(
            f"{self.shown}: its latest commits are in {self.path.name}-wal, which this user cannot read: let them read "
            "that file and the one that ends in -shm, or run any command as a user who may write the store"
        )

    def _remove_stray_log(self) -> None:
        """Remove the empty log that SQLite creates for a reader who comes just as a writer deletes its own."""
        log = Path(f"{os.path.realpath(self.path)}-wal")
        with suppress(OSError):
            found, writable = log.stat(), os.access(self.path, os.W_OK)
            if not (found.st_size or writable) and self.path.stat().st_uid != found.st_uid == os.geteuid():
                log.unlink()

    def _stamp(self) -> tuple[int, ...]:
        """Return the size of the log, and what else any commit changes."""
        real, log = os.path.realpath(self.path), 0
        with suppress(OSError):
            log = os.path.getsize(f"{real}-wal")
        try:
            file = os.stat(real)
        except OSError:
            return (log,)
        return log, file.st_ino, file.st_size, file.st_mtime_ns

    def _pooled(self, mode: str) -> sqlite3.Connection:
        try:
            return self._idle.pop()
        except IndexError:
            return self._connect(mode)

    def _connect(self, mode: str) -> sqlite3.Connection:
        if self.path.is_dir():
            raise StoreError(
                f"{self.shown}: this is a folder: give --store a file, such as {self.path / 'saidwhen.db'}"
            )
        uri = f"{file_uri(self.path)}?mode={mode}"
        connection = sqlite3.connect(uri, uri=True, timeout=1, isolation_level=None, check_same_thread=False)
        connection.execute("PRAGMA temp_store = MEMORY")  # so that a search can sort on a full disk
        return connection

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        """Turn SQLite's errors into ours."""
        try:
            yield
        except sqlite3.Error as error:
            if _code(error) == sqlite3.SQLITE_CORRUPT:
                raise CorruptFileError(self.shown, self._truncation(), str(error)) from error
            advice = _ADVICE.get(_code(error), "the file could not be used: run 'saidwhen check'")
            raise StoreError(f"{self.shown}: {advice} ({error})") from error

    def _truncation(self) -> str:
        """Return by how much the file is shorter than its header says, if it is."""
        # Closing a file drops this process's locks on it, so the connections go first.
        self.close()
        try:
            with self.path.open("rb") as file:
                page_size, pages = _HEADER.unpack(file.read(_HEADER.size))
                size = file.seek(0, os.SEEK_END)
        except (OSError, struct.error):
            return ""
        whole = page_size * pages
        return f"it was cut short, to {size:,} of its {whole:,} bytes" if size < whole else ""


class CorruptFileError(StoreError):
    """SQLite cannot make sense of the file. `truncation` says by how much it was cut short, if it was."""

    def __init__(self, location: str, truncation: str, cause: str) -> None:
        super().__init__(location, truncation, cause)

    def __str__(self) -> str:
        location, truncation, cause = self.args
        if truncation:
            return str(self.beyond_repair())
        return f"{location}: the file is damaged ({cause}): run 'saidwhen check', or restore a copy"

    def beyond_repair(self) -> StoreError:
        """Return the error for a file that cannot even be checked."""
        location, truncation, cause = self.args
        return StoreError(
            f"{location}: the file is damaged beyond repair ({truncation or cause}): if it was copied or downloaded, "
            "fetch it again; else restore a backup, or load the transcripts into a new file"
        )


def format_of(connection: sqlite3.Connection) -> int:
    """Return the format of all the collections in a file."""
    return connection.execute("PRAGMA user_version").fetchone()[0]


def file_uri(path: PurePath) -> str:
    r"""Return an absolute path as SQLite's URI, in which a server's name must be part of the path.

    >>> from pathlib import PureWindowsPath
    >>> file_uri(PureWindowsPath(r"\\server\share\a b.db")), file_uri(PureWindowsPath(r"C:\calls\100%.db"))
    ('file:////server/share/a%20b.db', 'file:///C:/calls/100%25.db')
    """
    text = path.as_posix()
    return f"file://{'' if text.startswith('/') else '/'}{quote(os.fsencode(text), safe='/:')}"


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _can_read(connection: sqlite3.Connection) -> bool:
    """Return whether a connection has the log that it needs. If not, or if anything else fails, close it."""
    try:
        _patiently(connection, "PRAGMA user_version").fetchone()
    except sqlite3.Error as error:
        connection.close()
        if _code(error) not in _NO_LOG:
            raise
        return False
    return True


def _patiently(connection: sqlite3.Connection, statement: str) -> sqlite3.Cursor:
    """Run a statement once other writers let it, in short waits so that Ctrl-C is heard."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return connection.execute(statement)
        except sqlite3.OperationalError as error:
            if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def _shrink(connection: sqlite3.Connection) -> None:
    """Give free pages back to the disk, unless another writer is at work or there is no room: the next commit will."""
    with suppress(sqlite3.OperationalError):
        connection.executescript("PRAGMA incremental_vacuum")
