"""Asking an index: when, how often, and in which recordings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from saidwhen.core.errors import OptionError
from saidwhen.core.reports import Explanation
from saidwhen.core.results import Count, Hit, Ranked
from saidwhen.query.context import Context
from saidwhen.query.filters import Where
from saidwhen.query.methods import method_named

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection

Options = Mapping[str, object] | None


def search(
    collection: Collection,
    query: str,
    *,
    method: str = "auto",
    limit: int | None = 20,
    min_score: float | None = None,
    where: Where = None,
    options: Options = None,
) -> list[Hit]:
    """Return when a query was said, the best hits first; with a limit of 0, all of them.

    `where` filters by recording, channel, speaker or metadata, as in `{"speaker": "agent", "date>=": "2024-03"}`.
    `options` are those of the method.
    """
    return _search(collection, query, method, limit, min_score, where, options, explain=False).hits


def explain(
    collection: Collection,
    query: str,
    *,
    method: str = "auto",
    limit: int | None = 20,
    min_score: float | None = None,
    where: Where = None,
    options: Options = None,
) -> Explanation:
    """Search, and also return the plan, the requests to the store, and why each hit has its score."""
    return _search(collection, query, method, limit, min_score, where, options, explain=True)


def count(
    collection: Collection,
    query: str,
    *,
    by: str | None = None,
    method: str = "lattice",
    where: Where = None,
    options: Options = None,
) -> list[Count]:
    """Return how often a query is expected to have been said: in all, or by recording, utterance, speaker or a key."""
    from saidwhen.query import counting
    from saidwhen.query.grammar.syntax import parse

    chosen, expression = method_named(method, options), parse(query)
    return collection.read(lambda context: counting.count(context, chosen, expression, by), where)


def rank(
    collection: Collection, words: str, *, model: str | None = None, limit: int | None = 20, where: Where = None
) -> list[Ranked]:
    """Return recordings by their relevance to some words, each with its best moments."""
    from saidwhen.query import ranking

    most = _most(limit)
    return collection.read(lambda context: ranking.rank(context, words, model or ranking.DEFAULT_MODEL, most), where)


def _search(
    collection: Collection,
    query: str,
    method: str,
    limit: int | None,
    min_score: float | None,
    where: Where,
    options: Options,
    explain: bool,
) -> Explanation:
    from saidwhen.query.grammar.expressions import hit_of, matches
    from saidwhen.query.grammar.syntax import parse

    chosen, expression, most = method_named(method, options), parse(query), _most(limit)
    if min_score is not None and not min_score >= 0:
        raise OptionError(f"--min-score is a number from 0 up, not {min_score!r}")

    def work(context: Context) -> Explanation:
        found = matches(context, chosen, expression, most)
        hits = [hit_of(chosen, match) for match in found if match.score >= (min_score or 0)]
        return Explanation(hits, context.plan, list(context.snapshot.requests or ()))

    return collection.read(work, where, explain=explain)


def _most(limit: int | None) -> int | None:
    if limit is not None and not (isinstance(limit, int) and limit >= 0):
        raise OptionError(f"--limit is a whole number, or 0 for all, not {limit!r}")
    return limit if limit and limit < 2**30 else None
