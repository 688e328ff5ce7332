"""What people type, with where it was said, and how well some hits answer it. No model is fitted to these queries."""

from __future__ import annotations

import csv
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import closing
from statistics import fmean
from typing import NamedTuple

import numpy as np

from saidwhen.evaluation.kws.hit_matching import TOLERANCE, Detected, Detection
from saidwhen.evaluation.kws.metrics import Measures, Outcome
from saidwhen.evaluation.nist.kwlist import Term
from saidwhen.language.normalise import normalise
from scripts.corpora import CALLS, Corpus, ctm_lines

#: BM25 ranks passages of so many words, which overlap by half. Of 20, 30, 40 and 60, this serves it best.
_PASSAGE_WORDS = 20


class TypedQuery(NamedTuple):
    """A query, and the recording, start and end of each place where it was said."""

    kind: str
    text: str
    said: list[tuple[str, float, float]]

    def places_of(self, hit: Detected) -> set[int]:
        """Return the numbers of the places at which a hit lies."""
        middle = (hit.start + hit.end) / 2
        return {
            number
            for number, (recording, start, end) in enumerate(self.said)
            if recording == hit.recording and start - TOLERANCE <= middle <= end + TOLERANCE
        }


def typed_queries(kinds: Collection[str] | None = None) -> list[TypedQuery]:
    """Return the queries for the earnings calls: all, or those of some kinds."""
    with (CALLS / "queries.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    return [
        TypedQuery(row["kind"], row["query"], [_place(text) for text in row["said"].split()])
        for row in rows
        if kinds is None or row["kind"] in kinds
    ]


def figures(queries: Sequence[TypedQuery], answers: Sequence[Sequence[Detected]]) -> dict[str, float]:
    """Return the means over queries, by names such as "name recall". Each query's hits come best first."""
    values: dict[str, list[float]] = defaultdict(list)
    outcomes = []
    for query, hits in zip(queries, answers):
        places = [query.places_of(hit) for hit in hits]
        accepted = [at for hit, at in zip(hits, places) if hit.accepted]
        if not query.said:
            values[f"{query.kind} accepted"].append(bool(accepted))
        elif query.kind in ("quote", "misquote"):
            first = bool(hits) and 0 in places[0]
            values[f"{query.kind} first"].append(first)
            values[f"{query.kind} accepted"].append(first and hits[0].accepted)
        else:
            values[f"{query.kind} recall"].append(len(set().union(*accepted)) / len(query.said))
            values[f"{query.kind} listed"].append(len(set().union(*places)) / len(query.said))
            values[f"{query.kind} precision"] += [fmean(map(bool, accepted))] if accepted else []
        scores, right = np.array([hit.score for hit in hits]), np.array([bool(at) for at in places], bool)
        outcomes.append(Outcome(Term(query.text, query.text), len(query.said), scores, scores >= 0.5, right))
    means = {name: fmean(each) for name, each in values.items() if each}
    return means | {"calibration error": Measures(outcomes, 1).calibration_error}


def bm25_figures(corpus: Corpus, queries: Sequence[TypedQuery]) -> dict[str, float]:
    """Return how often the passage that SQLite's BM25 ranks first for a sentence's words overlaps the right place."""
    firsts: dict[str, list[bool]] = defaultdict(list)
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(
            "create virtual table passages using fts5(text, recording unindexed, low unindexed, high unindexed)"
        )
        for recording, lines in ctm_lines(corpus.ctm).items():
            rows = [line.split() for line in lines]
            for at in range(0, len(rows), _PASSAGE_WORDS // 2):
                part = rows[at : at + _PASSAGE_WORDS]
                text = " ".join(normalise(" ".join(row[4] for row in part)))
                times = float(part[0][2]), float(part[-1][2]) + float(part[-1][3])
                database.execute("insert into passages values (?, ?, ?, ?)", (text, recording, *times))
        for query in (each for each in queries if each.kind in ("quote", "misquote")):
            words = " OR ".join(f'"{word}"' for word in normalise(query.text))
            sql = "select recording, low, high from passages where passages match ? order by rank limit 1"
            recording, low, high = database.execute(sql, (words,)).fetchone()
            right, start, end = query.said[0]
            firsts[f"{query.kind} first"].append(recording == right and low < end and start < high)
    return {name: fmean(each) for name, each in firsts.items()}


def all_accepted(hits: Sequence[Detected]) -> list[Detection]:
    """Return exact matches as a text search gives them: each one accepted, whatever its confidence."""
    return [Detection(hit.recording, hit.channel, hit.start, hit.end, 1.0, True) for hit in hits]


def _place(text: str) -> tuple[str, float, float]:
    recording, _, times = text.rpartition(":")
    start, end = map(float, times.split("-"))
    return recording, start, end
