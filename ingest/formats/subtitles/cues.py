"""What SubRip and WebVTT share: a line of times, then lines of text with tags."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import UnknownFormatError
from saidwhen.core.limits import LATEST
from saidwhen.core.textio.source import Source, quoted

CLOCK = r"(?:\d{1,6}:)?\d{1,4}:\d{1,2}(?:[.,:]\d{1,9})?"
TIMES = re.compile(rf"({CLOCK})(?:\s*+(?:[-–—]++ ?>|→|--&gt;)\s*+|(?<=\.\d\d\d),)({CLOCK})(?![\d:.,])")
#: A line as Whisper prints it while it works.
PRINTED = re.compile(rf"\[({CLOCK}) --> ({CLOCK})\]")

_CONFIDENCE = re.compile(r"NOTE Confidence: *([01](?:\.\d+)?)")
_BROKEN_TIMES = re.compile(r"-?\d\S{0,20}\s*+-->|.{0,30}-->\s*+\d++:|\d++:\d++:\d++[.,]\d++\s*+-")
_CUT_TIMES = re.compile(r"\d\d:[\d:.,]*+[\s-]*+")
_NO_CUE = re.compile(r"(?:NOTE|STYLE|REGION|WEBVTT)(?:\s|$)")


@dataclass(slots=True)
class Cue:
    """Lines that are shown together, with their tags."""

    start: Seconds
    end: Seconds
    lines: list[str] = field(default_factory=list)
    confidence: float | None = None


def clock_seconds(text: str) -> Seconds:
    """Return a cue's time. Teams once padded nothing, not even its milliseconds.

    >>> clock_seconds("01:02:03,500"), clock_seconds("02:03.5"), clock_seconds("0:0:3.50")
    (3723.5, 123.5, 3.05)
    """
    whole, _, fraction = text.replace(",", ".").partition(".")
    parts = whole.split(":")
    if len(parts) == 4:
        fraction = parts.pop()
    if len(parts) == 3 and (len(parts[1]) == 1 or len(parts[2]) == 1):
        fraction = fraction.zfill(3)
    return round(sum(int(part) * 60**at for at, part in enumerate(reversed(parts))) + float(f"0.{fraction}"), 6)


def read_cues(source: Source, comments: bool) -> list[Cue]:
    """Return the cues in order of time. If the format has `comments`, blocks such as NOTE are skipped."""
    if "#xywh=" in source.head:
        raise UnknownFormatError(source.name, "these cues are a video's thumbnails, not its speech: load its subtitles")
    cues: list[Cue] = []
    lines: list[str] = []
    skipping, last, confidence = False, 0, None
    for number, raw in source.lines():
        line = raw.strip()
        if times := TIMES.match(line) or PRINTED.match(line):
            _drop_identifier(lines, len(cues) + 1)
            cues.append(cue := Cue(clock_seconds(times[1]), clock_seconds(times[2]), [], confidence))
            if max(cue.start, cue.end) > LATEST:
                raise source.error(f"the time is past the limit of {LATEST // 3600} hours: mend the line", number)
            lines, skipping, confidence = cue.lines, False, None
            if times.re is PRINTED:
                cue.lines, lines = [line[times.end() :].strip()], []
            continue
        if _BROKEN_TIMES.match(line) and not skipping:
            raise _broken(source, line, number)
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
    return source.error(f"{quoted(line)} is not two times such as '00:00:01,000 --> 00:00:02,500': mend it", number)
