"""Pieces of words, as most recognisers write them: a piece that begins with no space continues the word before it."""

from __future__ import annotations

import codecs
import re
from statistics import fmean, median

from saidwhen.core.speech import Word

# Thai, Lao, Myanmar, Khmer, Japanese and Chinese have no spaces, so there each piece keeps its own time.
UNSPACED = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\U00020000-\U0003ffff]")
_SPECIAL = re.compile(r"\[_[A-Z]+_\w*\]|<\|[^|]*\|>")
_LONGEST_USUAL_WORD = 1.5
# Byte-level tokenisers write a byte as its letter in Latin-1. The 68 that have none take the letters from U+0100 on,
# so that a space is `Ġ`. No text has a control character but the tab and the line end.
_UNPRINTABLE = [*range(0x21), *range(0x7F, 0xA1), 0xAD]
_BYTES = {chr(byte): byte for byte in range(256) if byte not in _UNPRINTABLE}
_BYTES |= {chr(0x100 + at): byte for at, byte in enumerate(_UNPRINTABLE) if byte > 0x7F or chr(byte) in " \t\n"}


def is_special(token: str) -> bool:
    """Say whether a token is one of the model's own, such as `[_BEG_]`, `[_TT_525]` or `<|endoftext|>`."""
    return _SPECIAL.fullmatch(token.strip()) is not None


def begin_with_spaces(pieces: list[Word]) -> bool:
    """Say whether these pieces mark the starts of words with spaces, which some programs strip."""
    return sum(piece.text.startswith(" ") for piece in pieces) * 3 > len(pieces)


def are_words(segments: list[Word]) -> bool:
    """Say whether a file was written with a segment for each word, so that its times are no estimates."""
    if len(segments) < 2 or any(len(segment.text.split()) > 1 for segment in segments):
        return False
    return median((segment.end or 0) - (segment.start or 0) for segment in segments) <= _LONGEST_USUAL_WORD


def merged(pieces: list[Word]) -> Word:
    """Return pieces as one word. Its confidence is their mean, as in Whisper; punctuation counts for nothing."""
    text = "".join(piece.text for piece in pieces)
    spoken = [piece for piece in pieces if not piece.text.isascii() or any(map(str.isalnum, piece.text))] or pieces
    scores = [piece.confidence for piece in spoken if piece.confidence is not None]
    first = spoken[0]
    confidence = fmean(min(max(score, -1e9), 1e9) for score in scores) if scores else None
    return Word(text, first.start, spoken[-1].end, confidence, first.speaker, (), first.timing)


def joined(pieces: list[Word]) -> list[Word]:
    """Return whole words, without the spaces around them.

    >>> [word.text for word in joined([Word(" L"), Word("'esquelet"), Word(","), Word(" 東"), Word("京"), Word("。")])]
    ["L'esquelet,", '東', '京。']
    """
    groups: list[list[Word]] = []
    for piece in pieces:
        if not piece.text:
            continue
        if groups and _continues(groups[-1][-1].text[-1], piece.text[0]):
            groups[-1].append(piece)
        else:
            groups.append([piece])
    words = (group[0] if len(group) == 1 else merged(group) for group in groups)
    return [Word(text, *word[1:]) for word in words if (text := word.text.strip())]


def with_spaces(pieces: list[Word]) -> list[Word]:
    """Return pieces with a space for SentencePiece's mark of the start of a word."""
    return [piece._replace(text=_closed_up(piece.text, "▁").replace("▁", " ")) for piece in pieces]


def from_byte_level(pieces: list[Word]) -> list[Word] | None:
    """Return the pieces of a tokeniser such as Whisper's as text, or None if they are words, as in Maltese.

    >>> [piece.text for piece in from_byte_level([Word("Ġdas"), Word("ĠÃ"), Word("ĸl")])]
    [' das', ' ', 'Öl']
    """
    marked = sum(piece.text.startswith("Ġ") for piece in pieces)
    if 10 * marked <= len(pieces) or sum(piece.text.count("Ġ") for piece in pieces) < 2:
        return None
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        return [
            piece._replace(text=decoder.decode(bytes(_BYTES[letter] for letter in _closed_up(piece.text, "Ġ"))))
            for piece in pieces
            if not is_special(piece.text)
        ]
    except (KeyError, UnicodeDecodeError):
        return None


def _closed_up(text: str, mark: str) -> str:
    """Take out the spaces of a phrase whose words begin with a mark, since they only part its pieces."""
    return text.replace(" ", "") if mark in text else text


def _continues(last: str, first: str) -> bool:
    if first.isspace() or last.isspace():
        return False
    return not first.isalnum() or not (UNSPACED.match(first) or UNSPACED.match(last))
