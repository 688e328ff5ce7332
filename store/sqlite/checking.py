"""Finds and mends damage in a file. Transactions leave no leftovers, so any damage came from outside."""

from __future__ import annotations

import hashlib
import json
import sqlite3
from collections import Counter

from saidwhen.core.catalog import Piece, changed_totals
from saidwhen.core.errors import StoreError
from saidwhen.core.passage import Passage
from saidwhen.store.protocol import Finding
from saidwhen.store.sqlite.layout import DERIVED_TABLES, document, tallies
from saidwhen.store.sqlite.snapshot import SqliteSnapshot
from saidwhen.store.sqlite.tables import Tables

_STRAYS = {
    "paths": "FROM {}paths WHERE piece NOT IN (SELECT id FROM {}pieces)",
    "graphs": "FROM {}graphs WHERE id NOT IN (SELECT id FROM {}paths)",
}


def examine(tables: Tables, snapshot: SqliteSnapshot) -> list[Finding]:
    """Return what is wrong, by working everything out again from the passages."""
    faults = [fault for (fault,) in tables.execute("PRAGMA quick_check(5)") if fault != "ok"]
    findings = [Finding("damage", snapshot.location, " ".join(fault.split())) for fault in faults]
    pieces = snapshot.pieces()
    terms: dict[str, Counter[str]] = {"word": Counter(), "phone": Counter()}
    sums = {}
    for piece in pieces:
        passages = _passages(snapshot, piece)
        if passages is None:
            problem = f"passages are missing or unreadable; repair removes them, so load {piece.source} again"
            findings.append(Finding("damage", piece.recording, problem))
            continue
        for passage in passages:
            terms[piece.unit].update(filter(None, document(passage).split(" ")))
        if piece.unit == "word" and (counted := tallies(passages)):
            sums[piece.id] = len(counted), counted.total()

    for unit, wanted in terms.items():
        if _indexed_terms(tables, unit) != wanted:
            findings.append(Finding("damage", f"the {unit} index", "it does not match the passages"))
    stored = tables.execute("SELECT piece, count(*), sum(expected) FROM {}tallies GROUP BY piece")
    if {piece: (rows, total) for piece, rows, total in stored} != sums:
        findings.append(Finding("damage", "the word counts", "they do not match the passages"))
    if changed_totals([], pieces) != snapshot.totals:
        findings.append(Finding("damage", "the totals", "they do not match the catalog"))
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
    tables.drop(DERIVED_TABLES)
    tables.create(DERIVED_TABLES)
    for piece in snapshot.pieces():
        passages = _passages(snapshot, piece)
        if passages is None:
            tables.delete(piece)
        else:
            tables.index(piece, passages)
    for rows in _STRAYS.values():
        tables.execute(f"DELETE {rows}")
    totals = changed_totals([], snapshot.pieces())
    tables.describe(totals=json.dumps(totals), models=json.dumps(_whole_models(tables, snapshot)))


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
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in tables.execute("SELECT * FROM {}models")}
    return {name: digest for name, digest in snapshot.models.items() if digests.get(name) == digest}
