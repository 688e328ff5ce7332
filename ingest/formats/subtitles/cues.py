"""Cues, in which all subtitles end, and how SubRip and WebVTT write them: a line of times, then lines of text."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, replace

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import UnknownFormatError
from saidwhen.core.limits import LATEST
from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import to_seconds
from saidwhen.ingest.transcript.repair_times import LONGEST_WORD, USUAL_WORD
from saidwhen.ingest.transcript.word_pieces import UNSPACED

CLOCK = r"(?:\d{1,6}:)?\d{1,4}:\d{1,2}(?:[.,:]\d{1,9})?"
TIMES = re.compile(rf"({CLOCK})(?:\s*+(?:[-–—]++ ?>|→|--&gt;)\s*+|(?<=\.\d\d\d),)({CLOCK})(?![\d:.,])")
BARE_TIMES = re.compile(r"(\d{1,7}(?:[.,]\d{1,20})?)s? *--> *(\d{1,7}(?:[.,]\d{1,20})?)s?(?: ++[a-z]++:\S++)*+$")
_PRINTED_TIME = rf"{CLOCK}|\d{{1,7}}(?:\.\d{{1,20}}s?|s)"
#: A line as Whisper, faster-whisper's example or Whisper JAX prints it.
PRINTED = re.compile(rf"\[\s*({_PRINTED_TIME})\s++--?>\s++({_PRINTED_TIME}|None)\s*\]")

#: No recording's first words come this late, so a first time in whole seconds that does is a time of day.
MORNING: Seconds = 5 * 3600

_DAY: Seconds = 86_400
_SETTINGS = re.compile(r"(?:\s++[\w-]++:\S++)*+")
_FRACTION = re.compile(r"[\d:]++[.,]\d|\d++:\d++:\d++:\d")
_CONFIDENCE = re.compile(r"NOTE Confidence: *([01](?:\.\d+)?)")
_BROKEN_TIMES = re.compile(r"-?\d\S{0,20}\s*+-->|.{0,30}-->\s*+\d++:|\d++:\d++:\d++[.,]\d++\s*+-")
_CUT_TIMES = re.compile(r"\d\d:[\d:.,]*+[\s-]*+")
#: Where the segments of a stream were joined, their headers may follow a cue's text with no blank line.
_SEGMENT_HEADER = re.compile(r"\ufeff?WEBVTT$|X-TIMESTAMP-MAP=")
_NO_CUE = re.compile(r"(?:NOTE|STYLE|REGION|WEBVTT)(?:\s|$)")


@dataclass(slots=True)
class Cue:
    """Lines that are shown together, with their tags. `indent` counts the spaces that came before the first."""

    start: Seconds
    end: Seconds
    lines: list[str] = field(default_factory=list)
    confidence: float | None = None
    speaker: str | None = None
    indent: int = 0


def until_next(cues: list[Cue]) -> list[Cue]:
    """Sort cues, and end each that has no length when the next starts or, before a pause, when it has been said."""
    cues = sorted(cues, key=lambda cue: cue.start)
    for cue, following in zip(cues, [*(cue.start for cue in cues[1:]), math.inf]):
        if not cue.end > cue.start:
            count = word_count(" ".join(cue.lines))
            cue.end = following if following <= cue.start + LONGEST_WORD * count else cue.start + USUAL_WORD * count
    return cues


def from_first_line(source: Source, cues: list[Cue]) -> list[Cue]:
    """Return cues that have times of day, as Zoom's saved captions do, with times that count from the first."""
    source.warn("the times are times of day, so they are counted from the first line")
    starts = [max((cue.start - cues[0].start + MORNING) % _DAY - MORNING, 0) for cue in cues]
    return [replace(cue, start=start, end=start + cue.end - cue.start) for cue, start in zip(cues, starts)]


def word_count(text: str) -> int:
    """Count the words of a text, each character being one in a script that has no spaces."""
    return len(UNSPACED.sub(" x ", text).split())


