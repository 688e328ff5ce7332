"""Reading a collection in a cluster, as one manifest shows it."""

from __future__ import annotations

import hashlib
import struct
import zlib
from base64 import b64decode
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice

import orjson

from saidwhen.core.catalog import Piece
from saidwhen.core.packing import Packed
from saidwhen.core.passage import Passage
from saidwhen.mappings.settings import Kind, index_name
from saidwhen.store.elastic.failures import Json
from saidwhen.store.elastic.indices import Indices
from saidwhen.store.elastic.layout import Stored, entry_piece, keyword
from saidwhen.store.elastic.manifest import Manifest
from saidwhen.store.elastic.queries import WINDOW, among, narrowing, scoped, visible
from saidwhen.store.protocol import ExpectedCount, Query, Scope

#: How long a point in time outlasts its latest search.
KEEP_ALIVE = "10m"

_NO_SOURCE: Json = {"stored_fields": "_none_"}
_PATHS: Json = _NO_SOURCE | {"docvalue_fields": ["packed_path"]}
_GRAPHS: Json = {"_source": ["packed_path", "packed_graph"]}
_TALLY = {"tally": {"sum": {"field": "tally"}}}
#: Requests for no more passages than this, in all, bring their best paths along, which saves a round trip.
_BROUGHT_ALONG = 1200
_PATHS_KEPT = 10_000
_PATHS_AT_ONCE = 2000
_GRAPHS_AT_ONCE = 256
#: One search reads its hits on one thread, so graphs are asked for in several.
_GRAPHS_A_SEARCH = 64
_MODEL_PARTS_AT_ONCE = 16


