"""Times for the states of a lattice whose file gives only the lengths of its arcs, or nothing."""

from __future__ import annotations

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.ingest.transcript.repair_times import EMPTY_STEP, ORDER_STEP


def forward_order(source: Ints, target: Ints, initial: int, states: int) -> Ints:
    """Return arcs so that each follows all that lead to it. Those in or after a cycle come last."""
    by_source = np.argsort(source, kind="stable")
    if (source < target).all():
        return by_source
    bounds = np.searchsorted(source[by_source], np.arange(states + 1)).tolist()
    targets, waiting = target[by_source].tolist(), np.bincount(target, minlength=states).tolist()
    ready = [state for state in range(states) if not waiting[state]]
    for state in ready:
        for following in targets[bounds[state] : bounds[state + 1]]:
            waiting[following] -= 1
            if not waiting[following]:
                ready.append(following)
    rank = np.full(states, states)
    rank[ready] = np.arange(len(ready))
    rank[initial] = min(rank[initial], len(ready))
    return np.argsort(rank[source], kind="stable")


def longest_paths(
    source: Ints, target: Ints, length: Floats, order: Ints, initial: int, states: int
) -> tuple[Floats, list[int]]:
    """Return the greatest sum of lengths from the initial state to each (-inf for none), and the arc that gives it."""
    best, last = [-np.inf] * states, [-1] * states
    best[initial] = 0.0
    for arc, a, b, step in zip(order.tolist(), source[order].tolist(), target[order].tolist(), length[order].tolist()):
        if best[a] + step > best[b]:
            best[b], last[b] = best[a] + step, arc
    return np.array(best), last


def state_times(source: Ints, target: Ints, length: Floats, order: Ints, initial: int, states: int) -> Floats:
    """Return when each state is reached; 0 if it never is."""
    return np.maximum(longest_paths(source, target, length, order, initial, states)[0], 0).round(6)


def order_only(spoken: Bools) -> Floats:
    """Return lengths for arcs that have none, given which of them say a word."""
    return np.where(spoken, ORDER_STEP, EMPTY_STEP)
