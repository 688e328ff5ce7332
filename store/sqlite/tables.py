"""Writes to a collection's tables, within a transaction that the caller holds."""

from __future__ import annotations

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import repeat
from operator import itemgetter

from saidwhen.core.catalog import Piece, Total
from saidwhen.core.packing import Packed
from saidwhen.core.passage import Passage
from saidwhen.core.records import record
from saidwhen.store.conditions import catalog_terms
from saidwhen.store.sqlite.documents import PASSAGES_AT_ONCE, documents_of
from saidwhen.store.sqlite.layout import piece_row
from saidwhen.store.sqlite.prepared import Prepared
from saidwhen.store.word_counts import Part, WordCounter, counts_of, digest_of

#: The full-text index is given this many passages at a time, and the counts this many rows.
_DOCUMENTS_AT_ONCE = 20_000
_TALLIES_AT_ONCE = 300_000
#: FTS5 writes a segment whenever it holds so many bytes of new terms. At its own 1 MB, merging them doubles its work.
_PENDING_BYTES = 32 << 20

_Pieces = Iterable[tuple[Piece, Sequence[Passage] | Prepared]]


@record(frozen=True)
class Tables:
    """The tables whose names begin with `prefix`."""

    connection: sqlite3.Connection
    prefix: str

    def execute(self, statement: str, *values: object) -> sqlite3.Cursor:
        """Run a statement in which `{}` stands for the prefix."""
        return self.connection.execute(statement.replace("{}", self.prefix), values)

    def create(self, tables: Mapping[str, str]) -> None:
        """Create some of the layout's tables or indexes."""
        for name, definition in tables.items():
            self.execute("CREATE " + definition.replace("{}", "{}" + name, 1))
            if "USING fts5" in definition:
                with suppress(sqlite3.OperationalError):  # SQLite does not promise to keep this setting.
                    self.execute(f"INSERT INTO {{}}{name} ({{}}{name}, rank) VALUES ('hashsize', ?)", _PENDING_BYTES)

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

    def summarise(self, totals: Sequence[Total], recordings: Mapping[str, int], word_list: Sequence[Part]) -> None:
        """Store what follows from all the pieces, under a new name for this version of the collection."""
        state = {"commit": os.urandom(8).hex(), "recordings": recordings, "word_list": word_list}
        self.describe(totals=json.dumps(totals), state=json.dumps(state))

    def put_model(self, name: str, content: bytes, digests: dict[str, str]) -> None:
        """Store a model beside those that have these digests."""
        self.execute("INSERT OR REPLACE INTO {}models VALUES (?, ?)", name, content)
        self.describe(models=json.dumps(digests | {name: digest_of(content)}))

    def put_word_list(self, content: bytes, changed: int = 0) -> Part:
        """Store a change to so many words of the word list, or else a whole list in place of all its parts."""
        if not changed:
            self.execute("DELETE FROM {}word_list")
        number = self.execute("INSERT INTO {}word_list VALUES (NULL, ?)", content).lastrowid
        return Part(digest_of(content), number or 0, changed)

    def insert(self, pieces: Sequence[tuple[Piece, Sequence[Packed]]]) -> None:
        """Store pieces and their passages."""
        self.put_pieces([piece for piece, _ in pieces])
        rows = [(at, piece.id, each) for piece, packed in pieces for at, each in enumerate(packed, piece.id)]
        self._many("INSERT INTO {}paths VALUES (?, ?, ?)", [(at, piece, each.path) for at, piece, each in rows])
        self._many("INSERT INTO {}graphs VALUES (?, ?)", [(at, each.graph) for at, _, each in rows if each.graph])

    def put_pieces(self, pieces: Sequence[Piece]) -> None:
        """Enter pieces in the catalog, with the terms that they are found by."""
        self._many("INSERT OR REPLACE INTO {}pieces VALUES (?, ?, ?, ?, ?, ?, ?, ?)", map(piece_row, pieces))
        terms = [(term, piece.id, piece.passages) for piece in pieces for term in catalog_terms(piece)]
        self._many("INSERT INTO {}terms VALUES (?, ?, ?)", terms)

    def delete(self, piece: Piece) -> None:
        """Delete a piece and its passages."""
        for table in ("pieces", "paths", "graphs"):
            self.execute("DELETE FROM {}" + table + " WHERE id >= ? AND id < ?", piece.id, piece.id + piece.passages)
        self._many("DELETE FROM {}terms WHERE term = ? AND piece = ?", [(t, piece.id) for t in catalog_terms(piece)])

    def index(self, pieces: _Pieces, words: WordCounter | None = None) -> None:
        """Make the passages of some pieces findable, and tell `words` of them."""
        for batch in _index_rows(pieces, words):
            # Any other statement makes the full-text index write out what it holds, so its rows all go in at once.
            for unit, rows in batch.documents.items():
                self._many("INSERT INTO {}" + unit + " (rowid, terms) VALUES (?, CAST(? AS TEXT))", rows)
            self._many("INSERT INTO {}tallies VALUES (?, ?, ?, ?)", batch.sorted_tallies())

    def unindex(self, pieces: Iterable[tuple[Piece, Sequence[Passage]]]) -> None:
        """Undo `index`. A contentless index forgets a row by being told again what it held."""
        for batch in _index_rows(pieces, None):
            for unit, rows in batch.documents.items():
                self._many(f"INSERT INTO {{}}{unit} ({{}}{unit}, rowid, terms) VALUES ('delete', ?, ?)", rows)
            keys = [row[:3] for row in batch.sorted_tallies()]
            self._many("DELETE FROM {}tallies WHERE word = ? AND piece = ? AND speaker = ?", keys)

    def _many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        self.connection.executemany(statement.replace("{}", self.prefix), rows)


