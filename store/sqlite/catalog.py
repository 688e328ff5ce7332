"""Filters, pages and counts the catalog of a collection in a file, by its table of terms."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence, Set
from functools import partial

from saidwhen.core.speech import Unit
from saidwhen.store.cache import Cache
from saidwhen.store.conditions import LAST, Condition, Selection, text_term
from saidwhen.store.protocol import Length
from saidwhen.store.selected import Selected
from saidwhen.store.sqlite.filtering import PieceFilter
from saidwhen.store.sqlite.rows import AMONG, Select, listed

#: Steps from each distinct term in a range to the next, without reading the rows of all the pieces between them.
_DISTINCT_TERMS = """term FROM (WITH RECURSIVE steps(term) AS (
    SELECT min(term) FROM {}terms WHERE term >= ?1
    UNION ALL SELECT (SELECT min(term) FROM {}terms WHERE term > steps.term) FROM steps WHERE term <= ?2
) SELECT term FROM steps) WHERE term <= ?2"""


class SqliteCatalog:
    """The catalog within one transaction. `counts` are the stored numbers of recordings, and `size` that of pieces."""

    def __init__(self, select: Select, cache: Cache, counts: Mapping[str, int], size: int, next_id: int) -> None:
        self._select = select
        self._cache = cache
        self._counts = counts
        self._size = size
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
        value = ", (SELECT term FROM {}terms WHERE piece = id AND term BETWEEN ? AND ?)"
        find = (
            "min(id), sum(json_extract(rest, '$.end') - json_extract(rest, '$.start')) FROM {}pieces "
            f"WHERE NOT json_extract(rest, '$.derived') {'' if pieces is None else f'AND id {AMONG}'} "
            f"GROUP BY json_extract(rest, '$.unit'){value * len(keys)} ORDER BY 1"
        )

        def summed() -> list[Length]:
            ids = [] if pieces is None else [self._ids(pieces)]
            ranges = [text_term(key, value) for key in keys for value in ("", LAST)]
            return [Length(*row) for row in self._select(find, *ids, *ranges)]

        return self._cache.get(("lengths", pieces, tuple(keys)), summed)

    def _names(self, pieces: Set[int]) -> list[str]:
        find = f"DISTINCT recording FROM {{}}pieces WHERE id {AMONG}"
        return sorted(name for (name,) in self._select(find, self._ids(pieces)))

    def _ids(self, pieces: Set[int]) -> str:
        return listed(self.filter(pieces).ids().tolist())
