"""Walking a vendor's JSON, so that a value of the wrong type is an error that gives its path."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError
from saidwhen.core.textio.source import Source
from saidwhen.core.textio.values import to_seconds

MILLISECONDS = 1000
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_ISO_8601 = re.compile(rf"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:{_NUMBER}S)?")
_SURROGATE = re.compile("[\ud800-\udfff]")
_NO_VALUE = {"", "null", "none", "n/a", "na"}


def _folded(key: str) -> str:
    return key.replace("_", "").strip().lower()


class _Spellings(dict[str, "str | None"]):
    """From a key as we ask for it to the key as an object spells it: SDKs write snake_case, camelCase or PascalCase."""

    def __init__(self, keys: tuple[str, ...]) -> None:
        self._keys = {_folded(key): key for key in keys}

    def __missing__(self, key: str) -> str | None:
        self[key] = self._keys.get(_folded(key))
        return self[key]


_spellings = lru_cache(maxsize=512)(_Spellings)


class Node:
    """A JSON object and its place in a file.

    A method takes keys in order of preference and uses the first with a value: null and absent are alike.
    """

    __slots__ = ("_index", "_key", "_spelling", "parent", "source", "value")

    def __init__(
        self, value: Any, source: Source, parent: Node | None = None, key: str = "", index: int | None = None
    ) -> None:
        self.source, self.parent, self._key, self._index = source, parent, key, index
        if not isinstance(value, dict):
            raise self._wrong("", "an object", value)
        self.value: dict[Any, Any] = value
        self._spelling = _spellings(tuple(value))

    @property
    def path(self) -> str:
        """The way to this object, such as `results[2].alternatives[0]`."""
        above = "" if self.parent is None else self.parent.path
        return ".".join(filter(None, (above, self._key))) + ("" if self._index is None else f"[{self._index}]")

    @property
    def place(self) -> str | None:
        """Where this object is, as a message says it."""
        return f"at {self.path}" if self.path else None

    def _find(self, keys: tuple[str, ...]) -> tuple[str, Any]:
        for key in keys:
            if (spelt := self._spelling[key]) is not None and (value := self.value[spelt]) is not None:
                return spelt, value
        return keys[0], None

    def error(self, cause: str, key: str = "") -> InputError:
        """Return an error at this object, or at one of its keys."""
        path = ".".join(filter(None, (self.path, key)))
        return self.source.error(cause, f"at {' '.join(path.split())}" if path else None)

    def _wrong(self, key: str, wanted: str, value: Any) -> InputError:
        found = {dict: "an object", list: "a list", type(None): "null"}.get(type(value)) or ascii(value)[:40]
        return self.error(f"expected {wanted} but found {found}: correct it or fetch the file again", key)

    def has(self, *keys: str) -> bool:
        """Say whether any of the keys has a value."""
        return self._find(keys)[1] is not None

    def keys(self, *keys: str) -> list[str]:
        """Return those of the keys that the object has, as it spells them."""
        return [spelt for key in keys if (spelt := self._spelling[key]) is not None]

    def has_only(self, *keys: str) -> bool:
        """Say whether the object has no keys but these."""
        return self.value.keys() <= {self._spelling[key] for key in keys}

    def peek(self, *path: str) -> Any:
        """Return what lies down a path of keys, through the first item of any list; or None, never an error."""
        spelt = self._spelling[path[0]]
        value: Any = None if spelt is None else self.value[spelt]
        for key in path[1:]:
            if value is None:
                break
            value = value[0] if isinstance(value, list) and value else value
            value = value.get(_spellings(tuple(value))[key]) if isinstance(value, dict) else None
        return value

    def child(self, *keys: str) -> Node:
        """Return an object; an empty one if it is absent."""
        key, value = self._find(keys)
        return Node({} if value is None else value, self.source, self, key)

    def children(self, *keys: str, columns: tuple[str, ...] = ()) -> Iterator[Node]:
        """Yield the objects of a list. An item that is itself a list has its values named by `columns`."""
        key, value = self._find(keys)
        if isinstance(value, dict):  # PowerShell and XML converters write a list of one as its item.
            value = [value]
        if value is not None and not isinstance(value, list):
            raise self._wrong(key, "a list", value)
        for index, item in enumerate(value or ()):
            named = dict(zip(columns, item)) if columns and isinstance(item, list) else item
            yield Node(named, self.source, self, key, index)

    def entries(self) -> Iterator[tuple[str, Node]]:
        """Yield the names and objects of a map."""
        for key, value in self.value.items():
            name = _SURROGATE.sub("\ufffd", key)
            yield name, Node(value, self.source, self, name)

    def first(self, *keys: str) -> Node:
        """Return the first object of a list; an empty one if there is none."""
        return next(self.children(*keys), None) or Node({}, self.source, self, keys[0], 0)

    def row(self, key: str, *columns: str) -> Node:
        """Return a list as an object, with its values named by `columns`."""
        key, value = self._find((key,))
        if value is not None and not isinstance(value, list):
            raise self._wrong(key, "a list", value)
        return Node(dict(zip(columns, value or ())), self.source, self, key)

    def column(self, *keys: str) -> Iterator[Node]:
        """Yield each item of a list of plain values as an object that holds it under `value`."""
        key, value = self._find(keys)
        if value is not None and not isinstance(value, list):
            raise self._wrong(key, "a list", value)
        return (Node({"value": item}, self.source, self, key, index) for index, item in enumerate(value or ()))

    def labels(self) -> dict[str, str]:
        """Return a map of names, less those that are null or empty."""
        return {key: name for key in self.value if (name := self.label(key))}

    def raw_text(self, *keys: str) -> str:
        """Return a text that may hold parts of characters, or a number as text; "" if it is absent."""
        key, value = self._find(keys)
        if isinstance(value, str):
            return value if value or len(keys) == 1 else self.raw_text(*keys[1:])  # Some SDKs write "" for null.
        if value is None or type(value) in (int, float):
            return "" if value is None else str(value)
        raise self._wrong(key, "text", value)

    def text(self, *keys: str) -> str:
        """Return a text, or a number as text; "" if it is absent."""
        text = self.raw_text(*keys)
        return text if text.isascii() else _SURROGATE.sub("\ufffd", text)

    def word(self, *keys: str) -> str:
        """Return a text that must be there."""
        text = self.text(*keys)
        if not text and not self.keys(*keys):
            raise self.error(f"the word has no {keys[0]!r}: correct it or fetch the file again")
        return text

    def label(self, *keys: str) -> str | None:
        """Return the name of a speaker or a language, or None."""
        value = self._find(keys)[1]
        return str(int(value)) if type(value) is float and value.is_integer() else self.text(*keys).strip() or None

    def flag(self, *keys: str) -> bool | None:
        """Return true, false, or None if it is absent."""
        key, value = self._find(keys)
        if value is None or isinstance(value, bool):
            return value
        if isinstance(value, (str, int)) and (said := str(value).lower()) in ("true", "1", "false", "0"):
            return said in ("true", "1")
        raise self._wrong(key, "true or false", value)

    def number(self, *keys: str) -> float | None:
        """Return a finite number, which may be written as a string, or None."""
        key, value = self._find(keys)
        try:
            return _number(value)
        except (ValueError, OverflowError):
            raise self._wrong(key, "a number", value) from None

    def time(self, *keys: str, per_second: float = 1, lenient: bool = False) -> Seconds | None:
        """Return a time in seconds, or None. If `lenient`, a string that is no time is None too."""
        key, value = self._find(keys)
        try:
            return _time(value, per_second)
        except (ValueError, OverflowError):
            if lenient and isinstance(value, str):
                return None
            raise self._wrong(key, "a time", value) from None

    def span(self, start: str, end: str, per_second: float = 1) -> tuple[Seconds | None, Seconds | None]:
        """Return a start and an end. An end can be estimated, so one that is unreadable is no error."""
        return self.time(start, per_second=per_second), self.time(end, per_second=per_second, lenient=True)


def _number(value: Any) -> float | None:
    if type(value) is not float:
        if value is None or (isinstance(value, str) and value.strip().lower() in _NO_VALUE):
            return None
        if type(value) not in (int, str):
            raise ValueError(value)
        value = float(value.replace(",", ".") if isinstance(value, str) else value)
    return value if math.isfinite(value) else None


def _time(value: Any, per_second: float) -> Seconds | None:
    """Read a time in any of the vendors' notations; a bare number is in the given unit.

    >>> [_time(value, 1000) for value in (61_500, "61500", "61.5s", "PT1M1.5S", "00:01:01,500")]
    [61.5, 61.5, 61.5, 61.5, 61.5]
    >>> _time({"seconds": "61", "nanos": 500_000_000}, 1)
    61.5
    """
    if isinstance(value, str):
        if value.endswith("s"):
            return _number(value[:-1])
        if ":" in value and math.isfinite(clock := to_seconds(value)):
            return clock
        if "P" in value and (match := _ISO_8601.fullmatch(value)):
            parts = zip(reversed(match.groups()), (1, 60, 3600, 86_400))
            return _number(sum((_number(part) or 0.0) * size for part, size in parts))
    elif isinstance(value, dict) and value.keys() <= {"seconds", "nanos"}:
        seconds = value.get("seconds")
        seconds = seconds.get("low") if isinstance(seconds, dict) else seconds  # Node.js's 64-bit integer
        return (_number(seconds) or 0.0) + (_number(value.get("nanos")) or 0.0) / 1e9
    number = _number(value)
    return None if number is None else number / per_second
