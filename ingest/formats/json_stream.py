"""The JSON values in a file: one, one to a line, or one after another."""

from __future__ import annotations

import json
import re
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import orjson

from saidwhen.core.errors import InputError, UnknownFormatError
from saidwhen.core.textio.files import plain_text
from saidwhen.core.textio.source import Source

MAX_NESTING = 100

# What stands between values: Vosk's log, the framing of server-sent events, comments and Markdown's fences.
_BETWEEN = r"(?:\s|(?:LOG \(|WARNING \(|event:|//|```)[^\n]*|data: ?(?:\[DONE\])?)*+"
_GAP = re.compile(rf"{_BETWEEN},?{_BETWEEN}")
_OPENING = re.compile(rf'{_BETWEEN}(?=\{{\s*["}}]|"\[?\{{\\|\[\s*(?:\{{\s*["}}]|\[\s*[\[{{"]|"|\]\s*\Z))')
_OF_SPEECH = re.compile(r'"(?:text|words?|transcri\w+|results?|segments|\w*phrases|monologues|metadata)"', re.I)
_DECIMAL_COMMA = re.compile(r'("(?:conf|confidence|start|end)" ?: ?-?\d+),(?=\d)')  # Vosk follows the locale.
_SPLIT_CHARACTER = re.compile(r'" ?[\udc80-\udcbf]')  # A text that begins inside a character of UTF-8.
_LAST_BIT = re.compile(r"[\w\\.+-]{0,6}\s*")  # What may be left of a value that was cut.
_HALF = re.compile(r"\\ud[89a-f]", re.I)  # Of a surrogate pair. One without its other half is no character.
_ESCAPE = re.compile(r"\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w|(\\ud[89a-f]\w\w)", re.I)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_BEGINNINGS = (b"{", b"[", b'"{', b'"[', b"LOG", b"WARN", b"event", b"data", b"//", b"```")
_HEAD = 20_000
_DECODER = json.JSONDecoder(strict=False)

_parsed: WeakKeyDictionary[Source, list[Any]] = WeakKeyDictionary()


def documents(source: Source) -> list[Any]:
    """Return the file's JSON values, parsed once: none if it does not begin like JSON, an error if it is broken."""
    if source not in _parsed:
        _parsed[source] = _parse(source)
    return _parsed[source]


def _parse(source: Source) -> list[Any]:
    if not any(bracket in source.data[:_HEAD] for bracket in (b"{", b"[")) or _begins_otherwise(source.data[:200]):
        return []
    text = _split_characters(source) or source.text
    opening = _OPENING.match(text)
    if not opening:
        return []
    if _nesting(text) > MAX_NESTING:
        raise _broken(source, text, f"the JSON is nested more than {MAX_NESTING} deep, which no transcript is")
    try:
        return [orjson.loads(text)]
    except orjson.JSONDecodeError:
        text = _ESCAPE.sub(lambda match: r"\ufffd" if match[1] else match[0], text) if _HALF.search(text) else text
        return _parse_leniently(source, _DECIMAL_COMMA.sub(r"\1.", text), opening.end())


def _begins_otherwise(head: bytes) -> bool:
    """Say whether a file begins as no JSON does in any encoding, to spare decoding it."""
    first = head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return bool(first) and not first.replace(b"\0", b"").startswith(_BEGINNINGS)


def _split_characters(source: Source) -> str | None:
    """Decode whisper.cpp's output, whose tokens may each hold part of a character. Such bytes become surrogates."""
    head = source.data[:_HEAD]
    if b'"transcription"' not in head or b'"offsets"' not in head or source.encoding not in (None, "utf-8", "utf8"):
        return None
    text = source.data.decode("utf-8-sig", "surrogateescape")
    return plain_text(text) if _SPLIT_CHARACTER.search(text) else None


def _nesting(text: str) -> int:
    """Return how deep the brackets outside strings go.

    >>> _nesting('{"a": ["[[[", {}]}')
    3
    """
    data = text.encode("ascii", "ignore").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(data.translate(None, _NOT_STRUCTURE).replace(b'""', b""), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int((opens.astype(np.int8) * 2 - 1).cumsum(dtype=np.int32).max(initial=0))


def _parse_leniently(source: Source, text: str, at: int) -> list[Any]:
    """Take several values, and NaN and raw control characters, all of which recognisers write."""
    values = []
    while at < len(text):
        try:
            value, at = _DECODER.raw_decode(text, at)
        except json.JSONDecodeError as error:
            if error.msg.startswith("Unterminated") or _LAST_BIT.fullmatch(text, error.pos):
                cause = "the JSON stops short, so the file is incomplete: fetch or write it again"
                raise _broken(source, text, cause, text.rstrip().count("\n") + 1) from error
            cause = (
                f"the JSON is broken at column {error.colno} ({error.msg.lower()}): correct it or fetch the file again"
            )
            raise _broken(source, text, cause, error.lineno) from error
        except (ValueError, RecursionError) as error:
            raise _broken(source, text, "the JSON holds a value too long or too deep to read") from error
        values.append(value)
        gap = _GAP.match(text, at)
        at = gap.end() if gap else at
    return values


def _broken(source: Source, text: str, cause: str, line: int | None = None) -> InputError:
    """Refuse a broken transcript, but let a folder's other JSON, such as settings with comments, be skipped."""
    kind = InputError if _OF_SPEECH.search(text) else UnknownFormatError
    return kind(source.name, cause, line)
