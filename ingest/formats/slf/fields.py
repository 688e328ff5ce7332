"""The `name=value` fields of an HTK lattice's nodes and links, as columns.

Files in the usual form (one-letter names, `I=` or `J=` first on each line) are cut up as arrays of bytes. Any other is
first rewritten into that form, line for line.
"""

from __future__ import annotations

import re
from itertools import count

import numpy as np
from numpy.typing import NDArray

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.core.errors import InputError
from saidwhen.core.limits import MAX_FIELD
from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import to_number

FIELD = re.compile(
    rb"""([^\s=]++)[ \t]*+=[ \t]*+("(?:[^"\\\n]|\\.)*+"(?!\S)|'(?:[^'\\\n=]|\\.)*+'(?!\S)|(?:\\.|\S)*+)"""
)

_COMMENT = re.compile(rb"\n[ \t]*#[^\n]*")
_ESCAPE = re.compile(rb"\\([0-3][0-7][0-7]|.)", re.S)
_SHORT = {
    **{b"node": b"I", b"time": b"t", b"word": b"W", b"link": b"J", b"start": b"S", b"end": b"E"},
    **{b"acoustic": b"a", b"language": b"l", b"ngram": b"n", b"posterior": b"p", b"w": b"W", b"var": b"v"},
}
_PLACES = np.arange(15)[:, None]  # A float holds any number of this many digits exactly,
_POWERS = np.array([float(10**power) for power in range(23)])  # and these powers.
_LAST_BYTES = np.array([0, 0xFF000000, 0xFFFF0000, 0xFFFFFF00, 0xFFFFFFFF], np.uint32)
_PADDING = b" " * (MAX_FIELD + 8)


def unescape(value: bytes) -> bytes:
    r"""Undo HTK's quotes and escapes.

    >>> unescape(rb"\'em"), unescape(b'"a b"'), unescape(rb"caf\303\251").decode()
    (b"'em", b'a b', 'café')
    """
    if len(value) > 1 and value[0] == value[-1] and value[0] in b"\"'":
        value = value[1:-1]
    if b"\\" not in value:
        return value
    return _ESCAPE.sub(lambda found: bytes([int(found[1], 8)]) if len(found[1]) == 3 else found[1], value)


class Records:
    """The lines of a lattice's body, which begins on line `first_line` of its file. `nodes` and `links` index them."""

    def __init__(self, source: Source, body: bytes, first_line: int) -> None:
        self._source, self._first_line = source, first_line
        body = b"\n" + body
        if b"#" in body:
            body = _COMMENT.sub(b"\n", body)
        if not self._cut(body) and not self._cut(b"\n".join(map(self._rewritten, *_numbered(body)))):
            raise source.error("the lattice has bytes that are not text, so it is damaged: write it again", first_line)
        kinds = self._names[self._heads]
        self.nodes, self.links = np.flatnonzero(kinds == ord("I")), np.flatnonzero(kinds == ord("J"))

    def _cut(self, body: bytes) -> bool:
        """Find every field, and say whether the body has the usual form."""
        self._body = body
        self._bytes = data = np.frombuffer(body + _PADDING, np.uint8)
        filled = data > 32
        edges = np.flatnonzero(filled[1:] != filled[:-1])
        self._before, self._last = edges[0::2].copy(), edges[1::2].copy()  # The byte before each field, and its last.
        self._names = data[1:].take(self._before)
        heads = (self._names == ord("I")) | (self._names == ord("J"))
        self._heads = np.flatnonzero(heads)
        newline = data == 10
        return bool(
            (data[2:].take(self._before) == ord("=")).all()
            and np.array_equal(data.take(self._before) == 10, heads)
            and np.count_nonzero(newline[:-1] & ~filled[1:] & ~newline[1:]) <= 1
        )

    def _rewritten(self, number: int, line: bytes) -> bytes:
        fields, at = [], 0
        line = line.strip()
        while at < len(line):
            if (found := FIELD.match(line, at)) is None:
                cause = f"{quoted(line[at:].decode(errors='replace'))} is not a field such as W=word: correct the line"
                raise self._source.error(cause, self._first_line + number - 1)
            name = _SHORT.get(found[1].lower(), found[1])
            if len(name) == 1:
                fields.append(name + b"=" + re.sub(rb"\\?[ \t]", rb"\\040", found[2]))
            at = found.end()
            while line[at : at + 1].isspace():
                at += 1
        fields.sort(key=lambda field: field[0] not in b"IJ")
        if line and [field[0] in b"IJ" for field in fields[:2]] not in ([True], [True, False]):
            cause = "the line is neither a node (I=) nor a link (J=): correct or remove it"
            raise self._source.error(cause, self._first_line + number - 1)
        return b" ".join(fields)

    def error(self, cause: str, record: int) -> InputError:
        """Return an error about the line of a node or link."""
        position = int(self._before[self._heads[record]])
        return self._source.error(cause, self._first_line + self._body.count(b"\n", 0, position))

    def _find(self, name: str, records: Ints) -> tuple[Ints, Ints]:
        """Return the fields of some name in some records, and the place among those records of each."""
        if not len(records):
            return records, records
        heads = self._heads
        low, high = heads[records[0]], heads[records[-1] + 1] if records[-1] + 1 < len(heads) else len(self._names)
        fields = (self._names[low:high] == ord(name)).nonzero()[0]
        if not len(fields):
            return fields, fields
        fields += low
        if len(fields) == len(records) == records[-1] - records[0] + 1:
            own = heads[records[0] : records[-1] + 1]
            if (own <= fields).all() and (fields[:-1] < own[1:]).all():
                return fields, np.arange(len(fields))
        owners = heads.searchsorted(fields, "right") - 1
        places = records.searchsorted(owners).clip(max=len(records) - 1)
        wanted = records[places] == owners
        return fields[wanted], places[wanted]

    def has(self, name: str, records: Ints) -> bool:
        """Say whether any of some records has a field."""
        return len(self._find(name, records)[0]) > 0

    def _values(self, fields: Ints, owners: Ints) -> NDArray[np.bytes_]:
        begin = self._before.take(fields) + 3
        size = self._last.take(fields) + 1 - begin
        width = max(int(size.max()), 1)
        if width > MAX_FIELD:
            raise self.error(f"a field is over the limit of {MAX_FIELD} bytes: correct the line", owners[size.argmax()])
        windows = np.ndarray(len(self._bytes) - width, f"S{width}", self._bytes, strides=(1,))
        values = windows[begin]
        values.view(np.uint8).reshape(-1, width)[:] *= np.tri(width + 1, width, -1, np.uint8).take(size, axis=0)
        return values

    def ids(self, name: str, records: Ints) -> Ints:
        """Return a whole number that every record must have."""
        fields, places = self._find(name, records)
        if len(fields) != len(records) or (places[1:] == places[:-1]).any():
            odd = records[(np.bincount(places, minlength=len(records)) != 1).argmax()]
            raise self.error(f"the line needs one {name}=, so the file is cut short or damaged: write it again", odd)
        last = self._last.take(fields)
        size = last - self._before.take(fields) - 2
        if (numbers := _short_integers(self._bytes, last, size)) is not None:
            return numbers
        whole, digits, _ = _digits(self._bytes, last, size)
        if (wrong := (digits != size) | (size < 1)).any():
            raise self.error(f"{name}= is not the number of a node: correct the line", records[wrong.argmax()])
        return whole.astype(np.int64)

    def numbers(self, name: str, records: Ints, absent: float = 0.0) -> Floats:
        """Return a number for each record."""
        fields, places = self._find(name, records)
        column = np.full(len(records), absent)
        if not len(fields):
            return column
        numbers, plain = _decimals(self._bytes, self._before.take(fields) + 3, self._last.take(fields))
        if not plain.all():
            odd = np.flatnonzero(~plain)
            for at, value in zip(odd.tolist(), self._values(fields[odd], records[places[odd]]).tolist()):
                text = unescape(value).decode(errors="replace")
                numbers[at] = number = to_number(text)
                if not number < np.inf:
                    raise self.error(f"{name}={quoted(text)} is not a number: correct the line", records[places[at]])
        column[places] = numbers
        return column

    def words(self, records: Ints, known: dict[bytes, int]) -> Ints:
        """Return the number in `known` of each record's word, adding new ones; 0 if it has none."""
        fields, places = self._find("W", records)
        column = np.zeros(len(records), np.int64)
        if len(fields):
            values = self._values(fields, records[places]).tolist()
            known.update(zip([value for value in dict.fromkeys(values) if value not in known], count(len(known))))
            column[places] = np.fromiter(map(known.__getitem__, values), np.int64, len(values))
        return column


