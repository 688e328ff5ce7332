"""Reading a collection in a file."""

from __future__ import annotations

import json
import sqlite3
import zlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from saidwhen.core.arrays import Bools, Ints
from saidwhen.core.catalog import Piece, Total
from saidwhen.core.errors import StoreError
from saidwhen.core.packing import Packed, unpack
from saidwhen.core.passage import Passage
from saidwhen.store.index_terms import unit_terms
from saidwhen.store.protocol import BooleanQuery, ExpectedCount, Query, Scope, TrigramQuery, WordQuery
from saidwhen.store.sqlite.layout import GRAPH, PATH, SPEAKER, TRIGRAM, UNIT, readable, row_piece, tokens

_AMONG = "IN (SELECT value FROM json_each(?))"
_REMEMBERED_IDS = 25_000_000


@dataclass
class Postings:
    """The passages of the terms that were asked for in one version of a collection. Most are asked for again."""

    version: tuple[object, ...] = ()
    ids: dict[tuple[Scope, str], Ints] = field(default_factory=dict)
    size: int = 0

    def keep(self, key: tuple[Scope, str], ids: Ints) -> None:
        """Remember some passages, forgetting all others if there is no room."""
        if self.size > _REMEMBERED_IDS:
            self.ids, self.size = {}, 0
        self.ids[key] = ids
        self.size += len(ids) + 100 + len(key[0].pieces or ())


