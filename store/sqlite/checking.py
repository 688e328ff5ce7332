"""Finds and mends damage in a file. Transactions leave no leftovers, so any damage came from outside."""

from __future__ import annotations

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator

from saidwhen.core.catalog import Piece, Total, changed_totals
from saidwhen.core.errors import StoreError
from saidwhen.core.passage import Passage
from saidwhen.store.commit_plan import recording_counts, settled, summed
from saidwhen.store.conditions import catalog_terms
from saidwhen.store.paging import piece_pages
from saidwhen.store.protocol import Finding
from saidwhen.store.sqlite.layout import CATALOG_TABLES, PASSAGE_TABLES, documents
from saidwhen.store.sqlite.snapshot import SqliteSnapshot
from saidwhen.store.sqlite.tables import Tables
from saidwhen.store.word_counts import counted_word_list, counts_of, digest_of, word_list_findings

_STRAYS = {
    "paths": "FROM {}paths WHERE piece NOT IN (SELECT id FROM {}pieces)",
    "graphs": "FROM {}graphs WHERE id NOT IN (SELECT id FROM {}paths)",
}


class _Derived:
    """What follows from the pieces so far. `tallies` and `catalog_terms` are the checksums of those tables' rows."""

    def __init__(self) -> None:
        self.terms: dict[str, Counter[str]] = {"word": Counter(), "phone": Counter()}
        self.totals: list[Total] = []
        self.recordings: dict[str, int] = {}
        self.tallies = self.catalog_terms = 0

    def add_entries(self, pieces: list[Piece]) -> None:
        """Take in all the pieces of some recordings."""
        self.totals = changed_totals(self.totals, pieces)
        self.recordings = summed(self.recordings, recording_counts(pieces))
        self.catalog_terms += _checksum(
            (term, each.id, each.passages) for each in pieces for term in catalog_terms(each)
        )

    def add_passages(self, piece: Piece, passages: list[Passage]) -> None:
        for document in documents(passages):
            self.terms[piece.unit].update(filter(None, document.split(" ")))
        for speaker, sums in counts_of(passages).tallies.items() if piece.unit == "word" else ():
            self.tallies += _checksum((word, piece.id, speaker, amount) for word, amount in sums.items())


def examine(tables: Tables, snapshot: SqliteSnapshot) -> list[Finding]:
    """Return what is wrong, by working everything out again from the passages."""
    faults = [fault for (fault,) in tables.execute("PRAGMA quick_check(5)") if fault != "ok"]
    findings = [Finding("damage", snapshot.location, " ".join(fault.split())) for fault in faults]
    wanted = _Derived()
    for pieces in piece_pages(snapshot):
        wanted.add_entries(pieces)
        for piece in pieces:
            if (passages := _passages(snapshot, piece)) is None:
                problem = f"passages are missing or unreadable; repair removes them, so load {piece.source} again"
                findings.append(Finding("damage", piece.recording, problem))
            else:
                wanted.add_passages(piece, passages)

    for unit, terms in wanted.terms.items():
        if _indexed_terms(tables, unit) != terms:
            findings.append(Finding("damage", f"the {unit} index", "it does not match the passages"))
    if _checksum(tables.execute("SELECT word, piece, speaker, expected FROM {}tallies")) != wanted.tallies:
        findings.append(Finding("damage", "the word counts", "they do not match the passages"))
    if wanted.totals != snapshot.totals:
        findings.append(Finding("damage", "the totals", "they do not match the catalog"))
    if snapshot.format_version > 1:
        stored_terms = _checksum(tables.execute("SELECT term, piece, passages FROM {}terms"))
        if (wanted.catalog_terms, wanted.recordings) != (stored_terms, snapshot.recording_counts):
            findings.append(Finding("damage", "the catalog", "its terms or its counts do not match its entries"))
        findings += word_list_findings(snapshot, piece_pages(snapshot))
    for name in snapshot.models.keys() - _whole_models(tables, snapshot).keys():
        findings.append(
            Finding("damage", f"the model {name}", "it is unreadable; repair removes it, so train it again")
        )
    for table, rows in _STRAYS.items():
        if count := tables.execute(f"SELECT count(*) {rows}").fetchone()[0]:
            findings.append(Finding("leftover", f"the {table}", f"{count} belong to no recording"))
    return findings


def mend(tables: Tables, snapshot: SqliteSnapshot) -> None:
    """Remove what cannot be read, and rebuild all that is derived from the rest."""

    def readable() -> Iterator[tuple[Piece, list[Passage]]]:
        for piece in snapshot.pieces():
            if (passages := _passages(snapshot, piece)) is None:
                tables.delete(piece)
            else:
                yield piece, passages

    tables.drop(PASSAGE_TABLES | CATALOG_TABLES)
    tables.create(PASSAGE_TABLES | CATALOG_TABLES)
    tables.index(readable())
    for rows in _STRAYS.values():
        tables.execute(f"DELETE {rows}")
    rebuild_catalog(tables, snapshot)
    tables.describe(models=json.dumps(_whole_models(tables, snapshot)))


def rebuild_catalog(tables: Tables, snapshot: SqliteSnapshot) -> None:
    """Work out the catalog's terms, the totals and the word list afresh."""
    pieces = settled(snapshot.pieces())
    tables.drop(CATALOG_TABLES)
    tables.create(CATALOG_TABLES)
    tables.put_pieces(pieces)
    words = tables.put_word_list(counted_word_list(snapshot, [pieces]).to_bytes())
    tables.summarise(changed_totals([], pieces), recording_counts(pieces), [words])


def _checksum(rows: Iterable[tuple[object, ...]]) -> int:
    """Return a sum by which rows are compared within one process, in any order and without holding them."""
    return sum(map(hash, rows))


def _passages(snapshot: SqliteSnapshot, piece: Piece) -> list[Passage] | None:
    try:
        passages = snapshot.passages(range(piece.id, piece.id + piece.passages), graphs=True)
    except StoreError:
        return None
    return passages if sum(len(passage.owned()) for passage in passages) == piece.occurrences else None


def _indexed_terms(tables: Tables, unit: str) -> dict[str, int] | None:
    try:
        tables.execute("CREATE VIRTUAL TABLE temp.terms USING fts5vocab(main, {}" + unit + ", row)")
        return dict(tables.execute("SELECT term, cnt FROM temp.terms"))
    except sqlite3.DatabaseError:
        return None
    finally:
        tables.execute("DROP TABLE IF EXISTS temp.terms")


def _whole_models(tables: Tables, snapshot: SqliteSnapshot) -> dict[str, str]:
    digests = {name: digest_of(content) for name, content in tables.execute("SELECT * FROM {}models")}
    return {name: digest for name, digest in snapshot.models.items() if digests.get(name) == digest}
