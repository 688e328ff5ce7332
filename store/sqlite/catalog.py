"""Filters, pages and counts the catalog of a collection in a file, by its table of terms."""

from __future__ import annotations

import json
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from saidwhen.core.arrays import Ints
from saidwhen.core.speech import Unit
from saidwhen.store.cache import Cache
from saidwhen.store.conditions import LAST, Condition, Selection, text_term

#: Matches a column with the values of a JSON array, of which there may be any number.
AMONG = "IN (SELECT value FROM json_each(?))"

#: Runs a SELECT in which `{}` stands for the prefix of the collection's tables.
Select = Callable[..., list[Any]]


class SqliteCatalog:
    """The catalog within one transaction. `counts` are the stored numbers of recordings."""

    def __init__(self, select: Select, cache: Cache, counts: Mapping[str, int]) -> None:
        self._select = select
        self._cache = cache
        self._counts = counts

    def select(self, selection: Selection) -> frozenset[int]:
        return self._cache.get(("select", selection), lambda: self._selected(selection))

    def matched(self, conditions: Sequence[Condition]) -> list[bool]:
        find = "1 FROM {}terms WHERE term BETWEEN ? AND ? LIMIT 1"
        return [any(self._select(find, *terms) for terms in condition.ranges()) for condition in conditions]

    def recordings(self, pieces: Set[int] | None, after: str | None = None, limit: int | None = None) -> list[str]:
        if pieces is not None:
            names = self._cache.get(("recordings", pieces), lambda: self._names(pieces))
            low = 0 if after is None else bisect_right(names, after)
            return names[low : None if limit is None else low + limit]
        sign = ">=" if after is None else ">"
        find = f"DISTINCT recording FROM {{}}pieces WHERE recording {sign} ? ORDER BY recording LIMIT ?"
        return [name for (name,) in self._select(find, after or "", -1 if limit is None else limit)]

    def count(self, pieces: Set[int] | None, unit: Unit | None = None) -> int:
        if pieces is None:
            return self._counts.get(unit or "all", 0)
        # A unit that every piece has need not be looked up in each.
        unit = None if self._counts.keys() <= {"all", unit} else unit
        return self._cache.get(("count", pieces, unit), lambda: len(self._names(pieces, unit)))

    def values(self, key: str, limit: int | None = None) -> list[str]:
        start = text_term(key, "")
        find = "term FROM {}terms WHERE term BETWEEN ? AND ? GROUP BY term"
        if limit is not None:
            find += f" ORDER BY count(*) DESC, term LIMIT {int(limit)}"

        def found() -> list[str]:
            return sorted(term[len(start) :] for (term,) in self._select(find, start, start + LAST))

        return list(self._cache.get(("values", key, limit), found))

    def _selected(self, selection: Selection) -> frozenset[int]:
        wanted = [self._having(group) for group in selection if group[0].sign != "!="]
        if not wanted:  # Every piece has one such term, and those are quicker to read than the pieces' own wide rows.
            wanted = [self._having([Condition("language", "", "")])]
        kept = wanted[0]
        for others in wanted[1:]:
            kept = np.intersect1d(kept, others, assume_unique=True)
        for group in selection:
            if group[0].sign == "!=":
                kept = np.setdiff1d(kept, self._having(group), assume_unique=True)
        first, sizes = np.divmod(np.sort(kept), 2**31)
        pieces = frozenset(first.tolist())
        self._cache.get(("bounds", pieces), lambda: joined_bounds(first, first + sizes))
        return pieces

    def _having(self, conditions: Iterable[Condition]) -> Ints:
        """Return the pieces with a term of some conditions, each as its id and then 31 bits for its passages."""
        find = "group_concat(piece << 31 | passages, ' ') FROM {}terms WHERE term BETWEEN ? AND ?"
        found = [numbers(self._select(find, *terms)) for condition in conditions for terms in condition.ranges()]
        return found[0] if len(found) == 1 else np.unique(np.concatenate([np.zeros(0, np.int64), *found]))

    def _names(self, pieces: Set[int], unit: Unit | None = None) -> list[str]:
        find = (
            f"DISTINCT recording FROM {{}}pieces WHERE id {AMONG} AND (? IS NULL OR json_extract(rest, '$.unit') = ?)"
        )
        return sorted(name for (name,) in self._select(find, listed(sorted(pieces)), unit, unit))


def joined_bounds(first: Ints, beyond: Ints) -> Ints:
    """Return the first id of each run of pieces and the one after its last, in turn, given those of each piece."""
    bounds = np.column_stack([first, beyond]).ravel()
    touching = np.flatnonzero(beyond[:-1] == first[1:])
    return np.delete(bounds, np.concatenate([2 * touching + 1, 2 * touching + 2]))


def numbers(rows: list[Any]) -> Ints:
    """Return what `group_concat` joined with spaces. One string of numbers costs a tenth of a Python row for each."""
    return np.fromstring((rows and rows[0][0]) or "", dtype=np.int64, sep=" ")


def listed(values: Iterable[object]) -> str:
    """Return values as the parameter of `AMONG`."""
    return json.dumps(list(values))
