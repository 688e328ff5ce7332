"""SRILM's word meshes.

After `name`, `numaligns` and `posterior P`, each slot is `align I word mass word mass ...`, where `*DELETE*` is the
empty word and the masses sum to P. `info I word start duration ...` and `time I seconds` give times.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Alternative, Transcript, Word
from saidwhen.core.textio import values
from saidwhen.core.textio.delimited import Fields
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.unit_detection import guess_unit
from saidwhen.ingest.options import ReadOptions

NAME = "srilm-mesh"

_SIZE = re.compile(r"^[ \t]*+numaligns[ \t]++\d", re.M | re.I)
_ALIGN = re.compile(r"^[ \t]*+(?:align[ \t]++\d|posterior[ \t])", re.M | re.I)
_EMPTY = ("*DELETE*", "<S>", "</S>", "-PAU-")


@dataclass
class _Mesh:
    name: str | None
    size: int
    line: int
    mass: float = 1.0
    slots: dict[int, list[tuple[str, float]]] = field(default_factory=dict)
    spans: dict[tuple[int, str], tuple[Seconds, Seconds]] = field(default_factory=dict)
    times: dict[int, Seconds] = field(default_factory=dict)


def slot(entries: Iterable[tuple[str, float]]) -> Word | None:
    """Return a confusion network's slot from its words, of which one may be empty; None if that is all there is."""
    ranked = sorted(entries, key=lambda entry: -entry[1])
    if not any(text for text, _ in ranked):
        return None
    return Word(ranked[0][0], confidence=ranked[0][1], alternatives=tuple(Alternative(*entry) for entry in ranked[1:]))


def detect(source: Source) -> bool:
    """Say whether a mesh's header is near the top, where other output may precede it."""
    return "numaligns" in source.head.lower() and bool(_SIZE.search(source.head) and _ALIGN.search(source.head))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield each mesh in the file."""
    for mesh in _meshes(source):
        if len(mesh.slots) != mesh.size:
            cause = f"the header promises {mesh.size} slots and there are {len(mesh.slots)}, so the file is incomplete"
            raise source.error(f"{cause} or damaged: write it again", mesh.line)
        words = [word for index in sorted(mesh.slots) if (word := _word(mesh, index))]
        yield Transcript(utterance=mesh.name, unit=guess_unit({word.text for word in words}), words=words)


def _word(mesh: _Mesh, index: int) -> Word | None:
    entries = sorted(mesh.slots[index], key=lambda entry: -entry[1])
    word = slot(("" if text.upper() in _EMPTY else text, min(mass / mesh.mass, 1.0)) for text, mass in entries)
    spans = (mesh.spans[index, text] for text, _ in entries if (index, text) in mesh.spans)
    start, end = next(spans, (mesh.times.get(index), None))
    return word and word._replace(start=start, end=end)


def _meshes(source: Source) -> Iterator[_Mesh]:
    mesh, name = None, None
    for number, line in source.lines():
        keyword, *fields = line.split() or [""]
        keyword = keyword.lower()
        try:
            if keyword == "name":
                name = " ".join(fields) or None
            elif keyword == "numaligns":
                if mesh is not None:
                    yield mesh
                mesh, name = _Mesh(name, int(fields[0]), number), None
            elif mesh is not None:
                _add(source, mesh, keyword, fields, number)
        except (ValueError, IndexError) as error:
            raise source.error(f"the {keyword} line is cut short or damaged: write the file again", number) from error
    if mesh is None:
        raise source.error("there is no numaligns line, so this is not a word mesh: check --format")
    yield mesh


def _add(source: Source, mesh: _Mesh, keyword: str, fields: Fields, line: int) -> None:
    if keyword == "posterior":
        mesh.mass = _mass(fields[0]) or 1.0
    elif keyword == "align":
        mesh.slots[int(fields[0])] = list(zip(fields[1::2], map(_mass, fields[2::2]), strict=True))
    elif keyword == "time":
        mesh.times[int(fields[0])] = values.seconds(source, fields[1], "time", line)
    elif keyword == "info":
        start = values.seconds(source, fields[2], "start", line)
        mesh.spans[int(fields[0]), fields[1]] = start, start + values.seconds(source, fields[3], "duration", line)


def _mass(text: str) -> float:
    if not 0 <= (mass := values.to_number(text)) < 1e300:
        raise ValueError(text)
    return mass
