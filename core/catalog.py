"""What a store knows about its contents."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from saidwhen.core.arrays import Milliseconds, Seconds
from saidwhen.core.speech import Unit

#: The version of what is stored, in a file and in Elasticsearch alike.
FORMAT_VERSION = 1

#: The fields of a piece that filters and counts can name. Metadata with such a key comes first.
PIECE_KEYS = ("recording", "channel", "utterance", "language", "transcript", "loaded")


@dataclass(frozen=True, kw_only=True)
class Piece:
    """The words or phones of one utterance (or, with none, one recording) on one channel: what a load replaces.

    `source` is the file it came from, `digest` covers that file's content and the options it was read with, and
    `siblings` is the number of pieces that the file gave. `derived` marks phones expanded from a word lattice. Its
    passages have the ids from `id` up to `id + passages`; the store gives the id, and never gives one twice.

    `transcript` names one of a recording's transcripts, and is empty for the unnamed one. `loaded` is the time of the
    commit, as `timestamp` writes it: the store sets it unless it is given, and format 1 did not record it. `origin`
    holds the loader's own notes, which the store only keeps.
    """

    recording: str
    channel: str
    utterance: str
    unit: Unit
    language: str
    source: str
    format: str
    digest: str
    siblings: int
    start: Milliseconds
    end: Milliseconds
    passages: int
    occurrences: int
    derived: bool = False
    audio: str = ""
    meta: Mapping[str, str] = field(default_factory=dict)
    id: int = 0
    transcript: str = ""
    loaded: str = ""
    origin: Mapping[str, str] = field(default_factory=dict)


def timestamp() -> str:
    """Return the time now in UTC, as in 2026-12-01T09:30:00Z."""
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())


class Description(NamedTuple):
    """A recording's audio (a path or a URL, or empty) and its metadata."""

    audio: str
    meta: dict[str, str]


def described(pieces: Iterable[Piece]) -> Description:
    """Return what the pieces of one recording say about it; the later piece has the last word."""
    audio, meta = "", dict[str, str]()
    for piece in pieces:
        audio = piece.audio or audio
        meta.update(piece.meta)
    return Description(audio, meta)


class Total(NamedTuple):
    """How much a collection holds of one unit in one language."""

    unit: Unit
    language: str
    derived: bool
    pieces: int
    passages: int
    occurrences: int
    milliseconds: int


def changed_totals(totals: Iterable[Total], added: Iterable[Piece], removed: Iterable[Piece] = ()) -> list[Total]:
    """Return the totals after a commit."""
    sums = {(total.unit, total.language, total.derived): list(total[3:]) for total in totals}
    for sign, pieces in ((1, added), (-1, removed)):
        for piece in pieces:
            row = sums.setdefault((piece.unit, piece.language, piece.derived), [0, 0, 0, 0])
            for at, amount in enumerate((1, piece.passages, piece.occurrences, piece.end - piece.start)):
                row[at] += sign * amount
    return [Total(*key, *row) for key, row in sorted(sums.items()) if row[0]]


def speech_seconds(totals: Iterable[Total]) -> Seconds:
    """Return the length of a collection, where words and phones describe the same speech."""
    lengths = {"word": 0, "phone": 0}
    for total in totals:
        if not total.derived:
            lengths[total.unit] += total.milliseconds
    return max(lengths.values()) / 1000
