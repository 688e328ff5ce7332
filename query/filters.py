"""Filters on recording, channel, utterance, language, speaker and metadata.

They are worked out against the catalog, here, so that they mean the same on every store.
"""

from __future__ import annotations

import math
import operator
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from saidwhen.core.catalog import PIECE_KEYS, Piece
from saidwhen.core.errors import OptionError
from saidwhen.store.protocol import Scope, Snapshot

Where = Mapping[str, object] | Iterable[str] | str | None

_CONDITION = re.compile(r"([^<>=!]+)(<=|>=|!=|=|<|>)(.*)", re.DOTALL)
_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ].*)?)?")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Condition(NamedTuple):
    """One comparison. Of several `=` on one key any may hold; all else must."""

    key: str
    sign: str
    value: str

    def holds(self, found: str | None) -> bool:
        """Return whether a stored value passes. Metadata compares as numbers or as dates where it is such."""
        if found is None:
            return self.sign == "!="
        left, right = _comparable(found, self.value)
        if self.sign in _ORDERS:
            return left is not None and _ORDERS[self.sign](left, right)
        equal = found == self.value or (self.key not in PIECE_KEYS and left is not None and left == right)
        return equal == (self.sign == "=")


def conditions(where: Where) -> list[Condition]:
    """Return the conditions of strings such as `date>=2024-03`, or of a mapping, whose keys may end in a sign.

    >>> conditions({"speaker": ["a", "b"], "rating>": 3})[1:]
    [Condition(key='speaker', sign='=', value='b'), Condition(key='rating', sign='>', value='3')]
    """
    if isinstance(where, Mapping):
        texts = []
        for key, value in where.items():
            values = list(value) if isinstance(value, list | tuple | set | frozenset) else [value]
            if not values:
                raise OptionError(f"the filter on {key!r} has no values: give at least one")
            texts += [f"{key}{'' if key.endswith(('<', '>', '=')) else '='}{each}" for each in values]
    else:
        texts = [where] if isinstance(where, str) else list(where or ())
    parsed = []
    for text in texts:
        match = _CONDITION.fullmatch(text)
        if not match:
            raise OptionError(f"the filter {text!r} is not KEY=VALUE (the sign may also be !=, <, <=, > or >=)")
        condition = Condition(match[1].strip().casefold(), match[2], match[3].strip())
        if condition.key == "speaker" and condition.sign != "=":
            raise OptionError(f"the filter {text!r} cannot be used: name the speakers to keep, with speaker=NAME")
        if condition.sign in _ORDERS and _comparable(condition.value, condition.value)[0] is None:
            raise OptionError(f"the filter {text!r} needs a number, or a date such as 2024-03-31")
        parsed.append(condition)
    return parsed


def scope_of(snapshot: Snapshot, where: Where) -> Scope:
    """Return what a filter lets a search see."""
    parsed = conditions(where)
    speakers = frozenset(condition.value for condition in parsed if condition.key == "speaker") or None
    if all(condition.key == "speaker" for condition in parsed):
        return Scope(speakers=speakers)
    return Scope(pieces=frozenset(piece.id for piece in pieces_where(snapshot, parsed)), speakers=speakers)


def pieces_where(snapshot: Snapshot, parsed: list[Condition]) -> list[Piece]:
    """Return the pieces that pass all conditions but those on the speaker."""
    groups: dict[object, list[Condition]] = defaultdict(list)
    for condition in parsed:
        if condition.key != "speaker":
            groups[condition.key if condition.sign == "=" else condition].append(condition)
    named = "recording" in groups and all(group[0].key in PIECE_KEYS for group in groups.values())
    pieces = snapshot.pieces("recording", [each.value for each in groups["recording"]]) if named else snapshot.pieces()
    kept = pieces
    for group in groups.values():
        values = values_of(pieces, group[0].key)
        passing = {value for value in set(values.values()) if any(condition.holds(value) for condition in group)}
        kept = [piece for piece in kept if values[piece.id] in passing]
    return kept


def values_of(pieces: list[Piece], key: str) -> dict[int, str | None]:
    """Return each piece's value for a key. Metadata belongs to the recording, whichever of its pieces brought it."""
    plain = key.casefold()
    of_recording = {
        piece.recording: value for piece in pieces for name, value in piece.meta.items() if name.casefold() == plain
    }
    if plain in PIECE_KEYS:
        return {piece.id: of_recording.get(piece.recording, getattr(piece, plain)) for piece in pieces}
    if pieces and not of_recording:
        known = dict.fromkeys([*PIECE_KEYS, "speaker", *sorted({name for piece in pieces for name in piece.meta})])
        raise OptionError(f"no recording has the key {key!r}; there are: {', '.join(known)}")
    return {piece.id: of_recording.get(piece.recording) for piece in pieces}


def _comparable(found: str, bound: str) -> tuple[float | str | None, float | str]:
    """Return two values as numbers, or as dates cut to the bound's precision; the first is None if they are neither."""
    if _DATE.fullmatch(found) and (_DATE.fullmatch(bound) or re.fullmatch(r"\d{4}", bound)):
        return found.replace(" ", "T")[: len(bound)], bound.replace(" ", "T")
    try:
        return _number(found), _number(bound)
    except ValueError:
        return None, bound


def _number(text: str) -> float:
    number = int(text) if text.isdecimal() else float(text)
    if isinstance(number, float) and not math.isfinite(number):
        raise ValueError(text)
    return number
