"""NIST's rich transcription time marks.

A line is `type recording channel start duration word subtype speaker confidence`, with `<NA>` for what it lacks. Only
those of type `LEXEME` are words.
"""

from __future__ import annotations

from collections.abc import Iterator
from sys import intern

from saidwhen.core.errors import UnknownFormatError
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio import delimited, values
from saidwhen.core.textio.delimited import Fields, Row
from saidwhen.core.textio.source import Source, quoted
from saidwhen.ingest.formats.ctm import certain
from saidwhen.ingest.formats.speaker_turns import in_turns
from saidwhen.ingest.options import ReadOptions

NAME = "rttm"

_TYPES = frozenset(
    {"LEXEME", "NON-LEX", "NON-SPEECH", "SPEAKER", "SPKR-INFO", "SEGMENT", "NOSCORE", "NO_RT_METADATA"}
    | {"FILLER", "EDIT", "IP", "SU", "CB", "A/P"}
)


def _fits(fields: Fields) -> bool:
    timed = len(fields) >= 6 and all(values.is_number(field) or field.upper() == "<NA>" for field in fields[3:5])
    return timed and len(fields) <= 10 and fields[0].upper() in _TYPES


def detect(source: Source) -> bool:
    """Say whether the lines begin with RTTM's types."""
    return any(line[:2].upper() in ("LE", "SP", '"L', '"S') for line in source.first_lines) and bool(
        delimited.find_layout(source, _fits)
    )


def names(source: Source) -> set[str]:
    """Return the recordings that have words."""
    return {fields[1] for _, fields in _lexemes(source)}


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each recording and channel."""
    channels: dict[tuple[str, str], list[Word]] = {}
    for line, fields in _lexemes(source):
        text, _, speaker, confidence = [
            *("" if field.upper() == "<NA>" else field for field in fields[5:9]),
            *[""] * 3,
        ][:4]
        start, length = (
            values.optional_seconds(source, field.rstrip("*"), what, line)
            for field, what in zip(fields[3:5], ("start", "duration"))
        )
        end = None if start is None or length is None else start + length
        score = values.score(source, confidence, line) if confidence else None
        word = Word(intern(certain(text)), start, end, score, intern(speaker) or None)
        channels.setdefault((fields[1], fields[2]), []).append(word)
    for (recording, channel), words in channels.items():
        for turn in in_turns(words):
            yield Transcript(recording=recording, channel="1" if channel == "<NA>" else channel, words=turn)


def _lexemes(source: Source) -> Iterator[Row]:
    found = False
    for line, fields in delimited.rows(source, _fits):
        kind = fields[0].upper()
        if kind not in _TYPES:
            raise source.error(
                f"{quoted(fields[0])} is not a type of RTTM line, such as LEXEME: correct the line", line
            )
        if kind == "LEXEME":
            if len(fields) < 6:
                raise source.error("the line is cut short of 'LEXEME recording channel start duration word'", line)
            found = True
            yield line, fields
    if not found:
        raise UnknownFormatError(source.name, "this RTTM says who spoke but has no words (LEXEME): load a transcript")
