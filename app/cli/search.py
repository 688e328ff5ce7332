"""The commands that ask an index."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Annotated

import typer

from saidwhen.cli.options import (
    Form,
    IndexName,
    Limit,
    MethodName,
    MethodOptions,
    MinScore,
    Print,
    Query,
    Store,
    Where,
    opened,
    pairs,
)
from saidwhen.cli.output import clock, print_rows, say, styled, table_lines
from saidwhen.core.results import Hit
from saidwhen.export import printable


def search(
    query: Query,
    store: Store = None,
    index: IndexName = None,
    method: MethodName = "auto",
    option: MethodOptions = None,
    limit: Limit = 20,
    min_score: MinScore = None,
    where: Where = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show the plan, the requests and each score's causes.")
    ] = False,
    form: Print = Form.table,
) -> None:
    """Find when something was said, the best hits first."""
    with opened(store, index) as collection:
        ask = collection.explain if explain else collection.search
        found = ask(
            " ".join(query), method=method, limit=limit, min_score=min_score, where=where, options=pairs(option)
        )
    if not isinstance(found, list):
        for title, lines in (("Plan:", found.plan), ("Requests:", found.requests)):
            say(title, result=form is Form.table)
            for line in lines:
                say(f"  {line}", result=form is Form.table)
        found = found.hits
    if form is Form.table:
        print_hits(found)
    else:
        columns = [field.name for field in fields(Hit) if explain or field.name != "why"]
        print_rows(({column: getattr(hit, column) for column in columns} for hit in found), form, columns)


def count(
    query: Query,
    store: Store = None,
    index: IndexName = None,
    by: Annotated[
        str | None, typer.Option(metavar="KEY", help="recording, utterance, speaker, channel or a key of metadata.")
    ] = None,
    method: MethodName = "lattice",
    option: MethodOptions = None,
    where: Where = None,
    form: Print = Form.table,
) -> None:
    """Count how often something is expected to have been said."""
    with opened(store, index) as collection:
        counts = collection.count(" ".join(query), by=by, method=method, where=where, options=pairs(option))
    print_rows(map(asdict, counts), form, ["key", "expected"])
    if not counts and form is Form.table:
        say("No hits.")


def rank(
    words: Annotated[list[str], typer.Argument(metavar="WORDS", help="What the recordings should be about.")],
    store: Store = None,
    index: IndexName = None,
    model: Annotated[str | None, typer.Option(metavar="NAME", help="The ranking model; see docs/queries.md.")] = None,
    limit: Limit = 20,
    where: Where = None,
    form: Print = Form.table,
) -> None:
    """Rank recordings by relevance, each with its best moments."""
    with opened(store, index) as collection:
        ranked = collection.rank(" ".join(words), model=model, limit=limit, where=where)
    rows = [asdict(each) for each in ranked]
    if form is not Form.jsonl:
        for row, each in zip(rows, ranked):
            row["moments"] = [f"{clock(hit.start)} {hit.heard}" for hit in each.moments]
    print_rows(rows, form, ["recording", "score", "moments"])
    if not ranked and form is Form.table:
        say("No hits.")


def print_hits(hits: Sequence[Hit]) -> None:
    """Print hits for people: those that are accepted, then apart those that are only possible."""
    if not hits:
        say("No hits.")
        return
    hits = sorted(hits, key=lambda hit: not hit.accepted)
    columns = {
        "recording": [hit.recording for hit in hits],
        "channel": [hit.channel for hit in hits] if len({hit.channel for hit in hits}) > 1 else [],
        "time": [("" if hit.timing == "exact" else "~") + clock(hit.start) for hit in hits],
        "score": [f"{hit.score:.2f}" for hit in hits],
        "via": [hit.via for hit in hits],
        "speaker": [hit.speaker or "" for hit in hits],
        "heard": ["_" for _ in hits],  # A place for the styled text.
    }
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    header, *lines = table_lines(list(shown), list(zip(*shown.values())))
    print(header)
    for at, (line, hit) in enumerate(zip(lines, hits)):
        if not hit.accepted and (not at or hits[at - 1].accepted):
            print(styled("possible:" if at else "nothing accepted; possible:", "dim"))
        text = [printable(hit.before), styled(f"[{printable(hit.heard)}]", "bold"), printable(hit.after)]
        print(line[:-1] + " ".join(filter(None, text)))
        for reason in hit.why:
            say(f"    {reason}", result=True)


COMMANDS = [search, count, rank]
