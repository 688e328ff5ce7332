"""Which passages of a file a filter lets through.

There are two ways to tell. Listing every piece that passes takes time in proportion to the catalog, and then answers
any question at once. Probing looks up the terms of one piece. So a filter that passes many pieces of a large catalog is
probed, until the probes have cost about as much as the list would.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set

import numpy as np

from saidwhen.core.arrays import Ints
from saidwhen.store.cache import Cache
from saidwhen.store.conditions import Condition, Selection
from saidwhen.store.selected import Selected
from saidwhen.store.sqlite.rows import AMONG, Select, listed, numbers

#: So many pieces are listed in about a millisecond. A group of conditions is narrow if none passes more.
_QUICKLY_LISTED = 5000
#: To probe one piece costs as much as to list what one condition passes of so many.
_PIECES_A_PROBE = 100
#: A filter with more ranges of terms than this is always listed, which also keeps its SQL within SQLite's limits.
_MOST_PROBED_RANGES = 50
#: A query of the full-text index costs about as much as passing over this many passages of a common word.
_PASSAGES_A_QUERY = 2000
#: A piece is listed as one number: its id, and then so many bits for the number of its passages.
_PASSAGES_BITS = 31
#: Every piece has one such term, and those are quicker to read than the pieces' own wide rows.
_EVERY_PIECE = (Condition("language", "", ""),)


class PieceFilter:
    """Some pieces of a catalog that has `size` pieces and ids below `next_id`. Their list is kept in `cache`."""

    def __init__(self, select: Select, cache: Cache, pieces: Set[int], size: int, next_id: int) -> None:
        self._select = select
        self._cache = cache
        self._pieces = pieces
        self._size = size
        self._next_id = next_id
        self._selection: Selection = pieces.selection if isinstance(pieces, Selected) else ()
        self._probes_left = self._probe_budget()
        #: The passages that were probed and did not pass. The requests of one search meet many of the same.
        self._failed: set[int] = set()

    def is_listed(self, wanted: int | None) -> bool:
        """Return whether the list is the quicker way to find so many more passages or pieces that pass, or all."""
        if wanted is None or 4 * wanted > self._probes_left:
            self._probes_left = 0
        return not self._probes_left

    def ids(self) -> Ints:
        """Return the ids of all the pieces, in order."""
        return self._passing() >> _PASSAGES_BITS

    def runs(self) -> Ints:
        """Return rows of a first id and the one after the last, which hold all the pieces and no others."""
        return self._bounds().reshape(-1, 2)

    def kept(self, passages: Ints, limit: int | None = None) -> Ints:
        """Return the first so many of some passages that lie in the pieces, in the order given."""
        if self.is_listed(limit) or limit is None:
            return passages[self._bounds().searchsorted(passages, "right") % 2 == 1][:limit]
        untried = [number for number in passages.tolist() if number not in self._failed]
        probed, rest = np.split(np.array(untried, dtype=np.int64), [self._probes_left])
        # Every piece has terms, and its passages have the ids from its own up to that of the next piece.
        owners = "SELECT key, (SELECT max(piece) FROM {}terms WHERE piece <= value) AS owner FROM json_each(?) LIMIT -1"
        test, values = _probe(self._selection, "owner")
        find = f"group_concat(key, ' ') FROM (SELECT key FROM ({owners}) WHERE {test} LIMIT ?)"
        places = np.sort(numbers(self._select(find, listed(probed.tolist()), *values, limit)))
        is_full = len(places) == limit > 0
        tried = probed[: places[-1] + 1] if is_full else probed
        self._probes_left -= len(tried)
        self._failed.update(np.delete(tried, places).tolist())
        if is_full or not len(rest):
            return probed[places]
        return np.concatenate([probed[places], self.kept(rest, limit - len(places))])

    def recordings(self, after: str | None, limit: int | None) -> list[str] | None:
        """Return the first recordings after some name that have any of the pieces, unless the list is quicker."""
        if self.is_listed(limit):
            return None
        first = f"SELECT recording, id FROM {{}}pieces WHERE recording {'>=' if after is None else '>'} ?"
        test, values = _probe(self._selection, "id")
        find = f"DISTINCT recording FROM ({first} ORDER BY recording LIMIT ?) WHERE {test} LIMIT ?"
        names = [name for (name,) in self._select(find, after or "", self._probes_left, *values, limit)]
        if len(names) == limit:
            return names
        self._probes_left = 0
        return None

    def stretches(self, wanted: int | None) -> Ints:
        """Return rows of a first id and the one after the last that cover the pieces, bridging the short gaps."""
        if not self.is_listed(wanted):
            return np.array([[1, self._next_id]])
        return self._cache.get(("stretches", self._pieces), lambda: _bridged(self._bounds()))

    def is_compact(self, wanted: int | None) -> bool:
        """Return whether a query of the stretches takes under a quarter of the work of one of all passages."""
        stretches = self.stretches(wanted)
        return int(np.diff(stretches).sum()) + _PASSAGES_A_QUERY * max(len(stretches) - 1, 0) <= self._next_id // 4

    def _probe_budget(self) -> int:
        ranges = sum(len(_ranges(group)) for group in self._selection)
        if self._size <= _QUICKLY_LISTED or not 0 < ranges <= _MOST_PROBED_RANGES:
            return 0
        if ("bounds", self._pieces) in self._cache or any(map(self._is_narrow, self._positive())):
            return 0
        return len(self._selection) * self._size // _PIECES_A_PROBE

    def _is_narrow(self, group: Sequence[Condition]) -> bool:
        find = "1 FROM {}terms WHERE term BETWEEN ? AND ? LIMIT 1 OFFSET ?"
        return not any(self._select(find, *terms, _QUICKLY_LISTED) for terms in _ranges(group))

    def _positive(self) -> list[tuple[Condition, ...]]:
        return [group for group in self._selection if group[0].sign != "!="]

    def _bounds(self) -> Ints:
        """Return the first passage of each run of pieces and the one after its last, in turn."""

        def made() -> Ints:
            if self._selection and not self._positive():  # It is quicker to list what is left out.
                return np.concatenate([[0], _joined_bounds(self._excluded()), [self._next_id]])
            return _joined_bounds(self._passing())

        return self._cache.get(("bounds", self._pieces), made)

    def _passing(self) -> Ints:
        return self._cache.get(("passing", self._pieces), self._listed)

    def _listed(self) -> Ints:
        if not isinstance(self._pieces, Selected):
            find = f"group_concat(id << {_PASSAGES_BITS} | passages, ' ') FROM {{}}pieces WHERE id {AMONG}"
            return np.sort(numbers(self._select(find, listed(self._pieces))))
        kept, *others = map(self._having, self._positive() or [_EVERY_PIECE])
        for other in others:
            kept = np.intersect1d(kept, other, assume_unique=True)
        return np.setdiff1d(kept, self._excluded(), assume_unique=True)

    def _excluded(self) -> Ints:
        return self._having(group[0] for group in self._selection if group[0].sign == "!=")

    def _having(self, conditions: Iterable[Condition]) -> Ints:
        """Return the pieces with a term of some conditions, in order."""
        find = f"group_concat(piece << {_PASSAGES_BITS} | passages, ' ') FROM {{}}terms WHERE term BETWEEN ? AND ?"
        found = [numbers(self._select(find, *terms)) for terms in _ranges(conditions)]
        pieces = np.sort(np.concatenate([np.zeros(0, np.int64), *found]))
        return pieces[np.diff(pieces, prepend=-1) > 0]


def _probe(selection: Selection, piece: str) -> tuple[str, list[str]]:
    """Return the SQL that tests whether the piece in some column passes a filter, and its parameters."""
    has_term = f"EXISTS (SELECT 1 FROM {{}}terms WHERE piece = {piece} AND term BETWEEN ? AND ?)"
    tests, values = [], []
    for group in selection:
        ranges = _ranges(group)
        tests.append(f"{'NOT ' * (group[0].sign == '!=')}({' OR '.join([has_term] * len(ranges)) or 0})")
        values += [term for terms in ranges for term in terms]
    return " AND ".join(tests), values


def _ranges(conditions: Iterable[Condition]) -> list[tuple[str, str]]:
    return [terms for condition in conditions for terms in condition.ranges()]


def _joined_bounds(pieces: Ints) -> Ints:
    """Return the first passage of each run of some listed pieces and the one after its last, in turn."""
    first, sizes = np.divmod(pieces, 1 << _PASSAGES_BITS)
    bounds = np.column_stack([first, first + sizes]).ravel()
    touching = np.flatnonzero(bounds[1:-1:2] == bounds[2::2])
    return np.delete(bounds, np.concatenate([2 * touching + 1, 2 * touching + 2]))


def _bridged(bounds: Ints) -> Ints:
    short = np.flatnonzero(bounds[2::2] - bounds[1:-1:2] < _PASSAGES_A_QUERY)
    return np.delete(bounds, np.concatenate([2 * short + 1, 2 * short + 2])).reshape(-1, 2)
