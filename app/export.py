"""Rows as CSV, JSON or a workbook, in which users' text stays text: in a terminal and in a spreadsheet."""

from __future__ import annotations

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from saidwhen.core.errors import OptionError

if TYPE_CHECKING:
    from saidwhen.core.results import Count, Hit

Row = Mapping[str, object]

#: The kinds of file that rows are written as, by the ending of the name.
FORMATS = {".csv": "csv", ".xlsx": "xlsx", ".jsonl": "jsonl", ".ndjson": "jsonl", ".json": "json"}
_HIT_COLUMNS = (
    *("recording", "channel", "start", "end", "score", "accepted", "heard", "via", "before", "after", "speaker"),
    *("timing", "why", "meta", "link", "transcript", "transcripts", "query"),
)
_COUNT_COLUMNS = ("key", "expected", "accepted", "hits", "hours", "per_hour", "group", "query")
_CHUNK = 2**16

#: What a terminal would obey or be misled by: control codes, line separators, changes of direction, half characters.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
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


def json_array(rows: Iterable[Row]) -> Iterator[str]:
    """Yield the parts of one JSON array, with a row on each line."""
    opening = "["
    for line in json_lines(rows):
        yield f"{opening}\n{line[:-1]}"
        opening = ","
    yield "[]\n" if opening == "[" else "\n]\n"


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


def text_lines(rows: Iterable[Row], form: str, columns: Sequence[str] = ()) -> Iterator[str]:
    """Yield rows as "csv", "jsonl" or "json"."""
    return csv_lines(rows, columns) if form == "csv" else json_lines(rows) if form == "jsonl" else json_array(rows)


def row_chunks(rows: Iterable[Row], form: str, columns: Sequence[str] = ()) -> Iterator[bytes]:
    """Yield the content of a file in one of the `FORMATS`. CSV begins with the mark that tells Excel it is UTF-8."""
    if form == "xlsx":
        import tempfile

        from saidwhen.core.textio.spreadsheets import write_workbook

        with tempfile.TemporaryFile() as file:
            header = list(map(printable, columns))
            write_workbook(file, header, ([_workbook_cell(row[column]) for column in columns] for row in rows))
            file.seek(0)
            yield from iter(lambda: file.read(_CHUNK), b"")
        return
    chunk = bytearray("\ufeff".encode() if form == "csv" else b"")
    for line in text_lines(rows, form, columns):
        chunk += line.encode()
        if len(chunk) >= _CHUNK:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk)


def hit_rows(hits: Iterable[Hit], form: str, *, why: bool = False) -> tuple[Iterator[Row], list[str]]:
    """Return hits as rows, and the columns. In CSV and workbooks each key of metadata has a column, at the end.

    The keys are those that the hits declare, as a stream does; other hits are gone through twice.
    """
    columns = [column for column in _HIT_COLUMNS if why or column != "why"]
    if form in ("json", "jsonl"):
        return ({column: getattr(hit, column) for column in columns} for hit in hits), columns
    keys: Iterable[str] | None = getattr(hits, "keys", None)
    if keys is None:
        hits = list(hits)
        keys = dict.fromkeys(key for hit in hits for key in hit.meta)
    return _flattened(hits, columns, "meta", keys)


def count_rows(counts: Sequence[Count], form: str) -> tuple[Iterator[Row], list[str]]:
    """Return counts as rows, and the columns. In CSV and workbooks each key that was counted by has a column."""
    if form in ("json", "jsonl"):
        return ({column: getattr(count, column) for column in _COUNT_COLUMNS} for count in counts), [*_COUNT_COLUMNS]
    return _flattened(counts, _COUNT_COLUMNS, "group", counts[0].group if counts else ())


def hit_chunks(hits: Iterable[Hit], form: str) -> Iterator[bytes]:
    """Yield the content of a file of hits in one of the `FORMATS`."""
    rows, columns = hit_rows(hits, form)
    return row_chunks(rows, form, columns)


def format_of(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's name asks for."""
    if (form := FORMATS.get(Path(path).suffix.lower())) is None:
        raise OptionError(
            f"cannot tell what kind of file {path} is to be: end its name in .csv, .xlsx, .jsonl or .json"
        )
    return form


def save_rows(rows: Iterable[Row], columns: Sequence[str], path: str | os.PathLike[str], form: str) -> None:
    """Write rows to a file, whole or not at all."""
    from saidwhen.core.textio.atomic_write import save

    save(Path(path), row_chunks(rows, form, columns))


def save_hits(hits: Iterable[Hit], path: str | os.PathLike[str]) -> None:
    """Write hits to a .csv, .xlsx, .jsonl or .json file, whole or not at all."""
    save_rows(*hit_rows(hits, format_of(path)), path, format_of(path))


def save_counts(counts: Sequence[Count], path: str | os.PathLike[str]) -> None:
    """Write counts to a .csv, .xlsx, .jsonl or .json file, whole or not at all."""
    save_rows(*count_rows(counts, format_of(path)), path, format_of(path))


def _flattened(
    records: Iterable[object], columns: Sequence[str], mapping: str, keys: Iterable[str]
) -> tuple[Iterator[Row], list[str]]:
    """Return rows in which one field, a mapping, is spread over a column for each of its keys."""
    plain = [column for column in columns if column != mapping]
    spread = {f"{mapping}.{key}" if key in plain else key: key for key in keys}

    def row(record: object) -> Row:
        cells, values = {column: getattr(record, column) for column in plain}, getattr(record, mapping)
        cells.update((column, values.get(key)) for column, key in spread.items())
        return cells

    return map(row, records), [*plain, *spread]


def cell_text(value: object) -> str:
    """Return a value as people read it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3f}"
    if isinstance(value, Mapping):
        return ", ".join(f"{key or '(unnamed)'}={each}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(cell_text, value))
    return "" if value is None else str(value)


def _csv_line(values: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_spreadsheet_cell, values))
    return line.getvalue()


def _spreadsheet_cell(value: object) -> object:
    """Return a cell that no spreadsheet takes for a formula."""
    if not value and not isinstance(value, int | float):
        return ""
    if isinstance(value, str) and value[0].isalnum() and value.isprintable():  # Most cells are such, so this is quick.
        return value
    if isinstance(value, int | float):
        return str(value).lower()
    text = printable(cell_text(value))
    return f"'{text}" if _FORMULA.match(text) else text


def _workbook_cell(value: object) -> str | float | None:
    return value if isinstance(value, int | float) else printable(cell_text(value)) or None
