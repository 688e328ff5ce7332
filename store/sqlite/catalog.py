"""Filters, pages and counts the catalog of a collection in a file, by its table of terms."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence, Set
from functools import partial

import numpy as np

from saidwhen.core.arrays import Ints
from saidwhen.core.catalog import Total
from saidwhen.core.speech import Unit
from saidwhen.store.cache import Cache
from saidwhen.store.conditions import LAST, Condition, Selection, text_term
from saidwhen.store.protocol import Length
from saidwhen.store.selected import Selected
from saidwhen.store.sqlite.filtering import PieceFilter
from saidwhen.store.sqlite.layout import field_bytes
from saidwhen.store.sqlite.rows import AMONG, Select, listed

#: Steps from each distinct term in a range to the next, without reading the rows of all the pieces between them.
_DISTINCT_TERMS = """term FROM (WITH RECURSIVE steps(term) AS (
    SELECT min(term) FROM {}terms WHERE term >= ?1
    UNION ALL SELECT (SELECT min(term) FROM {}terms WHERE term > steps.term) FROM steps WHERE term <= ?2
) SELECT term FROM steps) WHERE term <= ?2"""

_MILLISECONDS = " - ".join(f"CAST({field_bytes(name, 20)} AS INTEGER)" for name in ("end", "start"))
_NOT_DERIVED = f"CAST({field_bytes('derived', 5)} AS TEXT) = 'false'"
#: A run of ids is passed as one number: its first id, and then so many bits for its length.
_RUN_BITS = 31
_IN_RUNS = (
    f"json_each(?) CROSS JOIN {{}}pieces whole ON whole.id >= value >> {_RUN_BITS} "
    f"AND whole.id < (value >> {_RUN_BITS}) + value % {1 << _RUN_BITS}"
)


class SqliteCatalog:
    """The catalog within one transaction. `counts` are the stored numbers of recordings."""

    def __init__(
        self, select: Select, cache: Cache, counts: Mapping[str, int], totals: Sequence[Total], next_id: int
    ) -> None:
        self._select = select
        self._cache = cache
        self._counts = counts
        self._totals = totals
        self._size = sum(total.pieces for total in totals)
        self._next_id = next_id
        self._filters: dict[Set[int], PieceFilter] = {}

    def filter(self, pieces: Set[int]) -> PieceFilter:
        """Return what tells which passages lie in some pieces. That of a user's filter serves the whole read."""
        found = self._filters.get(pieces) or PieceFilter(self._select, self._cache, pieces, self._size, self._next_id)
        if isinstance(pieces, Selected):
            self._filters[pieces] = found
        return found

    def select(self, selection: Selection) -> Selected:
        def fetch() -> frozenset[int]:
            return frozenset(self.filter(Selected(selection, frozenset)).ids().tolist())

        return Selected(selection, partial(self._cache.get, ("select", selection), fetch))

    def matched(self, conditions: Sequence[Condition]) -> list[bool]:
        find = "1 FROM {}terms WHERE term BETWEEN ? AND ? LIMIT 1"
        return [any(self._select(find, *terms) for terms in condition.ranges()) for condition in conditions]

    def recordings(self, pieces: Set[int] | None, after: str | None = None, limit: int | None = None) -> list[str]:
        if pieces is None:
            sign = ">=" if after is None else ">"
            find = f"DISTINCT recording FROM {{}}pieces WHERE recording {sign} ? ORDER BY recording LIMIT ?"
            return [name for (name,) in self._select(find, after or "", -1 if limit is None else limit)]
        if (probed := self.filter(pieces).recordings(after, limit)) is not None:
            return probed
        names = self._cache.get(("recordings", pieces), lambda: self._names(pieces))
        low = 0 if after is None else bisect_right(names, after)
        return names[low : None if limit is None else low + limit]

    def count(self, pieces: Set[int] | None, unit: Unit | None = None) -> int:
        if pieces is None:
            return self._counts.get(unit or "all", 0)
        # A unit that every piece has need not be looked up in each.
        unit = None if self._counts.keys() <= {"all", unit} else unit
        if unit is None and self._size == self._counts.get("all"):  # Each recording is one piece.
            return len(self.filter(pieces).ids())
        find = (
            f"count(DISTINCT recording) FROM {{}}pieces WHERE id {AMONG} "
            "AND (? IS NULL OR json_extract(rest, '$.unit') = ?)"
        )
        return self._cache.get(("count", pieces, unit), lambda: self._select(find, self._ids(pieces), unit, unit)[0][0])

    def values(self, key: str, limit: int | None = None) -> list[str]:
        start, find = text_term(key, ""), _DISTINCT_TERMS
        if limit is not None:
            find = "term FROM {}terms WHERE term BETWEEN ? AND ? GROUP BY term"
            find += f" ORDER BY count(*) DESC, term LIMIT {int(limit)}"

        def found() -> list[str]:
            return sorted(term[len(start) :] for (term,) in self._select(find, start, start + LAST))

        return list(self._cache.get(("values", key, limit), found))

    def lengths(self, pieces: Set[int] | None, keys: Sequence[str]) -> list[Length]:
        return self._cache.get(("lengths", pieces, tuple(keys)), partial(self._lengths, pieces, keys))

    def _lengths(self, pieces: Set[int] | None, keys: Sequence[str]) -> list[Length]:
        runs = np.array([[0, self._next_id]]) if pieces is None else self.filter(pieces).runs()
        if keys or "phone" in self._counts:
            value = ", (SELECT term FROM {}terms WHERE piece = whole.id AND term BETWEEN ? AND ?)"
            find = (
                f"min(whole.id), sum({_MILLISECONDS}) FROM {_IN_RUNS} WHERE {_NOT_DERIVED} "
                f"GROUP BY {field_bytes('unit', 6)}{value * len(keys)} ORDER BY 1"
            )
            ranges = [text_term(key, value) for key in keys for value in ("", LAST)]
            return [Length(*row) for row in self._select(find, _listed_runs(runs), *ranges)]
        first = self._select(f"whole.id FROM {_IN_RUNS} LIMIT 1", _listed_runs(runs))
        return [Length(number, self._milliseconds(runs)) for (number,) in first]

    def _milliseconds(self, runs: Ints) -> int:
        """Return the length of some runs of pieces, or that of all less the others' if those are fewer to read."""

        def summed(some: Ints) -> int:
            return self._select(f"sum({_MILLISECONDS}) FROM {_IN_RUNS}", _listed_runs(some))[0][0] or 0

        if np.diff(runs).sum() <= sum(total.passages for total in self._totals) / 2:
            return summed(runs)
        gaps = np.concatenate([[0], runs.ravel(), [self._next_id]]).reshape(-1, 2)
        return sum(total.milliseconds for total in self._totals) - summed(gaps)

    def _names(self, pieces: Set[int]) -> list[str]:
        find = f"DISTINCT recording FROM {{}}pieces WHERE id {AMONG}"
        return sorted(name for (name,) in self._select(find, self._ids(pieces)))

    def _ids(self, pieces: Set[int]) -> str:
        return listed(self.filter(pieces).ids().tolist())


def _listed_runs(runs: Ints) -> str:
    """Return rows of a first id and the one after the last as the parameter of `_IN_RUNS`."""
    return listed((runs[:, 0] << _RUN_BITS | runs[:, 1] - runs[:, 0]).tolist())
