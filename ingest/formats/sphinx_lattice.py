"""PocketSphinx's own lattices: a list of nodes, each a word with its first frame, then a list of edges.

An edge says the word of the node that it leaves, and has that word's acoustic score. The file has no other scores.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator

import numpy as np

from saidwhen.core.arrays import Floats, Ints, Seconds
from saidwhen.core.limits import MAX_STATES
from saidwhen.core.speech import Lattice
from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import to_number
from saidwhen.ingest.formats.slf.weights import POCKETSPHINX_SCALE
from saidwhen.ingest.formats.unit_detection import guess_unit
from saidwhen.ingest.options import ReadOptions

NAME = "sphinx-lattice"

_OPENING = re.compile(r"^Frames \d+\s*\n(?:#.*\n|\s*\n)*Nodes \d+ \(NODEID", re.M)
_LOG_BASE = re.compile(r"^# -logbase (1\.\d+(?:e\+0+)?)", re.M)
_FRAME: Seconds = 0.01

_Rows = list[tuple[int, list[str]]]


def detect(source: Source) -> bool:
    """Say whether the file opens with the counts of frames and nodes."""
    return "(NODEID" in source.head and _OPENING.search(source.head) is not None


def names(source: Source) -> set[str]:
    """Return no names, since the file has none."""
    return set()


def read(source: Source, options: ReadOptions) -> Iterator[Lattice]:
    """Yield the lattice."""
    sections = _sections(source)
    nodes, edges = sections["Nodes"][1:], sections["Edges"][1:]
    if len(nodes) > MAX_STATES:
        raise source.error(f"the lattice is over the limit of {MAX_STATES:,} states: prune or split it")
    places = {fields[0]: at for at, (_, fields) in enumerate(nodes)}

    def column(rows: _Rows, at: int, convert: Callable[[str], float]) -> Floats:
        found = []
        for line, fields in rows:
            found.append(convert(fields[at]) if at < len(fields) else math.nan)
            if not abs(found[-1]) < 1e18:
                raise source.error("the line lacks a number or names an unknown node: write the file again", line)
        return np.array(found)

    def states(rows: _Rows, at: int) -> Ints:
        return column(rows, at, lambda node: places.get(node, math.nan)).astype(np.int64)

    initial, final = (int(states(sections[name], 1)[0]) for name in ("Initial", "Final"))
    frames = np.append(column(nodes, 2, to_number), column(nodes[final : final + 1], 4, to_number) + 1)
    base = _LOG_BASE.search(source.head)
    scale = POCKETSPHINX_SCALE if options.acoustic_scale is None else options.acoustic_scale
    labels = [fields[1] for _, fields in nodes]
    leaving = np.append(states(edges, 0), final)  # The last word gets an edge of its own.
    yield Lattice(
        unit=guess_unit(set(labels)),
        labels=labels,
        source=leaving,
        target=np.append(states(edges, 1), len(nodes)),
        label=leaving,
        weight=np.append(column(edges, 2, to_number), 0) * math.log(float(base[1]) if base else 1.0001) * scale,
        time=np.maximum(frames, 0) * (options.frame_shift or _FRAME),
        initial=initial,
        final=len(nodes),
    )


def _sections(source: Source) -> dict[str, _Rows]:
    """Return the lines from each heading to the next."""
    sections: dict[str, _Rows] = {}
    rows: _Rows = []
    for line, text in source.lines():
        if (fields := text.split()) and not text.startswith("#"):
            if fields[0].isalpha():
                if fields[0] in sections:
                    raise source.error(f"{quoted(fields[0])} comes twice: keep each lattice in a file of its own", line)
                rows = sections[fields[0]] = []
            rows.append((line, fields))
    if missing := [name for name in ("Nodes", "Initial", "Final", "Edges", "End") if name not in sections]:
        raise source.error(f"the lattice has no line {missing[0]!r}, so it is incomplete: write it again")
    return sections
