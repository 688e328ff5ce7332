"""Finds and mends damage in a file. Transactions leave no leftovers, so any damage came from outside."""

from __future__ import annotations

import json
import sqlite3
from collections import Counter
from collections.abc import Iterator

from saidwhen.core.catalog import Piece, changed_totals
from saidwhen.core.errors import StoreError
from saidwhen.core.passage import Passage
from saidwhen.store.commit_plan import recording_counts, settled
from saidwhen.store.conditions import catalog_terms
from saidwhen.store.protocol import Finding
from saidwhen.store.sqlite.layout import CATALOG_TABLES, PASSAGE_TABLES, documents
from saidwhen.store.sqlite.snapshot import SqliteSnapshot
from saidwhen.store.sqlite.tables import Tables
from saidwhen.store.word_counts import counted_word_list, counts_of, digest_of, word_list_findings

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
        for document in documents(passages):
            terms[piece.unit].update(filter(None, document.split(" ")))
        if piece.unit == "word" and (by_speaker := counts_of(passages).tallies.values()):
            sums[piece.id] = sum(map(len, by_speaker)), sum(sum(tallies.values()) for tallies in by_speaker)

    for unit, wanted in terms.items():
        if _indexed_terms(tables, unit) != wanted:
            findings.append(Finding("damage", f"the {unit} index", "it does not match the passages"))
    stored = tables.execute("SELECT piece, count(*), sum(expected) FROM {}tallies GROUP BY piece")
    if {piece: (rows, total) for piece, rows, total in stored} != sums:
        findings.append(Finding("damage", "the word counts", "they do not match the passages"))
    if changed_totals([], pieces) != snapshot.totals:
        findings.append(Finding("damage", "the totals", "they do not match the catalog"))
    if snapshot.format_version > 1:
        wanted_terms = sorted((term, piece.id, piece.passages) for piece in pieces for term in catalog_terms(piece))
        stored_terms = tables.execute("SELECT * FROM {}terms ORDER BY term, piece").fetchall()
        if (wanted_terms, recording_counts(pieces)) != (stored_terms, snapshot.recording_counts):
            findings.append(Finding("damage", "the catalog", "its terms or its counts do not match its entries"))
        findings += word_list_findings(snapshot, pieces)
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
    words = tables.put_word_list(counted_word_list(snapshot, pieces).to_bytes())
    tables.summarise(changed_totals([], pieces), recording_counts(pieces), [words])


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
