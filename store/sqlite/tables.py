"""Writes to a collection's tables, within a transaction that the caller holds."""

from __future__ import annotations

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from saidwhen.core.catalog import Piece
from saidwhen.core.packing import Packed
from saidwhen.core.passage import Passage
from saidwhen.store.sqlite.layout import document, piece_row, tallies


@dataclass(frozen=True)
class Tables:
    """The tables whose names begin with `prefix`."""

    connection: sqlite3.Connection
    prefix: str

    def execute(self, statement: str, *values: object) -> sqlite3.Cursor:
        """Run a statement in which `{}` stands for the prefix."""
        return self.connection.execute(statement.replace("{}", self.prefix), values)

    def create(self, tables: Mapping[str, str]) -> None:
        """Create some of the layout's tables."""
        for name, definition in tables.items():
            self.execute("CREATE " + definition.replace("{}", "{}" + name))

    def drop(self, names: Iterable[str]) -> None:
        """Delete some of the layout's tables."""
        for name in names:
            self.execute("DROP TABLE IF EXISTS {}" + name)

    def describe(self, **columns: object) -> None:
        """Set columns of the collection's own row."""
        settings = ", ".join(f"{column} = ?" for column in columns)
        self.execute(
            f"UPDATE collections SET {settings} WHERE 'c' || number || '_' = ?", *columns.values(), self.prefix
        )

    def put_model(self, name: str, content: bytes, digests: dict[str, str]) -> None:
        """Store a model beside those that have these digests."""
        self.execute("INSERT OR REPLACE INTO {}models VALUES (?, ?)", name, content)
        self.describe(models=json.dumps(digests | {name: hashlib.sha256(content).hexdigest()}))

    def insert(self, piece: Piece, passages: Sequence[Packed]) -> None:
        """Store a piece and its passages."""
        numbered = list(enumerate(passages, piece.id))
        self.execute("INSERT INTO {}pieces VALUES (?, ?, ?, ?, ?, ?, ?, ?)", *piece_row(piece))
        self._many("INSERT INTO {}paths VALUES (?, ?, ?)", [(at, piece.id, packed.path) for at, packed in numbered])
        self._many(
            "INSERT INTO {}graphs VALUES (?, ?)", [(at, packed.graph) for at, packed in numbered if packed.graph]
        )

    def delete(self, piece: Piece) -> None:
        """Delete a piece and its passages."""
        for table in ("pieces", "paths", "graphs"):
            self.execute("DELETE FROM {}" + table + " WHERE id >= ? AND id < ?", piece.id, piece.id + piece.passages)

    def index(self, piece: Piece, passages: Sequence[Passage]) -> None:
        """Make a piece's passages findable."""
        documents = enumerate(map(document, passages), piece.id)
        self._many("INSERT INTO {}" + piece.unit + " (rowid, terms) VALUES (?, ?)", documents)
        if piece.unit == "word":
            rows = [(word, piece.id, speaker, amount) for (word, speaker), amount in tallies(passages).items()]
            self._many("INSERT INTO {}tallies VALUES (?, ?, ?, ?)", sorted(rows))

    def unindex(self, piece: Piece, passages: Sequence[Passage]) -> None:
        """Undo `index`. A contentless index forgets a row by being told again what it held."""
        table, documents = "{}" + piece.unit, enumerate(map(document, passages), piece.id)
        self._many(f"INSERT INTO {table} ({table}, rowid, terms) VALUES ('delete', ?, ?)", documents)
        if piece.unit == "word":
            rows = [(word, piece.id) for word, _ in tallies(passages)]
            self._many("DELETE FROM {}tallies WHERE word = ? AND piece = ?", rows)

    def _many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        self.connection.executemany(statement.replace("{}", self.prefix), rows)
