"""One written token as the units that are said. These rules are part of the stored format."""

import re

from saidwhen.language.text.characters import fold, is_mark, is_unspaced
from saidwhen.language.text.numbers.english_words import Words

#: A longer word is cut to this many characters, in files and in queries alike.
MAX_UNIT = 100

_ABBREVIATIONS = {
    **{"mr": ("mister",), "mrs": ("missus",), "dr": ("doctor",), "prof": ("professor",), "jr": ("junior",)},
    **{"vs": ("versus",), "etc": ("et", "cetera"), "etcetera": ("et", "cetera"), "ok": ("okay",)},
}
_INITIALS = r"\b[a-z]{1,2}&[a-z]{1,2}\b"
_ELIDED = "l|d|j|m|n|s|t|c|qu|jusqu|lorsqu|puisqu|quelqu|un|dell|dall|nell|sull|all|quest|quell"
_ELISION = rf"\b({_ELIDED})'(?=[aeiouh]\w\w)"
_ROMANCE_ELISION = rf"\b({_ELIDED})'(?=\w)"
_PLAIN = re.compile("[a-z' -]*")
_ASCII_WORD = re.compile(r"[a-z0-9]+(?:'[a-z]+)*")


def spoken_units(token: str, language: str) -> Words:
    """Return the units of a token that holds no marker.

    >>> spoken_units("Q3,", "en"), spoken_units("R&D", "en"), spoken_units("L'esquelet", "ca")
    (('q', 'three'), ('r', 'and', 'd'), ('l', 'esquelet'))
    """
    text = fold(token, keep_accents=language == "vi").strip(' ,?!"').removesuffix(".")
    if text.isascii() and text.removesuffix("'s").isalpha() and len(text) <= MAX_UNIT:
        return (language == "en" and _ABBREVIATIONS.get(text)) or (text,)
    text = re.sub(_ROMANCE_ELISION if language in ("fr", "it", "ca", "oc") else _ELISION, r"\1 ", text)
    text = re.sub(_INITIALS, lambda match: " ".join(match[0]), text).replace(".'s", "'s")
    if not _PLAIN.fullmatch(text):
        # These are slow to import, and most queries need neither.
        from saidwhen.language.text.numbers import cldr, english_numerals

        text = english_numerals.in_words(text) if language == "en" else cldr.spell_out(text, language)
        text = fold(text, keep_accents=language == "vi")
    words = _ASCII_WORD.findall(text) if text.isascii() else _words(text)
    if language == "en":
        words = [unit for word in words for unit in _ABBREVIATIONS.get(word, (word,))]
    return tuple(word[:MAX_UNIT].rstrip("'") for word in words)


def _words(text: str) -> list[str]:
    """Split text into words, and a script without spaces into its characters, each with its marks."""
    pieces: list[str] = []
    for character in text:
        if is_mark(character):
            pieces.append(character if pieces and pieces[-1] not in (" ", "'") else " ")
        elif not (character.isalnum() or character == "'"):
            pieces.append(" ")
        elif is_unspaced(character):
            pieces += [" ", character]
        else:
            pieces += [" ", character] if pieces and is_unspaced(pieces[-1]) else [character]
    return [word for piece in "".join(pieces).split() for part in piece.split("''") if (word := part.strip("'"))]
