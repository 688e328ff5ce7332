"""Reading a collection in a cluster, as one manifest shows it."""

from __future__ import annotations

import struct
import zlib
from base64 import b64decode
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from itertools import count, islice

from saidwhen.core.catalog import Piece, by_recording
from saidwhen.core.packing import Packed
from saidwhen.core.passage import Passage
from saidwhen.core.speech import Unit
from saidwhen.core.word_list import WordList
from saidwhen.mappings.settings import Kind
from saidwhen.store.cache import Cache
from saidwhen.store.conditions import LAST
from saidwhen.store.elastic.catalog import ElasticCatalog
from saidwhen.store.elastic.failures import Json
from saidwhen.store.elastic.indices import Indices
from saidwhen.store.elastic.layout import Stored, entry_piece, keyword
from saidwhen.store.elastic.manifest import Manifest
from saidwhen.store.elastic.postings import indexed_postings
from saidwhen.store.elastic.queries import among, beginning, of_pieces, visible
from saidwhen.store.elastic.retrieval import PATHS, Retriever, path_of
from saidwhen.store.elastic.searching import NO_SOURCE, Searcher, hits_of
from saidwhen.store.listed_catalog import ListedCatalog
from saidwhen.store.occurrences import from_passages, in_order, joined
from saidwhen.store.protocol import Catalog, ExpectedCount, OccurrenceQuery, Postings, Query, Scope
from saidwhen.store.word_counts import Part, WordListCache, digest_of, format_1_word_list

_GRAPHS: Json = {"_source": ["packed_path", "packed_graph"]}
_TALLY = {"tally": {"sum": {"field": "tally"}}}
_PATHS_KEPT = 10_000
_PATHS_AT_ONCE = 2000
_GRAPHS_AT_ONCE = 256
#: One search reads its hits on one thread, so graphs are asked for in several.
_GRAPHS_A_SEARCH = 64
_MODEL_PARTS_AT_ONCE = 32
#: Postings take one more request than graphs do. At about 10 passages they break even (benchmarks/occurrences.py).
_FEWEST_FOR_POSTINGS = 20
#: Every search looks up the recordings of its hits, which takes as long as reading so many more entries. A catalog of
#: up to so many pieces is kept in memory after a few lookups of one commit.
_PIECES_A_LOOKUP, _MOST_PIECES_HELD, _FEWEST_LOOKUPS = 100, 5000, 5


