"""Asking an index how often: in all, by group, by spelling and over time.

`Index` has a method for each operation, which describes its keywords.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from saidwhen.api.queries import Queries, listed_queries
from saidwhen.core.errors import OptionError
from saidwhen.core.results import Count, Results

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.query.context import Context
    from saidwhen.query.filters import Where
    from saidwhen.query.grammar.syntax import Expression


def count(
    collection: Collection,
    query: str,
    *,
    by: str | Iterable[str] | None = None,
    method: str | None = None,
    where: Where = None,
    options: Mapping[str, object] | None = None,
    sort: str | None = None,
    exact: bool = False,
    compare: bool = False,
    plot: str | os.PathLike[str] | None = None,
) -> Results[Count]:
    """Return how often a query was said: in all, or by one or more keys."""
    from saidwhen.query.grammar.syntax import parse

    return _count(collection, [(query, parse(query))], by, method, where, options, sort, exact, compare, plot)


def count_list(
    collection: Collection,
    queries: Queries,
    *,
    by: str | Iterable[str] | None = None,
    method: str | None = None,
    where: Where = None,
    options: Mapping[str, object] | None = None,
    sort: str | None = None,
    exact: bool = False,
    compare: bool = False,
    plot: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
) -> Results[Count]:
    """Count each query of a file (text, CSV or xlsx) or of a list, as `count` does. Each row names its `query`."""
    parsed, warnings = listed_queries(queries, encoding)
    counts = _count(collection, parsed, by, method, where, options, sort, exact, compare, plot)
    return Results(counts, warnings + counts.notices)


def _count(
    collection: Collection,
    queries: Sequence[tuple[str, Expression]],
    by: str | Iterable[str] | None,
    method: str | None,
    where: Where,
    options: Mapping[str, object] | None,
    sort: str | None,
    exact: bool,
    compare: bool,
    plot: str | os.PathLike[str] | None,
) -> Results[Count]:
    from saidwhen.query.advice import accepted_by_sound, sound_notice, unfound_notice
    from saidwhen.query.corrected_methods import Corrected, user_method
    from saidwhen.query.counting import GroupCounter
    from saidwhen.query.grouping import is_time

    names = [by] if isinstance(by, str) else list(by or ())
    if sort not in (None, "key", "expected"):
        raise OptionError(f"counts are sorted by key or by expected, not by {sort!r}")
    chosen = user_method(method or ("auto" if "heard" in map(str.casefold, names) else "lattice"), options)
    by_default = method is None and "heard" not in map(str.casefold, names)
    if plot is not None:
        from saidwhen.core.textio.atomic_write import check_destination
        from saidwhen.evaluation.pictures import kind_of

        kind_of(Path(plot))
        check_destination(Path(plot), [collection.location])

    def work(context: Context) -> tuple[Results[Count], str | None]:
        counter = GroupCounter(context, Corrected(chosen) if by_default else chosen, names, exact=exact)
        apart = counter.transcript_key
        counts, compared = list[Count](), dict[str, tuple[int, int]]()
        for text, expression in queries:
            counts += (rows := counter.counts(text, expression, sort))
            if compare and by_default and not apart and all(row.accepted is not None for row in rows):
                counted = sum(row.accepted or 0 for row in rows)
                compared[text] = counted, accepted_by_sound(context, user_method("auto"), expression, counted)
        notices = sound_notice(compared)
        if apart and len({row.group[apart.name] for row in counts}) > 1:
            notices.append(
                "Each transcript is counted alone, so the rows do not add up to the total, which has each place once."
            )
        if len(queries) > 1 and counter.keys:  # A query with no hit has no row then.
            counted_queries = {row.query for row in counts if row.accepted != 0}
            notices += unfound_notice([text for text, _ in queries if text not in counted_queries], len(queries))
        for key in counter.keys:
            if key.period and any(not row.group[key.name] for row in counts):
                notices.append(
                    f"The row with no {key.name} has the recordings whose {key.field} is missing, or does not tell "
                    f"the {key.period}: dates are written as in 2026-03-31."
                )
        times = (key.name for key in counter.keys if is_time(key, (row.group[key.name] for row in counts)))
        return Results(counts, [*dict.fromkeys(context.notices), *notices]), next(times, None)

    counts, time_key = collection.read(work, where)
    if plot is not None:
        from saidwhen.charts import draw_counts

        draw_counts(counts, time_key, plot)
    return counts
