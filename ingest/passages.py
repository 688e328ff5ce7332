"""Cuts a track into passages."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from saidwhen.core.arrays import Ints
from saidwhen.core.passage import (
    ESTIMATE_SLACK,
    ESTIMATED,
    MAX_GAP,
    NEVER,
    SILENCE,
    WHOLE_UNITS,
    Graph,
    Occurrences,
    Passage,
    Path,
)
from saidwhen.core.phone_string import Sounds, to_sounds, trigrams
from saidwhen.core.speech import Unit
from saidwhen.ingest.tracks import Track

#: The units of the best path that a passage owns, and the least that it shows before and after them.
SHAPES = {"word": (60, 6, 10), "phone": (240, 12, 40)}
#: A passage shows no more than this many passages' worth of what follows. Speech is never so dense, but a faulty file
#: can put thousands of words in a second, and each passage would then hold them all.
_MOST_SHOWN = 4


def cut(track: Track, unit: Unit) -> list[Passage]:
    """Return a track's passages; even one with no words has one. A short remainder stays with the last."""
    size, before, after = SHAPES[unit]
    path, graph = track
    tables: list[Path | Occurrences] = [path] if graph is None else [path, graph.occurrences]
    cuts = np.unique(path.start[size : max(len(path) - size // 2, 0) : size])
    cuts = cuts[cuts > 0]
    begins = np.append(0, cuts)

    latest = cuts - 1
    ends = [np.maximum.accumulate(table.end + ESTIMATE_SLACK * (table.flags & ESTIMATED)) for table in tables]
    for _ in range(WHOLE_UNITS - 1 if len(cuts) else 0):
        reached = [_before(end, table.start.searchsorted(latest, "right")) for table, end in zip(tables, ends)]
        latest = np.maximum(latest, np.max(reached, axis=0) + MAX_GAP)
    starts, rows_cut = np.append(path.start, NEVER), path.start.searchsorted(cuts)
    margin, limit = (starts[np.minimum(rows_cut + more, len(path))] for more in (after, _MOST_SHOWN * size))
    horizons = np.append(np.maximum(np.minimum(latest, limit) + 1, margin), NEVER)
    horizons[horizons > max(table.start.max(initial=0) for table in tables)] = NEVER

    lows, highs = np.maximum(path.start.searchsorted(begins) - before, 0), path.start.searchsorted(horizons)
    graphs = [None] * len(begins) if graph is None else _cut_graph(graph, begins, horizons)
    passages = []
    bounds = zip(*(column.tolist() for column in (begins, np.append(cuts, NEVER), horizons, lows, highs)), graphs)
    for begin, until, horizon, low, high, part in bounds:
        if part is not None and unit == "phone":
            part.trigrams = "".join(sorted(_graph_trigrams(part)))
        passages.append(Passage(begin, until, horizon, path.rows(low, high), part))
    return passages


def _before(running: Ints, rows: Ints) -> Ints:
    """Return a running maximum as it stands before some rows, which is 0 before the first."""
    return np.append(0, running)[rows]


def _cut_graph(graph: Graph, begins: Ints, horizons: Ints) -> list[Graph]:
    if len(begins) == 1:
        return [graph]
    found, states, arcs = graph.occurrences, graph.states, graph.arcs
    ended = np.maximum.accumulate(found.end)
    lows, highs = ended.searchsorted(begins), found.start.searchsorted(horizons)
    first_states = states.time.searchsorted(begins)
    last_sources = states.time.searchsorted(np.maximum(_before(ended, highs), horizons), "right")
    first_arcs, last_arcs = arcs.source.searchsorted(first_states), arcs.source.searchsorted(last_sources)
    last_states = np.maximum(_before(np.maximum.accumulate(arcs.target), last_arcs) + 1, last_sources)
    rows = np.column_stack([lows, highs, first_states, last_states, first_arcs, last_arcs]).tolist()
    return [Graph(found.rows(*row[:2]), states.rows(*row[2:4]), arcs.rows(*row[4:])) for row in rows]


def _graph_trigrams(graph: Graph) -> set[Sounds]:
    """Return the trigrams along every path of a graph of phones."""
    found, arcs = graph.occurrences, graph.arcs
    sounds = {row: to_sounds([unit]) for row, unit in enumerate(found.unit, found.first)} | {SILENCE: ""}
    tails: defaultdict[int, set[Sounds]] = defaultdict(set)
    runs = set()
    for source, target, row in zip(arcs.source.tolist(), arcs.target.tolist(), arcs.occurrence.tolist()):
        if row in sounds:
            heard = [tail + sounds[row] for tail in tails[source] or ("",)]
            runs.update(heard)
            tails[target].update([run[-2:] for run in heard])
    return {trigram for run in runs for trigram in trigrams(run)}
