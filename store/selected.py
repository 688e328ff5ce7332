"""The pieces that pass a filter, as a set that is only listed if someone looks into it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Set
from functools import cached_property
from typing import Any

from saidwhen.store.conditions import Selection


class Selected(Set[int]):
    """The ids of the pieces that pass a filter. A store applies the filter itself, so they are fetched on demand."""

    def __init__(self, selection: Selection, fetch: Callable[[], frozenset[int]]) -> None:
        self.selection = selection
        self._fetch = fetch

    @cached_property
    def _ids(self) -> frozenset[int]:
        return self._fetch()

    @classmethod
    def _from_iterable(cls, ids: Iterable[Any]) -> frozenset[Any]:
        return frozenset(ids)

    def __contains__(self, number: object) -> bool:
        return number in self._ids

    def __iter__(self) -> Iterator[int]:
        return iter(self._ids)

    def __len__(self) -> int:
        return len(self._ids)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Selected) and other.selection == self.selection

    def __hash__(self) -> int:
        return hash(self.selection)
