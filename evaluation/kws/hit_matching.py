"""Which hits are right: a one-to-one pairing with a term's true occurrences, as NIST's scorer makes it."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from saidwhen.core.arrays import Bools, Seconds
from saidwhen.evaluation.nist.ecf import TINY, channel_number
from saidwhen.evaluation.reference import ReferenceOccurrence

#: A hit's midpoint may lie this far outside a true occurrence.
TOLERANCE: Seconds = 0.5


class Detected(Protocol):
    """A scored place with a decision, such as a `Hit` or a `Detection`."""

    @property
    def recording(self) -> str: ...
    @property
    def channel(self) -> str: ...
    @property
    def start(self) -> Seconds: ...
    @property
    def end(self) -> Seconds: ...
    @property
    def score(self) -> float: ...
    @property
    def accepted(self) -> bool: ...


class Detection(NamedTuple):
    """A place where a term may have been said, as a result list holds it."""

    recording: str
    channel: str
    start: Seconds
    end: Seconds
    score: float
    accepted: bool = True


def align(hits: Sequence[Detected], truths: Sequence[ReferenceOccurrence], tolerance: Seconds = TOLERANCE) -> Bools:
    """Return which hits are right. As many as can be are paired with a truth each, and higher scores come first.

    >>> hits = [Detection("a", "1", 1.0, 1.4, 0.3), Detection("a", "1", 1.5, 2.3, 0.9), Detection("a", "1", 5, 6, 1)]
    >>> align(hits, [ReferenceOccurrence("a", "1", 1.0, 1.4)]).tolist()
    [False, True, False]
    """
    windows: dict[tuple[str, str], list[tuple[Seconds, Seconds]]] = {}
    slack = tolerance + TINY
    for truth in sorted(truths):
        place = truth.recording, channel_number(truth.channel)
        windows.setdefault(place, []).append((truth.start - slack, truth.end + slack))
    widest = max((truth.end - truth.start for truth in truths), default=0.0) + 3 * slack
    near: dict[int, list[tuple[str, str, int]]] = {}
    for number, hit in enumerate(hits):
        place = hit.recording, channel_number(hit.channel)
        if spans := windows.get(place):
            middle = (hit.start + hit.end) / 2
            low, high = bisect_left(spans, (middle - widest,)), bisect_right(spans, (middle, np.inf))
            if reached := [(*place, at) for at in range(low, high) if middle <= spans[at][1]]:
                near[number] = reached
    # Taking hits best first, and moving earlier ones to make room, gives the largest pairing with the greatest scores.
    right = np.zeros(len(hits), dtype=np.bool_)
    holders: dict[tuple[str, str, int], int] = {}
    for number in sorted(near, key=lambda number: (-hits[number].score, not hits[number].accepted)):
        right[number] = _seat(number, near, holders)
    return right


def _seat(hit: int, near: dict[int, list[tuple[str, str, int]]], holders: dict[tuple[str, str, int], int]) -> bool:
    """Give a hit a truth, along the shortest chain of hits that can each move to another."""
    wanted_by: dict[tuple[str, str, int], int] = {}
    leaves: dict[int, tuple[str, str, int] | None] = {hit: None}
    queue = [hit]
    for mover in queue:
        for truth in near[mover]:
            if truth in wanted_by:
                continue
            wanted_by[truth] = mover
            if truth in holders:
                leaves[holders[truth]] = truth
                queue.append(holders[truth])
                continue
            free: tuple[str, str, int] | None = truth
            while free is not None:
                holders[free] = wanted_by[free]
                free = leaves[wanted_by[free]]
            return True
    return False
