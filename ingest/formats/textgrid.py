"""Praat's TextGrids, long or short.

Both forms are the same series of strings and numbers, to which the long one adds names.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from saidwhen.core.limits import LATEST
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import to_number
from saidwhen.ingest.formats.tiers import Tier, named_tier, tier_transcripts
from saidwhen.ingest.options import ReadOptions

NAME = "textgrid"

_VALUE = re.compile(r'"((?:[^"]++|"")*+)("?)|(?<![^\s=])([-+]?(?:[.\d][-+.,\de]*+|nan))(?![^\s!])|![^\n]*+', re.I)
_OPENING = re.compile(r'file\s+type\s*=\s*"ootextfile[^"]*"\s*(?:object\s+class\s*=\s*)?"textgrid', re.I)
_UNREADABLE = (b"ooBinaryFile\x08TextGrid", b'"Praat chronological TextGrid')


class _Values:
    """The strings and numbers of a file, in order. `next` is None at the end."""

    def __init__(self, source: Source) -> None:
        self._source = source
        opening = _OPENING.search(source.text, 0, 2**14)
        self._matches = _VALUE.finditer(source.text, source.text.find('"', opening.end()) + 1 if opening else 0)
        self._advance()

    def _advance(self) -> None:
        self.next = next((found for found in self._matches if found.lastindex), None)

    def error(self, wanted: str) -> Exception:
        text = self._source.text
        if self.next is None or self.next[2] == "":
            at = self.next.start() if self.next else len(text.rstrip())
            cause = "the TextGrid stops short, so it is incomplete: save it again"
        else:
            at, cause = self.next.start(), f"{quoted(self.next[0])} stands where {wanted} should: correct the line"
        return self._source.error(cause, text.count("\n", 0, at) + 1)

    def at_number(self) -> bool:
        return self.next is not None and self.next[3] is not None

    def number(self, most: float = LATEST) -> float:
        if self.next is None or self.next[3] is None or not abs(value := to_number(self.next[3])) <= most:
            raise self.error("a time in seconds" if most == LATEST else "a count")
        self._advance()
        return value + 0.0

    def string(self) -> str:
        if self.next is None or not self.next[2]:
            raise self.error("a text in quotes")
        value = self.next[1].replace('""', '"')
        self._advance()
        return value


def detect(source: Source) -> bool:
    """Say whether the file opens as a TextGrid."""
    return source.data.startswith(_UNREADABLE) or bool(_OPENING.search("\n".join(source.first_lines[:5])))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words, and the phones if there are any."""
    if source.data.startswith(_UNREADABLE):
        raise source.error("binary and chronological TextGrids are not read: in Praat, use 'Save as text file'")
    values = _Values(source)
    _, duration = values.number(), values.number()
    count = values.number(1e9) if values.next else 0
    tiers: list[Tier] = []
    while values.next is not None or len(tiers) < count:
        tiers.append(_tier(values))
    return tier_transcripts(source, tiers, options.unit, duration if duration > 0 else None)


def _tier(values: _Values) -> Tier:
    """Read a tier. One of points has no words."""
    if values.next is None or (values.next[1] or "").lower() not in ("intervaltier", "texttier"):
        raise values.error('"IntervalTier" or "TextTier"')
    intervals, name = values.string().lower() == "intervaltier", values.string()
    _, _, count = values.number(), values.number(), values.number(1e9)
    words, seen = [], 0
    while values.at_number() or (seen < count and values.next is None):
        start, end, text = values.number(), values.number() if intervals else None, values.string().strip()
        seen += 1
        if intervals and text:
            words.append(Word(text, start, end))
    return named_tier(name, words)
