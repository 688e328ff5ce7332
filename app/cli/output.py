"""Results to standard output and all else to standard error, with users' text kept as text."""

from __future__ import annotations

import os
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from saidwhen.cli.options import Form
from saidwhen.export import Row, cell_text, printable, text_lines

_NUMERIC = re.compile(r"[-~]?[\d,.:]*%?")
_STYLES = {"bold": 1, "dim": 2}


def styled(text: str, style: str) -> str:
    """Return printable text in bold or dim, where standard output is a terminal that wants it."""
    plain = not sys.stdout.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return text if plain else f"\x1b[{_STYLES[style]}m{text}\x1b[0m"


def say(text: str = "", *, result: bool = False) -> None:
    """Print a line: to standard output if it is the command's result, and else to standard error."""
    print(printable(text), file=sys.stdout if result else sys.stderr)


def warn(text: str) -> None:
    """Print a warning."""
    say(f"warning: {text}")


def complain(error: object) -> None:
    """Print an error."""
    say(f"error: {error}")


def say_after_results(text: str) -> None:
    """Print a line to standard error, below the results also where both streams go to one file."""
    sys.stdout.flush()
    say(text)


def print_rows(rows: Iterable[Row], form: Form, columns: Sequence[str] = ()) -> None:
    """Print rows with the same keys. `columns` gives CSV its header even if there are no rows."""
    if form is not Form.table:
        sys.stdout.writelines(text_lines(rows, form, columns))
    elif listed := list(rows):
        for line in table_lines(list(listed[0]), [[cell_text(value) for value in row.values()] for row in listed]):
            print(line)


def table_lines(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """Return a header and rows as printable lines in columns, with numbers to the right."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    columns = list(zip(*cells))
    widths = [max(map(_width, column)) for column in columns]
    numeric = [all(map(_NUMERIC.fullmatch, column[1:])) for column in columns]
    lines = []
    for row in cells:
        pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths)]
        padded = [pad + cell if right else cell + pad for cell, pad, right in zip(row, pads, numeric)]
        lines.append("  ".join(padded).rstrip())
    return [styled(lines[0], "dim"), *lines[1:]]


def clock(seconds: float) -> str:
    """Return a time as players show it.

    >>> clock(59.999), clock(3725.5)
    ('1:00.00', '1:02:05.50')
    """
    minutes, rest = divmod(round(seconds * 100), 6000)
    head = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)
    return f"{head}:{rest / 100:05.2f}"


def counted(number: int, noun: str) -> str:
    """Return a number with its noun."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    """Return a length of speech in the unit that suits it."""
    if seconds < 120:
        return f"{seconds:.1f} seconds"
    return f"{seconds / 60:.1f} minutes" if seconds < 3600 else f"{seconds / 3600:,.1f} hours"


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, float | None], None]]:
    """Show a bar while standard error is a terminal, and yield what to tell the amounts done and in all."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(title), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def fail_on(refused: Sequence[object]) -> None:
    """Print each of some errors, and exit with a failure if there are any."""
    for error in refused:
        complain(error)
    if refused:
        raise SystemExit(1)
