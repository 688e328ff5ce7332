"""The command that runs the demo and prints what it found."""

from __future__ import annotations

import shlex
from typing import Annotated

import typer

from saidwhen.cli.options import (
    Form,
    Print,
    Store,
)
from saidwhen.cli.output import (
    duration,
    print_rows,
    progress_bar,
    styled,
    table_lines,
)
from saidwhen.demo import EXAMPLES, NAME
from saidwhen.demo.run import Comparison, Outcome, Tour, run_demo
from saidwhen.export import printable

_SHOWN = 8


def print_tour(tour: Tour, place: str) -> None:
    """Print the terms where saidwhen gains most, the totals of all, and commands to try with the options in `place`."""
    everything = tour.comparisons
    gains = [one for one in everything if len(one.saidwhen.right) > len(one.text.right)]
    gains.sort(key=lambda one: len(one.text.right) - len(one.saidwhen.right))
    said = sum(one.said for one in everything)
    lines = [
        printable(
            f"Loaded {tour.recordings} recordings, {duration(tour.seconds)}, into {tour.name!r} in {tour.location}."
        ),
        "The voices are synthetic. The recogniser, PocketSphinx, is real, and so are its mistakes.",
        "",
        *table_lines(
            ["term", "said", "text search", "saidwhen", "the recogniser wrote"], [*map(_cells, gains[:_SHOWN])]
        ),
        "",
        f"Those gain most. Over all {len(everything)} names and pieces of jargon in the script, said {said} times:",
        _total("text search", [one.text for one in everything]),
        styled(_total("saidwhen", [one.saidwhen for one in everything]), "bold"),
        "",
        "Try next:",
        *_suggestions(place),
    ]
    print("\n".join(lines))


def comparison_row(one: Comparison) -> dict[str, object]:
    """Return a term's counts."""
    return {
        "term": one.term,
        "said": one.said,
        "text_found": len(one.text.right),
        "text_false_alarms": len(one.text.wrong),
        "found": len(one.saidwhen.right),
        "false_alarms": len(one.saidwhen.wrong),
    }


def _cells(one: Comparison) -> list[str]:
    misheard = dict.fromkeys(f'"{hit.heard}"' for hit in one.saidwhen.right if hit.heard != one.term.lower())
    counts = one.said, len(one.text.right), len(one.saidwhen.right)
    return [one.term, *map(str, counts), ", ".join(list(misheard)[:2])]


def _total(title: str, outcomes: list[Outcome]) -> str:
    right, wrong = sum(len(one.right) for one in outcomes), sum(len(one.wrong) for one in outcomes)
    return f"  {title:<11} finds {right}, with {wrong} wrong"


def _suggestions(place: str) -> list[str]:
    query = shlex.quote(EXAMPLES[0])
    commands = {
        f"search {query} {place}": "when was it said?",
        f"serve {place}": "search and listen in a browser",
        "load FOLDER": "your own transcripts or lattices",
        "transcribe FOLDER": "your own audio or video",
    }
    width = max(map(len, commands))
    return [f"  saidwhen {printable(text):<{width}}  {styled(f'# {use}', 'dim')}" for text, use in commands.items()]


def demo(
    store: Store = None,
    index: Annotated[str, typer.Option(metavar="NAME", help="The collection to load it into.")] = NAME,
    form: Print = Form.table,
) -> None:
    """Load the bundled recordings, and show searches that plain text search misses."""
    with progress_bar("Loading and searching"):
        tour = run_demo(store, index)
    if form is Form.table:
        print_tour(tour, shlex.join([*(["--store", tour.location] if store else []), "--index", index]))
    else:
        print_rows(map(comparison_row, tour.comparisons), form)


COMMANDS = [demo]
