"""Phrases in a graph, joined by their links: the path posterior of Saraclar and Sproat (2004, 3.2).

A phrase matches arcs `a1 ... an` that share states, with the posterior `mass(source of a1) p(a1) ... p(an)`. The paths
from one occurrence of its first unit to one of its last add up to one timed hit (Can 2010, 4.4). Silence inside the
phrase is skipped up to `MAX_GAP`, and never at its ends.
"""

from __future__ import annotations

import heapq
from collections import defaultdict

import numpy as np

from saidwhen.core.arrays import Bools
from saidwhen.core.passage import ESTIMATE_SLACK, ESTIMATED, MAX_GAP, SILENCE, Graph, Occurrences, Passage
from saidwhen.query.phrase import Match, Reading

#: By source state: each arc's target, occurrence and probability.
_Leaving = dict[int, list[tuple[int, int, float]]]
#: By first occurrence, last occurrence and state reached: the posterior so far, and the earliest start.
_Paths = dict[tuple[int, int, int], tuple[float, int]]


def rows_of(units: list[str], unit: str) -> list[int]:
    """Return where a unit stands in a column."""
    rows = [-1]
    for _ in range(units.count(unit)):
        rows.append(units.index(unit, rows[-1] + 1))
    return rows[1:]


def graph_matches(passage: Passage, reading: Reading) -> list[Match]:
    """Return the matches of some units that start in what a passage with a graph owns."""
    graph = passage.graph
    assert graph is not None
    found = graph.occurrences
    rows = [rows_of(found.unit, unit) for unit in reading]
    rows[0] = [row for row in rows[0] if passage.begin <= found.start[row] < passage.until]
    if not all(rows):
        return []
    if len(reading) == 1:
        spans = [(int(found.start[row]), int(found.end[row]), float(found.posterior[row])) for row in rows[0]]
    else:
        rows = _chained(found, rows)
        spans = _join(_around(graph, rows), rows) if rows else []
    return [Match(passage, start, end, score, "lattice") for start, end, score in spans]


def _chained(found: Occurrences, rows: list[list[int]]) -> list[list[int]]:
    """Return the occurrences of each unit whose times let them be in a chain of all the units, or none."""
    spans = {row: (int(found.start[row]), int(found.end[row])) for unit_rows in rows for row in unit_rows}
    gap = MAX_GAP + ESTIMATE_SLACK * bool((found.flags & ESTIMATED).any())

    def follows(row: int, earlier: int) -> bool:
        return spans[row][0] <= spans[earlier][1] + gap and spans[row][1] >= spans[earlier][0]

    for at in range(1, len(rows)):
        rows[at] = [row for row in rows[at] if any(follows(row, earlier) for earlier in rows[at - 1])]
        if not rows[at]:
            return []
    for at in reversed(range(len(rows) - 1)):
        rows[at] = [row for row in rows[at] if any(follows(later, row) for later in rows[at + 1])]
    return rows


def _around(graph: Graph, rows: list[list[int]]) -> Graph:
    """Return a graph with only the arcs that leave between the first and the last of some occurrences."""
    found, states = graph.occurrences, graph.states
    times = [found.start[rows[0][0]], max(found.end[row] for row in rows[-1]) + 1]
    low, high = graph.arcs.source.searchsorted(states.time.searchsorted(times) + states.first).tolist()
    return Graph(found, states, graph.arcs.rows(low, high))


def _join(graph: Graph, rows: list[list[int]]) -> list[tuple[int, int, float]]:
    time, mass = graph.states.time.tolist(), graph.states.mass
    paths: _Paths = {}
    for source, arcs in _leaving(graph, _arcs_of(graph, rows[0])).items():
        for target, row, probability in arcs:
            _add(paths, (row, row, target), float(mass[source]) * probability, time[source])

    silences = _leaving(graph, graph.arcs.occurrence == SILENCE)
    gaps = MAX_GAP + ESTIMATE_SLACK * (graph.occurrences.flags & ESTIMATED)
    skips: dict[tuple[int, int], dict[int, float]] = {}
    for unit_rows in rows[1:]:
        leaving = _leaving(graph, _arcs_of(graph, unit_rows))
        longer: _Paths = {}
        for (first, last, state), (posterior, start) in paths.items():
            key = state, time[state] + int(gaps[last])
            if key not in skips:
                skips[key] = _through_silence(silences, time, *key)
            for source, skipped in skips[key].items():
                for target, row, probability in leaving.get(source, ()):
                    _add(longer, (first, row, target), posterior * skipped * probability, start)
        paths = longer
        if not paths:
            return []

    hits: dict[tuple[int, int], tuple[int, int, float]] = {}
    for (first, last, state), (posterior, start) in paths.items():
        earliest, latest, total = hits.get((first, last), (start, 0, 0.0))
        hits[first, last] = min(earliest, start), max(latest, time[state]), total + posterior
    return [(start, end, min(total, 1.0)) for start, end, total in hits.values()]


def _arcs_of(graph: Graph, rows: list[int]) -> Bools:
    wanted = np.zeros(len(graph.occurrences.unit) + 2, dtype=bool)
    wanted[np.array(rows) + 1] = True
    return wanted.take(graph.arcs.occurrence - (graph.occurrences.first - 1), mode="clip")


def _leaving(graph: Graph, chosen: Bools) -> _Leaving:
    arcs, first = graph.arcs, graph.states.first
    ends = (arcs.target[chosen] - first).tolist()
    rows = (arcs.occurrence[chosen] - graph.occurrences.first).tolist()
    leaving: _Leaving = defaultdict(list)
    for source, arc in zip((arcs.source[chosen] - first).tolist(), zip(ends, rows, arcs.probability[chosen].tolist())):
        leaving[source].append(arc)
    return leaving


def _through_silence(silences: _Leaving, time: list[int], state: int, deadline: int) -> dict[int, float]:
    """Return the probability of getting from a state to itself and to each that silence leads to in time."""
    reached, waiting = {state: 1.0}, [state]
    while waiting:
        source = heapq.heappop(waiting)
        for target, _, probability in silences.get(source, ()):
            if time[target] <= deadline:
                if target not in reached:
                    heapq.heappush(waiting, target)
                reached[target] = reached.get(target, 0.0) + reached[source] * probability
    return reached


def _add(paths: _Paths, key: tuple[int, int, int], posterior: float, start: int) -> None:
    total, earliest = paths.get(key, (0.0, start))
    paths[key] = total + posterior, min(earliest, start)
