"""Kaldi's confusion networks ("sausages"), as `lattice-mbr-decode` writes them. They have no times.

In text, a line is `key [ word posterior word posterior ] [ ... ]`. In binary, the key, a space and `\\0B` are followed
by the number of slots, and for each its size and pairs; every number is four bytes after a byte that says so.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator

from saidwhen.core.speech import Transcript
from saidwhen.core.textio.source import Source
from saidwhen.core.textio.values import to_number
from saidwhen.ingest.formats.kaldi.archive import KEY, damaged, place, words_of
from saidwhen.ingest.formats.srilm_mesh import slot
from saidwhen.ingest.formats.unit_detection import guess_unit
from saidwhen.ingest.options import ReadOptions

NAME = "kaldi-sausage"

_Slots = list[list[tuple[int | str, float]]]
_OPENING = re.compile(
    r"\S++\s++\[(?:\s++[^\s.\]][^\s]*+\s++(?:[01](?:[.,]\d++)?|[\d.]++e-\d++))++\s++\](?:\s++\[|$)", re.I
)
_COUNT = struct.Struct("<BI")
_PAIR = struct.Struct("<BIBf")


def detect(source: Source) -> bool:
    """Say whether the file opens with a key and a slot of words with posteriors."""
    return _is_binary(source) or any(map(_OPENING.match, source.first_lines[:5]))


def _is_binary(source: Source) -> bool:
    at = 0
    while (key := KEY.match(source.data, at, at + 2000)) and source.data.startswith(b"\0B\4", key.end()):
        at = key.end() + 2 + _COUNT.size
        if source.data[at - 4 : at] != bytes(4):
            pair = source.data[at + _COUNT.size : at + _COUNT.size + _PAIR.size]
            return len(pair) == _PAIR.size and pair[0] == pair[5] == 4 and 1e-20 < _PAIR.unpack(pair)[3] < 1.5
    return False


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield each network that is not empty."""
    networks = []
    labels: set[str] = set()
    for key, slots in _binary_entries(source) if _is_binary(source) else _text_entries(source):
        ids = list({label: None for pairs in slots for label, _ in pairs})
        names = dict(zip(ids, words_of(source, key, ids, options)))
        labels.update(names.values())
        words = [word for pairs in slots if (word := slot((names[label], score) for label, score in pairs))]
        if words:
            networks.append((key, words))
        else:
            source.warn("the network is empty, so it was skipped", place(key))
    unit = guess_unit(labels)
    for key, words in networks:
        yield Transcript(utterance=key, unit=unit, words=words)


def _text_entries(source: Source) -> Iterator[tuple[str, _Slots]]:
    begun = False
    for number, line in source.lines():
        key, *fields = line.split() or ["#"]
        if key.startswith("#") or (not begun and fields and "[" not in fields):
            continue
        begun = True
        slots: _Slots = []
        at = 0
        try:
            while at < len(fields):
                stop = fields.index("]", at)
                scores = [to_number(field) for field in fields[at + 2 : stop : 2]]
                if fields[at] != "[" or not all(0 <= score < 1.5 for score in scores):
                    raise ValueError(at)
                slots.append(list(zip(fields[at + 1 : stop : 2], scores, strict=True)))
                at = stop + 1
        except ValueError as error:
            cause = f"slot {len(slots) + 1} is not '[ word posterior ... ]', so the line is cut short or damaged"
            raise source.error(f"{cause}: write the file again", number) from error
        yield key, slots


def _binary_entries(source: Source) -> Iterator[tuple[str, _Slots]]:
    data, at, key = source.data, 0, None
    size = len(data.rstrip())
    while at < size:
        if (found := KEY.match(data, at)) is None or not data.startswith(b"\0B", found.end()):
            raise damaged(source, key)
        key = found[1].decode(errors="replace")
        try:
            slots, at = _binary_slots(data, found.end() + 2)
        except (struct.error, ValueError) as error:
            raise damaged(source, key) from error
        yield key, slots


def _binary_slots(data: bytes, at: int) -> tuple[_Slots, int]:
    slots: _Slots = []
    _, count = _COUNT.unpack_from(data, at)
    at += _COUNT.size
    for _ in range(count):
        width, size = _COUNT.unpack_from(data, at)
        first, at = at + _COUNT.size, at + _COUNT.size + size * _PAIR.size
        if width != 4 or at > len(data):
            raise ValueError(at)
        pairs = list(_PAIR.iter_unpack(data[first:at]))
        if not all(one == other == 4 and 0 <= score < 1.5 for one, _, other, score in pairs):
            raise ValueError(at)
        slots.append([(label, score) for _, label, _, score in pairs])
    return slots, at
