"""What a store knows about its contents."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field, replace
from typing import NamedTuple

from saidwhen.core.arrays import Milliseconds, Seconds
from saidwhen.core.records import record
from saidwhen.core.speech import Unit

#: The version of what is stored, in a file and in Elasticsearch alike.
FORMAT_VERSION = 2

#: The fields of a piece that filters and counts can name. Metadata with such a key comes first.
PIECE_KEYS = ("recording", "channel", "utterance", "language", "transcript", "loaded")

_FORMAT_2_FIELDS = ("transcript", "loaded", "origin", "secondary")


@record(frozen=True, kw_only=True)
class Piece:
    """The words or phones of one utterance (or, with none, one recording) on one channel: what a load replaces.

    `source` is the file it came from, `digest` covers that file's content and the options it was read with, and
    `siblings` is the number of pieces that the file gave. `derived` marks phones expanded from a word lattice. Its
    passages have the ids from `id` up to `id + passages`; the store gives the id, and never gives one twice.

    `transcript` names one of a recording's transcripts, and is empty for the unnamed one. The store marks the pieces of
    all transcripts but one as `secondary`, so that speech is counted once. `loaded` is the time of the piece's first
    commit, as `timestamp` writes it: the store sets it if there is neither one nor an id, and format 1 did not record
    it. `origin` holds the loader's own notes, which the store only keeps.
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
    secondary: bool = False

    @property
    def tier(self) -> Unit:
        """What the recogniser gave: phones that are derived from words belong with those words."""
        return "word" if self.derived else self.unit

    def passage_ids(self) -> range:
        """Return the ids of the piece's passages."""
        return range(self.id, self.id + self.passages)

    def stored_fields(self) -> dict[str, object]:
        """Return the fields as they are stored, without those of format 2 that are empty."""
        fields = vars(self) | {"meta": dict(self.meta), "origin": dict(self.origin)}
        return {name: value for name, value in fields.items() if value or name not in _FORMAT_2_FIELDS}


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


def by_recording(pieces: Iterable[Piece]) -> dict[str, list[Piece]]:
    """Return the pieces of each recording, in the order given."""
    grouped: dict[str, list[Piece]] = {}
    for piece in pieces:
        grouped.setdefault(piece.recording, []).append(piece)
    return grouped


def with_shared_meta(pieces: Sequence[Piece]) -> list[Piece]:
    """Return pieces that each carry their recording's metadata, whichever of its pieces brought that."""
    shared = {recording: described(own).meta for recording, own in by_recording(pieces).items()}
    return [
        piece if piece.meta == shared[piece.recording] else replace(piece, meta=shared[piece.recording])
        for piece in pieces
    ]


class Total(NamedTuple):
    """How much a collection holds of one unit in one language, in primary or in `secondary` transcripts."""

    unit: Unit
    language: str
    derived: bool
    pieces: int
    passages: int
    occurrences: int
    milliseconds: int
    secondary: bool = False


def changed_totals(totals: Iterable[Total], added: Iterable[Piece], removed: Iterable[Piece] = ()) -> list[Total]:
    """Return the totals after a commit."""
    sums = {(total.unit, total.language, total.derived, total.secondary): list(total[3:7]) for total in totals}
    for sign, pieces in ((1, added), (-1, removed)):
        for piece in pieces:
            row = sums.setdefault((piece.unit, piece.language, piece.derived, piece.secondary), [0, 0, 0, 0])
            for at, amount in enumerate((1, piece.passages, piece.occurrences, piece.end - piece.start)):
                row[at] += sign * amount
    return [Total._make([*key[:3], *row, key[3]]) for key, row in sorted(sums.items()) if row[0]]


def has_several_transcripts(totals: Iterable[Total]) -> bool:
    """Return whether any recording has more than one transcript of its words, or of its phones."""
    return any(total.secondary for total in totals)


def speech_seconds(totals: Iterable[Total]) -> Seconds:
    """Return the length of a collection, where words, phones and further transcripts describe the same speech."""
    lengths = {"word": 0, "phone": 0}
    for total in totals:
        if not (total.derived or total.secondary):
            lengths[total.unit] += total.milliseconds
    return max(lengths.values()) / 1000


def speech_milliseconds(pieces: Iterable[Piece]) -> Counter[str]:
    """Return the length of some pieces' words and that of their phones, counting one transcript of each recording.

    That is the primary transcript, or the longest if the primary is not among them.
    """
    lengths: dict[tuple[str, str], Counter[str | None]] = {}
    for piece in pieces:
        if not piece.derived:
            transcripts = lengths.setdefault((piece.recording, piece.unit), Counter())
            transcripts[piece.transcript if piece.secondary else None] += piece.end - piece.start
    sums: Counter[str] = Counter()
    for (_, unit), transcripts in lengths.items():
        sums[unit] += transcripts.get(None, max(transcripts.values()))
    return sums