class SqliteSnapshot:
    """A collection within one transaction. With no connection, or no such collection, it is empty."""

    def __init__(self, connection: sqlite3.Connection | None, name: str, location: str, explain: bool = False) -> None:
        find = "SELECT number, next, totals, models FROM collections WHERE name = ?"
        row = connection.execute(find, [name]).fetchone() if connection else None
        number, next_id, totals, models = row or (0, 1, "[]", "{}")
        self.next_id: int = next_id
        self.exists = row is not None
        self.prefix = f"c{number}_"
        self.location = location
        self.totals = [Total(*total) for total in json.loads(totals)]
        self.models: dict[str, str] = json.loads(models)
        self.requests: list[str] | None = [] if explain else None
        self._connection = connection
        # Every commit changes the next id or the totals.
        self.postings = Postings((number, next_id, totals))
        self._ranges: dict[frozenset[int], Ints] = {}

    def model(self, name: str) -> bytes:
        for (content,) in self._select(f"content FROM {self.prefix}models WHERE name = ?", name):
            return content
        raise self._damaged(f"the model {name!r} is missing")

    def pieces(self, field: str | None = None, values: Collection[str] | Collection[int] = ()) -> list[Piece]:
        if field is None:
            return [row_piece(row) for row in self._select(f"* FROM {self.prefix}pieces ORDER BY id")]
        assert field in ("id", "recording", "source", "digest")
        rows = self._select(f"* FROM {self.prefix}pieces WHERE {field} {_AMONG} ORDER BY id", _listed(values))
        return [row_piece(row) for row in rows]

    def retrieve(self, requests: Sequence[Query]) -> list[list[int]]:
        return [self._boolean(each) if isinstance(each, BooleanQuery) else self._weighted(each) for each in requests]

    def passages(self, ids: Sequence[int], *, graphs: bool) -> list[Passage]:
        prefix = self.prefix
        graph = f"(SELECT packed FROM {prefix}graphs WHERE id = path.id)" if graphs else "NULL"
        rows = self._select(
            f"path.id, piece, recording, channel, utterance, json_extract(rest, '$.transcript'), packed, {graph} "
            f"FROM {prefix}paths path JOIN {prefix}pieces whole ON whole.id = piece WHERE path.id {_AMONG}",
            _listed(ids),
        )
        found = {}
        for number, piece, recording, channel, utterance, transcript, path, packed_graph in rows:
            try:
                found[number] = passage = unpack(Packed(path, packed_graph or b""))
            except zlib.error as error:
                raise self._damaged(f"passage {number} of {recording!r} is unreadable") from error
            passage.id, passage.piece, passage.transcript = number, piece, transcript or ""
            passage.recording, passage.channel, passage.utterance = recording, channel, utterance
        try:
            return [found[number] for number in ids]
        except KeyError as error:
            raise self._damaged(f"passage {error} is missing") from None

    def packed(self, piece: Piece) -> list[Packed]:
        rows = self._select(
            f"path.packed, coalesce(graph.packed, x'') FROM {self.prefix}paths path "
            f"LEFT JOIN {self.prefix}graphs graph USING (id) WHERE id >= ? AND id < ? ORDER BY id",
            piece.id,
            piece.id + piece.passages,
        )
        if len(rows) != piece.passages:
            raise self._damaged(f"{piece.recording!r} has {len(rows)} of its {piece.passages} passages")
        return [Packed(*row) for row in rows]

    def expected(self, words: Collection[str]) -> dict[str, float]:
        sums = f"word, sum(expected) / 1e6 FROM {self.prefix}tallies WHERE word {_AMONG} GROUP BY word"
        return dict(self._select(sums, _listed(words)))

    def tallies(self, word: str, scope: Scope) -> list[ExpectedCount]:
        rows = self._select(f"piece, speaker, expected / 1e6 FROM {self.prefix}tallies WHERE word = ?", word)
        return [
            tally
            for tally in map(ExpectedCount._make, rows)
            if (scope.pieces is None or tally.piece in scope.pieces)
            and (scope.speakers is None or tally.speaker in scope.speakers)
        ]

    def vocabulary(self, prefix: str = "", limit: int | None = None) -> dict[str, float]:
        sums = f"word, sum(expected) / 1e6 FROM {self.prefix}tallies WHERE word >= ? AND word < ? GROUP BY word LIMIT ?"
        return dict(self._select(sums, prefix, prefix + "\U0010ffff", -1 if limit is None else limit))

    def _boolean(self, request: BooleanQuery) -> list[int]:
        if not all(request.units):
            return []
        needs = [_any_of(UNIT, unit_terms(group, request.level)) for group in request.units]
        needs += tokens(TRIGRAM, request.trigrams).split()
        if request.phrase:
            phrase = f'"{tokens(PATH, request.phrase)}"'
            needs.append(f"({phrase} OR {GRAPH})" if request.or_graph else phrase)
        return self._matching(request.scope, needs, request.after, request.limit).tolist()

    def _weighted(self, request: TrigramQuery | WordQuery) -> list[int]:
        if not request.weights or request.limit < 1:
            return []
        if isinstance(request, TrigramQuery):
            terms = [tokens(TRIGRAM, [trigram]) for trigram, _ in request.weights]
        else:
            terms = [f'"{tokens(PATH, words)}"' for words, _ in request.weights]
        postings = [self._postings_of(request.scope, term) for term in terms]
        scores = np.zeros(self.next_id, dtype=np.int32)
        for ids, (_, weight) in zip(postings, request.weights):
            scores[ids] += weight
        ids = np.flatnonzero(scores)
        keys = ids - scores[ids].astype(np.int64) * self.next_id
        if len(keys) > request.limit:
            keys = np.partition(keys, request.limit)[: request.limit]
        return (np.sort(keys) % self.next_id).tolist()

    def _postings_of(self, scope: Scope, term: str) -> Ints:
        ids = self.postings.ids.get((scope, term))
        if ids is None:
            ids = self._matching(scope, [term]).astype(np.min_scalar_type(self.next_id))
            self.postings.keep((scope, term), ids)
        return ids

    def _matching(self, scope: Scope, needs: list[str], after: int = 0, limit: int | None = None) -> Ints:
        """Return the ids, in order, of the passages in a scope that match all of some FTS5 expressions."""
        if scope.pieces == frozenset() or scope.speakers == frozenset():
            return np.zeros(0, dtype=np.int64)
        if scope.speakers is not None:
            needs = [*needs, _any_of(SPEAKER, sorted(scope.speakers))]
        until, most = self.next_id, -1 if limit is None else limit
        if scope.pieces is not None:
            bounds = self._bounds(scope.pieces)
            after, until, most = max(after, int(bounds.min(initial=until)) - 1), int(bounds.max(initial=0)), -1
        table = self.prefix + scope.unit
        # One string of ids costs a tenth of a Python row for each.
        rows = self._select(
            f"group_concat(rowid, ' ') FROM (SELECT rowid FROM {table} WHERE {table} MATCH ? "
            "AND rowid > ? AND rowid < ? ORDER BY rowid LIMIT ?)",
            *(" AND ".join(needs), after, until, most),
        )
        ids = np.fromstring((rows and rows[0][0]) or "", dtype=np.int64, sep=" ")
        return ids if scope.pieces is None else ids[_within(self._bounds(scope.pieces), ids)][:limit]

    def _bounds(self, pieces: frozenset[int]) -> Ints:
        """Return the first passage of each piece and the one after its last, in turn."""
        if pieces not in self._ranges:
            rows = self._select(
                f"id, id + passages FROM {self.prefix}pieces WHERE id {_AMONG} ORDER BY id", _listed(pieces)
            )
            self._ranges[pieces] = np.array(rows, dtype=np.int64).ravel()
        return self._ranges[pieces]

    def _select(self, rest: str, *values: object) -> list[Any]:
        if self._connection is None or not self.exists:
            return []
        if self.requests is not None:
            self.requests.append(f"SELECT {rest} -- {readable(', '.join(str(value)[:400] for value in values))}")
        return self._connection.execute(f"SELECT {rest}", values).fetchall()

    def _damaged(self, problem: str) -> StoreError:
        return StoreError(f"{self.location}: {problem}: run 'saidwhen check --repair'")


def _any_of(kind: str, terms: Iterable[str]) -> str:
    return f"({tokens(kind, terms).replace(' ', ' OR ') or kind})"


def _within(bounds: Ints, ids: Ints) -> Bools:
    return bounds.searchsorted(ids, "right") % 2 == 1


def _listed(values: Iterable[object]) -> str:
    return json.dumps(list(values))
