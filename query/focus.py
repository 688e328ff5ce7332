"""How a search that is too large to hold in memory is limited to a part of the collection at a time."""

from __future__ import annotations

from collections.abc import Iterable

from saidwhen.core.catalog import Piece, Total
from saidwhen.core.records import record
from saidwhen.core.speech import Unit

#: The passages that one step of a search reads hold at most this many occurrences: about 25 hours of a transcript.
#: With the features of `auto` for every match of "the" in them, that takes about 150 MB.
OCCURRENCES_AT_ONCE = 250_000


@record(frozen=True)
class Focus:
    """Where matches are wanted now. A method may leave out any others, but its scores must not depend on the focus.

    `pieces` are all that the user's filter leaves of some recordings. If `passages` is given, only the matches that
    they own are wanted. If `each` is given, only the best so many in each transcript of a recording are.
    """

    pieces: tuple[Piece, ...]
    passages: frozenset[int] | None = None
    each: int | None = None


class OverBudgetError(Exception):
    """A step of a search would read too much. The planner catches this, and takes fewer recordings at a time."""


class Budget:
    """How much one step of a search may read, counted in occurrences, since a passage of a lattice holds many more.

    With `likely_only`, the matches go into a query with a limit. So even if all of them are asked for, a method need
    look for unlikely ones no further than it does under a limit.
    """

    def __init__(self, totals: Iterable[Total], steps: int = 1, *, likely_only: bool = False) -> None:
        self.likely_only = likely_only
        self.occurrences = steps * OCCURRENCES_AT_ONCE
        self.spent = 0.0
        self._totals = list(totals)

    def covers_collection(self) -> bool:
        """Return whether all the passages of the collection could be read."""
        return sum(total.occurrences for total in self._totals) <= self.occurrences

    def passages_left(self, unit: Unit = "word") -> int:
        """Return how many more passages may be read."""
        return int((self.occurrences - self.spent) / self._passage_size(unit))

    def spend(self, passages: int, unit: Unit = "word") -> None:
        """Count some passages that are about to be read, or raise `OverBudgetError`."""
        if passages > self.passages_left(unit):
            raise OverBudgetError
        self.spent += passages * self._passage_size(unit)

    def _passage_size(self, unit: Unit) -> float:
        totals = [total for total in self._totals if total.unit == unit]
        return max(sum(total.occurrences for total in totals) / max(sum(total.passages for total in totals), 1), 1)
