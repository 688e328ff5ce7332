"""Reads occurrences from the indices of words and of phones, by their doc values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from saidwhen.core.arrays import Ints
from saidwhen.mappings.settings import Kind
from saidwhen.store.elastic.failures import Json
from saidwhen.store.elastic.layout import keyword
from saidwhen.store.elastic.queries import among, visible
from saidwhen.store.elastic.searching import NO_SOURCE, Searcher
from saidwhen.store.occurrences import joined
from saidwhen.store.protocol import OccurrenceQuery, Postings

_FIELDS = ["unit", "piece", "start", "end", "exact_times", "rank", "slot", "flags", "posterior", "speaker"]
#: Each search may bring 10,000 hits, so this bounds the size of a reply.
_SEARCHES_AT_ONCE = 16


def indexed_postings(searcher: Searcher, requests: Sequence[OccurrenceQuery]) -> list[Postings]:
    """Return what the documents of occurrences hold for each request."""
    found: list[list[Postings]] = [[] for _ in requests]
    kinds: dict[str, Kind] = {"word": "words", "phone": "phones"}
    for unit, kind in kinds.items():
        asked = [at for at, request in enumerate(requests) if request.kind == unit and request.passages]
        for low in range(0, len(asked), _SEARCHES_AT_ONCE):
            some = asked[low : low + _SEARCHES_AT_ONCE]
            for at, hits in searcher.pages(kind, [_body(searcher, requests[at]) for at in some]):
                found[some[at]].append(_postings(hits, requests[some[at]]))
    return [joined(pages) for pages in found]


def _body(searcher: Searcher, request: OccurrenceQuery) -> Json:
    needs = [among("passage", sorted(set(request.passages)))]
    if request.units is not None:
        needs.append(among("unit", map(keyword, request.units)))
    query = visible(searcher.manifest, *needs)
    return {"query": query, "sort": ["passage", "row"], "docvalue_fields": _FIELDS} | NO_SOURCE


def _postings(hits: list[Json], request: OccurrenceQuery) -> Postings:
    fields = [hit["fields"] for hit in hits]

    def column(name: str, missing: object = 0) -> list[Any]:
        absent = [missing]
        return [each.get(name, absent)[0] for each in fields]

    def whole(name: str, scale: float = 1) -> Ints:
        return np.rint(np.array(column(name), dtype=float) * scale).astype(np.int64)

    exact = np.array(column("exact_times"), dtype=np.int64)
    start = np.where(exact > 0, exact >> 31, whole("start", 1000))
    end = np.where(exact > 0, exact & (2**31 - 1), whole("end", 1000))
    asked = {keyword(unit): unit for unit in request.units or ()}
    units = [asked.get(unit, unit) for unit in column("unit")]
    passages = np.array([hit["sort"][0] for hit in hits], dtype=np.int64)
    numbers = passages, whole("piece"), start, end, whole("rank"), whole("slot"), whole("flags")
    return Postings(units, *numbers, whole("posterior", 1e6) / 1e6, column("speaker", ""))
