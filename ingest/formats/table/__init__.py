"""Plain tables with a row for each word or segment: CSV, TSV, JSON lines or a JSON array, and Audacity's labels.

The columns are known by their names (`columns`). A row whose `rank` is over 1 is an alternative to the row of
rank 1 that it overlaps most.
"""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import groupby
from pathlib import PurePath
from sys import intern
from typing import Any, NamedTuple

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Alternative, Timing, Transcript, Unit, Word
from saidwhen.core.textio import delimited, values
from saidwhen.core.textio.delimited import Fields, Header
from saidwhen.core.textio.source import Source
from saidwhen.core.textio.values import frame_rate_of, is_integer, is_number, to_number, to_seconds
from saidwhen.ingest.formats.json_stream import documents
from saidwhen.ingest.formats.speaker_turns import in_turns
from saidwhen.ingest.formats.table.columns import Column, is_header, plain, roles
from saidwhen.ingest.formats.table.times import UNITS, Times, guess_scale, has_thousands, parse_times
from saidwhen.ingest.formats.unit_detection import guess_unit
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.non_speech import discounted, is_silence
from saidwhen.ingest.transcript.word_pieces import are_words, begin_with_spaces, joined

NAME = "table"

_LABEL_COLUMNS = ["start_s", "end_s", "text"]
_MEDIA = re.compile(r"\.(?:wav|mp3|mp4|m4a|flac|ogg|opus|sph|webm|mkv|aac)$", re.I)
_NOT_WORDS = re.compile(r"-?\d++[.,]\d++|(?:speaker|spk)[ _]?\d++", re.I)  # Measurements, or who spoke when.
_SPACED_CELL = re.compile(r'["\t,;|\n] ')
_VIDEO_ID = re.compile(r"[\w-]{11}", re.A)
_CALENDAR = 1e9  # Times from here on count from 1970, as those of logs do.
_LONG: Seconds = 2  # Most rows last longer than this only if they are segments.
_KINDS = {"word": "word", "words": "word", "phone": "phone", "phones": "phone"}
_TIMINGS: dict[str, Timing] = {"estimated": "estimated", "unknown": "unknown"}


class _Table(NamedTuple):
    """The cells of each column that has a role, and the place of each row."""

    names: Fields
    columns: dict[str, Column]
    cells: dict[str, list[str]]
    places: list[int | str]

    def column(self, role: str) -> list[str]:
        return self.cells.get(role) or [""] * len(self.places)


def detect(source: Source) -> bool:
    """Say whether the file has columns for a word and its start."""
    if records := _records(source):
        return any(is_header(list(record)) and _is_flat(record) for record in records[:20])
    if (header := _header(source)) is None:
        layout = delimited.find_layout(source, _is_label) if "\t" in source.head else None
        labels = layout.sample if layout else []
        return not all(is_integer(row[0] + row[1]) or _NOT_WORDS.fullmatch(row[2]) for row in labels)
    found = roles(header.names)
    below = source.first_lines[source.first_lines.index(header.line) + 1 :]
    rows = [delimited.split(line, header.delimiter) for line in below]
    starts, texts = (
        [row[column.at] for row in rows if len(row) > column.at and row[column.at]]
        for column in (found["start"], found.get("text") or found["phone"])
    )
    timed = sum(_is_time(cell, found["start"]) for cell in starts)
    if len(texts) > 1 and all(map(_NOT_WORDS.fullmatch, texts)):
        return False
    return 3 * timed >= len(starts) and bool(timed or header.delimiter)


def _is_time(cell: str, column: Column) -> bool:
    time = to_seconds(cell)
    return math.isfinite(time) and (column.unit is not None or time < _CALENDAR)


def _header(source: Source) -> Header | None:
    return delimited.find_header(source, is_header, spaces=True)


def _is_label(fields: Fields) -> bool:
    return len(fields) >= 3 and is_number(fields[0]) and is_number(fields[1]) and not is_number(fields[2])


