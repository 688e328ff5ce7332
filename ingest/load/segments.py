"""Where speech belongs: its recording, channel and utterance, and the time from which its own times count."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Lattice, Transcript
from saidwhen.core.textio.source import Source, quoted
from saidwhen.ingest.formats import read_speech
from saidwhen.ingest.load.file_names import stem_of, valid_text
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.sidecars import Segment

_LONGEST_NAME = 1000


class Place(NamedTuple):
    """Speech starts at `start` in its recording, and lasts at least until `end`."""

    recording: str
    channel: str
    utterance: str = ""
    start: Seconds = 0.0
    end: Seconds = 0.0


Placed = Iterable[tuple[Place, Transcript | Lattice]]


def segment_for(name: str | None, stem: str, segments: Mapping[str, Segment]) -> tuple[str, Segment] | None:
    """Return the utterance that a name in a file stands for (it may be a path), or that the file's own name does."""
    keys = [name, stem_of(name)] if name else [stem]
    return next(((key, segments[key]) for key in keys if key in segments), None)


def placed(
    source: Source, options: ReadOptions, segments: Mapping[str, Segment], stem: str, recording: str | None = None
) -> Iterator[tuple[Place, Transcript | Lattice]]:
    """Yield a file's speech with its place. `recording`, if given, replaces whatever name it would have had."""
    whole: set[str] = set()
    for speech in read_speech(source, options):
        name, length = speech.recording or speech.utterance, speech.duration or 0.0
        if found := segment_for(speech.utterance or name, stem, segments):
            key, segment = found
            place = Place(segment.recording, segment.channel or speech.channel, key, segment.start, segment.end)
        else:
            whole = whole or {segment.recording for segment in segments.values()}
            if segments and (name or stem) not in whole:
                source.warn(f"{quoted(name or stem)} is not in the segments, so it is a recording of its own")
            utterance = speech.utterance if speech.recording else None
            place = Place(name or stem, speech.channel, utterance or "", 0.0, length)
        names = [valid_text(text) for text in (recording or place.recording, place.channel, place.utterance)]
        if long := next((text for text in names if len(text) > _LONGEST_NAME), None):
            raise source.error(f"the name {quoted(long)} is over the limit of {_LONGEST_NAME:,} characters: shorten it")
        yield Place(names[0], names[1], names[2], place.start, place.end), speech
