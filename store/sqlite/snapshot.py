"""Reading a collection in a file."""

from __future__ import annotations

import json
import sqlite3
import struct
import zlib
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from saidwhen.core.arrays import Ints
from saidwhen.core.catalog import FORMAT_VERSION, Piece, Total
from saidwhen.core.packing import Packed, unpack
from saidwhen.core.passage import Passage
from saidwhen.core.speech import Unit
from saidwhen.core.word_list import WordList
from saidwhen.store.cache import Cache
from saidwhen.store.conditions import LAST
from saidwhen.store.index_terms import unit_terms
from saidwhen.store.listed_catalog import ListedCatalog
from saidwhen.store.occurrences import from_passages
from saidwhen.store.protocol import (
    BooleanQuery,
    Catalog,
    DamageError,
    ExpectedCount,
    OccurrenceQuery,
    Postings,
    Query,
    Scope,
    TrigramQuery,
    WordQuery,
)
from saidwhen.store.sqlite.catalog import SqliteCatalog
from saidwhen.store.sqlite.database import format_of
from saidwhen.store.sqlite.layout import GRAPH, PATH, SPEAKER, TRIGRAM, UNIT, readable, row_piece, speaker_of, tokens
from saidwhen.store.sqlite.rows import AMONG, listed, numbers
from saidwhen.store.word_counts import Part, WordListCache, format_1_word_list

_LEAST_PAGE = 256


