"""Characters folded to one form: no case, no accents, one apostrophe, one hyphen, ASCII digits."""

import re
import unicodedata
from functools import lru_cache

_PLAIN = {
    **dict.fromkeys("’‘ʼ‛`´′ʻ", "'"),
    **dict.fromkeys("‐‑‒–", "-"),
    **dict.fromkeys("\u200b™®©℠", " "),
    **{"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th", "ё": "е"},
    **{"⁄": "/", "٪": "%", "٫": ".", "٬": ",", "ـ": "", "〇": "零"},
}
#: Scripts written without spaces between words, by the start of their characters' names.
_UNSPACED = ("CJK", "IDEOGRAPHIC", "HIRAGANA", "KATAKANA", "THAI", "LAO", "KHMER", "MYANMAR")
#: Marks that writers may leave out: Latin, Greek and Cyrillic accents, Hebrew and Arabic vowels, variation selectors.
_OPTIONAL_MARKS = ((0x300, 0x36F), (0x591, 0x5C7), (0x64B, 0x65F), (0x670, 0x670), (0xFE00, 0xFE0F), (0xE0100, 0xE01EF))


def fold(text: str, *, keep_accents: bool = False) -> str:
    """Return text in lower case without accents. Marks that are part of a letter, as in Hindi or Thai, stay.

    >>> fold("L’Été"), fold("Straße"), fold("हिंदी")
    ("l'ete", 'strasse', 'हिंदी')
    """
    if text.isascii():
        return text.lower().replace("`", "'")
    folded = "".join([_folded(character, keep_accents) for character in unicodedata.normalize("NFC", text)])
    return unicodedata.normalize("NFC", folded)


def capitalised_words(text: str) -> set[str]:
    """Return, folded, the words of a text that begin with a capital."""
    return {fold(word) for word in re.findall(r"[^\W\d_]+(?:['’][^\W\d_]+)*", text) if word[0].isupper()}


def is_mark(character: str) -> bool:
    """Return whether a character combines with the one before it."""
    return unicodedata.category(character)[0] == "M"


@lru_cache(maxsize=1 << 14)
def is_unspaced(character: str) -> bool:
    """Return whether a character belongs to a script that puts no spaces between words."""
    return unicodedata.name(character, "").startswith(_UNSPACED)


@lru_cache(maxsize=1 << 14)
def _folded(character: str, keep_accents: bool) -> str:
    if character in _PLAIN and not (keep_accents and character.isalpha()):
        return _PLAIN[character]
    if character.isdecimal():
        return str(unicodedata.decimal(character))
    if unicodedata.category(character) == "Cf":
        return ""
    text = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", character).casefold())
    if "⁄" in text:
        return f" {text.replace('⁄', '/')} "
    if keep_accents or text in ("й", "ї", "ў", "ѓ", "ќ"):
        return text
    return "".join([_PLAIN.get(part, part) for part in unicodedata.normalize("NFD", text) if not _is_optional(part)])


def _is_optional(character: str) -> bool:
    return is_mark(character) and any(low <= ord(character) <= high for low, high in _OPTIONAL_MARKS)
