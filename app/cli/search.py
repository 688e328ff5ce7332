"""The commands that ask an index."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from saidwhen.cli import completion
from saidwhen.cli.hit_table import print_hits
from saidwhen.cli.options import (
    Encoding,
    Form,
    IndexName,
    Limit,
    MethodName,
    MethodOptions,
    MinScore,
    Print,
    Store,
    Where,
    opened,
    pairs,
)
from saidwhen.cli.output import clock, counted, print_rows, say, say_after_results
from saidwhen.cli.parameters import Argument, Option
from saidwhen.core.errors import OptionError
from saidwhen.export import Row, count_rows, format_of, hit_rows, save_rows

if TYPE_CHECKING:
    from saidwhen.api.search import SearchOptions
    from saidwhen.core.results import Count, Hit, Hits, HitTotal
    from saidwhen.index import Index

QueryOrFile = Annotated[
    list[str] | None,
    Argument(metavar="QUERY", help="A phrase; or phrases with OR, AND, NOT, NEAR/10, THEN/10."),
]
QueryFile = Annotated[str | None, Option("--file", "-f", metavar="LIST", help="Many queries, from text, CSV or xlsx.")]
Output = Annotated[
    str | None, Option("--output", "-o", metavar="FILE", help="Write the rows to a .csv, .xlsx, .jsonl or .json.")
]

_DEFAULT_LIMIT = 20


def search(
    query: QueryOrFile = None,
    store: Store = None,
    index: IndexName = None,
    file: QueryFile = None,
    method: MethodName = "auto",
    option: MethodOptions = None,
    limit: Annotated[
        int | None,
        Option(
            "--limit",
            "-n",
            metavar="N",
            help="The most for a query; 0 is all. Else 20, or all with --file or --output.",
        ),
    ] = None,
    offset: Annotated[int, Option(metavar="N", help="Skip so many hits first.")] = 0,
    sort: Annotated[
        str,
        Option(
            metavar="KEY",
            help="score, time, recording, speaker, heard or a key of metadata.",
            autocompletion=completion.sort_keys,
        ),
    ] = "score",
    reverse: Annotated[bool, Option("--reverse", help="Turn the order round; accepted hits stay first.")] = False,
    min_score: MinScore = None,
    where: Where = None,
    heard: Annotated[
        list[str] | None, Option(metavar="SPELLING", help="Only hits that were written so; may be repeated.")
    ] = None,
    explain: Annotated[bool, Option("--explain", help="Show the plan, the requests and each score's causes.")] = False,
    output: Output = None,
    encoding: Encoding = None,
    form: Print = Form.table,
) -> None:
    """Find when something was said, the best hits first."""
    asked, output = _asked(query, file), None if output == "-" else output
    if limit is None:
        limit = 0 if file or output else _DEFAULT_LIMIT
    wanted: SearchOptions = {
        "method": method,
        "min_score": min_score,
        "where": where,
        "options": pairs(option),
        "sort": sort,
        "reverse": reverse,
        "offset": offset,
        "heard": heard or None,
        "total": True,
    }
    with opened(store, index) as collection:
        kind = _file_format(output, form, collection, file)
        if not explain:
            with collection.stream(asked, limit=limit, encoding=encoding, **wanted) as found:
                shown = _show_hits(found, form, output, kind, queries=file is not None)
                _sum_up(
                    shown,
                    found.total,
                    offset,
                    output,
                    found.notices,
                    quiet=form is not Form.table,
                    queries=file is not None,
                )
            return
        if not isinstance(asked, str):
            raise OptionError("--explain takes one query: give it in place of --file")
        explanation = collection.explain(asked, limit=limit, **wanted)
    for title, lines in (("Plan:", explanation.plan), ("Requests:", explanation.requests)):
        say(title, result=form is Form.table)
        for line in lines:
            say(f"  {line}", result=form is Form.table)
    hits = cast("Hits", explanation.hits)
    shown = _show_hits(hits, form, output, kind, why=True)
    _sum_up(shown, hits.total, offset, output, hits.notices, quiet=form is not Form.table)


def count(
    query: QueryOrFile = None,
    store: Store = None,
    index: IndexName = None,
    file: QueryFile = None,
    by: Annotated[
        list[str] | None,
        Option(
            metavar="KEY",
            help="recording, speaker, channel, a key of metadata, heard (the spelling), or day, week, month, quarter "
            "or year; may be repeated.",
            autocompletion=completion.count_keys,
        ),
    ] = None,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="auto also counts by sound. Else the exact words, with aliases and marks.",
            autocompletion=completion.methods,
        ),
    ] = None,
    option: MethodOptions = None,
    where: Where = None,
    sort: Annotated[str | None, Option(metavar="ORDER", help="key, or expected for the greatest first.")] = None,
    exact: Annotated[bool, Option("--exact", help="Count accepted hits even of a very common word.")] = False,
    plot: Annotated[str | None, Option(metavar="FILE", help="Draw the counts in a .png, .svg or .pdf.")] = None,
    output: Output = None,
    encoding: Encoding = None,
    form: Print = Form.table,
) -> None:
    """Count how often something was said: in all, by group, by spelling or over time."""
    from functools import partial

    asked, output = _asked(query, file), None if output == "-" else output
    with opened(store, index) as collection:
        kind = _file_format(output, form, collection, file)
        ask = (
            partial(collection.count, asked)
            if isinstance(asked, str)
            else partial(collection.count_list, asked, encoding=encoding)
        )
        counts = ask(
            by=by, method=method, where=where, options=pairs(option), sort=sort, exact=exact, compare=True, plot=plot
        )
    if output is not None:
        save_rows(*count_rows(counts, kind), output, kind)
        say(f"{counted(len(counts), 'row')} written to {output}.")
    elif form is Form.table:
        print_rows(_count_table(counts, queries=file is not None), form)
    else:
        rows, columns = count_rows(counts, form)
        print_rows(rows, form, columns)
    _notify(counts.notices, nothing=not counts and form is Form.table)


def rank(
    words: Annotated[list[str], Argument(metavar="WORDS", help="What the recordings should be about.")],
    store: Store = None,
    index: IndexName = None,
    model: Annotated[str | None, Option(metavar="NAME", help="The ranking model; see docs/queries.md.")] = None,
    limit: Limit = _DEFAULT_LIMIT,
    where: Where = None,
    form: Print = Form.table,
) -> None:
    """Rank recordings by relevance, each with its best moments."""
    with opened(store, index) as collection:
        ranked = collection.rank(" ".join(words), model=model, limit=limit, where=where)
    rows = [{**asdict(each), "title": each.moments[0].title if each.moments else None} for each in ranked]
    columns = ["recording", "score", "moments", "title"]
    if form in (Form.table, Form.csv):
        for row, each in zip(rows, ranked):
            row["moments"] = [f"{clock(hit.start)} {hit.heard}" for hit in each.moments]
    if form is Form.table:
        columns = ["recording", *["title"] * any(row["title"] for row in rows), "score", "moments"]
    print_rows([{column: row[column] for column in columns} for row in rows], form, columns)
    _notify(ranked.notices, nothing=not ranked and form is Form.table)


def _asked(query: list[str] | None, file: str | None) -> str | Path:
    if bool(query) == (file is not None):
        raise OptionError("give a query, or a list of them with --file" + ", but not both" * bool(query))
    return " ".join(query or ()) if file is None else Path(file)


def _file_format(output: str | None, form: Form, collection: "Index", file: str | None) -> str:
    """Return the format of the rows, once sure that their file can be written. Its name counts before --print."""
    if output is None:
        return form
    from saidwhen.core.textio.atomic_write import check_destination
    from saidwhen.export import FORMATS

    check_destination(Path(output), (collection.location, file))
    return format_of(output) if form is Form.table or Path(output).suffix.lower() in FORMATS else form


def _show_hits(
    hits: "Iterable[Hit]", form: Form, output: str | None, kind: str, *, why: bool = False, queries: bool = False
) -> int:
    """Print hits or write them to a file, and return their number."""
    if output is None and form is Form.table:
        return print_hits(hits, queries=queries)
    rows, columns = hit_rows(hits, kind, why=why)
    number = 0

    def tallied() -> Iterable[Row]:
        nonlocal number
        for row in rows:
            number += 1
            yield row

    if output is None:
        print_rows(tallied(), form, columns)
    else:
        save_rows(tallied(), columns, output, kind)
    return number


def _sum_up(
    shown: int,
    total: "HitTotal",
    offset: int,
    output: str | None,
    notices: Sequence[str],
    *,
    quiet: bool,
    queries: bool = False,
) -> None:
    """Say what was left out of a list, and where it went. If `quiet`, an empty one goes without remark."""
    whole = f"the {'list' if queries else 'search'} has {total}"
    if output is not None:
        say(f"{counted(shown, 'hit')} written to {output}; {whole}.")
    elif offset and not shown:
        say(f"No hits follow the first {offset:,}; {whole}.")
    elif total.more or offset:
        first, last = offset + 1, offset + shown
        if queries:
            part = f"{counted(shown, 'hit')} {'is' if shown == 1 else 'are'}"
        else:
            part = f"Hits {first:,} to {last:,} are" if shown > 1 else f"Hit {first:,} is"
        say_after_results(f"{part} shown; {whole}." + " For every hit, add --limit 0." * total.more)
    _notify(notices, nothing=not (shown or offset or quiet or output))


def _notify(notices: Sequence[str], *, nothing: bool) -> None:
    for line in ["No hits."] * nothing + list(notices):
        say_after_results(line)


def _count_table(counts: "Sequence[Count]", *, queries: bool) -> Iterable[Row]:
    """Yield counts as people read them. Each key has a column, and spellings show all their hits."""
    from saidwhen.labels import group_label

    for each in counts:
        by_spelling = "heard" in map(str.casefold, each.group)
        groups = each.group or ({} if queries else {"key": each.key})
        row: dict[str, object] = {"query": each.query} if queries else {}
        row |= {name: group_label(name, value) for name, value in groups.items()}
        row |= {"expected": each.expected, "accepted": each.accepted}
        if by_spelling:
            yield row | {"hits": each.hits}
        else:
            yield row | {"hours": each.hours, "per_hour": each.per_hour}


COMMANDS = [search, count, rank]