def read_cues(source: Source, comments: bool) -> list[Cue]:
    """Return the cues in order of time. If the format has `comments`, blocks such as NOTE are skipped."""
    if "#xywh=" in source.head:
        raise UnknownFormatError(source.name, "these cues are a video's thumbnails, not its speech: load its subtitles")
    cues: list[Cue] = []
    lines: list[str] = []
    skipping, last, confidence, fractions = False, 0, None, False
    for number, raw in source.lines():
        line = raw.strip()
        if comments and _SEGMENT_HEADER.match(line):
            line = ""
        times = TIMES.match(line) or PRINTED.match(line) or BARE_TIMES.match(line)
        is_text = bool(cues) and _is_text(line, times, lines, fractions)
        if times and not is_text:
            _drop_identifier(lines, len(cues) + 1)
            start, end = (to_seconds(time, teams=True) for time in times.groups())
            cues.append(cue := Cue(start, start if math.isnan(end) else end, [], confidence))
            if max(cue.start, cue.end) > LATEST:
                raise source.error(f"the time is past the limit of {LATEST // 3600} hours: correct the line", number)
            lines, skipping, confidence, fractions = cue.lines, False, None, bool(_FRACTION.match(line))
            fractions &= times.re is not BARE_TIMES
            if times.re is PRINTED:
                text = line[times.end() :]
                cue.lines, cue.indent, lines = [text.strip()], len(text) - len(text.lstrip()), []
            continue
        if _BROKEN_TIMES.match(line) and not skipping and not is_text:
            raise _broken(source, line, number)
        if cues and lines is cues[-1].lines and not lines:
            cues[-1].indent = len(raw) - len(raw.lstrip())
        skipping = bool(line) and (skipping or (comments and lines[-1:] == [""] and bool(_NO_CUE.match(line))))
        if not skipping:
            lines.append(line)
            last = number if line else last
        elif note := _CONFIDENCE.fullmatch(line):
            confidence = float(note[1])
    _check_end(source, lines, len(cues) + 1, last)
    for cue in cues:
        cue.lines = [line for line in cue.lines if line]
    return sorted(cues, key=lambda cue: cue.start)


def _is_text(line: str, times: re.Match[str] | None, above: list[str], fractions: bool) -> bool:
    """Say whether a line is text of the cue before, even if it looks like times. That cue's may have `fractions`."""
    if (times and times.re is PRINTED) or "" in above[-2:] or (len(above) > 1 and above[-1].isdigit()):
        return False
    if times and times.re is BARE_TIMES and fractions and not above:
        return True
    prose = times is not None and not _SETTINGS.fullmatch(line, times.end())
    return prose or (not _FRACTION.match(line) and (fractions or times is None))


def _drop_identifier(lines: list[str], expected: int) -> None:
    """Remove from one cue's lines the number or name of the next."""
    filled = [at for at, line in enumerate(lines) if line]
    if not filled:
        return
    at = filled[-1]
    apart, adjoining = at > 0 and not lines[at - 1], at == len(lines) - 1
    numbered = lines[at].isdigit() and len(filled) > 1
    if (apart and adjoining) or (
        numbered and (apart or (adjoining and lines[at] in (str(expected), str(expected - 1))))
    ):
        del lines[at:]


def _check_end(source: Source, lines: list[str], expected: int, number: int) -> None:
    """Refuse a file that stops in the head of a cue."""
    while lines and not lines[-1]:
        lines.pop()
    above = lines[-3:-1]
    opens = above[-1:] == [""] or (len(above) == 2 and not above[0] and above[1].isdigit())
    if opens and any(lines[:-2]) and (_CUT_TIMES.fullmatch(lines[-1]) or lines[-1] == str(expected)):
        raise source.error("the file stops short, in the head of a cue: fetch or write it again", number)


def _broken(source: Source, line: str, number: int) -> Exception:
    return source.error(f"{quoted(line)} is not two times such as '00:00:01,000 --> 00:00:02,500': correct it", number)