class ElasticSnapshot:
    """What a manifest shows; with none, nothing. `points` has a point in time for each index, if the read is pinned."""

    def __init__(
        self,
        indices: Indices,
        manifest: Manifest | None,
        explain: bool = False,
        points: Mapping[Kind, str] | None = None,
    ) -> None:
        self.manifest = manifest or Manifest("")
        self.totals = self.manifest.totals
        self.models = {name: model.digest for name, model in self.manifest.models.items()}
        self.requests: list[str] | None = [] if explain else None
        #: All the pieces, once they have been asked for.
        self.catalog: list[Piece] | None = None
        self._indices = indices
        self._points = points
        self._paths: dict[int, str] = {}

    def model(self, name: str) -> bytes:
        if name in self.models:
            query = {"term": {"piece": self.manifest.models[name].piece}}
            parts = self.hits("catalog", {"query": query, "sort": ["part"]}, _MODEL_PARTS_AT_ONCE)
            content = b"".join(b64decode(part["_source"].get("content", "")) for part in parts)
            if hashlib.sha256(content).hexdigest() == self.models[name]:
                return content
        raise self._indices.damaged(f"the model {name!r} is missing or unreadable")

    def pieces(self, field: str | None = None, values: Collection[str] | Collection[int] = ()) -> list[Piece]:
        if field is None:
            if self.catalog is None:
                self.catalog = self._pieces()
            return list(self.catalog)
        if not values:
            return []
        if field == "id":
            return self._pieces(among("piece", map(int, values)))
        return self._pieces(among(field, [keyword(str(value)) for value in values]))

    def retrieve(self, requests: Sequence[Query]) -> list[list[int]]:
        limits = [2**63 if request.limit is None else request.limit for request in requests]
        fetched = _PATHS if sum(limits) <= _BROUGHT_ALONG else _NO_SOURCE
        bodies = [narrowing(self.manifest, request) | fetched for request in requests]
        found: list[list[int]] = [[] for _ in requests]
        waiting = [at for at, limit in enumerate(limits) if limit > 0]
        while waiting:
            pages = [bodies[at] | {"size": min(limits[at] - len(found[at]), WINDOW)} for at in waiting]
            answered, waiting = zip(waiting, self._search("passages", pages)), []
            for at, answer in answered:
                hits, place = _hits(answer), bodies[at]["sort"].index("id")
                ids = [hit["sort"][place] for hit in hits]
                found[at] += ids
                for number, hit in zip(ids, hits) if fetched is _PATHS else ():
                    self._keep(number, _path(hit))
                if len(hits) == WINDOW and len(found[at]) < limits[at]:
                    bodies[at]["search_after"] = hits[-1]["sort"]
                    waiting.append(at)
        return found

    def passages(self, ids: Sequence[int], *, graphs: bool) -> list[Passage]:
        with self._decoding():
            return [stored.passage(graph) for stored, graph in self._stored(ids, graphs)]

    def packed(self, piece: Piece) -> list[Packed]:
        with self._decoding():
            found = self._stored(range(piece.id, piece.id + piece.passages), True)
        return [Packed(stored.path, graph) for stored, graph in found]

    def expected(self, words: Collection[str]) -> dict[str, float]:
        asked = {keyword(word): word for word in words}
        sums = self._sums([among("tallied", asked)], ["unit"], len(asked))
        return {asked[key["unit"]]: total for key, total in sums}

    def tallies(self, word: str, scope: Scope) -> list[ExpectedCount]:
        named = {keyword(speaker): speaker for speaker in scope.speakers or ()}
        needs = [{"term": {"tallied": keyword(word)}}, *scoped(Scope(pieces=scope.pieces), "speaker")]
        sums = self._sums(needs, ["piece", "speaker"], None)
        rows = [(key["piece"], key["speaker"] or "", total) for key, total in sums]
        return [
            ExpectedCount(piece, named.get(speaker, speaker), total)
            for piece, speaker, total in rows
            if scope.speakers is None or speaker in named
        ]

    def vocabulary(self, prefix: str = "", limit: int | None = None) -> dict[str, float]:
        need = {"range": {"tallied": {"gte": keyword(prefix), "lt": keyword(prefix) + "\U0010ffff"}}}
        sums = self._sums([need if prefix else {"exists": {"field": "tally"}}], ["unit"], limit)
        return {key["unit"]: total for key, total in sums}

    def hits(self, kind: Kind, body: Json, page: int = WINDOW) -> Iterator[Json]:
        """Yield all the hits of a search whose order has no ties."""
        while True:
            [answer] = self._search(kind, [body | {"size": page}])
            yield from (hits := _hits(answer))
            if len(hits) < page:
                return
            body = body | {"search_after": hits[-1]["sort"]}

    def buckets(self, kind: Kind, query: Json, fields: list[str], sums: Json, page: int = WINDOW) -> Iterator[Json]:
        """Yield, in order, a bucket for each combination of some fields' values."""
        sources = [{field: {"terms": {"field": field, "missing_bucket": field == "speaker"}}} for field in fields]
        composite = {"sources": sources, "size": page}
        while True:
            body = {"query": query, "size": 0, "aggs": {"all": {"composite": composite, "aggs": sums}}}
            [answer] = self._search(kind, [body])
            yield from (buckets := answer.get("aggregations", {}).get("all", {}).get("buckets", []))
            if len(buckets) < page:
                return
            composite["after"] = buckets[-1]["key"]

    def _sums(self, needs: list[Json], fields: list[str], limit: int | None) -> list[tuple[Json, float]]:
        buckets = self.buckets("words", visible(self.manifest, *needs), fields, _TALLY, min(limit or WINDOW, WINDOW))
        return [(bucket["key"], bucket["tally"]["value"] / 1e6) for bucket in islice(buckets, limit)]

    def _pieces(self, *needs: Json) -> list[Piece]:
        query = visible(self.manifest, {"term": {"kind": "piece"}}, *needs)
        hits = self.hits(
            "catalog", {"query": query, "sort": ["piece"], "docvalue_fields": ["packed_piece"]} | _NO_SOURCE, WINDOW
        )
        try:
            return [entry_piece(hit["fields"]["packed_piece"][0]) for hit in hits]
        except (KeyError, TypeError, ValueError) as error:
            raise self._indices.damaged("an entry of the catalog is unreadable") from error

    def _stored(self, ids: Sequence[int], graphs: bool) -> list[tuple[Stored, bytes]]:
        """Return each passage's stored form and, if asked, its graph."""
        paths = {number: Stored.decoded(self._paths[number]) for number in ids if number in self._paths}
        found = {number: (stored, b"") for number, stored in paths.items() if not (graphs and stored.has_graph)}
        missing = sorted(set(ids) - found.keys())
        step = _GRAPHS_AT_ONCE if graphs else _PATHS_AT_ONCE
        for low in range(0, len(missing), step):
            for text, graph in self._fetched(missing[low : low + step], graphs):
                stored = Stored.decoded(text)
                found[stored.id] = stored, b64decode(graph)
                self._keep(stored.id, text)
        try:
            return [found[number] for number in ids]
        except KeyError as error:
            raise self._indices.damaged(f"passage {error} is missing") from None

    def _fetched(self, ids: list[int], graphs: bool) -> Iterator[tuple[str, str]]:
        """Yield packed paths with their graphs. Only a graph needs `_source`, which is slow to read."""
        forms: list[tuple[Json, list[Json]]] = [(_PATHS, [])]
        if graphs:
            forms = [(_PATHS, [{"term": {"has_graph": False}}]), (_GRAPHS, [{"term": {"has_graph": True}}])]
        step = _GRAPHS_A_SEARCH if graphs else len(ids)
        bodies = [
            form
            | {
                "size": step,
                "sort": ["_doc"],
                "query": visible(self.manifest, among("id", ids[low : low + step]), *needs),
            }
            for low in range(0, len(ids), step)
            for form, needs in forms
        ]
        for answer in self._search("passages", bodies):
            for hit in _hits(answer):
                source = hit.get("_source", {})
                yield source.get("packed_path") or _path(hit), source.get("packed_graph", "")

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        try:
            yield
        except (zlib.error, struct.error, ValueError) as error:
            raise self._indices.damaged("a passage is unreadable") from error

    def _keep(self, number: int, path: str) -> None:
        if len(self._paths) >= _PATHS_KEPT:
            self._paths.clear()
        self._paths[number] = path

    def _search(self, kind: Kind, bodies: list[Json]) -> list[Json]:
        if not self.manifest.token:
            return [{} for _ in bodies]
        index = index_name(self._indices.name, kind)
        if self.requests is not None:
            self.requests += [f"POST /{index}/_search {orjson.dumps(body).decode()}" for body in bodies]
        extra: Json = {"track_total_hits": False}
        if self._points is not None:
            extra["pit"] = {"id": self._points[kind], "keep_alive": KEEP_ALIVE}
        return self._indices.connection.search([(None if self._points else index, body | extra) for body in bodies])


def _hits(answer: Json) -> list[Json]:
    return answer.get("hits", {}).get("hits", [])


def _path(hit: Json) -> str:
    return hit.get("fields", {}).get("packed_path", [""])[0]
