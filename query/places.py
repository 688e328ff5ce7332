"""When two matches count as the same place in a recording."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from saidwhen.core.arrays import Bools, Ints, Milliseconds

if TYPE_CHECKING:
    from saidwhen.query.phrase import Match

#: Two matches are one place if they have more than this share of the shorter in common. Neighbouring words, whose
#: times may overlap a little, stay apart.
SAME_PLACE_SHARE = 1 / 2


@overload
def overlaps(start: Milliseconds, end: int, other_start: int, other_end: int, share: float = ...) -> bool: ...
@overload
def overlaps(start: Ints, end: Ints, other_start: Ints | int, other_end: Ints | int, share: float = ...) -> Bools: ...
def overlaps(
    start: Ints | int, end: Ints | int, other_start: Ints | int, other_end: Ints | int, share: float = SAME_PLACE_SHARE
) -> Bools | bool:
    """Return whether two stretches have the same times, or have more than a share of the shorter in common.

    >>> overlaps(0, 400, 100, 900), overlaps(0, 400, 200, 900), overlaps(0, 400, 200, 900, share=1 / 3)
    (True, False, True)
    """
    # Written without `min`, so that it takes numbers and arrays alike.
    ways_across = end - other_start, other_end - start
    shared: Any = False
    for length in end - start, other_end - other_start:
        shared |= (ways_across[0] > share * length) & (ways_across[1] > share * length)
    shared &= (end > start) & (other_end > other_start)
    return shared | ((start == other_start) & (end == other_end))


def same_place(one: Match, other: Match) -> bool:
    """Return whether two matches in one recording are on one channel and overlap."""
    return one.passage.channel == other.passage.channel and overlaps(one.start, one.end, other.start, other.end)
