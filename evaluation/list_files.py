"""The lists that people keep, of terms or of aliases, as rows of cells: from text, CSV or a workbook."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import PurePath
from typing import NamedTuple

from saidwhen.core.textio.delimited import DELIMITERS, Fields, Row, find_header, split, table_rows
from saidwhen.core.textio.files import Warn
from saidwhen.core.textio.source import Source
from saidwhen.core.textio.spreadsheets import sheet_rows

_TITLE_ROWS = 12


class Table(NamedTuple):
    """Numbered rows, and their columns' `names` as `column_name` gives them, if a header says."""

    names: Fields | None
    rows: list[Row]
    numbered_as: str = "line"

    def place(self, number: int) -> str:
        """Return where a row is, for a message."""
        return f"{self.numbered_as} {number}"


def column_name(cell: str) -> str:
    """Return a header's cell in the form in which it is compared.

    >>> column_name(" Search_Term(s): ")
    'search terms'
    """
    return " ".join(re.sub(r"[():*\"]", "", cell.lower()).replace("_", " ").split())


def is_table_file(name: str) -> bool:
    """Return whether a file's name says that a spreadsheet wrote it."""
    return PurePath(name.lower().removesuffix(".gz")).suffix in (".csv", ".tsv")


def workbook_table(data: bytes, name: str, columns: Collection[str], warn: Warn) -> Table:
    """Return a workbook's rows. A header is one of the first rows that names any of some columns."""
    rows = sheet_rows(data, name, warn)
    for at, (number, cells) in enumerate(rows[:_TITLE_ROWS]):
        names = list(map(column_name, cells))
        if any(each in columns for each in names) and (not at or sum(map(bool, names)) > 1):
            if at:
                warn(f"what stands above the header in row {number} was taken for a title and skipped")
            return Table(names, rows[at + 1 :], "row")
    return Table(None, rows, "row")


def headed_table(text: str, name: str, columns: Collection[str], warn: Warn) -> Table | None:
    """Return the rows of delimited text, if one of its first lines names any of some columns, and one more."""
    source = Source(name, text.encode(errors="replace") or b"\n", "utf-8")
    header = find_header(
        source, lambda names: sum(map(bool, names)) > 1 and any(column_name(each) in columns for each in names)
    )
    if header is None:
        return None
    (number, names), *rows = table_rows(source, header)
    if any(line.strip(',;|" \t') and not line.startswith("#") for line in text.split("\n")[: number - 1]):
        warn(f"what stands above the header in line {number} was taken for a title and skipped")
    return Table(list(map(column_name, names)), rows)


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """Return the lines that are no comments and not blank, less the empty cells that a spreadsheet puts after them."""
    lines = ((number, line.strip().rstrip(",;\t ")) for number, line in enumerate(text.split("\n"), 1))
    return [(number, line) for number, line in lines if line and line.split()[0] != "#"]


def headless_table(text: str) -> Table | None:
    """Return the rows of text with no header, if some delimiter parts most of its lines."""
    lines = numbered_lines(text)
    for delimiter in DELIMITERS:
        rows = [(number, split(line, delimiter)) for number, line in lines]
        if 2 * sum(len(cells) > 1 for _, cells in rows) > len(rows):
            return Table(None, rows)
    return None
