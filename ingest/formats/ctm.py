"""NIST's time-marked conversation files, of words or phones.

A line is `recording channel start duration word [confidence [type [speaker]]]`, and `;;` begins a comment. Between
`<ALT_BEGIN>` and `<ALT_END>`, `<ALT>` parts alternatives, of which `@` is the empty one.
"""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, islice
from sys import intern

import numpy as np

from saidwhen.core.limits import LATEST
from saidwhen.core.speech import Alternative, Transcript, Unit, Word, WordColumns, texts_of
from saidwhen.core.textio import delimited, values
from saidwhen.core.textio.delimited import Fields
from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import ABSENT, is_integer, is_number
from saidwhen.ingest.formats.speaker_turns import in_turns
from saidwhen.ingest.formats.unit_detection import guess_unit, is_too_fast, odd_rate
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.sidecars import read_symbols

NAME = "ctm"

_Channels = dict[tuple[str, str], Sequence[Word]]
_BLOCK_MARKS = ("<ALT_BEGIN>", "<ALT>", "<ALT_END>")
_SPECIAL = re.compile(r"\s(?:[;#(@]|<alt)", re.I)
_CHANNEL = re.compile(r"[A-Z]|\d")
_DECIMAL = re.compile(r"\d++\.\d++")
_NOT_SPEECH = frozenset({"non-lex", "noscore", "non-speech"})
_ENOUGH = 50  # words, to say anything of their durations
_MEASURED = 500


def _with_whole_name(fields: Fields) -> Fields:
    """Join a recording's name that has spaces, as those taken from files do."""
    for at in range(2, min(len(fields) - 3, 12)):
        if _CHANNEL.fullmatch(fields[at]) and all(map(_DECIMAL.fullmatch, fields[at + 1 : at + 3])):
            return [" ".join(fields[:at]), *fields[at:]]
    return fields


def _rows(source: Source) -> Iterator[delimited.Row]:
    return ((line, _with_whole_name(fields)) for line, fields in delimited.rows(source, _fits))


def _fits(fields: Fields) -> bool:
    fields = _with_whole_name(fields)
    if not 5 <= len(fields) <= 10 or not all(is_number(field) or field in ("*", "NA") for field in fields[2:4]):
        return False
    return len(fields) == 5 or is_number(fields[5].rstrip("%")) or fields[5].lower() in ABSENT


def detect(source: Source) -> bool:
    """Say whether the lines have a CTM's shape, and are not the segments, hits or numbers that share it."""
    layout = delimited.find_layout(source, _fits)
    if layout is None:
        return False
    rows = list(map(_with_whole_name, layout.sample))
    if all(_DECIMAL.fullmatch(row[1]) for row in rows):
        return False
    if all(is_number(row[4]) for row in rows) and (
        not all(is_integer(row[4]) for row in rows) or all(is_integer(row[2] + row[3]) for row in rows)
    ):
        return False
    segments = all(len(row) == 5 and row[4] in "AB012" and len(row[1]) > 2 for row in rows)
    return not (segments and len({row[0] for row in rows}) == len(rows))


def names(source: Source) -> set[str]:
    """Return the recordings in a file."""
    recordings: set[str] = set()
    for _, block in source.blocks():
        found = _plain_columns(_sample(block))
        if found is None or not all(map(is_number, {found[2][0], *chain(*found[5:])})):
            return {fields[0] for _, fields in _rows(source)}
        recordings.update(found[0])
    return recordings


