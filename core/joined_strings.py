"""Many short strings as one run of bytes. A search meets thousands of words, and needs few as Python strings."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from saidwhen.core.arrays import Ints

_KEY_BYTES = 8
#: By a string's length, the bits of a key that it fills.
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(_KEY_BYTES)] + [-1])


class JoinedStrings:
    """Strings in UTF-8, each ended by a NUL, and numbered from 0."""

    def __init__(self, data: bytes) -> None:
        self._data = data + bytes(_KEY_BYTES)
        self._starts = np.append(0, np.flatnonzero(np.frombuffer(data, np.uint8) == 0) + 1)

    @staticmethod
    def of(strings: Iterable[str]) -> JoinedStrings:
        """Join some strings that hold no NUL."""
        return JoinedStrings("\0".join([*strings, ""]).encode(errors="replace"))

    def at(self, rows: Ints) -> list[str]:
        """Return some of the strings."""
        return self._texts(rows, rows)

    def runs(self, first: Ints, last: Ints) -> list[tuple[str, ...]]:
        """Return the strings from each first row to the last that goes with it.

        >>> JoinedStrings.of(["a", "", "cat"]).runs(np.array([0, 2]), np.array([1, 2]))
        [('a', ''), ('cat',)]
        """
        return [tuple(text.split("\0")) for text in self._texts(first, last)]

    def keys(self, rows: Ints | None = None) -> Ints:
        """Return a 64-bit key for some strings, or for all. Equal strings have the same key, within one process.

        A short string's key is its own bytes, and a longer one's is its hash.
        """
        starts, ends = (self._starts[:-1], self._starts[1:]) if rows is None else self._bounds(rows, rows)
        sizes = ends - starts - 1
        from_each_byte = np.ndarray(len(self._data) - _KEY_BYTES + 1, "<i8", self._data, strides=(1,))
        keys = from_each_byte[starts] & _MASKS.take(sizes, mode="clip")
        longer = np.flatnonzero(sizes > _KEY_BYTES)
        keys[longer] = [hash(self._data[low:high]) for low, high in zip(starts[longer].tolist(), ends[longer].tolist())]
        return keys

    def _bounds(self, first: Ints, last: Ints) -> tuple[Ints, Ints]:
        return self._starts.take(first), self._starts.take(last + 1)

    def _texts(self, first: Ints, last: Ints) -> list[str]:
        starts, ends = self._bounds(first, last)
        return [self._data[low : high - 1].decode() for low, high in zip(starts.tolist(), ends.tolist())]
