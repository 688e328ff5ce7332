"""The protocol's requests as Elasticsearch queries. Users' text only ever stands as the value of a term."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set

from saidwhen.store.conditions import Condition
from saidwhen.store.elastic.failures import Json
from saidwhen.store.elastic.layout import keyword, term
from saidwhen.store.elastic.manifest import Manifest, Span
from saidwhen.store.index_terms import unit_terms
from saidwhen.store.protocol import BooleanQuery, Query, Scope, TrigramQuery
from saidwhen.store.selected import Selected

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


def beginning(field: str, starts: Iterable[str]) -> list[Json]:
    """Return as few queries as can ask, between them, for the documents whose field has one of some beginnings."""
    parts = [{"prefix": {field: start}} for start in starts]
    return [_any(parts[low : low + _MOST_RANGES]) for low in range(0, len(parts), _MOST_RANGES)]


def visible(manifest: Manifest, *needs: Json) -> Json:
    """Return the query for what a manifest shows and that meets some needs."""
    query = {"filter": [*needs, {"range": {"piece": {"lt": manifest.next}}}]}
    if hidden := manifest.hidden():
        query["must_not"] = [within(hidden)]
    return {"bool": query}


def meeting(conditions: Sequence[Condition]) -> Json:
    """Return the query for the entries or passages of the pieces that meet any of some conditions."""
    ranges = [terms for condition in conditions for terms in condition.ranges()]
    parts = [{"range": {"terms": {"gte": first, "lte": last}}} for first, last in ranges if first != last]
    single = [first for first, last in ranges if first == last]
    query = _any([*parts, among("terms", single)] if single or not parts else parts)
    return {"bool": {"must_not": [query]}} if conditions[0].sign == "!=" else query


def of_pieces(pieces: Set[int] | None, *, by_terms: bool) -> list[Json]:
    """Return the needs of some pieces' documents. With `by_terms`, those have the terms that filters ask for."""
    if pieces is None:
        return []
    if by_terms and isinstance(pieces, Selected):
        return [meeting(group) for group in pieces.selection]
    return [among("piece", pieces)]


def narrowing(manifest: Manifest, request: Query) -> Json:
    """Return the query and the order of a request for passages."""
    kind, chosen = _of_unit(manifest, request.scope), _chosen(manifest, request.scope)
    if isinstance(request, BooleanQuery):
        return {"query": visible(manifest, *_boolean(request), *kind, *chosen), "sort": ["id"]}
    if isinstance(request, TrigramQuery):
        terms = [({"term": {"trigrams": trigram}}, weight) for trigram, weight in request.weights]
    else:
        terms = [(_phrase(words), weight) for words, weight in request.weights]
    weighed = [{"constant_score": {"filter": wanted, "boost": weight}} for wanted, weight in terms]
    # Lucene sums a bare disjunction fastest, so the filters that let most passages through come after it.
    query = {"should": weighed or [{"match_none": {}}], "minimum_should_match": 1, "filter": chosen}
    return {"query": {"bool": query}, "post_filter": visible(manifest, *kind), "sort": ["_score", "id"]}


def any_phrase(manifest: Manifest, scope: Scope, phrases: Mapping[int, Sequence[str]]) -> Json:
    """Return the query and the order for passages with any of some phrases. Each hit names the numbers of its own."""
    named = [{"constant_score": {"filter": _phrase(units), "_name": str(at)}} for at, units in phrases.items()]
    query = visible(manifest, _any(named), *_of_unit(manifest, scope), *_chosen(manifest, scope))
    return {"query": query, "sort": ["id"]}


def _of_unit(manifest: Manifest, scope: Scope) -> list[Json]:
    return [] if {total.unit for total in manifest.totals} == {scope.unit} else [{"term": {"kind": scope.unit}}]


def _chosen(manifest: Manifest, scope: Scope) -> list[Json]:
    chosen = of_pieces(scope.pieces, by_terms=manifest.format_version > 1 and not manifest.format_1_below)
    return chosen if scope.speakers is None else [*chosen, among("speakers", sorted(map(keyword, scope.speakers)))]


def _boolean(request: BooleanQuery) -> list[Json]:
    needs = [among("units", map(term, unit_terms(group, request.level))) for group in request.units]
    needs += [{"term": {"trigrams": trigram}} for trigram in dict.fromkeys(request.trigrams)]
    if request.phrase:
        phrase = _phrase(request.phrase, request.slop)
        needs.append(_any([phrase, {"term": {"has_graph": True}}]) if request.or_graph else phrase)
    if request.after:
        needs.append({"range": {"id": {"gt": request.after}}})
    return needs


def _phrase(units: Sequence[str], slop: int = 0) -> Json:
    """Return the query for consecutive units of the best path; with a slop, for units that are near in any order."""
    if len(units) == 1:
        return {"term": {"path": term(units[0])}}
    clauses = [{"span_term": {"path": term(unit)}} for unit in units]
    return {"span_near": {"clauses": clauses, "slop": slop, "in_order": not slop}}


def _any(queries: Sequence[Json]) -> Json:
    return queries[0] if len(queries) == 1 else {"bool": {"should": queries}}