class _IndexRows:
    """Rows for the full-text index of each unit, and for the counts."""

    def __init__(self) -> None:
        self.documents: dict[str, list[tuple[int, str | bytes]]] = {}
        self.tallies: list[tuple[str, int, str, int]] = []
        self._waiting: list[tuple[str, int, Passage]] = []

    def add_passages(self, piece: Piece, passages: Sequence[Passage]) -> None:
        for number, passage in enumerate(passages, piece.id):
            self._waiting.append((piece.unit, number, passage))
            if len(self._waiting) == PASSAGES_AT_ONCE:
                self.finished()

    def finished(self) -> _IndexRows:
        """Make the documents of the passages that are waiting, and return these rows."""
        waiting, self._waiting = self._waiting, []
        for (unit, number, _), document in zip(waiting, documents_of([passage for *_, passage in waiting])):
            self.documents.setdefault(unit, []).append((number, document))
        return self

    def is_full(self) -> bool:
        return sum(map(len, self.documents.values())) >= _DOCUMENTS_AT_ONCE or len(self.tallies) >= _TALLIES_AT_ONCE

    def sorted_tallies(self) -> list[tuple[str, int, str, int]]:
        """Return the counts in the order of their table, so that each of its pages is visited once."""
        return sorted(self.tallies, key=itemgetter(0))


def _index_rows(pieces: _Pieces, words: WordCounter | None) -> Iterator[_IndexRows]:
    batch = _IndexRows()
    for piece, passages in pieces:
        if isinstance(passages, Prepared):
            # FTS5 writes out what it holds if the ids fall, so the passages that wait go first.
            batch.finished().documents.setdefault(piece.unit, []).extend(enumerate(passages.documents, piece.id))
        else:
            batch.add_passages(piece, passages)
        if piece.unit == "word":
            counts = passages.counts if isinstance(passages, Prepared) else counts_of(passages)
            for speaker, sums in counts.tallies.items():
                batch.tallies += zip(sums, repeat(piece.id), repeat(speaker), sums.values())
            if words is not None:
                words.add(piece, counts)
        if batch.is_full():
            yield batch.finished()
            batch = _IndexRows()
    yield batch.finished()