def _sample(block: str) -> str:
    """Return some lines or, if all begin with the same recording and channel, only the first few."""
    lines = block.strip().split("\n", _ENOUGH)
    opening = "\n" + " ".join(lines[0].split(" ", 2)[:2]) + " "
    return "\n".join(lines[:_ENOUGH]) if block.count(opening) == block.strip().count("\n") else block


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each recording and channel."""
    channels = _plain_channels(source) or _channels(source)
    labels = set(chain.from_iterable(map(texts_of, channels.values())))
    numbered = bool(labels) and all(map(is_integer, labels))
    if numbered and options.symbols is not None:
        labels = _look_up(source, channels, read_symbols(options.symbols, options.encoding))
        numbered = False
    unit = _unit(source, channels, labels, numbered, options)
    for (recording, channel), words in channels.items():
        in_order = isinstance(words, WordColumns) and bool((np.diff(words.start) >= 0).all())
        for turn in [words] if in_order else in_turns(list(words)):
            yield Transcript(recording=recording, channel=channel, unit=unit, words=turn)


def _has_special_lines(block: str) -> bool:
    return "\0" in block or (any(mark in block for mark in ";#(@<") and _SPECIAL.search("\n" + block) is not None)


def _one_channel(block: str) -> tuple[tuple[str, str], WordColumns] | None:
    """Read plain lines that all begin with one recording and channel, with no string made for any number."""
    text = "\n" + block.strip()
    fields = text[1:].partition("\n")[0].split()
    if len(fields) not in (5, 6) or _has_special_lines(block):
        return None
    lines = text.split(f"\n{fields[0]} {fields[1]} ")[1:]
    if len(lines) != text.count("\n"):
        return None
    try:
        table = np.loadtxt(lines, "f8,f8,O" + ",f8" * (len(fields) - 5), comments=None, ndmin=1)
    except ValueError:
        return None
    start, length, texts, *score = (table[name].copy() for name in table.dtype.names or ())
    if len(table) != len(lines) or not np.abs(start).max() + np.abs(length).max() <= LATEST:
        return None
    return (fields[0], fields[1]), WordColumns(list(map(intern, texts.tolist())), start, start + length, *score)


def _plain_columns(block: str) -> list[Fields] | None:
    """Return the columns of some lines if all have five fields or all six, and none is a comment or special."""
    if _has_special_lines(block):
        return None
    fields = (block.strip() + "\n").replace("\n", " \0 ").split()
    width, lines = fields.index("\0"), fields.count("\0")
    if width not in (5, 6) or len(fields) != (width + 1) * lines or fields[width :: width + 1].count("\0") != lines:
        return None
    return [fields[at :: width + 1] for at in range(width)]


def _plain_channels(source: Source) -> _Channels | None:
    """Read a file whose lines need no care, as most do not, a column at a time."""
    runs: dict[tuple[str, str], list[WordColumns]] = {}
    for _, block in source.blocks():
        if (alone := _one_channel(block)) is not None:
            runs.setdefault(alone[0], []).append(alone[1])
            continue
        if (found := _plain_columns(block)) is None:
            return None
        recordings, sides, starts, lengths, texts, *scores = found
        try:
            start, length, *score = (np.array(column, float) for column in (starts, lengths, *scores))
        except ValueError:
            return None
        if not np.abs(start).max() + np.abs(length).max() <= LATEST:
            return None
        words = WordColumns(list(map(intern, texts)), start, start + length, *score)
        at = 0
        for key, run in groupby(zip(recordings, sides)):
            runs.setdefault(key, []).append(words[at : (at := at + len(list(run)))])
    return {key: _joined(parts) for key, parts in runs.items()}


def _joined(parts: list[WordColumns]) -> Sequence[Word]:
    scores = [part.confidence for part in parts if part.confidence is not None]
    if 0 < len(scores) < len(parts):
        return list(chain.from_iterable(parts))
    return WordColumns(
        list(chain.from_iterable(part.text for part in parts)),
        np.concatenate([part.start for part in parts]),
        np.concatenate([part.end for part in parts]),
        np.concatenate(scores) if scores else None,
    )


def _channels(source: Source) -> _Channels:
    channels: dict[tuple[str, str], list[Word]] = {}
    rows, width = _rows(source), 0
    for line, fields in rows:
        if width == 6 and len(fields) == 5 and _DECIMAL.fullmatch(fields[4]) and float(fields[4]) <= 1:
            source.warn("the line has a confidence but no word, so it was skipped", line)
            continue
        width = len(fields)
        opens = len(fields) > 4 and fields[4].upper() == _BLOCK_MARKS[0]
        if (word := _slot(source, line, rows) if opens else _word(source, line, fields)) is not None:
            channels.setdefault((fields[0], fields[1]), []).append(word)
    return {**channels}


def _word(source: Source, line: int, fields: Fields) -> Word | None:
    if len(fields) < 5:
        cause = (
            "a CTM line is 'recording channel start duration word [confidence]', and this one is cut short: correct it"
        )
        raise source.error(cause, line)
    text, confidence, kind, speaker = [*fields[4:8], "", "", ""][:4]
    if text.upper() in _BLOCK_MARKS:
        raise source.error(f"{quoted(text)} is out of place: alternatives lie between <ALT_BEGIN> and <ALT_END>", line)
    if text == "@" or kind.lower() in _NOT_SPEECH:
        return None
    start = values.optional_seconds(source, fields[2], "start", line)
    length = values.optional_seconds(source, fields[3], "duration", line)
    end = None if start is None or length is None else start + length
    who = None if speaker.lower() in ABSENT or speaker.lower() in ("unknown", "unknow") else intern(speaker)
    return Word(intern(certain(text)), start, end, values.score(source, confidence, line), who)


def certain(text: str) -> str:
    """Return a word without the parentheses by which NIST marks it as optional."""
    return text[1:-1] if len(text) > 2 and text[0] == "(" and text[-1] == ")" and text[1] != "(" else text


def _slot(source: Source, opened: int, rows: Iterator[delimited.Row]) -> Word | None:
    """Read a block of alternatives as one slot. They share its probability, by their confidences if they have any."""
    branches: list[list[Word]] = [[]]
    for line, fields in rows:
        mark = fields[4].upper() if len(fields) > 4 else ""
        if mark == "<ALT_END>":
            break
        if mark == "<ALT>":
            branches.append([])
        elif (word := _word(source, line, fields)) is not None:
            branches[-1].append(word)
    else:
        raise source.error("<ALT_BEGIN> has no <ALT_END>, so the file is incomplete: write it again", opened)
    if not any(branches):
        return None
    scores = [min((1.0 if w.confidence is None else w.confidence for w in branch), default=1.0) for branch in branches]
    scores = [score if 0 <= score <= 1 else 1.0 for score in scores]
    total = max(sum(scores), 1.0)
    order = sorted(range(len(branches)), key=lambda at: (not branches[at], -scores[at]))
    first, *others = (Alternative(" ".join(word.text for word in branches[at]), scores[at] / total) for at in order)
    best = branches[order[0]]
    return Word(first.text, best[0].start, best[-1].end, first.confidence, best[0].speaker, tuple(others))


def _look_up(source: Source, channels: _Channels, symbols: dict[int, str]) -> set[str]:
    """Replace ids by their symbols, and return those."""
    try:
        for key, words in channels.items():
            channels[key] = [Word(text, *word[1:]) for word in words if (text := symbols[int(word.text)])]
    except KeyError as error:
        raise source.error(f"the id {error} is not in the symbol table: give this file's own as --symbols") from error
    return {word.text for words in channels.values() for word in words}


def _unit(source: Source, channels: _Channels, labels: set[str], numbered: bool, options: ReadOptions) -> Unit:
    """Tell words from phones, and warn of labels or times that cannot be what was meant."""
    words = islice(chain.from_iterable(words[:_MEASURED] for words in channels.values()), _MEASURED)
    lengths = [word.end - word.start for word in words if word.start is not None and word.end is not None]
    usual = statistics.median(lengths) if len(lengths) >= _ENOUGH else None
    unit = options.unit or guess_unit(labels, usual)
    if numbered:
        if options.unit is None and usual is not None and usual < 0.15 and max(map(int, labels)) < 1000:
            unit = "phone"
        table = "phones.txt" if unit == "phone" else "words.txt"
        source.warn(f"every {unit} is a number: if these are ids, give the recogniser's {table} as --symbols")
    elif usual is not None and is_too_fast(rate := odd_rate(len(lengths), sum(lengths), unit), unit):
        source.warn(
            f"the times imply {rate:.0f} {unit}s a second, which nobody says: if a Kaldi chain model made this file, "
            "write it again with --frame-shift=0.03" + ("; if these are phones, give --unit phone" * (unit == "word"))
        )
    return unit
