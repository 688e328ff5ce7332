"""Praat's TextGrids, long or short.

Both forms are the same series of strings and numbers, to which the long one adds names. An interval tier holds phones
or words if its name says so, with any rest of the name as the speaker (`Ann - words`). With no tier of words, the
other tiers are taken as what the speakers that they are named after said.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from saidwhen.core.limits import LATEST
from saidwhen.core.speech import Transcript, Unit, Word
from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import to_number
from saidwhen.ingest.formats.speaker_turns import in_turns
from saidwhen.ingest.formats.unit_detection import guess_unit
from saidwhen.ingest.options import ReadOptions

NAME = "textgrid"

_VALUE = re.compile(r'"((?:[^"]++|"")*+)("?)|(?<![^\s=])([-+]?(?:[.\d][-+.,\de]*+|nan))(?![^\s!])|![^\n]*+', re.I)
_OPENING = re.compile(r'file\s+type\s*=\s*"ootextfile[^"]*"\s*(?:object\s+class\s*=\s*)?"textgrid', re.I)
_UNREADABLE = (b"ooBinaryFile\x08TextGrid", b'"Praat chronological TextGrid')
_KINDS = {
    "other": r"notes?|comments?|syll\w*|tones?|pitch|breaks?|misc|translations?|gloss\w*|pos|lemmas?|kan|mas|noises?"
    r"|events?|silences?|vad|stress|^speakers?$|^turns?$",
    "word": r"words?|wrd|ort|tokens?|tokensalign|mots?|wort|wörter|palabras?|woorden",
    "phone": r"phones?|phonemes?|phonetic|phon|phn|phonalign|segments?|mau|ipa|arpabet",
    "text": r"texts?|transcri\w+|utterances?|utts?|sentences?|phrases?|ortho\w*|speech|ipus?|trn|default",
}
_PATTERNS = {kind: re.compile(rf"(?<![^\W_])(?:{names})(?![^\W\d_])", re.I) for kind, names in _KINDS.items()}
_PAUSES = frozenset({"sp", "sil", "spn", "<p:>", "_", "#"})


class _Tier(NamedTuple):
    name: str
    kind: str
    words: list[Word]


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
            at, cause = self.next.start(), f"{quoted(self.next[0])} stands where {wanted} should: mend the line"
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
    tiers: list[_Tier] = []
    while values.next is not None or len(tiers) < count:
        tiers.append(_tier(values))
    tiers = [tier for tier in tiers if tier.words]
    chosen: dict[Unit, list[_Tier]] = {"word": _of_kind(tiers, "word", "text"), "phone": _of_kind(tiers, "phone")}
    if options.unit is not None and all(chosen.values()):
        chosen = {options.unit: chosen[options.unit]}
    used = {id(tier) for some in chosen.values() for tier in some}
    if unused := [quoted(tier.name) for tier in tiers if id(tier) not in used]:
        source.warn(f"these tiers were left out: {', '.join(unused[:10])}; a tier of words has 'words' in its name")
    for unit, some in chosen.items():
        words = [word for tier in some for word in tier.words if unit == "phone" or word.text not in _PAUSES]
        for turn in in_turns(words):
            yield Transcript(unit=unit, duration=duration if duration > 0 else None, words=turn)


def _tier(values: _Values) -> _Tier:
    """Read a tier. One of points has no words."""
    if values.next is None or (values.next[1] or "").lower() not in ("intervaltier", "texttier"):
        raise values.error('"IntervalTier" or "TextTier"')
    intervals, name = values.string().lower() == "intervaltier", values.string()
    _, _, count = values.number(), values.number(), values.number(1e9)
    kind = next((kind for kind, pattern in _PATTERNS.items() if pattern.search(name)), "text")
    rest = "" if name.upper() == "ORT-MAU" else _PATTERNS[kind].sub("", name)
    speaker = rest.strip(" -_:.@/()[]") or None
    words, seen = [], 0
    while values.at_number() or (seen < count and values.next is None):
        start, end, text = values.number(), values.number() if intervals else None, values.string().strip()
        seen += 1
        if intervals and text:
            words.append(Word(text, start, end, None, speaker))
    if kind == "text" and guess_unit({word.text for word in words}) == "phone":
        return _Tier(name, "phone", [word._replace(speaker=None) for word in words])
    if kind == "phone" and 2 * sum(" " in word.text for word in words) > len(words):
        kind = "text"
    return _Tier(name, kind, words)


def _of_kind(tiers: list[_Tier], *kinds: str) -> list[_Tier]:
    """Return one tier for each speaker, of the first of some kinds that the file has."""
    for kind in kinds:
        by_speaker = {tier.words[0].speaker: tier for tier in reversed(tiers) if tier.kind == kind}
        if by_speaker:
            return list(reversed(by_speaker.values()))
    return []
