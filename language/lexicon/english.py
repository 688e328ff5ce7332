"""The built-in English lexicon, from the CMU Pronouncing Dictionary (see NOTICE).

Its file has a line for each word, in ASCII order: the word, a tab, and its phone strings with spaces between them. A
search bisects the file's bytes, so there is nothing to parse first. `scripts/build_lexicon.py` writes it.
"""

from collections.abc import Collection
from functools import cache
from pathlib import Path

from saidwhen.core.phone_string import Sounds

SHIPPED = Path(__file__).parents[1] / "data" / "english-lexicon.tsv"

#: Splitting the whole file takes about as long as bisecting it for this many words.
_SPLIT_FROM = 5000


def look_up(words: Collection[str]) -> dict[str, tuple[Sounds, ...]]:
    """Return the pronunciations, commonest first, of those words that the lexicon has.

    >>> look_up(["cat", "catt-like"])
    {'cat': ('K@T',)}
    """
    find = _bisect if len(words) < _SPLIT_FROM else _table().get
    return {word: tuple(listed.split()) for word in words if (listed := find(word))}


def pronunciations(word: str) -> list[Sounds]:
    """Return one word's pronunciations, commonest first; none if it is out of vocabulary."""
    return _bisect(word).split()


def every_entry() -> dict[str, tuple[Sounds, ...]]:
    """Return the whole lexicon."""
    return {word: tuple(listed.split()) for word, listed in _table().items()}


def _bisect(word: str) -> str:
    """Return what follows the tab on a word's line, or "" if it has no line."""
    text, key = _text(), word + "\t"
    low, high = 0, len(text)  # both are always at the start of a line
    while high - low > 512:
        middle = text.index("\n", (low + high) // 2) + 1
        if text[middle : middle + len(key)] <= key:
            low = middle
        else:
            high = middle
    start = low if text.startswith(key, low) else text.find("\n" + key, low, high) + 1 or -1
    return text[start + len(key) : text.index("\n", start)] if start >= 0 else ""


def _table() -> dict[str, str]:
    fields = _text().replace("\n", "\t").split("\t")
    return dict(zip(fields[::2], fields[1::2]))


@cache
def _text() -> str:
    return SHIPPED.read_bytes().decode("ascii")
