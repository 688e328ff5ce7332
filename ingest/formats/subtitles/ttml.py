"""TTML captions, also called DFXP: paragraphs with times, whose spans may have times of their own.

An element's times count from the start of the one around it. YouTube and Apple count those of spans from the start of
the recording instead.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from saidwhen.core.arrays import Seconds
from saidwhen.core.limits import LATEST
from saidwhen.core.speech import Transcript
from saidwhen.core.textio import xml
from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import to_seconds
from saidwhen.ingest.formats.subtitles.cue_words import stamp, transcripts
from saidwhen.ingest.formats.subtitles.cues import Cue, until_next
from saidwhen.ingest.options import ReadOptions

NAME = "ttml"

_OFFSET = re.compile(r"(\d+(?:\.\d+)?)(h|m|s|ms|f|t)")


def detect(source: Source) -> bool:
    """Say whether the file is TTML."""
    return xml.root_tag(source) == "tt" and "xmlns" in source.head


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words of the paragraphs."""
    root = xml.parse_source(source, ("tt",), "TTML")
    document = _Document(source, root)
    cues = [cue for body in root.all("body") for cue in document.cues(body, 0.0, 0.0)]
    return transcripts(until_next(cues), root.attributes.get("lang") or None)


class _Document:
    """A document's units of time and names of speakers."""

    def __init__(self, source: Source, root: xml.Element) -> None:
        self._source = source
        self._frame_rate = root.number("frameRate", 1) if "frameRate" in root.attributes else 30.0
        ticks = root.number("tickRate", 1) if "tickRate" in root.attributes else 1.0
        self._units = {"h": 3600, "m": 60, "s": 1, "ms": 0.001, "f": 1 / self._frame_rate, "t": 1 / ticks}
        self._names = {agent.attributes.get("id"): agent.whole_text().strip() for agent in root.below("agent")}

    def _time(self, element: xml.Element, name: str) -> Seconds | None:
        if not (text := element.attributes.get(name, "").strip()):
            return None
        offset = _OFFSET.fullmatch(text)
        time = float(offset[1]) * self._units[offset[2]] if offset else to_seconds(text, frame_rate=self._frame_rate)
        if not 0 <= time <= LATEST:
            raise element.error(f"{name}={quoted(text)} is not a time within {LATEST // 3600} hours: correct it")
        return time

    def cues(self, element: xml.Element, origin: Seconds, until: Seconds) -> Iterator[Cue]:
        """Yield the paragraphs in an element, given the start and end of the one around it."""
        begin, end, length = (self._time(element, name) for name in ("begin", "end", "dur"))
        if begin is not None and end is not None and origin <= begin < end <= until:
            origin = 0.0  # These times fit their surroundings as they stand.
        start = origin + (begin or 0.0)
        until = origin + end if end is not None else until if length is None else start + length
        if element.tag != "p":
            for child in element.all("div", "p"):
                yield from self.cues(child, start, until)
            return
        agent = element.attributes.get("agent")
        first = min((self._time(span, "begin") or 0.0 for span in element.all("span")), default=0.0)
        text = self._text(element, 0.0 if first >= start else start)
        start = first if begin is None and first > start else start
        yield Cue(start, until, text.strip().split("\n"), speaker=self._names.get(agent) or agent)

    def _text(self, element: xml.Element, origin: Seconds) -> str:
        if element.tag in ("br", "metadata") or element.attributes.get("ruby") in ("text", "textContainer"):
            return "\n" * (element.tag == "br")
        begin = self._time(element, "begin") if element.tag == "span" else None
        own = "" if begin is None else stamp(origin + begin)
        if element.attributes.get("unit") == "word":  # Apple's podcasts have no spaces between their words.
            own = " " + own
        inside = "".join(self._text(child, origin) for child in element.children)
        return own + re.sub(r"\s+", " ", html.escape(element.text, quote=False)) + inside
