"""Lines of fields, however they were saved: parted by spaces, tabs, semicolons or commas, perhaps under a title."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterator
from typing import NamedTuple

from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import is_integer, is_number

Fields = list[str]
Row = tuple[int, Fields]


DELIMITERS = ("\t", ";", ",", "|")
_COMMENTS = (";;", "#")
_TITLE_LINES = 6
_FENCE = "```"


def split(line: str, delimiter: str | None) -> Fields:
    """Return the fields of one line, less empty ones at its end. With no delimiter, white space parts them."""
    if delimiter is None:
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    fields = [cell.strip() for cell in cells]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _is_content(line: str) -> bool:
    return not line.startswith((*_COMMENTS, _FENCE)) and bool(line.strip(',;|" \t'))


class Layout(NamedTuple):
    """How a file with no header parts its fields, and its first few rows that have the expected shape."""

    delimiter: str | None
    sample: list[Fields]


def find_layout(source: Source, fits: Callable[[Fields], bool]) -> Layout | None:
    """Return the layout under which most of the first lines fit a format, if they do under any."""
    lines = [line for line in source.first_lines if _is_content(line)][:30]
    if not lines and source.first_lines and len(source.data) > len(source.head):  # A long preamble of comments.
        lines = [line for line in source.data[: 2**20].decode(errors="replace").splitlines() if _is_content(line)][:30]
    best = None
    grouped = any("\xa0" in line or "\u202f" in line for line in lines)  # Spaces that may lie inside a number.
    for delimiter in (None, *(mark for mark in DELIMITERS if any(mark in line for line in lines))):
        split_lines = [split(line, delimiter) for line in lines]
        fitting = [at for at, fields in enumerate(split_lines) if fits(fields)]
        enough = fitting and fitting[0] <= _TITLE_LINES and 2 * len(fitting) >= len(lines) - fitting[0]
        if enough and (best is None or len(fitting) + grouped > len(best.sample)):
            best = Layout(delimiter, [split_lines[at] for at in fitting])
            if len(fitting) == len(lines) and not grouped:
                break
    return best


def rows(source: Source, fits: Callable[[Fields], bool]) -> Iterator[Row]:
    """Yield the numbered rows of a file with no header, less comments, empty rows and any title.

    A line above the first that fits is a title, unless it has numbers enough to be a damaged row.
    """
    layout = find_layout(source, fits)
    delimiter = layout.delimiter if layout else None
    begun = layout is None
    for number, line in source.lines():
        fields = line.split() if delimiter is None else split(line, delimiter)
        if not fields or (len(fields) == 1 and not _is_content(fields[0])):
            continue
        if line.startswith(";;") or (fields[0].startswith(_COMMENTS) and not _is_named_so(fields, fits)):
            continue
        if not begun:
            begun = fits(fields) or _is_damaged(fields, layout.sample[0] if layout else [])
            if not begun:
                source.warn(f"{quoted(line.strip())} was taken for a title and skipped", number)
                continue
        yield number, fields


def _is_named_so(fields: Fields, fits: Callable[[Fields], bool]) -> bool:
    """Tell a row that begins with a name such as `#3`, or a symbol table's `# 12`, from a comment."""
    return (len(fields[0]) > 1 or len(fields) == 2) and fits(fields)


def _is_damaged(fields: Fields, model: Fields) -> bool:
    numbers = [field for field in fields if is_number(field)]
    return fields[0] == model[0] or not all(map(is_integer, numbers))


class Header(NamedTuple):
    """A table's line of column names, as it is written, and how it is parted."""

    line: str
    delimiter: str | None
    names: Fields


def find_header(source: Source, fits: Callable[[Fields], bool], spaces: bool = False) -> Header | None:
    """Return the first of a file's opening lines that names the columns of a table."""
    for line in [line for line in source.first_lines if line.strip(',;|" \t')][: 2 * _TITLE_LINES]:
        marks: list[str | None] = [*sorted((mark for mark in DELIMITERS if mark in line), key=line.count)[::-1]]
        for delimiter in [*marks, None] if spaces else marks:
            names = split(line.removeprefix("#").removeprefix(";;"), delimiter)
            if not line.startswith("|") and fits(names):
                return Header(line, delimiter, names)
    return None


def table_rows(source: Source, header: Header) -> Iterator[Row]:
    """Yield a table's header as it is in the whole text, then each row with content, at least as wide."""
    lines = source.lines()
    wanted = header.line.encode("ascii", "ignore")
    number, line = next((row for row in lines if row[1].strip().encode("ascii", "ignore") == wanted), (0, header.line))
    names = split(line.removeprefix("#").removeprefix(";;"), header.delimiter)
    yield number, names
    for number, line in _tabbed_records(lines, len(names)) if header.delimiter == "\t" else lines:
        line = line.replace("\xa0", " ") if header.delimiter else line
        if header.delimiter is None:
            fields = line.split(None, len(names) - 1)
        elif '"' not in line:
            fields = line.split(header.delimiter)
        else:
            fields = split(_whole_record(source, line, number, lines, header.delimiter), header.delimiter)
        fields = [field.strip() for field in fields]
        if any(fields) and fields != names and not (line.startswith(("#", _FENCE)) and not any(fields[1:])):
            yield number, fields + [""] * (len(names) - len(fields))


def _tabbed_records(lines: Iterator[tuple[int, str]], width: int) -> Iterator[tuple[int, str]]:
    """Join the lines of a quoted cell. Between tabs a quote may be mere text, so they must make just one row."""
    held: list[tuple[int, str]] = []
    tabs = 0
    for number, line in lines:
        tabs += line.count("\t")
        if held and tabs >= width:
            yield from held
            held = []
        if held:
            held.append((number, line))
            if line.count('"') % 2:
                yield held[0][0], " ".join(text for _, text in held)
                held = []
        elif line.count('"') % 2 and line.rpartition("\t")[2].startswith('"'):
            held, tabs = [(number, line)], line.count("\t")
        else:
            yield number, line
    yield from held


def _whole_record(source: Source, line: str, number: int, lines: Iterator[tuple[int, str]], delimiter: str) -> str:
    """Return a line, with those that follow it while a quoted cell is open. Between tabs, quotes may be text."""
    if delimiter == "\t" or line.count('"') % 2 == 0 or line[: line.index('"')].rstrip(" ")[-1:] not in ("", delimiter):
        return line
    parts = [line]
    for _, more in lines:
        parts.append(more)
        if more.count('"') % 2:
            record = " ".join(parts)
            try:
                next(csv.reader([record], delimiter=delimiter, skipinitialspace=True, strict=True))
            except csv.Error:
                break
            return record
    raise source.error(
        "a quotation mark opens a cell and none closes it: close it, or double it in a quoted cell", number
    )
