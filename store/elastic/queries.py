"""The protocol's requests as Elasticsearch queries. Users' text only ever stands as the value of a term."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from saidwhen.store.elastic.failures import Json
from saidwhen.store.elastic.layout import keyword, term
from saidwhen.store.elastic.manifest import Manifest, Span
from saidwhen.store.index_terms import unit_terms
from saidwhen.store.protocol import BooleanQuery, Query, Scope, TrigramQuery

#: Elasticsearch's default limits on the hits of one search and on the values of one terms query.
WINDOW = 10_000
_MOST_TERMS = 65_536
#: A query may have as few as 1,024 clauses, and 500 may be trigrams.
_MOST_RANGES = 200


def among(field: str, values: Iterable[str] | Iterable[int]) -> Json:
    """Return the query for documents with any of some values, however many."""
    listed = list(values)
    parts = [{"terms": {field: listed[low : low + _MOST_TERMS]}} for low in range(0, len(listed) or 1, _MOST_TERMS)]
    return _any(parts)


def within(spans: Sequence[Span]) -> Json:
    """Return the query for the documents of the pieces in some spans, however many."""
    widest = sorted(spans, key=lambda span: span[0] - span[1])
    parts = [{"range": {"piece": {"gte": low, "lt": high}}} for low, high in widest[:_MOST_RANGES]]
    rest = [number for span in widest[_MOST_RANGES:] for number in range(*span)]
    return _any([*parts, among("piece", rest)] if rest or not parts else parts)


def visible(manifest: Manifest, *needs: Json) -> Json:
    """Return the query for what a manifest shows and that meets some needs."""
    query = {"filter": [*needs, {"range": {"piece": {"lt": manifest.next}}}]}
    if hidden := manifest.hidden():
        query["must_not"] = [within(hidden)]
    return {"bool": query}


def scoped(scope: Scope, speakers: str) -> list[Json]:
    """Return the needs of a scope's pieces, and of its speakers, who are in the named field."""
    needs = [] if scope.pieces is None else [among("piece", scope.pieces)]
    return needs if scope.speakers is None else [*needs, among(speakers, sorted(map(keyword, scope.speakers)))]


def narrowing(manifest: Manifest, request: Query) -> Json:
    """Return the query and the order of a request for passages."""
    kind, chosen = {"term": {"kind": request.scope.unit}}, scoped(request.scope, "speakers")
    if isinstance(request, BooleanQuery):
        return {"query": visible(manifest, *_boolean(request), kind, *chosen), "sort": ["id"]}
    if isinstance(request, TrigramQuery):
        terms = [({"term": {"trigrams": trigram}}, weight) for trigram, weight in request.weights]
    else:
        terms = [(_phrase(words), weight) for words, weight in request.weights]
    weighed = [{"constant_score": {"filter": wanted, "boost": weight}} for wanted, weight in terms]
    # Lucene sums a bare disjunction fastest, so the filters that let most passages through come after it.
    query = {"should": weighed or [{"match_none": {}}], "minimum_should_match": 1, "filter": chosen}
    return {"query": {"bool": query}, "post_filter": visible(manifest, kind), "sort": ["_score", "id"]}


def _boolean(request: BooleanQuery) -> list[Json]:
    needs = [among("units", map(term, unit_terms(group, request.level))) for group in request.units]
    needs += [{"term": {"trigrams": trigram}} for trigram in dict.fromkeys(request.trigrams)]
    if request.phrase:
        phrase = _phrase(request.phrase)
        needs.append(_any([phrase, {"term": {"has_graph": True}}]) if request.or_graph else phrase)
    if request.after:
        needs.append({"range": {"id": {"gt": request.after}}})
    return needs


def _phrase(units: Sequence[str]) -> Json:
    """Return the query for consecutive units of the best path."""
    if len(units) == 1:
        return {"term": {"path": term(units[0])}}
    clauses = [{"span_term": {"path": term(unit)}} for unit in units]
    return {"span_near": {"clauses": clauses, "slop": 0, "in_order": True}}


def _any(queries: Sequence[Json]) -> Json:
    return queries[0] if len(queries) == 1 else {"bool": {"should": queries}}
