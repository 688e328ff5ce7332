"""SubRip subtitles: a number, `00:00:01,000 --> 00:00:02,500`, lines of text.

YouTube's SBV is read too, as are the lines that Whisper prints while it works, and Teams' older transcripts, which
have the speaker's name under the times.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from saidwhen.core.speech import Transcript
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.subtitles.cue_words import transcripts
from saidwhen.ingest.formats.subtitles.cues import BARE_TIMES, MORNING, PRINTED, TIMES, from_first_line, read_cues
from saidwhen.ingest.options import ReadOptions

NAME = "srt"

_TEAMS_TIMES = re.compile(r"^\d+:\d:\d+\.\d+ --> ", re.M)
_WHOLE_SECONDS = re.compile(r"^\d\d?:\d\d:\d\d --> ", re.M)
_DECIMALS = re.compile(r"\d+[.,]\d+s? *--> *\d+[.,]\d")


def detect(source: Source) -> bool:
    """Say whether one of the first lines is a cue's times, and is not an example in a document."""
    lines = source.first_lines[:8]
    timed = any(
        TIMES.match(line) or PRINTED.match(line) or (BARE_TIMES.match(line) and (_DECIMALS.match(line) or above == "1"))
        for above, line in pairwise(["", *lines])
    )
    return timed and not any(line.startswith(("```", "~~~")) for line in lines)


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words of the cues."""
    cues = read_cues(source, comments=False)
    if cues and cues[0].start >= MORNING and _WHOLE_SECONDS.search(source.head):
        cues = from_first_line(source, cues)
    return transcripts(cues, name_lines=_TEAMS_TIMES.search(source.head) is not None)
