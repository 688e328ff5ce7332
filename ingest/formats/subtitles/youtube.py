"""YouTube's own captions, as yt-dlp saves them: `json3`, and the XML of `srv1`, `srv2` and `srv3`.

Times are milliseconds, but seconds in `srv1`. In automatic captions each word has an offset from the start of its line.
"""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript
from saidwhen.core.textio import xml
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.subtitles.cue_words import stamp, transcripts
from saidwhen.ingest.formats.subtitles.cues import Cue, until_next
from saidwhen.ingest.formats.vendors.envelopes import messages, sample
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS, Node
from saidwhen.ingest.options import ReadOptions

NAME = "youtube"

_ROOTS = ("timedtext", "transcript")


def detect(source: Source) -> bool:
    """Say whether the file is in one of YouTube's formats."""
    tag = xml.root_tag(source)
    if tag == "timedtext" or (tag == "transcript" and "<text start=" in source.head):
        return True
    return ("tStartMs" in source.head or "wireMagic" in source.head) and any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words of the lines."""
    if xml.root_tag(source):
        cues = list(map(_xml_cue, xml.parse_source(source, _ROOTS, "YouTube's captions").below("p", "text")))
    else:
        results = messages(source, _is_result, "YouTube")
        cues = [_json_cue(event) for result in results for event in result.children("events")]
    return transcripts(until_next([cue for cue in cues if cue.lines]))


def _is_result(message: Node) -> bool:
    return message.has("wireMagic") or message.peek("events", "tStartMs") is not None


def _json_cue(event: Node) -> Cue:
    start, length = event.span("tStartMs", "dDurationMs", MILLISECONDS)
    parts = [(part.time("tOffsetMs", per_second=MILLISECONDS), part.text("utf8")) for part in event.children("segs")]
    return _cue(start or 0.0, length or 0.0, parts, event.peek("segs", "acAsrConf") is not None)


def _xml_cue(line: xml.Element) -> Cue:
    def time(element: xml.Element, name: str, per_second: float = MILLISECONDS) -> Seconds | None:
        return element.number(name) / per_second if name in element.attributes else None

    parts = [(time(part, "t"), "\n" if part.tag == "br" else part.whole_text()) for part in line.children]
    start, length = time(line, "t") or time(line, "start", 1), time(line, "d") or time(line, "dur", 1)
    return _cue(start or 0.0, length or 0.0, parts, any("ac" in part.attributes for part in line.children))


def _cue(start: Seconds, length: Seconds, parts: list[tuple[Seconds | None, str]], automatic: bool) -> Cue:
    text = "".join(text if offset is None else stamp(start + offset) + text for offset, text in parts)
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if automatic and lines and len(text.split()) == 1:
        lines[0] = stamp(start) + lines[0]
    return Cue(start, start + length, lines)
