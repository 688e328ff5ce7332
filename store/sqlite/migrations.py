"""Brings a file from each older format to the next. All its collections change in one transaction, or none do."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable

from saidwhen.core.catalog import FORMAT_VERSION
from saidwhen.store.sqlite.checking import rebuild_catalog
from saidwhen.store.sqlite.database import format_of
from saidwhen.store.sqlite.layout import CATALOG_INDEXES
from saidwhen.store.sqlite.snapshot import SqliteSnapshot
from saidwhen.store.sqlite.tables import Tables


def migrate(connection: sqlite3.Connection, location: str) -> bool:
    """Migrate a file whose write lock is held, and return whether it had an older format."""
    older = range(format_of(connection), FORMAT_VERSION)
    for version in older:
        _STEPS[version](connection, location)
        connection.execute(f"PRAGMA user_version = {version + 1}")
    return bool(older)


def _from_format_1(connection: sqlite3.Connection, location: str) -> None:
    """Add the catalog's terms and indexes, the word list and the counts of recordings. Passages and models stay."""
    connection.execute("ALTER TABLE collections ADD COLUMN state TEXT NOT NULL DEFAULT '{}'")
    for (name,) in connection.execute("SELECT name FROM collections").fetchall():
        snapshot = SqliteSnapshot(connection, name, location)
        tables = Tables(connection, snapshot.prefix)
        tables.create(CATALOG_INDEXES)
        rebuild_catalog(tables, snapshot)


#: What leads from each format to the next.
_STEPS: dict[int, Callable[[sqlite3.Connection, str], None]] = {1: _from_format_1}
