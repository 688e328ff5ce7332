"""Filters, pages and counts the catalog of a collection in a cluster, by the terms of its entries."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence, Set
from functools import partial
from itertools import islice, takewhile

from saidwhen.core.speech import Unit
from saidwhen.store.cache import Cache
from saidwhen.store.conditions import LAST, Condition, Selection, text_term
from saidwhen.store.elastic.failures import Json
from saidwhen.store.elastic.layout import keyword
from saidwhen.store.elastic.queries import meeting, of_pieces, visible
from saidwhen.store.elastic.searching import NO_SOURCE, Searcher, hits_of
from saidwhen.store.protocol import Length
from saidwhen.store.selected import Selected

_VALUES_AT_ONCE = 2000
_LENGTH: Json = {name: {"sum": {"field": name}} for name in ("start", "end")} | {"piece": {"min": {"field": "piece"}}}


class ElasticCatalog:
    """The catalog as one manifest shows it."""

    def __init__(self, searcher: Searcher, cache: Cache) -> None:
        self._searcher = searcher
        self._cache = cache

    def select(self, selection: Selection) -> Selected:
        def fetch() -> frozenset[int]:
            body = {"query": self._entries(*map(meeting, selection)), "sort": ["piece"]} | NO_SOURCE
            return frozenset(hit["sort"][0] for hit in self._searcher.hits("catalog", body))

        return Selected(selection, partial(self._cache.get, ("select", selection), fetch))

    def matched(self, conditions: Sequence[Condition]) -> list[bool]:
        def fetch() -> list[bool]:
            first = {"size": 1, "terminate_after": 1, "sort": ["_doc"]} | NO_SOURCE
            bodies = [{"query": self._entries(meeting([condition]))} | first for condition in conditions]
            return [bool(hits_of(answer)) for answer in self._searcher.search("catalog", bodies)]

        return list(self._cache.get(("matched", tuple(conditions)), fetch))

    def recordings(self, pieces: Set[int] | None, after: str | None = None, limit: int | None = None) -> list[str]:
        return list(islice(self._names(of_pieces(pieces, by_terms=True), after, limit), limit))

    def count(self, pieces: Set[int] | None, unit: Unit | None = None) -> int:
        if pieces is None:
            return self._searcher.manifest.recordings.get(unit or "all", 0)
        needs = of_pieces(pieces, by_terms=True) + ([{"term": {"unit": unit}}] if unit else [])
        return self._cache.get(("count", pieces, unit), partial(self._count, needs, unit))

    def values(self, key: str, limit: int | None = None) -> list[str]:
        start = text_term(key, "")

        def fetch() -> list[str]:
            every = (bucket["key"]["terms"] for bucket in self._term_buckets(start))
            terms = every if limit is None else self._commonest(start, limit)
            return sorted(term[len(start) :] for term in terms)

        return list(self._cache.get(("values", key, limit), fetch))

    def lengths(self, pieces: Set[int] | None, keys: Sequence[str]) -> list[Length] | None:
        if len(keys) > 1:  # All keys share one field, so a bucket can tell the value of only one.
            return None
        needs = [{"term": {"derived": False}}, *of_pieces(pieces, by_terms=True)]

        def fetch() -> list[Length]:
            buckets, others = list[Json](), needs
            for start in (text_term(key, "") for key in keys):
                buckets += self._term_buckets(start, needs, ["unit"], _LENGTH)
                others = [*needs, {"bool": {"must_not": [{"prefix": {"terms": start}}]}}]
            buckets += self._searcher.buckets("catalog", self._entries(*others), ["unit"], _LENGTH)
            sums = ([bucket[name]["value"] for name in ("piece", "start", "end")] for bucket in buckets)
            return sorted(Length(int(piece), round(1000 * (end - start))) for piece, start, end in sums)

        return self._cache.get(("lengths", pieces, tuple(keys)), fetch)

    def _count(self, needs: list[Json], unit: Unit | None) -> int:
        manifest = self._searcher.manifest
        size = sum(total.pieces for total in manifest.totals if unit in (None, total.unit))
        if size != manifest.recordings.get(unit or "all"):
            # Elasticsearch's own count of distinct values is an estimate, and both stores must give the same number.
            return sum(1 for _ in self._names(needs))
        # Each recording is one piece.
        return sum(bucket["doc_count"] for bucket in self._searcher.buckets("catalog", self._entries(*needs), ["kind"]))

    def _term_buckets(
        self, start: str, needs: Sequence[Json] = (), fields: Sequence[str] = (), sums: Json | None = None
    ) -> Iterator[Json]:
        """Yield the buckets of the terms that begin with a key and its sign, each divided by some other fields.

        Those terms lie together, after the key and the sign before.
        """
        query = self._entries({"prefix": {"terms": start}}, *needs)
        before = {"terms": start[:-1] + "<" + LAST} | dict.fromkeys(fields, LAST)
        buckets = self._searcher.buckets("catalog", query, ["terms", *fields], sums, _VALUES_AT_ONCE, before)
        return takewhile(lambda bucket: bucket["key"]["terms"].startswith(start), buckets)

    def _commonest(self, start: str, limit: int) -> list[str]:
        pattern = re.sub(r"([^\w\s])", r"\\\1", start) + ".*"
        commonest = {"terms": {"field": "terms", "include": pattern, "size": max(limit, 1)}}
        [answer] = self._searcher.search("catalog", [{"query": self._entries(), "size": 0, "aggs": {"all": commonest}}])
        return [bucket["key"] for bucket in answer.get("aggregations", {}).get("all", {}).get("buckets", [])][:limit]

    def _names(self, needs: list[Json], after: str | None = None, page: int | None = None) -> Iterator[str]:
        key = None if after is None else {"recording": keyword(after)}
        for bucket in self._searcher.buckets("catalog", self._entries(*needs), ["recording"], page=page, after=key):
            yield bucket["key"]["recording"]

    def _entries(self, *needs: Json) -> Json:
        return visible(self._searcher.manifest, {"term": {"kind": "piece"}}, *needs)
