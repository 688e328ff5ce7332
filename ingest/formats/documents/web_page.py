"""Transcripts in HTML: Podcasting 2.0's and noScribe's.

A podcast has `<cite>` for the speaker, `<time>` and `<p>` for each turn. noScribe puts each segment in an anchor named
`ts_START_END_SPEAKER`, in milliseconds.
"""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterator
from html.parser import HTMLParser

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript
from saidwhen.core.textio.source import Source
from saidwhen.core.textio.values import to_seconds
from saidwhen.ingest.formats.documents.timed_text import is_like_speech
from saidwhen.ingest.formats.subtitles.cue_words import transcripts
from saidwhen.ingest.formats.subtitles.cues import CLOCK, Cue, until_next
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS
from saidwhen.ingest.options import ReadOptions

NAME = "html"

_ANCHOR = re.compile(r"ts_(\d{1,12})_(\d{1,12})(?:_/*(.*))?")
_NOSCRIBE = re.compile(r"<a name=.?ts_\d+_\d")
_PODCAST = re.compile(rf"(</cite>\s*+)?<time[^<>]*+>\s*+({CLOCK})\s*+</time>(?(1)|\s*+<(?:p|cite)[\s>])", re.I)
_PAUSE = re.compile(r"\((?:\.++|[^()\d]*+\d[^()]*+)\)")
_LATEST_START: Seconds = 300


def detect(source: Source) -> bool:
    """Say whether the file is HTML with noScribe's anchors, or with a podcast's turns, which begin early."""
    if not source.head.lstrip().startswith("<"):
        return False
    if _NOSCRIBE.search(source.head):
        return True
    turn = _PODCAST.search(source.head)
    if turn is None or to_seconds(turn[2]) > _LATEST_START:
        return False
    return bool(turn[1]) or is_like_speech(_Page(source.head).cues)


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words of the turns, with estimated times."""
    cues = _Page(source.text).cues
    return transcripts(until_next([cue for cue in cues if not _PAUSE.fullmatch("".join(cue.lines).strip("/ "))]))


class _Page(HTMLParser):
    """The cues of a page."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.cues: list[Cue] = []
        self._anchored = _NOSCRIBE.search(text) is not None
        self._inside = ""  # The element whose text is being gathered.
        self._text: list[str] = []
        self._speaker: str | None = None
        self.feed(text.replace("<![", "<!--["))  # Python's parser raises on marked sections that it does not know.
        self._finish()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        anchor = _ANCHOR.fullmatch(dict(attrs).get("name") or "") if tag == "a" else None
        if anchor or (tag in ("cite", "time", "p") and not self._anchored):
            self._finish()
            self._inside = tag
        if anchor:
            start, end = int(anchor[1]) / MILLISECONDS, int(anchor[2]) / MILLISECONDS
            if not self.cues or (self.cues[-1].start, self.cues[-1].end) != (start, end):  # Editing splits anchors.
                self.cues.append(Cue(start, end, speaker=anchor[3] or None))
        elif tag == "br":
            self._text.append(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._inside:
            self._finish()
            self._inside = "p" if tag == "time" else ""  # The text may share its paragraph with the time.

    def handle_data(self, data: str) -> None:
        self._text.append(data)

    def _finish(self) -> None:
        text = " ".join("".join(self._text).split())
        if self._inside == "cite":
            self._speaker = text.rstrip(": ") or None
            if self.cues and not self.cues[-1].lines:
                self.cues[-1].speaker = self._speaker
        elif self._inside == "time" and math.isfinite(start := to_seconds(text)):
            self.cues.append(Cue(start, start, speaker=self._speaker))
        elif self._inside in ("p", "a") and self.cues and text:
            self.cues[-1].lines.append(html.escape(text.strip("/ ") if self._anchored else text, quote=False))
        self._inside, self._text = "", []