def _records(source: Source) -> list[Any]:
    values = documents(source)
    if len(values) == 1 and _is_by_video(videos := values[0]):
        named = {name: {"recording": name} if len(videos) > 1 else {} for name in videos}
        values = [[named[name] | row if isinstance(row, dict) else row for name in videos for row in videos[name]]]
    rows = [row for value in values for row in (value if isinstance(value, list) else [value])]
    if rows and all(isinstance(row, list) for row in rows):  # youtube_transcript_api writes a list for each video.
        stem = PurePath(source.name).stem
        names = [{"recording": f"{stem}-{at}"} if len(rows) > 1 else {} for at in range(1, len(rows) + 1)]
        rows = [name | row if isinstance(row, dict) else row for name, video in zip(names, rows) for row in video]
    return rows if rows and all(isinstance(row, dict) for row in rows[:20]) else []


def _is_by_video(value: Any) -> bool:
    """Say whether a value has a list of rows under each video's id, as youtube_transcript_api returns several."""
    if not isinstance(value, dict) or not value:
        return False
    return all(_VIDEO_ID.fullmatch(name) and isinstance(rows, list) for name, rows in value.items())


def _is_flat(record: dict[str, Any]) -> bool:
    start = roles(list(record))["start"]
    return _is_time(str(list(record.values())[start.at]), start)


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each recording, channel and unit."""
    table = _table(source)
    if "text" not in table.cells:
        table.cells["text"] = table.cells["phone"]
    words = _words(source, table, options)
    keys = zip(*(table.column(role) for role in ("recording", "utterance", "channel", "kind")))
    groups: dict[tuple[str, str, str, str], list[int]] = {}
    for at, (recording, utterance, channel, kind) in enumerate(keys):
        utterance = "" if recording or utterance.isdigit() else utterance
        kind = _KINDS.get(kind.lower(), "")
        groups.setdefault((recording, utterance, channel, kind), []).append(at)
    ranks, languages = table.column("rank"), table.column("language")
    for (recording, utterance, channel, kind), rows in groups.items():
        others = [words[at] for at in rows if is_integer(ranks[at]) and int(ranks[at]) > 1]
        best = [words[at] for at in rows if not (is_integer(ranks[at]) and int(ranks[at]) > 1)]
        best = joined(best) if begin_with_spaces(best) else best
        for unit, said in _by_unit(table, rows, _with_alternatives(best, others) if others else best, kind):
            for turn in in_turns(said):
                yield Transcript(
                    recording=_MEDIA.sub("", recording) or None,
                    utterance=utterance or None,
                    channel=channel or "1",
                    unit=unit,
                    language=languages[rows[0]] or None,
                    words=turn,
                )


def _table(source: Source) -> _Table:
    rows: Iterator[tuple[int | str, Fields]]
    if records := _records(source):
        names = list({key: None for record in records if isinstance(record, dict) for key in record})[:200]
        rows = (_record_row(source, at, record, names) for at, record in enumerate(records, 1))
    elif header := _header(source):
        numbered = delimited.table_rows(source, header)
        names = next(numbered)[1]
        rows = ((line, _fitted(source, line, fields, names, header.delimiter)) for line, fields in numbered)
    else:
        names = _LABEL_COLUMNS if delimited.find_layout(source, _is_label) else []
        labels = ((line, fields) for line, fields in delimited.rows(source, _is_label) if fields[0] != "\\")
        rows = ((line, [*[*fields, ""][:2], " ".join(fields[2:])]) for line, fields in labels)
    found = roles(names)
    if "start" not in found or not {"text", "phone"} & set(found):
        raise source.error("there is no header that names a word and its start: begin with 'word,start,end'")
    table = _Table(names, found, {role: [] for role in found}, [])
    wanted = [(table.cells[role].append, column.at) for role, column in found.items()]
    for place, fields in rows:
        table.places.append(place)
        for append, at in wanted:
            append(intern(fields[at]))
    if _ends_in_totals(table):
        source.warn("the row of totals was skipped", table.places.pop())
        for cells in table.cells.values():
            cells.pop()
    return table


def _ends_in_totals(table: _Table) -> bool:
    """Say whether a spreadsheet's sums follow the rows. The word "total" may well be the last that was said."""
    if len(table.places) < 3 or not any(cells[-1].lower().rstrip("s:") == "total" for cells in table.cells.values()):
        return False
    *starts, last = map(to_seconds, table.cells["start"])
    return math.isclose(sum(starts), last, abs_tol=0.002) and sum(map(bool, starts)) > 1


