"""WebVTT subtitles, also with YouTube's rolling lines and word times, Zoom's `Name:` and Teams' `<v Name>`."""

from __future__ import annotations

import re
from collections.abc import Iterator

from saidwhen.core.speech import Transcript
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.subtitles.cue_words import transcripts
from saidwhen.ingest.formats.subtitles.cues import Cue, read_cues
from saidwhen.ingest.options import ReadOptions

NAME = "webvtt"

_SIGNATURE = re.compile(r"WEBVTT(?:\s|$)")
_LANGUAGE = re.compile(r"^Language: *([a-z]{2,3}(?:-\w+)*) *$", re.I | re.M)


def detect(source: Source) -> bool:
    """Say whether the file opens with WebVTT's signature."""
    lines = source.first_lines[:3]
    return any(_SIGNATURE.match(line) or line.upper() == "WEBVTT" for line in lines) and "```" not in "".join(lines)


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words of the cues."""
    language = _LANGUAGE.search(source.head.partition("-->")[0])
    cues = read_cues(source, comments=True)
    return transcripts(_rejoined(cues) if source.text.count("WEBVTT") > 1 else cues, language[1] if language else None)


def _rejoined(cues: list[Cue]) -> list[Cue]:
    """Join the parts of each cue that was cut in two, or repeated, at the boundary between two segments of a stream."""
    kept: list[Cue] = []
    for cue in cues:
        if kept and cue.lines == kept[-1].lines and cue.start <= kept[-1].end:
            kept[-1].end = max(kept[-1].end, cue.end)
        else:
            kept.append(cue)
    return kept
