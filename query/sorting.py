"""Sorting more than fits in memory, and the natural order of metadata."""

from __future__ import annotations

import heapq
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter
from typing import IO, Any, Generic, TypeVar

T = TypeVar("T")
SortKey = tuple[Any, ...]

#: So many items are sorted in memory, which for hits is about 40 MB.
RUN_LENGTH = 50_000
#: A run is written and read back in blocks of so many items.
_BLOCK = 500
_NUMBER = re.compile(r"[-+]?\d{1,18}(\.\d+)?")
_DIGITS = re.compile(r"(\d{1,18})")


def natural_key(text: str) -> SortKey:
    """Return a key that sorts numbers by size, also inside text, and ignores case and accents.

    >>> sorted(["Week 10", "week 9", "-1.5", "1.25", "1.5"], key=natural_key)
    ['-1.5', '1.25', '1.5', 'week 9', 'Week 10']
    """
    if _NUMBER.fullmatch(text):
        return ("", float(text), "")
    if not text.isascii():
        text = "".join(sign for sign in unicodedata.normalize("NFD", text) if not unicodedata.combining(sign))
    return tuple(int(part) if at % 2 else part for at, part in enumerate(_DIGITS.split(text.casefold())))


class ExternalSorter(Generic[T]):
    """Sorts items by their keys. Sorted runs wait in a temporary file, and are merged as they are read.

    With `most`, only the first so many are kept.
    """

    def __init__(self, *, reverse: bool = False, most: int | None = None) -> None:
        self._reverse, self._most = reverse, most
        self._items: list[tuple[SortKey, T]] = []
        self._file: IO[bytes] | None = None
        self._runs: list[list[int]] = []  # where each block of each run starts

    def add(self, key: SortKey, item: T) -> None:
        """Take one more item."""
        self._items.append((key, item))
        if len(self._items) >= RUN_LENGTH:
            self._sort()
            if 2 * len(self._items) > RUN_LENGTH:
                self._write_run()

    def __iter__(self) -> Iterator[tuple[SortKey, T]]:
        self._sort()
        if not self._runs:
            return iter(self._items)
        merged = heapq.merge(*map(self._read_run, self._runs), self._items, key=itemgetter(0), reverse=self._reverse)
        return islice(merged, self._most)

    def close(self) -> None:
        """Delete the temporary file, if there is one."""
        if self._file is not None:
            self._file.close()

    def _sort(self) -> None:
        self._items.sort(key=itemgetter(0), reverse=self._reverse)
        self._items = self._items[: self._most]

    def _write_run(self) -> None:
        import pickle
        import tempfile

        self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
        self._runs.append([])
        for low in range(0, len(self._items), _BLOCK):
            self._runs[-1].append(self._file.tell())
            pickle.dump(self._items[low : low + _BLOCK], self._file, pickle.HIGHEST_PROTOCOL)
        self._items = []

    def _read_run(self, blocks: list[int]) -> Iterator[tuple[SortKey, T]]:
        import pickle

        assert self._file is not None
        for offset in blocks:
            self._file.seek(offset)
            yield from pickle.load(self._file)
