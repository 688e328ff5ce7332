"""Lattice algorithms: ordering, trimming, beam pruning, posteriors and the best path (Saraclar and Sproat 2004, 3.2).

The dynamic programs loop over plain lists. A lattice is deep and narrow, so a numpy call for each of its levels costs
more than the loop does.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, replace

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.core.speech import Lattice


class LatticeError(ValueError):
    """A graph that is no lattice. The message is the cause; the caller knows the place."""


@dataclass(frozen=True)
class PushedLattice:
    """A lattice whose states are in order of `time` (milliseconds) and whose arcs go forward, in order of source.

    After weight pushing, an arc's posterior is `mass[source] * probability`. `best` marks the arcs of the best path.
    `part` is 0 but for the later arcs of a label that was split.
    """

    source: Ints
    target: Ints
    label: Ints
    probability: Floats
    best: Bools
    part: Ints
    time: Ints
    mass: Floats

    def posterior(self) -> Floats:
        """Return each arc's posterior."""
        return self.mass[self.source] * self.probability

    def arcs(self, chosen: Ints | Bools) -> PushedLattice:
        """Return the network with only some arcs, or with them in another order."""
        columns = ("source", "target", "label", "probability", "best", "part")
        return replace(self, **{name: getattr(self, name)[chosen] for name in columns})


def pushed(lattice: Lattice, beam: float | None = None) -> PushedLattice:
    """Return a lattice's complete paths, or those within `beam` (in natural log) of the best, with probabilities.

    Posteriors that the lattice came with are kept as they are, unless arcs have to go.
    """
    order, time = _state_order(lattice)
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    by_source = number[lattice.source].argsort(kind="stable")
    source, target = number[lattice.source[by_source]], number[lattice.target[by_source]]
    label, weight = lattice.label[by_source], np.maximum(lattice.weight[by_source], -1e30).astype(np.float64)
    initial, final, states = int(number[lattice.initial]), int(number[lattice.final]), len(order)

    mass: Floats | None = None
    if lattice.posteriors:
        posterior = np.exp(np.clip(weight, -70, 1))
        mass = np.asarray(np.bincount(source, posterior, states), float)
        weight = np.log(posterior / mass[source])

    ahead = _best_scores(source, target, weight, initial, states)
    if ahead[final] == -math.inf:
        raise LatticeError("the lattice has no path from its start to its end")
    best = _best_path(source, target, ahead[source] + weight >= ahead[target], initial, final)

    useful = ahead[source] > -math.inf
    dead_ends = np.count_nonzero(np.bincount(source, minlength=states) == 0) > 1 or (source == final).any()
    if beam is not None or dead_ends:
        behind = _best_scores(target[::-1], source[::-1], weight[::-1], final, states)
        through = ahead[source] + weight + behind[target]
        useful = best | (through > -math.inf if beam is None else through >= ahead[final] - beam - 1e-9)
    if not useful.all():
        source, target, label, weight, best = (
            source[useful],
            target[useful],
            label[useful],
            weight[useful],
            best[useful],
        )
        mass = None

    if mass is None:
        rest = _total_scores(target[::-1], source[::-1], weight[::-1], final, states)
        weight = np.minimum(weight + rest[target] - rest[source], 0)
        mass = _forward_mass(source, target, np.exp(weight), initial, states)
    return _compact(PushedLattice(source, target, label, np.exp(weight), best, np.zeros_like(label), time[order], mass))


