"""Passages as bytes. This layout is part of the stored format.

A passage is two zlib streams, one for its best path and one for its graph, so a search can leave the larger unread.
Each holds a header of little-endian int32, then tables of int32 columns with their bytes transposed (all lowest bytes,
then all second bytes, and so on, which compresses far better), then its strings as UTF-8, each ended by a NUL.
The path's header gives the bytes of each column of strings, so a search can leave those unsplit that it does not read.
Sorted columns hold differences. Confidences and posteriors are millionths; masses and arc probabilities are
`-1024 ln p`, which keeps them to within 0.05%.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from saidwhen.core.arrays import Floats, Ints, offsets
from saidwhen.core.passage import SILENCE, Arcs, Graph, Occurrences, Passage, Path, States

_PATH_HEADER = struct.Struct("<8i")
_GRAPH_HEADER = struct.Struct("<6i")
_MILLION = 1e6
_LOG_STEPS = 1024.0
#: The level, method, window and memory level for a path. It has about 3 kB, so zlib's usual settings take over twice
#: as long, mostly to clear their tables, and save under 2%.
_PATH_COMPRESSION = 3, zlib.DEFLATED, 12, 5
_NO_TABLE = np.empty((4, 5, 0), np.uint8)
_STRINGS = ("unit", "written", "sounds", "speaker")


class Packed(NamedTuple):
    """A passage as it is stored; `graph` is empty if it has none."""

    path: bytes
    graph: bytes


class PathNumbers(NamedTuple):
    """The columns of numbers of one best path, or of several laid end to end."""

    start: Ints
    end: Ints
    confidence: Floats
    flags: Ints
    repeats: Ints


class _LazyPath(Path):
    """A path whose columns are decoded when they are first read, as those of most candidates never are.

    `data` is the decompressed stream, and `edges` says where each column of strings begins in it, and the last ends.
    """

    __slots__ = ("data", "edges", "size")
    data: bytes
    edges: tuple[int, ...]
    size: int

    def __getattr__(self, name: str) -> Any:
        if name in _STRINGS:
            setattr(self, name, column := _split(self.encoded(name)))
            return column
        if name not in PathNumbers._fields:
            raise AttributeError(name)
        table = _interleaved(self.planes())
        self.start, self.flags, self.repeats = table[0].cumsum(), table[3], table[4]
        self.end, self.confidence = self.start + table[1], table[2] / _MILLION
        return getattr(self, name)

    def __len__(self) -> int:
        return self.size

    def rows(self, low: int, high: int) -> Any:
        return self._decoded().rows(low, high)

    def extended(self, later: Path) -> Any:
        return self._decoded().extended(later)

    def spoken(self) -> str:
        return self.encoded("sounds").decode()

    def encoded(self, column: str) -> bytes:
        at = _STRINGS.index(column)
        return self.data[self.edges[at] : self.edges[at + 1]]

    def planes(self) -> NDArray[np.uint8]:
        return np.ndarray((4, 5, self.size), np.uint8, self.data, _PATH_HEADER.size)

    def _decoded(self) -> Path:
        return Path(*[getattr(self, name) for name in Path.__match_args__])


def numbers_of(paths: Sequence[Path]) -> PathNumbers:
    """Return the numbers of some paths, none of them empty, laid end to end. Stored paths are decoded together."""
    tables = [
        path.planes() if isinstance(path, _LazyPath) else np.frombuffer(_path_table(path), np.uint8).reshape(4, 5, -1)
        for path in paths
    ]
    sizes = np.array([table.shape[2] for table in tables], np.intp)
    steps, length, millionths, flags, repeats = _interleaved(np.concatenate([_NO_TABLE, *tables], axis=2))
    start, firsts = steps.cumsum(), offsets(sizes)
    start -= np.repeat(start[firsts] - steps[firsts], sizes)
    return PathNumbers(start, start + length, millionths / _MILLION, flags, repeats)


def rounded(posterior: Floats) -> Floats:
    """Return posteriors as they will be after packing."""
    return np.rint(posterior * _MILLION) / _MILLION


def pack(passage: Passage) -> Packed:
    """Return the stored form of a passage."""
    path = passage.path
    texts = [_strings(getattr(path, name)) for name in _STRINGS]
    bounds = passage.begin, passage.until, passage.horizon
    header = _PATH_HEADER.pack(*bounds, path.first, len(path), *map(len, texts[:-1]))
    deflater = zlib.compressobj(*_PATH_COMPRESSION)
    packed = deflater.compress(b"".join([header, _path_table(path), *texts])) + deflater.flush()
    return Packed(packed, _pack_graph(passage.graph))


def unpack(packed: Packed) -> Passage:
    """Return the passage that was packed, not yet knowing its id or piece."""
    path = _LazyPath.__new__(_LazyPath)
    path.data = data = zlib.decompress(packed.path)
    begin, until, horizon, path.first, path.size, units, written, sounds = _PATH_HEADER.unpack_from(data)
    at = _PATH_HEADER.size + 4 * len(PathNumbers._fields) * path.size
    path.edges = at, at + units, at + units + written, at + units + written + sounds, len(data)
    return Passage(begin, until, horizon, path, _unpack_graph(packed.graph) if packed.graph else None)


def _path_table(path: Path) -> bytes:
    millionths = np.rint(path.confidence * _MILLION)
    return _table([_steps(path.start), path.end - path.start, millionths, path.flags, path.repeats])


def _pack_graph(graph: Graph | None) -> bytes:
    if graph is None:
        return b""
    found, states, arcs = graph.occurrences, graph.states, graph.arcs
    header = _GRAPH_HEADER.pack(found.first, len(found), states.first, len(states), arcs.first, len(arcs))
    millionths = np.rint(found.posterior * _MILLION)
    written = ["" if text == unit else text for unit, text in zip(found.unit, found.written)]
    parts = [
        _table([_steps(found.start), found.end - found.start, millionths, found.rank, found.slot, found.flags]),
        _table([_steps(states.time), _logs(states.mass)]),
        _table([_steps(arcs.source), arcs.target - arcs.source, arcs.occurrence - SILENCE, _logs(arcs.probability)]),
    ]
    return zlib.compress(header + b"".join(parts) + _strings([*found.unit, *written, graph.trigrams]), 2)


def _unpack_graph(packed: bytes) -> Graph:
    data = zlib.decompress(packed)
    first, size, first_state, states, first_arc, arcs = _GRAPH_HEADER.unpack_from(data)
    (steps, length, posterior, rank, slot, flags), offset = _columns(data, _GRAPH_HEADER.size, 6, size)
    (ticks, mass), offset = _columns(data, offset, 2, states)
    (moves, leaps, occurrence, probability), offset = _columns(data, offset, 4, arcs)
    text = _split(data[offset:])
    unit = text[:size]
    written = [shown or plain for plain, shown in zip(unit, text[size:])]
    start, source = steps.cumsum(), moves.cumsum(dtype=np.int32)
    return Graph(
        Occurrences(first, unit, written, start, start + length, posterior / _MILLION, rank, slot, flags),
        States(first_state, ticks.cumsum(), np.exp(mass / -_LOG_STEPS)),
        Arcs(first_arc, source, source + leaps, occurrence + SILENCE, np.exp(probability / -_LOG_STEPS)),
        text[-1],
    )


def _steps(values: Ints) -> Ints:
    steps = values.copy()
    steps[1:] -= values[:-1]
    return steps


def _logs(probability: Floats) -> Floats:
    return np.rint(np.log(np.maximum(probability, 1e-300)) * -_LOG_STEPS)


def _strings(texts: list[str]) -> bytes:
    joined = "\0".join([*texts, ""])
    if joined.count("\0") > len(texts):
        joined = "".join([text.replace("\0", "") + "\0" for text in texts])
    return joined.encode(errors="replace")


def _split(strings: bytes) -> list[str]:
    texts = strings.decode().split("\0")
    texts.pop()
    return texts


def _table(columns: Sequence[Ints | Floats]) -> bytes:
    return np.array(columns).astype("<i4").view(np.uint8).reshape(-1, 4).T.tobytes()


def _columns(data: bytes, offset: int, columns: int, rows: int) -> tuple[Ints, int]:
    return _interleaved(np.ndarray((4, columns, rows), np.uint8, data, offset)), offset + 4 * columns * rows


def _interleaved(planes: NDArray[np.uint8]) -> Ints:
    """Return the table whose numbers have their four bytes in four planes."""
    values = np.empty((*planes.shape[1:], 4), np.uint8)
    values[..., 0], values[..., 1], values[..., 2], values[..., 3] = planes[0], planes[1], planes[2], planes[3]
    return values.view("<i4")[..., 0]