def _record_row(source: Source, at: int, record: Any, names: Fields) -> tuple[str, Fields]:
    if not isinstance(record, dict):
        raise source.error('this is not an object such as {"word": "hello", "start": 0.5}: correct it', f"row {at}")
    values = map(record.get, names)
    return f"row {at}", [str(value).strip() if isinstance(value, str | int | float) else "" for value in values]


def _fitted(source: Source, line: int, fields: Fields, names: Fields, delimiter: str | None) -> Fields:
    """Return a row as wide as the header. Text in the last column may hold the delimiter unquoted."""
    last = len(names) - 1
    if not any(fields[last + 1 :]):
        return fields
    text = roles(names).get("text")
    if text is None or text.at != last or is_number(fields[last]):
        cause = f"the row has more cells than the header: put quotes around any text or number that holds {delimiter!r}"
        raise source.error(cause, line)
    return [*fields[:last], f"{delimiter} ".join(fields[last:])]


def _words(source: Source, table: _Table, options: ReadOptions) -> list[Word]:
    starts, ends = _times(source, table, options)
    scores = [
        values.score(source, cell, place) if cell and scored.lower() != "false" else None
        for cell, scored, place in zip(table.column("confidence"), table.column("scored"), table.places)
    ]
    spans = zip(table.column("text"), starts, ends)
    segments = 2 * sum(" " in text or (end or 0) - (start or 0) > _LONG for text, start, end in spans) > len(starts)
    timings = [_TIMINGS.get(cell, "estimated" if segments else "exact") for cell in table.column("timing")]
    rows = zip(table.column("text"), starts, ends, scores, table.column("speaker"), timings)
    words = [Word(text, start, end, score, who or None, (), timing) for text, start, end, score, who, timing in rows]
    if "no_speech" in table.cells:
        marks = zip(map(to_number, table.column("no_speech")), map(to_number, table.column("logprob")))
        words = [discounted(word) if is_silence(*mark) else word for word, mark in zip(words, marks)]
    return _with_leading_spaces(source, table, words)


def _with_leading_spaces(source: Source, table: _Table, words: list[Word]) -> list[Word]:
    """Put back the space before each text, if rows are pieces of words, as whisper.cpp's are with -ml 1."""
    if not _SPACED_CELL.search(source.head) or "text" not in table.columns or "rank" in table.cells:
        return words
    if not are_words(words):
        return words
    if records := _records(source):
        texts = [str(record.get(table.names[table.columns["text"].at])) for record in records]
        spaced = [text.startswith(" ") for text in texts]
    else:
        lines: dict[int | str, str] = dict(source.lines())
        rows = [(word.text, lines[place]) for word, place in zip(words, table.places)]
        spaced = [f'" {text}' in line for text, line in rows]
        if not any(spaced) and (header := _header(source)) and header.delimiter:
            spaced = _spaced_alone([line.split(header.delimiter) for _, line in rows], table.columns["text"].at)
    pieces = [word._replace(text=" " * space + word.text) for word, space in zip(words, spaced)]
    return pieces if begin_with_spaces(pieces) else words


