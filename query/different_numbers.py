"""Telling when a match holds another number than the one asked for, however alike the two sound."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache

from saidwhen.core.passage import CONTINUES, Path
from saidwhen.language.normalise import normalise_label
from saidwhen.query.phrase import Phrase, Reading

#: The score of a match with a different number is multiplied by this, so it is listed but never accepted.
DIFFERENT_NUMBER_FACTOR = 0.2

_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
_DIGIT = re.compile(r"\d")
#: Between them these hold all the words of which a language makes its numbers, or most of them.
_SAMPLE_NUMBERS = (*range(21), *range(30, 101, 10), 1000, 2 * 10**6, 2 * 10**9)
#: Words that stand in numbers without giving them their value.
_JOINING_WORDS = frozenset(("and", "und", "y", "et", "e", "en"))


def has_digits(text: str) -> bool:
    """Return whether some text holds a digit."""
    return _DIGIT.search(text) is not None


def is_different_number(phrase: Phrase, heard: Sequence[str], written: Sequence[str], language: str) -> bool:
    """Return whether a stretch of a transcript has another number than a phrase, with either of them in digits.

    `written` has the stretch's tokens, each once, and `heard` all the units of those tokens.

    >>> phrase = Phrase("room 15", (("room", "fifteen"),))
    >>> is_different_number(phrase, ["room", "fifty"], ["room", "50"], "en")
    True
    >>> is_different_number(phrase, ["broom", "fifteen"], ["broom", "15"], "en")
    False
    """
    typed, shown = _NUMBER.findall(phrase.text), _NUMBER.findall(" ".join(written))
    if not (typed or shown) or tuple(heard) in phrase.readings or _holds_digits(shown, typed):
        return False
    number_words = _number_words(language) | _units_of([*typed, *shown], language)

    def numbers_in(units: Iterable[str]) -> list[str]:
        return [unit for unit in units if unit in number_words]

    def differs(reading: Reading) -> bool:
        asked = numbers_in(reading)
        if typed and shown:
            return asked != found
        # Without digits on both sides it is unclear where each number ends, so one word must stand in another's place.
        return bool(Counter(asked) - Counter(found) and Counter(found) - Counter(asked))

    found = numbers_in(heard)
    return all(map(differs, phrase.readings))


def has_different_number(phrase: Phrase, path: Path, low: int, high: int, language: str) -> bool:
    """Return `is_different_number` for the rows of a best path from `low` up to `high`, widened to whole tokens."""
    if not (has_digits(phrase.text) or has_digits("".join(path.written[low:high]))):
        return False
    while low > 0 and path.flags[low] & CONTINUES:
        low -= 1
    while high < len(path) and path.flags[high] & CONTINUES:
        high += 1
    return is_different_number(phrase, path.unit[low:high], path.text(low, high).split(), language)


def _holds_digits(shown: list[str], typed: list[str]) -> bool:
    """Return whether some written numbers hold the typed ones, in any order or with their digits grouped otherwise.

    >>> _holds_digits(["415", "555", "0132"], ["5550132"]), _holds_digits(["03", "4"], ["4", "3"])
    (True, True)
    >>> _holds_digits(["125"], ["25"]), _holds_digits(["2.5"], ["25"])
    (False, False)
    """
    if not typed:
        return False
    shown, typed = ([re.sub(r"[.,](?=\d{3}\b)", "", number) for number in each] for each in (shown, typed))
    if len(typed) > 1 and Counter(n.lstrip("0") for n in typed) <= Counter(n.lstrip("0") for n in shown):
        return True
    runs = ("".join(shown[low:high]) for high in range(len(shown) + 1) for low in range(high))
    return "".join(typed) in runs


def _units_of(numbers: Iterable[str], language: str) -> frozenset[str]:
    return frozenset(unit for number in numbers for unit in normalise_label(number, language)) - _JOINING_WORDS


@cache
def _number_words(language: str) -> frozenset[str]:
    return _units_of(map(str, _SAMPLE_NUMBERS), language)
