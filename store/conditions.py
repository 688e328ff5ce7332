"""Conditions on a piece's fields and metadata, and the terms by which a store finds the pieces that meet them.

The terms are part of the stored format. Each value gives `key=text`, and also `key<number` or `key>date` if it is one,
written so that their order as text is their order as numbers or dates. So every condition is a few ranges of terms.
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Iterator
from typing import NamedTuple

from saidwhen.core.catalog import PIECE_KEYS, Piece

#: Keys that no filter can name. Their values are the metadata's own keys, and the sites on which audio is linked.
KEYS, AUDIO_SITES = "", "!"
#: Sorts after any text.
LAST = "\U0010ffff"

_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ].*)?)?")
_YEAR = re.compile(r"\d{4}")
_SITE = re.compile(r"(https?://[\w.-]+(?::\d+)?)(?:[/?#]|$)", re.ASCII | re.IGNORECASE)
_SIGNS = re.compile("[<>=!]")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
#: These are names, so "01" is not "1".
_NAME_KEYS = frozenset(PIECE_KEYS) - {"loaded"}
#: A term of Elasticsearch may have 32,766 bytes, and a pattern for a key's terms 1,000 characters.
_LONGEST_TERM = 2000
_LONGEST_KEY = 200
_COMPLEMENT = str.maketrans("0123456789", "9876543210")
_EXPONENT_OFFSET = 50_000


class Condition(NamedTuple):
    """One comparison, with its key in lower case. The sign "" asks only that the key has a value."""

    key: str
    sign: str
    value: str

    def holds(self, found: str | None) -> bool:
        """Return whether a stored value passes. Metadata compares as numbers or as dates where it is such."""
        if found is None or not self.sign:
            return self.sign == ("!=" if found is None else "")
        left, right = comparable(found, self.value)
        if self.sign in _ORDERS:
            return left is not None and _ORDERS[self.sign](left, right)
        equal = found == self.value or (self.key not in _NAME_KEYS and left is not None and left == right)
        return equal == (self.sign == "=")

    def ranges(self) -> Iterator[tuple[str, str]]:
        """Yield ranges of terms, each from its first term up to and with its last.

        A piece passes if it has a term in any of them; with the sign `!=`, if it has none.
        """
        sign = "=" if self.sign == "!=" else self.sign
        if not sign:
            yield text_term(self.key, ""), text_term(self.key, LAST)
            return
        if sign == "=":
            yield (text_term(self.key, self.value),) * 2
            if self.key in _NAME_KEYS:
                return
        # For each kind of term: how they all begin, and the first and the last that equal the value.
        kinds = []
        if (number := _number(self.value)) is not None:
            term = _term(self.key, "<", _sortable(number))
            kinds.append((_term(self.key, "<", ""), term, term))
        if _DATE.fullmatch(self.value) or _YEAR.fullmatch(self.value):
            term = _term(self.key, ">", self.value.replace(" ", "T"))
            kinds.append((_term(self.key, ">", ""), term, term + LAST))
        for start, first, last in kinds:
            below, above = first[:-1] + chr(ord(first[-1]) - 1) + LAST, last + "\1"
            low = {">": above, ">=": first, "=": first}.get(sign, start)
            yield low, {"<": below, "<=": last, "=": last}.get(sign, start + LAST)


#: What a filter asks: of each group, at least one condition must hold. A group with the sign `!=` has no other.
Selection = tuple[tuple[Condition, ...], ...]


def fields_of(piece: Piece) -> dict[str, str]:
    """Return the values that filters see of a piece, by their keys in lower case."""
    fields = {key: getattr(piece, key) for key in PIECE_KEYS}
    return fields | {key.casefold(): value for key, value in piece.meta.items() if _is_usable(key)}


def listed_values(piece: Piece) -> list[tuple[str, str]]:
    """Return each key of a piece with its value, and the values of `KEYS` and `AUDIO_SITES`."""
    site = _SITE.match(piece.audio)
    keys = [(KEYS, key) for key in piece.meta if _is_usable(key)]
    return [*fields_of(piece).items(), *keys, *([(AUDIO_SITES, site[1])] if site else [])]


def catalog_terms(piece: Piece) -> list[str]:
    """Return the terms by which a piece is found, in order."""
    terms = set()
    for key, value in listed_values(piece):
        terms.add(text_term(key, value))
        if _DATE.fullmatch(value):
            terms.add(_term(key, ">", value.replace(" ", "T")))
        elif (number := _number(value)) is not None:
            terms.add(_term(key, "<", _sortable(number)))
    return sorted(terms)


def text_term(key: str, value: str) -> str:
    """Return the term of a value as text."""
    return _term(key, "=", value)


def comparable(found: str, bound: str) -> tuple[float | str | None, float | str]:
    """Return two values as numbers, or as dates cut to the bound's precision; the first is None if they are neither."""
    if _DATE.fullmatch(found) and (_DATE.fullmatch(bound) or _YEAR.fullmatch(bound)):
        return found.replace(" ", "T")[: len(bound)], bound.replace(" ", "T")
    left, right = _number(found), _number(bound)
    return (None, bound) if left is None or right is None else (left, right)


def fitted(text: str, longest: int) -> str:
    """Return text as it is indexed: itself, unless it is too long or is not valid Unicode."""
    if not text.isascii():
        text = text.encode(errors="backslashreplace").decode()
    if len(text) <= longest:
        return text
    import hashlib

    return text[: longest - 32] + hashlib.sha256(text.encode()).hexdigest()[:32]


def _is_usable(key: str) -> bool:
    return bool(key) and not _SIGNS.search(key)


def _term(key: str, mark: str, text: str) -> str:
    return fitted(key, _LONGEST_KEY) + mark + fitted(text, _LONGEST_TERM)


def _number(text: str) -> float | None:
    try:
        number = int(text) if text.isdecimal() else float(text)
    except ValueError:
        return None
    return number if isinstance(number, int) or math.isfinite(number) else None


def _sortable(number: float) -> str:
    """Return text that sorts as a number does: its sign, its exponent and its digits.

    >>> sorted([10, -2, 9.5, 0, -10, 0.25, -2.5], key=_sortable)
    [-10, -2.5, -2, 0, 0.25, 9.5, 10]
    """
    if not number:
        return "1"
    from decimal import Decimal

    exact = Decimal(number)
    text = f"{_EXPONENT_OFFSET + exact.adjusted()}{''.join(map(str, exact.as_tuple().digits)).rstrip('0')}"
    return f"2{text}" if number > 0 else f"0{text.translate(_COMPLEMENT)}~"