def _short_integers(data: NDArray[np.uint8], last: Ints, size: Ints) -> Ints | None:
    """Read fields of one to four digits, if all are such, each as one machine word. The first digit is its low byte."""
    if size.min(initial=1) < 1 or size.max(initial=1) > 4:
        return None
    digits = np.ndarray(len(data) - 3, "<u4", data, strides=(1,))[last - 3]
    digits ^= 0x30303030
    digits &= _LAST_BYTES.take(size)
    if digits.view(np.uint8).max(initial=0) > 9:
        return None
    pairs = (digits * 10 + (digits >> 8)) & 0x00FF00FF
    return ((pairs * (100 << 16 | 1)) >> 16).astype(np.int64)


def _digits(data: NDArray[np.uint8], last: Ints, size: Ints) -> tuple[Floats, Ints, NDArray[np.uint8]]:
    """Read fields as whole numbers, other bytes being 0. Also count their digits, and give their bytes, last first."""
    places = _PLACES[: max(int(size.max(initial=0)), 1)]
    text = data.take(last - places)
    text *= places.astype(np.int8) < np.minimum(size, 100).astype(np.int8)
    digits = text - np.uint8(ord("0"))
    are_digits = digits < 10
    digits *= are_digits
    return np.einsum("i,ij->j", _POWERS[: len(places)], digits), are_digits.sum(0, np.int8), text


def _decimals(data: NDArray[np.uint8], first: Ints, last: Ints) -> tuple[Floats, Bools]:
    """Read fields such as `-36.25` and `3.9e-05` exactly as `float` does, and say which had such a form."""
    shift = np.zeros(len(last), np.int64)
    if len(small := np.flatnonzero((data.take(last - 3) == ord("e")) & (last - first > 3))):
        exponent, digits, text = _digits(data, last[small], np.full(len(small), 3))
        shift[small] = np.where((digits == 2) & (text[2] == ord("-")), exponent, len(_POWERS))
        last[small] -= 4
    negative = data.take(first) == ord("-")
    size = last + 1 - first - negative
    whole, digits, text = _digits(data, last, size)
    is_point = text == ord(".")
    points = is_point.sum(0, np.int8)
    decimals = (is_point * _PLACES[: len(text)].astype(np.int8)).sum(0, np.int8)
    step = _POWERS.take(decimals, mode="clip")
    whole -= np.floor(whole / (10 * step)) * 9 * step * points  # Close the gap that the point left.
    shift += decimals
    whole /= _POWERS.take(shift, mode="clip")
    plain = (digits + points == size) & (points <= 1) & (digits > 0) & (shift < len(_POWERS))
    return np.where(negative, -whole, whole), plain


def _numbered(body: bytes) -> tuple[range, list[bytes]]:
    lines = body.split(b"\n")
    return range(len(lines)), lines
