"""The files that go with recognisers' output: Kaldi's segments and symbol tables, and a table of metadata."""

from __future__ import annotations

import os
import re
from functools import lru_cache
from typing import NamedTuple

from saidwhen.core.arrays import Seconds
from saidwhen.core.textio import delimited, values
from saidwhen.core.textio.delimited import Fields
from saidwhen.core.textio.files import Warn
from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import is_integer, is_number
from saidwhen.ingest.load.metadata_values import standardised

_Path = str | os.PathLike[str]

_RECORDING_COLUMNS = ("recording", "recordingid", "file", "filename", "fileid", "id", "audio", "path", "name")
_DISAMBIGUATOR = re.compile(r"#\d+|<eps>")


class Segment(NamedTuple):
    """Where an utterance lies in its recording. An open end, Kaldi's -1, is given as the start."""

    recording: str
    start: Seconds
    end: Seconds
    channel: str | None = None


def read_segments(path: _Path, encoding: str | None = None, warn: Warn | None = None) -> dict[str, Segment]:
    """Read lines of `utterance recording start end [channel]`."""
    source = Source.open(path, encoding)
    segments: dict[str, Segment] = {}
    for line, fields in delimited.rows(source, _is_segment):
        if len(fields) not in (4, 5) or not all(fields):
            raise source.error("a segment is 'utterance recording start end': check the file given as --segments", line)
        start, end = values.seconds(source, fields[2], "start", line), values.seconds(source, fields[3], "end", line)
        segment = Segment(fields[1], start, start if end == -1 else end, fields[4] if len(fields) == 5 else None)
        if not 0 <= segment.start <= segment.end:
            raise source.error(f"the segment runs from {start:g} to {end:g} s: give its start, then its end", line)
        if segments.setdefault(fields[0], segment) != segment:
            raise source.error(f"the utterance {quoted(fields[0])} has two segments: remove one", line)
    if not segments:
        raise source.error("there are no segments in it: check the file given as --segments")
    _pass_on(source, warn)
    return segments


def _is_segment(fields: Fields) -> bool:
    return len(fields) in (4, 5) and all(is_number(field.replace(":", "")) for field in fields[2:4])


def read_symbols(path: _Path, encoding: str | None = None) -> dict[int, str]:
    """Read lines of `word id`, such as Kaldi's words.txt. Epsilon and disambiguation symbols become empty.

    The last table read is remembered while its file is unchanged, since every file of a load asks for it.
    """
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return _read_symbols(os.fspath(path), encoding, ())
    return _read_symbols(os.fspath(path), encoding, (status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=1)
def _read_symbols(path: str, encoding: str | None, version: tuple[int, ...]) -> dict[int, str]:
    source = Source.open(path, encoding)
    symbols: dict[int, str] = {}
    for line, fields in delimited.rows(source, _is_symbol):
        if not _is_symbol(fields):
            raise source.error(
                "a symbol is 'word id', as in Kaldi's words.txt: check the file given as --symbols", line
            )
        symbols.setdefault(int(fields[1]), "" if _DISAMBIGUATOR.fullmatch(fields[0]) else fields[0])
    return symbols


def _is_symbol(fields: Fields) -> bool:
    return len(fields) == 2 and is_integer(fields[1])


def read_meta(path: _Path, encoding: str | None = None, warn: Warn | None = None) -> dict[str, dict[str, str]]:
    """Read a table with a row for each recording, which its column `recording` (or `file`, `id`, or first) names."""
    source = Source.open(path, encoding)
    header = _meta_header(source)
    (_, names), *rows = delimited.table_rows(source, header)
    key = _recording_column(names) or 0
    if twice := next((name for name in names if name and names.count(name) > 1), None):
        raise source.error(f"two columns are named {quoted(twice)}: rename one")
    for at, name in enumerate(names):
        if at != key:
            cells = [fields[at] for _, fields in rows]
            for (_, fields), value in zip(rows, standardised(source, name, cells)):
                fields[at] = value
    meta: dict[str, dict[str, str]] = {}
    for line, fields in rows:
        if any(fields[len(names) :]):
            cause = f"the row has more cells than the header: put quotes around a value that holds {header.delimiter!r}"
            raise source.error(cause, line)
        if not fields[key]:
            raise source.error(f"the row names no recording under {quoted(names[key])}: fill it in", line)
        values = {name: value for at, (name, value) in enumerate(zip(names, fields)) if at != key and name and value}
        if meta.setdefault(fields[key], values) != values:
            raise source.error(f"the recording {quoted(fields[key])} has two different rows: remove one", line)
    _pass_on(source, warn)
    return meta


def _meta_header(source: Source) -> delimited.Header:
    """Find the header: the first line with nearly as many filled cells as the rows, which a title does not have."""
    if source.head.lstrip().startswith(("{", "[{", "[\n")) or not source.first_lines:
        raise source.error("this is not CSV or TSV: save it so, with a header such as 'recording,topic,date'")
    found = delimited.find_header(source, lambda names: _filled(names) > 1 and _recording_column(names) is not None)
    if found is None:
        widths = (len(delimited.split(line, mark)) for line in source.first_lines[-3:] for mark in delimited.DELIMITERS)
        least = max(max(widths) - 1, 2)
        found = delimited.find_header(source, lambda names: _filled(names) >= least)
    if found is None:
        raise source.error("there is no header: begin with a line such as 'recording,topic,date'")
    return found


def _filled(names: Fields) -> int:
    return sum(map(bool, names))


def _recording_column(names: Fields) -> int | None:
    plain = [re.sub(r"[\W_]", "", name.lower()) for name in names]
    return next((plain.index(name) for name in _RECORDING_COLUMNS if name in plain), None)


def _pass_on(source: Source, warn: Warn | None) -> None:
    if warn is not None:
        for warning in source.warnings:
            warn(warning)
