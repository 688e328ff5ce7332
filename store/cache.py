"""Remembers what was read from one version of a collection, since most of it is asked for again."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sized
from typing import Any, TypeVar

from saidwhen.store.selected import Selected

T = TypeVar("T")

_MOST_BYTES = 100_000_000
#: Roughly what an entry takes beside its items, and what an item of a Python collection takes.
_ENTRY_BYTES = 400
_ITEM_BYTES = 100


class Cache:
    """Results by key. When it is full it forgets them all. Threads may share it."""

    def __init__(self, version: object = None) -> None:
        self.version = version
        self._results: dict[Hashable, Any] = {}
        self._bytes = 0

    def __contains__(self, key: Hashable) -> bool:
        return key in self._results

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return the result with a key, making it if it is not at hand."""
        try:
            return self._results[key]
        except KeyError:
            result = make()
        if self._bytes > _MOST_BYTES:
            self._results, self._bytes = {}, 0
        self._results[key] = result
        self._bytes += _size(result) + (sum(map(_size, key)) if isinstance(key, tuple) else 0) // 4
        return result


def _size(value: object) -> int:
    if value is None or isinstance(value, str):
        return _ENTRY_BYTES
    if hasattr(value, "nbytes"):
        return _ENTRY_BYTES + value.nbytes
    # To ask a `Selected` for its length would list it.
    return _ENTRY_BYTES + _ITEM_BYTES * (
        len(value) if isinstance(value, Sized) and not isinstance(value, Selected) else 0
    )
