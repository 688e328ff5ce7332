"""Reads the posting lists of some units from the word or the phone index, as far as a join needs them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, Generic, TypeVar

import numpy as np

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.passage import ESTIMATE_SLACK, ESTIMATED
from saidwhen.core.speech import Unit
from saidwhen.query.context import Context
from saidwhen.store.protocol import OccurrenceQuery

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")

_PASSAGES_AT_ONCE = 200


@dataclass(slots=True)
class Window:
    """The postings of one passage, which are the first `owned` rows, and then of the passages that follow it.

    The silence after a row is measured from its `reach`. Only the units that were asked for have rows.
    """

    piece: int
    owned: int
    passage: list[int]
    unit: list[str]
    start: list[Milliseconds]
    end: list[Milliseconds]
    reach: list[Milliseconds]
    posterior: list[float]
    rank: list[int]
    slot: list[int]

    def extended(self, later: Window) -> Window:
        """Return these postings followed by those of the next passage."""
        columns = [getattr(self, name) + getattr(later, name) for name in self.__match_args__[2:]]
        return Window(self.piece, self.owned, *columns)

    def may_continue(self, passage: int, deadline: Milliseconds) -> bool:
        """Return whether the next passage could hold what must start by a deadline, after a posting in some passage."""
        return passage == self.passage[-1] and deadline > self.start[-1]


#: Joins within a window for some keys. It gives each key's results, or None where it needs the next passage too,
#: which it may not ask for if the window is final.
Join = Callable[[Window, list[K], bool], Iterable[list[T] | None]]


@dataclass(frozen=True)
class PostingReader(Generic[K]):
    """Reads one index for keys, such as phrases. `units` gives the units that a key needs, or None for all."""

    context: Context
    kind: Unit
    units: Callable[[K], Collection[str] | None]

    def joined(self, wanted: Mapping[K, Iterable[int]], join: Join[K, T]) -> dict[K, list[T]]:
        """Return what a join finds for each key, starting in the passages that it wants. Each is read once."""
        keys: dict[int, list[K]] = defaultdict(list)
        for key, ids in wanted.items():
            for number in ids:
                keys[number].append(key)
        found: dict[K, list[T]] = {key: [] for key in wanted}
        order = sorted(keys)
        for low in range(0, len(order), _PASSAGES_AT_ONCE):
            some = {number: keys[number] for number in order[low : low + _PASSAGES_AT_ONCE]}
            for key, results in self._results(some, join):
                found[key] += results
        return found

    def _results(self, keys: dict[int, list[K]], join: Join[K, T]) -> Iterator[tuple[K, list[T]]]:
        needs = [self.units(key) for key in set(chain(*keys.values()))]
        units = None if None in needs else tuple(sorted({unit for some in needs for unit in some or ()}))
        read = self._read(units, list(keys))
        waiting = [(window, keys[number], False) for number, window in read.items() if window]
        while waiting:
            short = []
            for window, some, final in waiting:
                results = list(zip(some, join(window, some, final)))
                yield from ((key, found) for key, found in results if found)
                if unfinished := [key for key, found in results if found is None]:
                    short.append((window, unfinished))
            read |= self._read(units, sorted({window.passage[-1] + 1 for window, _ in short} - read.keys()))
            # A passage lasts far longer than a gap, so no join goes past one that has none of its units.
            waiting = [
                (window.extended(later), some, False) if later and later.piece == window.piece else (window, some, True)
                for window, some in short
                for later in [read[window.passage[-1] + 1]]
            ]

    def _read(self, units: tuple[str, ...] | None, ids: Sequence[int]) -> dict[int, Window | None]:
        windows: dict[int, Window | None] = dict.fromkeys(ids)
        if not ids:
            return windows
        self.context.check_cancelled()
        [found] = self.context.snapshot.occurrences([OccurrenceQuery(self.kind, units, tuple(ids))])
        reach = found.end + ESTIMATE_SLACK * (found.flags & ESTIMATED)
        passage, piece = found.passage.tolist(), found.piece.tolist()
        numbers = [
            column.tolist() for column in (found.start, found.end, reach, found.posterior, found.rank, found.slot)
        ]
        firsts = np.flatnonzero(np.diff(found.passage, prepend=0)).tolist()
        for low, high in pairwise([*firsts, len(passage)]):
            columns: list[Any] = [column[low:high] for column in (passage, found.unit, *numbers)]
            windows[passage[low]] = Window(piece[low], high - low, *columns)
        return windows