def _spaced_alone(rows: list[Fields], column: int) -> list[bool]:
    """Say which unquoted cells of a column begin with a space. Where other cells do too, the spaces are only layout."""
    padded = any(
        cell.startswith(" " if at != column else "  ") for row in rows for at, cell in enumerate(row) if cell.strip()
    )
    return [not padded and len(row) > column and row[column].startswith(" ") for row in rows]


def _times(source: Source, table: _Table, options: ReadOptions) -> tuple[Times, Times]:
    """Return each row's start and end in seconds."""
    whisper = [name for name in map(plain, table.names) if name != "speaker"] == ["start", "end", "text"]
    second = "end" if "end" in table.columns or "duration" not in table.columns else "duration"
    units = {role: table.columns[role].unit if role in table.columns else None for role in ("start", second)}
    scales = {
        role: options.frame_shift if unit.startswith("frame") and options.frame_shift else UNITS[unit]
        for role, unit in units.items()
        if unit
    }
    grouped = has_thousands([cell for role in units for cell in table.column(role)], 0.001 in scales.values())
    rate = frame_rate_of(cell for role in units for cell in table.column(role) if len(cell) > 9)
    starts, ends = (parse_times(source, table.column(role), table.places, role, grouped, rate) for role in units)
    if scales or any(":" in cell or ";" in cell for cell in table.column("start")):
        usual = next(iter(scales.values()), 1.0)
    else:
        origins: Times = starts if second == "end" else [0.0] * len(ends)
        usual = guess_scale(source, origins, ends, table.column("text"), whisper)
    starts, ends = (
        [None if time is None else round(time * scale, 9) for time in times] if scale != 1 else times
        for times, scale in ((starts, scales.get("start", usual)), (ends, scales.get(second, usual)))
    )
    if second == "duration":
        ends = [None if start is None or length is None else start + length for start, length in zip(starts, ends)]
    return starts, ends


def _by_unit(table: _Table, rows: list[int], words: list[Word], kind: str) -> Iterator[tuple[Unit, list[Word]]]:
    """Say what some rows are. With columns of both, a row is a phone, and the rows of one word are joined."""
    phones = [table.cells["phone"][at] for at in rows] if "phone" in table.cells else []
    if "text" not in table.columns or kind == "phone":
        yield "phone", words
    elif len(words) == len(rows) and any(phones) and not any(" " in phone or len(phone) > 6 for phone in phones):
        yield "phone", [word._replace(text=phone) for word, phone in zip(words, phones)]
        runs = [list(run) for _, run in groupby(words, lambda word: (word.text, word.speaker))]
        yield "word", [run[0]._replace(end=run[-1].end) for run in runs]
    else:
        yield "word" if kind else guess_unit({word.text for word in words}), words


def _with_alternatives(best: list[Word], others: list[Word]) -> list[Word]:
    """Put each lower-ranked word in the slot that it overlaps most or, if it overlaps none, in an empty one."""
    slots = sorted((word for word in best if word.start is not None), key=lambda word: word.start or 0.0)
    starts = [word.start or 0.0 for word in slots]
    added: dict[int, list[Alternative]] = {}
    alone = []
    for other in others:
        start, end = other.start or 0.0, other.end or other.start or 0.0
        alternative = Alternative(other.text, other.confidence or 0.0)
        near = bisect_right(starts, start)
        overlaps = {
            at: min(end, slots[at].end or starts[at]) - max(start, starts[at])
            for at in range(max(near - 2, 0), min(near + 8, len(slots)))
        }
        at = max(overlaps, key=overlaps.__getitem__, default=-1)
        if at >= 0 and (overlaps[at] > 0 or starts[at] == start):
            added.setdefault(id(slots[at]), []).append(alternative)
        else:
            alone.append(other._replace(text="", confidence=1 - alternative.confidence, alternatives=(alternative,)))
    return [word._replace(alternatives=tuple(added.get(id(word), ()))) for word in best] + alone
