"""LRC, the format of lyrics, which whisper.cpp writes too: `[01:04.50] text`, perhaps with `<01:05.10>` before words.

A line may have several times, at each of which it is said. `[offset:500]` makes all lines 500 ms earlier.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from saidwhen.core.speech import Transcript
from saidwhen.core.textio import values
from saidwhen.core.textio.source import Source
from saidwhen.core.textio.values import to_seconds
from saidwhen.ingest.formats.subtitles.cue_words import stamp, transcripts
from saidwhen.ingest.formats.subtitles.cues import Cue, until_next
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS
from saidwhen.ingest.options import ReadOptions

NAME = "lrc"

_TIME = re.compile(r"\[(\d{1,4}:\d\d(?:\.\d{1,3}|:\d\d)?)\]")
_LINE = re.compile(rf"((?:{_TIME.pattern})++)(.*)")
_WORD_TIME = re.compile(r"[<\[](\d{1,4}:\d\d\.\d{1,3})[>\]]")
_TAG = re.compile(r"\[([a-z#]{1,10}):([^\]]*+)\]")


def detect(source: Source) -> bool:
    """Say whether the lines begin with times, and have LRC's tags or hundredths of a second."""
    lines = [line for line in source.first_lines if not _TAG.match(line)]
    timed = [found[1] for line in lines if (found := _TIME.match(line))]
    tagged = len(lines) < len(source.first_lines)
    return (
        bool(timed)
        and len(timed) >= max(len(lines) - 2, 0.6 * len(lines))
        and ("." in timed[0] or (tagged and (timed[0].count(":") == 1 or source.name.lower().endswith(".lrc"))))
    )


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words of the lines."""
    tags = dict(_TAG.findall(source.head))
    early = values.seconds(source, tags.get("offset", "").strip() or "0", "offset", "in the tags") / MILLISECONDS
    cues = []
    for _, line in source.lines():
        if found := _LINE.match(line.strip()):
            text = _WORD_TIME.sub(lambda time: stamp(to_seconds(time[1]) - early), found[3])
            for start in (max(_seconds(time) - early, 0) for time in _TIME.findall(found[1])):
                cues.append(Cue(start, start, [text.strip()], indent=len(text) - len(text.lstrip())))
    return transcripts(until_next(cues), tags.get("la", "").strip() or None)


def _seconds(time: str) -> float:
    """Return a line's time. Some editors write a colon before the hundredths."""
    minutes, _, rest = time.partition(":")
    return to_seconds(f"{minutes}:{rest.replace(':', '.')}")
