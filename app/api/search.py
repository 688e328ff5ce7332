"""Asking an index when something was said, and which recordings are about it.

`Index` has a method for each operation, which describes its keywords.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypedDict, Unpack

from saidwhen.api.queries import Queries, listed_queries
from saidwhen.core.errors import OptionError
from saidwhen.core.results import Hits, Ranked, Results

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.core.reports import Explanation
    from saidwhen.query.context import Context
    from saidwhen.query.filters import Where
    from saidwhen.query.grammar.syntax import Expression
    from saidwhen.query.listing import Listing

Options = Mapping[str, object] | None
Spellings = str | Iterable[str] | None


class SearchOptions(TypedDict, total=False):
    """The keywords of `search`, but for `limit`, that the other ways to search share with it."""

    method: str
    min_score: float | None
    where: Where
    options: Options
    sort: str
    reverse: bool
    offset: int
    total: bool
    heard: Spellings
    include: Spellings
    exclude: Spellings


def search(
    collection: Collection,
    query: str,
    *,
    method: str = "auto",
    limit: int | None = 20,
    min_score: float | None = None,
    where: Where = None,
    options: Options = None,
    sort: str = "score",
    reverse: bool = False,
    offset: int = 0,
    total: bool = False,
    heard: Spellings = None,
    include: Spellings = None,
    exclude: Spellings = None,
) -> Hits:
    """Return a list of when a query was said, the best hits first; with a limit of 0, all of them."""
    wanted = SearchOptions(
        method=method,
        min_score=min_score,
        where=where,
        options=options,
        sort=sort,
        reverse=reverse,
        offset=offset,
        total=total,
        heard=heard,
        include=include,
        exclude=exclude,
    )
    return _in_memory(stream(collection, query, limit=limit, **wanted))


def search_list(
    collection: Collection,
    queries: Queries,
    *,
    limit: int | None = None,
    encoding: str | None = None,
    **wanted: Unpack[SearchOptions],
) -> Hits:
    """Return the hits of each query in a file (text, CSV or xlsx) or a list: all of them, or `limit` for each."""
    parsed, warnings = listed_queries(queries, encoding)
    hits = _in_memory(_listing(collection, parsed, limit, None, **wanted))
    hits.notices[:0] = warnings
    return hits


def stream(
    collection: Collection,
    query: str | os.PathLike[str] | Iterable[str],
    *,
    limit: int | None = None,
    encoding: str | None = None,
    **wanted: Unpack[SearchOptions],
) -> Listing:
    """Return the hits of a query, or of a list or a `Path` of them, to iterate over in bounded memory."""
    from saidwhen.query.grammar.syntax import parse

    parsed, warnings = ([(query, parse(query))], []) if isinstance(query, str) else listed_queries(query, encoding)
    found = _listing(collection, parsed, limit, None, **wanted)
    found.notices[:0] = warnings
    return found


def explain(
    collection: Collection, query: str, *, limit: int | None = 20, **wanted: Unpack[SearchOptions]
) -> Explanation:
    """Do as `search` does, and also return the plan, the requests to the store, and why each hit has its score."""
    from saidwhen.core.reports import Explanation
    from saidwhen.query.grammar.syntax import parse

    explanation = Explanation(Hits(), [], [])
    hits = _in_memory(_listing(collection, [(query, parse(query))], limit, explanation, **wanted))
    return explanation._replace(hits=hits)


def rank(
    collection: Collection, words: str, *, model: str | None = None, limit: int | None = 20, where: Where = None
) -> Results[Ranked]:
    """Return recordings by their relevance to some words, each with its best moments."""
    from saidwhen.query import ranking
    from saidwhen.query.descriptions import describe

    most = _most(limit)

    def work(context: Context) -> Results[Ranked]:
        ranked = ranking.rank(context, words, model or ranking.DEFAULT_MODEL, most)
        describe(context.snapshot, [hit for each in ranked for hit in each.moments], words)
        return Results(ranked, context.notices)

    return collection.read(work, where)


def _listing(
    collection: Collection,
    queries: Sequence[tuple[str, Expression]],
    limit: int | None,
    explanation: Explanation | None,
    *,
    method: str = "auto",
    min_score: float | None = None,
    where: Where = None,
    options: Options = None,
    sort: str = "score",
    reverse: bool = False,
    offset: int = 0,
    total: bool = False,
    heard: Spellings = None,
    include: Spellings = None,
    exclude: Spellings = None,
) -> Listing:
    """Search for some queries, and fill in the plan and the requests of an explanation if there is one."""
    from saidwhen.query.corrected_methods import user_method
    from saidwhen.query.listing import Selection, listing, require_sort_key

    chosen = user_method(method, options)
    if min_score is not None and not min_score >= 0:
        raise OptionError(f"--min-score is a number from 0 up, not {min_score!r}")
    if not (isinstance(offset, int) and 0 <= offset < 2**30):
        raise OptionError(f"--offset is the number of hits to skip, from 0 up, not {offset!r}")
    selection = Selection(
        limit=_most(limit),
        offset=offset,
        sort=sort.casefold(),
        reverse=reverse,
        min_score=min_score or 0.0,
        heard=None if heard is None else _spellings(heard),
        include=_spellings(include),
        exclude=_spellings(exclude),
        total=total,
    )

    def work(context: Context) -> Listing:
        require_sort_key(context, selection.sort)
        found = listing(context, chosen, queries, selection)
        if explanation is not None:
            explanation.plan[:], explanation.requests[:] = context.plan, context.snapshot.requests or ()
        return found

    return collection.read(work, where, explain=explanation is not None)


def _in_memory(found: Listing) -> Hits:
    with found:
        return Hits(found, found.notices, found.total)


def _spellings(texts: Spellings) -> frozenset[str]:
    from saidwhen.query.hits import spelling_of

    return frozenset(map(spelling_of, [texts] if isinstance(texts, str) else texts or ()))


def _most(limit: int | None) -> int | None:
    if limit is not None and not (isinstance(limit, int) and limit >= 0):
        raise OptionError(f"--limit is a whole number, or 0 for all, not {limit!r}")
    return limit if limit and limit < 2**30 else None