class ElasticSnapshot:
    """What a manifest shows; with none, nothing. `points` has a point in time for each index, if the read is pinned."""

    def __init__(
        self,
        indices: Indices,
        manifest: Manifest | None,
        explain: bool = False,
        points: Mapping[Kind, str] | None = None,
        word_lists: WordListCache | None = None,
    ) -> None:
        self.manifest = manifest or Manifest("")
        self.format_version = self.manifest.format_version
        self.totals = self.manifest.totals
        self.models = {name: model.digest for name, model in self.manifest.models.items()}
        self.requests: list[str] | None = [] if explain else None
        self.searcher = Searcher(indices, self.manifest, self.requests, points)
        #: A reader may put that of an earlier snapshot of the same commit in its place.
        self.cache = Cache()
        self._indices = indices
        self._word_lists = word_lists or WordListCache()
        self._paths: dict[int, str] = {}
        self._retriever = Retriever(self.searcher, partial(_keep, self._paths))

    @cached_property
    def catalog(self) -> Catalog:
        if self.format_version == 1:
            return self.cache.get("catalog", lambda: ListedCatalog(self.pieces()))
        return ElasticCatalog(self.searcher, self.cache)

    def model(self, name: str) -> bytes:
        if name not in self.models:
            raise self._indices.damaged(f"the model {name!r} is missing or unreadable")
        return self._contents(f"the model {name!r}", [Part(*self.manifest.models[name])])[0]

    def pieces(
        self, field: str | None = None, values: Collection[str] | Collection[int] = (), *, prefix: bool = False
    ) -> list[Piece]:
        if field is None:
            return list(self.cache.get("pieces", lambda: self._pieces([{"match_all": {}}])))
        if not values:
            return []
        if field == "recording" and not prefix and (held := self._held_recordings()) is not None:
            found = (piece for name in set(map(str, values)) for piece in held.get(name, ()))
            return sorted(found, key=lambda piece: piece.id)
        if field == "id":
            return self._pieces([among("piece", map(int, values))])
        texts = [keyword(str(value)) for value in values]
        return self._pieces(beginning(field, texts) if prefix else [among(field, texts)])

    def retrieve(self, requests: Sequence[Query]) -> list[list[int]]:
        return self._retriever.retrieve(requests)

    def expect(self, requests: Sequence[Query]) -> None:
        self._retriever.expect(requests)

    def passages(self, ids: Sequence[int], *, graphs: bool) -> list[Passage]:
        with self._decoding():
            return [stored.passage(graph) for stored, graph in self._stored(ids, graphs)]

    def occurrences(self, requests: Sequence[OccurrenceQuery]) -> list[Postings]:
        """Answer from the indices of words and phones, and from the passages where those have no such documents."""
        if self.format_version == 1:
            return from_passages(requests, self._existing)
        below, underived = self.manifest.format_1_below, self._underived_phones(requests)
        indexed, packed = [], []
        for request in requests:
            ids = {number for number in request.passages if number >= below}
            if request.kind == "phone" and not self.manifest.derived_phones:
                ids &= underived
            indexed.append(replace(request, passages=tuple(ids)))
            packed.append(replace(request, passages=tuple(set(request.passages) - ids)))
        answers = zip(indexed_postings(self.searcher, indexed), from_passages(packed, self._existing))
        return [in_order(joined([some, others])) if others.unit else some for some, others in answers]

    def quicker_as_postings(self, ids: Sequence[int]) -> list[int]:
        if self.format_version == 1 or len(ids) < _FEWEST_FOR_POSTINGS:
            return []
        with self._decoding():
            found = self._stored([number for number in ids if number >= self.manifest.format_1_below], False)
        return [stored.id for stored, _ in found if stored.has_graph]

    def packed(self, piece: Piece) -> list[Packed]:
        with self._decoding():
            found = self._stored(piece.passage_ids(), True)
        return [Packed(stored.path, graph) for stored, graph in found]

    def expected(self, words: Collection[str]) -> dict[str, float]:
        asked = {keyword(word): word for word in words}
        sums = self._sums([among("tallied", asked)], ["unit"], len(asked))
        return {asked[key["unit"]]: total for key, total in sums}

    def tallies(self, word: str, scope: Scope) -> list[ExpectedCount]:
        named = {keyword(speaker): speaker for speaker in scope.speakers or ()}
        needs = [{"term": {"tallied": keyword(word)}}, *of_pieces(scope.pieces, by_terms=False)]
        sums = self._sums(needs, ["piece", "speaker"], None)
        rows = [(key["piece"], key["speaker"] or "", total) for key, total in sums]
        return [
            ExpectedCount(piece, named.get(speaker, speaker), total)
            for piece, speaker, total in rows
            if scope.speakers is None or speaker in named
        ]

    def vocabulary(self, prefix: str = "", limit: int | None = None) -> dict[str, float]:
        need = {"range": {"tallied": {"gte": keyword(prefix), "lt": keyword(prefix) + LAST}}}
        sums = self._sums([need if prefix else {"exists": {"field": "tally"}}], ["unit"], limit)
        return {key["unit"]: total for key, total in sums}

    def word_list(self) -> WordList | None:
        if self.format_version == 1:
            return self.cache.get("word list", partial(format_1_word_list, self))
        return self._word_lists.read(self.manifest.word_list, partial(self._contents, "the word list"))

    def speakers(self, among: Collection[str] | None = None) -> list[str]:
        if among is not None:
            return list(self.cache.get(("speakers", frozenset(among)), partial(self._speaking, sorted(among))))
        buckets = self.searcher.buckets("passages", visible(self.manifest), ["speakers"])
        return list(self.cache.get("speakers", lambda: [bucket["key"]["speakers"] for bucket in buckets]))

    def _held_recordings(self) -> Mapping[str, list[Piece]] | None:
        """Return every recording's pieces, once a small catalog has been asked often enough to repay reading it all."""
        size, lookups = sum(total.pieces for total in self.totals), next(self.cache.get("lookups", count))
        if size > _MOST_PIECES_HELD or lookups < _FEWEST_LOOKUPS + size // _PIECES_A_LOOKUP:
            return None
        return self.cache.get("recordings", lambda: by_recording(self.pieces()))

    def _speaking(self, names: list[str]) -> list[str]:
        first = {"size": 1, "sort": ["id"]} | NO_SOURCE
        bodies = [{"query": visible(self.manifest, {"term": {"speakers": keyword(name)}})} | first for name in names]
        return [name for name, answer in zip(names, self.searcher.search("passages", bodies)) if hits_of(answer)]

    def _contents(self, what: str, parts: Sequence[Part]) -> list[bytes]:
        """Return what is stored under some ids, in documents of half a megabyte, having checked its digests."""
        body = {"query": among("piece", [part.number for part in parts]), "sort": ["piece", "part"]}
        chunks = defaultdict(list)
        for hit in self.searcher.hits("catalog", body | {"_source": ["content"]}, _MODEL_PARTS_AT_ONCE):
            chunks[hit["sort"][0]].append(b64decode(hit.get("_source", {}).get("content", "")))
        contents = [b"".join(chunks[part.number]) for part in parts]
        if any(digest_of(content) != part.digest for content, part in zip(contents, parts)):
            raise self._indices.damaged(f"{what} is missing or unreadable")
        return contents

    def _sums(self, needs: list[Json], fields: list[str], limit: int | None) -> list[tuple[Json, float]]:
        buckets = self.searcher.buckets("words", visible(self.manifest, *needs), fields, _TALLY, limit)
        return [(bucket["key"], bucket["tally"]["value"] / 1e6) for bucket in islice(buckets, limit)]

    def _pieces(self, queries: list[Json]) -> list[Piece]:
        """Return the pieces whose entries match any of some queries."""
        form = {"sort": ["piece"], "docvalue_fields": ["packed_piece"]} | NO_SOURCE
        bodies = [{"query": visible(self.manifest, {"term": {"kind": "piece"}}, query)} | form for query in queries]
        hits = {hit["sort"][0]: hit for _, page in self.searcher.pages("catalog", bodies) for hit in page}
        try:
            return [entry_piece(hits[number]["fields"]["packed_piece"][0]) for number in sorted(hits)]
        except (KeyError, TypeError, ValueError) as error:
            raise self._indices.damaged("an entry of the catalog is unreadable") from error

    def _units(self, ids: Collection[int]) -> dict[int, tuple[Unit, int]]:
        """Return the unit and the piece of those of some passages that exist."""
        body = {"query": visible(self.manifest, among("id", ids)), "sort": ["id", "kind", "piece"]} | NO_SOURCE
        return {hit["sort"][0]: (hit["sort"][1], hit["sort"][2]) for hit in self.searcher.hits("passages", body)}

    def _existing(self, ids: list[int], word_graphs: bool) -> Iterator[tuple[Unit, Passage]]:
        """Yield those of some passages that exist, each with the unit of its piece."""
        units = self._units(ids)
        for unit in sorted({unit for unit, _ in units.values()}):
            own = [number for number in units if units[number][0] == unit]
            yield from ((unit, passage) for passage in self.passages(own, graphs=word_graphs or unit == "phone"))

    def _underived_phones(self, requests: Sequence[OccurrenceQuery]) -> set[int]:
        """Return, if only those have documents of phones, the passages asked for that a phone recogniser gave."""
        recognised = any(total.unit == "phone" and not total.derived for total in self.totals)
        asked = {number for request in requests if request.kind == "phone" for number in request.passages}
        if self.manifest.derived_phones or not recognised or not asked:
            return set()
        pieces = self.pieces("id", {piece for unit, piece in self._units(asked).values() if unit == "phone"})
        return {number for piece in pieces if not piece.derived for number in piece.passage_ids()}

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
                _keep(self._paths, stored.id, text)
        try:
            return [found[number] for number in ids]
        except KeyError as error:
            raise self._indices.damaged(f"passage {error} is missing") from None

    def _fetched(self, ids: list[int], graphs: bool) -> Iterator[tuple[str, str]]:
        """Yield packed paths with their graphs. Only a graph needs `_source`, which is slow to read."""
        forms: list[tuple[Json, list[Json]]] = [(PATHS, [])]
        if graphs:
            forms = [(PATHS, [{"term": {"has_graph": False}}]), (_GRAPHS, [{"term": {"has_graph": True}}])]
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
        for answer in self.searcher.search("passages", bodies):
            for hit in hits_of(answer):
                source = hit.get("_source", {})
                yield source.get("packed_path") or path_of(hit), source.get("packed_graph", "")

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        try:
            yield
        except (zlib.error, struct.error, ValueError) as error:
            raise self._indices.damaged("a passage is unreadable") from error


def _keep(paths: dict[int, str], number: int, path: str) -> None:
    if len(paths) >= _PATHS_KEPT:
        paths.clear()
    paths[number] = path
