"""Arcs to occurrences: clusters (Can 2010, 4.4.1) and their ranks in a confusion network (Mamou et al. 2007, 2)."""

from __future__ import annotations

import numpy as np

from saidwhen.core.arrays import Floats, Ints


def clusters(unit: Ints, start: Ints, end: Ints) -> Ints:
    """Return each arc's cluster, numbered from 0. Arcs of one unit that overlap in time are one occurrence.

    Heads that do not overlap are chosen first, from the left, and each arc joins the head it overlaps most. So a word
    said twice stays two, even if some arc spans both.

    >>> clusters(np.array([7, 7, 7]), np.array([0, 30, 10]), np.array([30, 60, 40])).tolist()
    [0, 1, 0]
    """
    if not len(unit):
        return np.zeros(0, dtype=np.int64)
    # Lay the units end to end on one axis, so that one pass serves them all.
    shift = unit.astype(np.int64) * (int(end.max()) + 1)
    left, right = start + shift, end + shift
    order = np.lexsort((right, left))
    left, right = left[order], right[order]
    new = np.concatenate([[True], (left[1:] != left[:-1]) | (right[1:] != right[:-1])])
    left, right = left[new], right[new]

    following, heads, at = left.searchsorted(right).tolist(), [], 0
    while at < len(following):
        heads.append(at)
        at = max(following[at], at + 1)
    own_head = np.searchsorted(heads, np.arange(len(left)), "right") - 1
    cluster = np.empty(len(unit), dtype=np.int64)
    cluster[order] = most_overlapped(left[heads], right[heads], left, right, own_head)[np.cumsum(new) - 1]
    return cluster


def most_overlapped(lefts: Ints, rights: Ints, start: Ints, end: Ints, first: Ints) -> Ints:
    """Return which of some sorted, disjoint spans each interval overlaps most, looking from the span `first` on."""
    chosen = first.copy()
    most = np.minimum(end, rights[first]) - np.maximum(start, lefts[first])
    last = lefts.searchsorted(end) - 1
    rows, span = np.arange(len(start)), first
    while (further := span < last[rows]).any():
        rows, span = rows[further], span[further] + 1
        overlap = np.minimum(end[rows], rights[span]) - np.maximum(start[rows], lefts[span])
        better = overlap > most[rows]
        most[rows[better]], chosen[rows[better]] = overlap[better], span[better]
    return chosen


def ranks(slot: Ints, unit: Ints, posterior: Floats, empty: Floats) -> Ints:
    """Return each occurrence's place by posterior in its slot, from 1; those of one unit in a slot count together.

    `empty` has, for each slot, the posterior of saying nothing there, which takes a place too.

    >>> ranks(np.array([0, 0, 0]), np.array([1, 2, 2]), np.array([0.4, 0.3, 0.3]), np.zeros(1)).tolist()
    [2, 1, 1]
    """
    _, first, entry = np.unique(slot * (unit.max(initial=0) + 1) + unit, return_index=True, return_inverse=True)
    slots, total = slot[first], np.bincount(entry, posterior)
    order = np.lexsort((first, -total, slots))
    place = np.empty_like(order)
    place[order] = np.arange(len(order)) - slots.searchsorted(slots[order])
    return (place + 1 + (empty[slots] > total + 1e-9))[entry]
