"""SubRip subtitles: a number, `00:00:01,000 --> 00:00:02,500`, lines of text.

YouTube's SBV is read too, and so is what Whisper prints while it works.
"""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.speech import Transcript
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.subtitles.cue_words import spoken
from saidwhen.ingest.formats.subtitles.cues import PRINTED, TIMES, read_cues
from saidwhen.ingest.options import ReadOptions

NAME = "srt"


def detect(source: Source) -> bool:
    """Say whether one of the first lines is a cue's times, and is not an example in a document."""
    lines = source.first_lines[:8]
    timed = any(TIMES.match(line) or PRINTED.match(line) for line in lines)
    return timed and not any(line.startswith(("```", "~~~")) for line in lines)


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words of the cues."""
    for words in spoken(read_cues(source, comments=False)):
        yield Transcript(words=words)
