"""What a load would make of some files, as occurrences."""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.catalog import Piece
from saidwhen.core.passage import NEVER, UNSCORED, Passage, timing_of
from saidwhen.core.results import Occurrence
from saidwhen.core.textio.files import Warn
from saidwhen.ingest.load.convert import Reader
from saidwhen.ingest.load.discovery import discover
from saidwhen.ingest.load.scan import scan
from saidwhen.ingest.tracks import Track


def occurrences_in(path: str, reader: Reader, recording: str | None, warn: Warn) -> Iterator[Occurrence]:
    """Yield the occurrences of a file or a folder. The first file that is refused raises its error."""
    found = discover([path])
    for error in found.refused:
        raise error
    for group in found.groups:
        scanned = scan(reader, group)
        for error in scanned.refused:
            raise error
        for entry in scanned.entries:
            source = reader.open(entry.file)
            for piece, track in reader.tracks(reader.speech(entry.file, source, entry.format, recording), source):
                yield from _occurrences(piece, track)
            for warning in source.warnings:
                warn(warning)
        for note in scanned.notes:
            warn(note)


def _occurrences(piece: Piece, track: Track) -> Iterator[Occurrence]:
    whole = Passage(0, NEVER, NEVER, *track)
    found = whole.occurrences()
    numbers = (column.tolist() for column in (found.start, found.end, found.posterior, found.rank, found.flags))
    for unit, written, speaker, start, end, posterior, rank, flags in zip(
        found.unit, found.written, whole.speakers(found), *numbers
    ):
        yield Occurrence(
            recording=piece.recording,
            channel=piece.channel,
            unit=unit,
            start=start / 1000,
            end=end / 1000,
            posterior=posterior,
            rank=rank,
            speaker=speaker or None,
            written=written,
            kind=piece.unit,
            timing=timing_of(flags),
            scored=not flags & UNSCORED,
        )
