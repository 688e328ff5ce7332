"""The entries of a Kaldi lattice archive, text or binary, as lists of arcs.

In text, a line with the key is followed by arcs, `source target word graph,acoustic,id_id_id` (a compact lattice, with
a transition id for each frame) or `source target id word graph,acoustic` (a plain one), and final states,
`state [weight]`. In binary, the key and a space are followed by an OpenFst vector file.
"""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from saidwhen.core.limits import MAX_STATES
from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import is_integer
from saidwhen.ingest.formats.kaldi.archive import KEY, damaged, place

MAGIC = struct.pack("<i", 2125659606)
#: As the target of an arc, the end: such an arc is a state's final weight.
END = -1

Arc = tuple[int, int, int | str, float, float, int]  # source, target, word, graph cost, acoustic cost, frames

_SIZE = struct.Struct("<i")
_COUNT = struct.Struct("<q")
_HEADER = struct.Struct("<iiQqqq")
_ARC_TYPE = re.compile(rb"(compact)?lattice([48])4?")


@dataclass
class Entry:
    """One lattice as the archive has it. In a `plain` one, an arc lasts at most a frame."""

    key: str | None
    initial: int = 0
    plain: bool = False
    arcs: list[Arc] = field(default_factory=list)


def is_binary(source: Source) -> bool:
    """Say whether the file opens with a key and an OpenFst file of lattice arcs."""
    at = source.data.find(MAGIC, 0, 1100)
    return at >= 0 and (at == 0 or KEY.match(source.data) is not None) and b"lattice" in source.data[at : at + 50]


def entries(source: Source) -> Iterator[Entry]:
    """Yield every lattice of an archive."""
    return _binary_entries(source) if is_binary(source) else _text_entries(source)


def too_many_states(source: Source, key: str | None) -> Exception:
    """Return the error for a lattice over the limit."""
    return source.error(f"the lattice is over the limit of {MAX_STATES:,} states: prune or split it", place(key))


def _binary_entries(source: Source) -> Iterator[Entry]:
    data, at, key = source.data, 0, None
    size = len(data) if not data[-1:].isspace() else len(data.rstrip())
    while at < size:
        if not data.startswith(MAGIC, at):
            if (found := KEY.match(data, at)) is None:
                raise damaged(source, key)
            key, at = found[1].decode(errors="replace"), found.end() + 2 * data.startswith(b"\0B", found.end())
        entry = Entry(key)
        try:
            at = _read_fst(source, at, entry)
        except (struct.error, ValueError, OverflowError) as error:
            raise damaged(source, key) from error
        yield entry


def _string(data: bytes, at: int) -> tuple[bytes, int]:
    (size,) = _SIZE.unpack_from(data, at)
    if not 0 <= size < 100:
        raise ValueError(size)
    return data[at + 4 : at + 4 + size], at + 4 + size


def _read_fst(source: Source, at: int, entry: Entry) -> int:
    """Fill in an entry, and return where the next begins."""
    data = source.data
    kind, after = _string(data, at + 4)
    arc_type, after = _string(data, after)
    _, flags, _, entry.initial, states, _ = _HEADER.unpack_from(data, after)
    found = _ARC_TYPE.fullmatch(arc_type)
    if not data.startswith(MAGIC, at) or kind != b"vector" or not found or flags & 3 or states < 0:
        raise ValueError(kind)
    if states > MAX_STATES:
        raise too_many_states(source, entry.key)
    entry.plain = not found[1]
    costs = "ff" if found[2] == b"4" else "dd"
    at = (_plain_states if entry.plain else _compact_states)(data, after + _HEADER.size, states, costs, entry.arcs)
    if entry.initial == -1:
        entry.arcs.clear()
    elif not 0 <= entry.initial < states or not all(END <= arc[1] < states for arc in entry.arcs):
        raise ValueError(states)
    return at


def _compact_states(data: bytes, at: int, states: int, costs: str, arcs: list[Arc]) -> int:
    weight, head = struct.Struct(f"<{costs}I"), struct.Struct(f"<4xI{costs}I")
    read_head, read_target, head_size = head.unpack_from, _SIZE.unpack_from, head.size
    for state in range(states):
        graph, acoustic, frames = weight.unpack_from(data, at)
        if graph != math.inf:
            arcs.append((state, END, 0, graph, acoustic, frames))
        at += weight.size + 4 * frames
        (count,) = _COUNT.unpack_from(data, at)
        at += 8
        for _ in range(count):
            word, graph, acoustic, frames = read_head(data, at)
            at += head_size + 4 * frames + 4
            arcs.append((state, read_target(data, at - 4)[0], word, graph, acoustic, frames))
    return at


def _plain_states(data: bytes, at: int, states: int, costs: str, arcs: list[Arc]) -> int:
    head, arc = struct.Struct(f"<{costs}q"), struct.Struct(f"<II{costs}i")
    for state in range(states):
        graph, acoustic, count = head.unpack_from(data, at)
        if graph != math.inf:
            arcs.append((state, END, 0, graph, acoustic, 0))
        at += head.size
        for _ in range(count):
            transition, word, graph, acoustic, target = arc.unpack_from(data, at)
            arcs.append((state, target, word, graph, acoustic, int(transition != 0)))
            at += arc.size
    return at


def _text_entries(source: Source) -> Iterator[Entry]:
    """Yield lattices. A blank line should end each, but a key that is not a number does as well."""
    entry, closed = None, True
    for number, line in source.lines():
        fields = line.split()
        if not fields or fields[0].startswith("#"):
            closed = closed or (not fields and entry is not None and _is_whole(entry))
        elif len(fields) == 1 and (closed or not is_integer(fields[0])) and not _is_final(entry, fields[0]):
            if entry is not None:
                yield entry
            entry, closed = Entry(fields[0]), False
        elif entry is not None or is_integer(fields[0]):
            entry, closed = entry or Entry(None), False
            try:
                entry.arcs.append(_text_arc(fields, entry))
            except (ValueError, IndexError) as error:
                cause = f"{quoted(line)} is not an arc such as '0 1 word graph,acoustic,1_2_3': correct the line"
                raise source.error(cause, number) from error
            if len(entry.arcs) == 1:
                entry.initial = entry.arcs[0][0]
    if entry is not None:
        if entry.arcs and all(arc[1] != END for arc in entry.arcs):
            cause = "the lattice has no final state and so no complete path; the file may be cut short: write it again"
            raise source.error(cause, place(entry.key))
        yield entry


def _is_whole(entry: Entry) -> bool:
    return not entry.arcs or entry.arcs[-1][1] == END or len(entry.key or "") > 5


def _is_final(entry: Entry | None, text: str) -> bool:
    """Tell a final state after a stray blank line from a key that is a number."""
    if entry is None or not entry.arcs or not is_integer(text) or is_integer(entry.key or ""):
        return False
    return len(text) < 8 and text == str(int(text))


def _text_arc(fields: list[str], entry: Entry) -> Arc:
    weight = fields.pop() if len(fields) in (2, 5) or (len(fields) == 4 and "," in fields[3]) else "0,0"
    graph, acoustic, *ids = weight.split(",")
    frames = ids[0].count("_") + 1 if ids and ids[0] else 0
    if len(fields) > 4 or len(ids) > 1 or not all(map(is_integer, fields[:2])):
        raise ValueError(weight)
    if len(fields) == 1:
        return int(fields[0]), END, "0", float(graph), float(acoustic), frames
    if len(fields) == 4:
        entry.plain, frames = True, int(fields[2] not in ("0", "<eps>"))
    return int(fields[0]), int(fields[1]), fields[-1], float(graph), float(acoustic), frames