def split_labels(network: PushedLattice, sizes: Ints) -> PushedLattice:
    """Return the network with each arc cut into `sizes[label]` arcs in a row, which share its time equally.

    The parts of label `i` are labelled from `sizes[:i].sum()` on. An arc of size 0, or labelled -1, stays whole as -1.
    """
    size = np.append(sizes, 0)[network.label]
    label = np.where(size > 0, np.append(np.cumsum(sizes) - sizes, 0)[network.label], -1)
    if size.max(initial=0) <= 1:
        return replace(network, label=label)

    size = np.maximum(size, 1)
    arc = np.repeat(np.arange(len(size)), size)
    part = np.arange(len(arc)) - (np.cumsum(size) - size)[arc]
    later, old_source, old_target = part > 0, network.source[arc], network.target[arc]
    source = np.where(later, len(network.time) + np.cumsum(later) - 1, old_source)
    target = np.where(part == size[arc] - 1, old_target, np.roll(source, -1))
    start = network.time[old_source]
    time = np.concatenate([network.time, (start + (network.time[old_target] - start) * part // size[arc])[later]])
    mass = np.concatenate([network.mass, network.posterior()[arc][later]])

    # Among states of one time, a new one comes after its arc's source and before its target.
    order = np.lexsort((np.concatenate([np.arange(len(network.time)), old_source[later]]), time))
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    probability = np.where(later, 1.0, network.probability[arc])
    parts = network.part[arc] + part
    split = PushedLattice(
        number[source],
        number[target],
        label[arc] + part,
        probability,
        network.best[arc],
        parts,
        time[order],
        mass[order],
    )
    return split.arcs(split.source.argsort(kind="stable"))


def without_unlikely(network: PushedLattice, floor: float) -> PushedLattice:
    """Return the network without the arcs whose posterior is under a floor; the others keep theirs."""
    return _compact(network.arcs(network.best | (network.posterior() >= floor)))


def _compact(network: PushedLattice) -> PushedLattice:
    used = np.zeros(len(network.time), dtype=bool)
    used[network.source] = used[network.target] = True
    if used.all():
        return network
    number = np.cumsum(used) - 1
    source, target = number[network.source], number[network.target]
    return replace(network, source=source, target=target, time=network.time[used], mass=network.mass[used])


def _state_order(lattice: Lattice) -> tuple[Ints, Ints]:
    """Return the states in an order in which arcs and time go forward, and each state's time in milliseconds."""
    time = np.rint(np.maximum(lattice.time, 0) * 1000).astype(np.int64)
    key = time * len(time) + np.arange(len(time))
    if (key[lattice.source] < key[lattice.target]).all():
        return key.argsort(), time

    times, waiting = time.tolist(), np.bincount(lattice.target, minlength=len(time)).tolist()
    leaving: list[list[int]] = [[] for _ in times]
    for source, target in zip(lattice.source.tolist(), lattice.target.tolist()):
        leaving[source].append(target)
    ready, order = sorted((times[state], state) for state, count in enumerate(waiting) if not count), []
    while ready:
        now, state = heapq.heappop(ready)
        order.append(state)
        for target in leaving[state]:
            times[target] = max(times[target], now)
            waiting[target] -= 1
            if not waiting[target]:
                heapq.heappush(ready, (times[target], target))
    if len(order) < len(times):
        raise LatticeError("the lattice has a cycle")
    return np.array(order), np.array(times)


def _best_scores(source: Ints, target: Ints, weight: Floats, initial: int, states: int) -> Floats:
    scores = [-math.inf] * states
    scores[initial] = 0.0
    for left, right, step in zip(source.data, target.data, weight.data):  # Views give numbers without making lists.
        if (score := scores[left] + step) > scores[right]:
            scores[right] = score
    return np.array(scores)


def _total_scores(source: Ints, target: Ints, weight: Floats, initial: int, states: int) -> Floats:
    scores = [-math.inf] * states
    scores[initial] = 0.0
    exp, log1p = math.exp, math.log1p
    for left, right, step in zip(source.tolist(), target.tolist(), weight.tolist()):
        new, old = scores[left] + step, scores[right]
        scores[right] = new + log1p(exp(old - new)) if new > old else old + log1p(exp(new - old))
    return np.array(scores)


def _forward_mass(source: Ints, target: Ints, probability: Floats, initial: int, states: int) -> Floats:
    mass = [0.0] * states
    mass[initial] = 1.0
    for left, right, share in zip(source.tolist(), target.tolist(), probability.tolist()):
        mass[right] += mass[left] * share
    return np.array(mass)


def _best_path(source: Ints, target: Ints, tight: Bools, initial: int, final: int) -> Bools:
    """Return the arcs of one path, traced back along the arcs that give their target its best score."""
    arcs = np.flatnonzero(tight)
    entered_by = np.zeros(int(target.max(initial=0)) + 1, np.int64)
    entered_by[target[arcs]] = arcs  # Of several arcs into a state, the last stays.
    best, state = np.zeros(len(source), dtype=bool), final
    while state != initial:
        best[arc := entered_by[state]] = True
        state = source[arc]
    return best