class SqliteSnapshot:
    """A collection within one transaction. With no connection, or no such collection, it is empty."""

    def __init__(self, connection: sqlite3.Connection | None, name: str, location: str, explain: bool = False) -> None:
        row = connection.execute("SELECT * FROM collections WHERE name = ?", [name]).fetchone() if connection else None
        number, _, next_id, totals, models, *rest = row or (0, name, 1, "[]", "{}")
        state = json.loads(rest[0]) if rest else {}
        self.format_version = format_of(connection) if connection and row else FORMAT_VERSION
        self.next_id: int = next_id
        self.exists = row is not None
        self.prefix = f"c{number}_"
        self.location = location
        self.totals = [Total(*total) for total in json.loads(totals)]
        self.models: dict[str, str] = json.loads(models)
        self.recording_counts: dict[str, int] = state.get("recordings", {})
        self.word_list_parts = [Part(*part) for part in state.get("word_list", ())]
        self.requests: list[str] | None = [] if explain else None
        #: A store may put those of an earlier snapshot in place of these. Every commit changes the version.
        self.cache = Cache((number, next_id, totals, state.get("commit")))
        self.word_lists = WordListCache()
        self._connection = connection

    @cached_property
    def catalog(self) -> Catalog:
        if self.format_version == 1:
            return self.cache.get("catalog", lambda: ListedCatalog(self.pieces()))
        return self._stored_catalog

    @cached_property
    def _stored_catalog(self) -> SqliteCatalog:
        return SqliteCatalog(self._select, self.cache, self.recording_counts, self.totals, self.next_id)

    def model(self, name: str) -> bytes:
        for (content,) in self._select("content FROM {}models WHERE name = ?", name):
            return content
        raise self._damaged(f"the model {name!r} is missing")

    def pieces(
        self, field: str | None = None, values: Collection[str] | Collection[int] = (), *, prefix: bool = False
    ) -> list[Piece]:
        assert field in (None, "id", "recording", "source", "digest")
        if field is None:
            rows = self._select("* FROM {}pieces ORDER BY id")
        elif prefix:
            ids = f"SELECT p.id FROM json_each(?) CROSS JOIN {{}}pieces p ON {field} BETWEEN value AND value || ?"
            rows = self._select(f"* FROM {{}}pieces WHERE id IN ({ids}) ORDER BY id", listed(values), LAST)
        else:
            rows = self._select(f"* FROM {{}}pieces WHERE {field} {AMONG} ORDER BY id", listed(values))
        return [row_piece(row) for row in rows]

    def retrieve(self, requests: Sequence[Query]) -> list[list[int]]:
        return [self._boolean(each) if isinstance(each, BooleanQuery) else self._weighted(each) for each in requests]

    def expect(self, requests: Sequence[Query]) -> None:
        pass  # A file has no round trips to save.

    def passages(self, ids: Sequence[int], *, graphs: bool) -> list[Passage]:
        found = {passage.id: passage for _, passage in self._existing(ids, word_graphs=graphs, phone_graphs=graphs)}
        try:
            return [found[number] for number in ids]
        except KeyError as error:
            raise self._damaged(f"passage {error} is missing") from None

    def occurrences(self, requests: Sequence[OccurrenceQuery]) -> list[Postings]:
        return from_passages(requests, self._existing)

    def quicker_as_postings(self, ids: Sequence[int]) -> list[int]:
        return []  # A file's occurrences are read from its graphs.

    def packed(self, piece: Piece) -> list[Packed]:
        rows = self._select(
            "path.packed, coalesce(graph.packed, x'') FROM {}paths path "
            "LEFT JOIN {}graphs graph USING (id) WHERE id >= ? AND id < ? ORDER BY id",
            piece.id,
            piece.id + piece.passages,
        )
        if len(rows) != piece.passages:
            raise self._damaged(f"{piece.recording!r} has {len(rows)} of its {piece.passages} passages")
        return [Packed(*row) for row in rows]

    def expected(self, words: Collection[str]) -> dict[str, float]:
        sums = f"word, sum(expected) / 1e6 FROM {{}}tallies WHERE word {AMONG} GROUP BY word"
        return dict(self._select(sums, listed(words)))

    def tallies(self, word: str, scope: Scope) -> list[ExpectedCount]:
        rows = self._select("piece, speaker, expected / 1e6 FROM {}tallies WHERE word = ?", word)
        return [
            ExpectedCount(piece, speaker, expected)
            for piece, speaker, expected in rows
            if (scope.pieces is None or piece in scope.pieces) and (scope.speakers is None or speaker in scope.speakers)
        ]

    def vocabulary(self, prefix: str = "", limit: int | None = None) -> dict[str, float]:
        sums = "word, sum(expected) / 1e6 FROM {}tallies WHERE word >= ? AND word < ? GROUP BY word LIMIT ?"
        return dict(self._select(sums, prefix, prefix + LAST, -1 if limit is None else limit))

    def word_list(self) -> WordList | None:
        if self.format_version == 1:
            return self.cache.get("word list", partial(format_1_word_list, self))
        try:
            return self.word_lists.read(self.word_list_parts, self._word_list_parts)
        except (ValueError, KeyError, struct.error) as error:
            raise self._damaged("the word list is missing or unreadable") from error

    def speakers(self, among: Collection[str] | None = None) -> list[str]:
        units = {total.unit for total in self.totals}
        if among is not None:
            needs = {name: [tokens(SPEAKER, [name])] for name in among if name}
            return sorted(
                name for name in needs if any(len(self._between(unit, needs[name], limit=1)) for unit in units)
            )
        names: set[str] = set()
        for unit in units if self._connection else ():
            view = f"temp.{self.prefix}{unit}_terms"
            self._run(f"CREATE VIRTUAL TABLE IF NOT EXISTS {view} USING fts5vocab(main, {{}}{unit}, row)")
            found = self._select(f"term FROM {view} WHERE term > ? AND term < ?", SPEAKER, SPEAKER + LAST)
            names.update(speaker_of(token) for (token,) in found)
        return sorted(names)

    def _word_list_parts(self, parts: Sequence[Part]) -> list[bytes]:
        found = self._select(
            f"number, content FROM {{}}word_list WHERE number {AMONG}", listed(p.number for p in parts)
        )
        return list(map(dict(found).__getitem__, [part.number for part in parts]))

    def _existing(self, ids: Sequence[int], word_graphs: bool, phone_graphs: bool = True) -> list[tuple[Unit, Passage]]:
        """Return those of some passages that exist, each with the unit of its piece."""
        unit, graph = "json_extract(rest, '$.unit')", "(SELECT packed FROM {}graphs WHERE id = path.id)"
        if not word_graphs:
            graph = f"CASE {unit} WHEN 'phone' THEN {graph} END" if phone_graphs else "NULL"
        rows = self._select(
            f"path.id, piece, packed, {graph} FROM {{}}paths path JOIN {{}}pieces whole ON whole.id = piece "
            f"WHERE path.id {AMONG}",
            listed(ids),
        )
        names = f"id, {unit}, recording, channel, utterance, coalesce(json_extract(rest, '$.transcript'), '')"
        wholes = self._select(f"{names} FROM {{}}pieces WHERE id {AMONG}", listed({row[1] for row in rows}))
        places, found = {row[0]: row[1:] for row in wholes}, []
        for number, piece, path, packed_graph in rows:
            try:
                passage = unpack(Packed(path, packed_graph or b""))
            except zlib.error as error:
                raise self._damaged(f"passage {number} of {places[piece][1]!r} is unreadable") from error
            passage.id, passage.piece = number, piece
            kind, passage.recording, passage.channel, passage.utterance, passage.transcript = places[piece]
            found.append((kind, passage))
        return found

    def _boolean(self, request: BooleanQuery) -> list[int]:
        if not all(request.units):
            return []
        needs = [_any_of(UNIT, unit_terms(group, request.level)) for group in request.units]
        needs += tokens(TRIGRAM, request.trigrams).split()
        if request.phrase:
            words = tokens(PATH, request.phrase)
            between = request.slop + len(request.phrase) - 2
            phrase = f"NEAR({words}, {between})" if request.slop and request.phrase[1:] else f'"{words}"'
            needs.append(f"({phrase} OR {GRAPH})" if request.or_graph else phrase)
        return self._matching(request.scope, needs, request.after, request.limit).tolist()

    def _weighted(self, request: TrigramQuery | WordQuery) -> list[int]:
        if not request.weights or request.limit < 1:
            return []
        if isinstance(request, TrigramQuery):
            terms = [tokens(TRIGRAM, [trigram]) for trigram, _ in request.weights]
        else:
            terms = [f'"{tokens(PATH, words)}"' for words, _ in request.weights]
        # The postings of the whole collection serve every filter, so only a narrow scope has its own.
        scope, limit = request.scope, request.limit
        chosen = None if scope.pieces is None else self._stored_catalog.filter(scope.pieces)
        if chosen and not chosen.is_compact(limit):
            scope = Scope(scope.unit, None, scope.speakers)
        scores = np.zeros(self.next_id, dtype=np.int32)
        for postings, (_, weight) in zip(self._postings(scope, terms), request.weights):
            if len(postings):
                np.add.at(scores, postings, np.int32(weight))
        ids = np.flatnonzero(scores != 0)
        if chosen and chosen.is_listed(limit):
            ids, chosen = chosen.kept(ids), None
        keys = ids - scores[ids].astype(np.int64) * self.next_id
        if len(keys) > limit and not chosen:
            keys = np.partition(keys, limit)[:limit]
        ids = np.sort(keys) % self.next_id
        return (chosen.kept(ids, limit) if chosen else ids).tolist()

    def _postings(self, scope: Scope, terms: list[str]) -> list[Ints]:
        """Return the ids of the passages in a scope that match each of some FTS5 expressions."""
        within = scope.unit, scope.pieces, scope.speakers  # A tuple is quicker to hash than a scope.
        keys = {term: ("postings", within, term) for term in terms}
        new, read = [term for term, key in keys.items() if key not in self.cache], {}
        if new and scope == Scope(scope.unit):  # With no filter, one statement reads them all.
            matches = f"SELECT json_group_array(rowid) FROM {{}}{scope.unit} WHERE {{}}{scope.unit} MATCH value"
            read = dict(self._select(f"value, ({matches}) FROM json_each(?)", json.dumps(new, ensure_ascii=False)))
        narrow = np.min_scalar_type(self.next_id)

        def ids_of(term: str) -> Ints:
            if term in read:
                return np.fromstring(read[term][1:-1], narrow, sep=",")
            return self._matching(scope, [term]).astype(narrow)

        return [self.cache.get(keys[term], partial(ids_of, term)) for term in terms]

    def _matching(self, scope: Scope, needs: list[str], after: int = 0, limit: int | None = None) -> Ints:
        """Return the ids, in order, of the passages in a scope that match all of some FTS5 expressions."""
        found = [np.zeros(0, dtype=np.int64)]
        if scope.speakers is not None:
            if not scope.speakers:
                return found[0]
            needs = [*needs, _any_of(SPEAKER, sorted(scope.speakers))]
        if scope.pieces is None:
            return self._between(scope.unit, needs, after, limit=limit)
        chosen, count = self._stored_catalog.filter(scope.pieces), 0
        page = None if limit is None else max(2 * limit, _LEAST_PAGE)
        for first, until in chosen.stretches(limit).tolist():
            after = max(after, first - 1)
            while after + 1 < until and (limit is None or count < limit):
                ids = self._between(scope.unit, needs, after, until, page)
                found.append(chosen.kept(ids, None if limit is None else limit - count))
                count += len(found[-1])
                if page is None or len(ids) < page:
                    break
                after, page = int(ids[-1]), 4 * page
        return np.concatenate(found)[:limit]

    def _between(self, unit: Unit, needs: list[str], after: int = 0, until: int = 0, limit: int | None = None) -> Ints:
        """Return the first ids above `after`, and below any `until`, that match all of some FTS5 expressions."""
        rows = self._select(
            f"group_concat(rowid, ' ') FROM (SELECT rowid FROM {{}}{unit} WHERE {{}}{unit} MATCH ? "
            "AND rowid > ? AND rowid < ? ORDER BY rowid LIMIT ?)",
            *(" AND ".join(needs), after, until or self.next_id, -1 if limit is None else limit),
        )
        return numbers(rows)

    def _select(self, rest: str, *values: object) -> list[Any]:
        """Run a SELECT in which `{}` stands for the prefix of the collection's tables."""
        if self.requests is not None and self.exists:
            shown = readable(", ".join(str(value)[:400] for value in values))
            self.requests.append(f"SELECT {rest.replace('{}', self.prefix)} -- {shown}")
        return self._run(f"SELECT {rest}", *values)

    def _run(self, statement: str, *values: object) -> list[Any]:
        if self._connection is None or not self.exists:
            return []
        return self._connection.execute(statement.replace("{}", self.prefix), values).fetchall()

    def _damaged(self, problem: str) -> DamageError:
        return DamageError.at(self.location, problem)


def _any_of(kind: str, terms: Iterable[str]) -> str:
    return f"({tokens(kind, terms).replace(' ', ' OR ') or kind})"
