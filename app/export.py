"""Rows as CSV or JSON lines, in which users' text stays text: in a terminal and in a spreadsheet."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

Row = Mapping[str, object]

#: What a terminal would obey or be misled by: control codes, line separators, changes of direction, half characters.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")


def printable(text: str) -> str:
    r"""Return text with what a terminal would obey spelt out.

    >>> print(printable("red\x1b[31m"))
    red\x1b[31m
    """
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def json_lines(rows: Iterable[Row]) -> Iterator[str]:
    """Yield each row as a line of JSON."""
    for row in rows:
        text = json.dumps(row, ensure_ascii=False, default=str)
        yield _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", text) + "\n"


def csv_lines(rows: Iterable[Row], columns: Sequence[str] = ()) -> Iterator[str]:
    """Yield a header and rows with the same keys. `columns` is the header if there are no rows."""
    started = False
    for row in rows:
        if not started:
            yield _csv_line(row)
            started = True
        yield _csv_line(row.values())
    if columns and not started:
        yield _csv_line(columns)


def cell_text(value: object) -> str:
    """Return a value as people read it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3f}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={each}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(cell_text, value))
    return "" if value is None else str(value)


def _csv_line(values: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_spreadsheet_cell, values))
    return line.getvalue()


def _spreadsheet_cell(value: object) -> object:
    """Return a cell that no spreadsheet takes for a formula."""
    if isinstance(value, int | float):
        return str(value).lower()
    text = printable(cell_text(value))
    return f"'{text}" if _FORMULA.match(text) else text
