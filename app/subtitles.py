"""A transcript's words as SRT, WebVTT or plain text."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from saidwhen.core.arrays import Seconds
from saidwhen.export import printable

if TYPE_CHECKING:
    from saidwhen.query.corrected_text import TimedWord

FORMATS = ("srt", "vtt", "txt")
#: A cue has at most two such lines, and lasts at most so long, as broadcasters ask.
LINE_LENGTH = 42
LONGEST_CUE: Seconds = 7.0
#: A cue stays this long if the next leaves it the time.
SHORTEST_CUE: Seconds = 1.0
_PAUSE: Seconds = 1.0
#: Where nothing is punctuated, a pause this long is the best sign that a sentence has ended.
_BREATH: Seconds = 0.5
_SENTENCE_END = re.compile(r"[.?!。？！][\"'”’)]*$")
_UNSPACED = "\u3001-\u30ff\u3400-\u9fff\uff01-\uff5e"
_NEEDLESS_SPACE = re.compile(f"(?<=[{_UNSPACED}]) (?=[{_UNSPACED}])")
#: SRT has no escapes. An invisible word joiner after these signs keeps players from taking text for a tag or a time.
_SRT_MARKUP = re.compile(r"<(?=[/\w])|\{(?=\\)|--(?=>)")

Run = list["TimedWord"]


def transcript_text(words: Sequence[TimedWord], form: str, *, timed: bool = True) -> str:
    """Return words, which are in order of time, in one of the `FORMATS`. Text shows no times unless it is `timed`."""
    several_channels = len({word.channel for word in words}) > 1

    def voice(run: Run) -> str:
        return _joined([run[0].speaker or (f"Channel {run[0].channel}" if several_channels else "")])

    if form == "txt":
        return "\n".join(_paragraph(run, voice(run), timed) for run in _runs(words, _ends_paragraph))
    cues, blocks = _runs(words, _ends_cue), ["WEBVTT\n"] if form == "vtt" else []
    for number, (run, end) in enumerate(zip(cues, _ends(cues))):
        lines = _lines(run)
        if form == "vtt":
            opening = f"<v {html.escape(voice(run), quote=False)}>" if voice(run) else ""
            times = f"{_stamp(run[0].start)} --> {_stamp(end)}"
            blocks.append(f"{times}\n{opening}{html.escape(lines, quote=False)}\n")
        else:
            opening = f"{voice(run)}: " if voice(run) and (not number or voice(cues[number - 1]) != voice(run)) else ""
            times = f"{_stamp(run[0].start)} --> {_stamp(end)}".replace(".", ",")
            text = _SRT_MARKUP.sub("\\g<0>\u2060", opening + lines)
            blocks.append(f"{number + 1}\n{times}\n{text}\n")
    return "\n".join(blocks)


def _runs(words: Sequence[TimedWord], ends: Callable[[Run, TimedWord], bool]) -> list[Run]:
    """Return each channel's words in runs of one speaker, in order of their starts."""
    runs: list[Run] = []
    latest: dict[str, Run] = {}
    for word in words:
        run = latest.get(word.channel)
        if run is None or run[-1].speaker != word.speaker or ends(run, word):
            run = latest[word.channel] = []
            runs.append(run)
        run.append(word)
    return runs


def _ends_cue(run: Run, word: TimedWord) -> bool:
    lines = _lines([*run, word]).split("\n")
    is_full = max(map(len, lines)) > LINE_LENGTH or word.end - run[0].start > LONGEST_CUE
    is_sentence = len(run) > 2 and _SENTENCE_END.search(run[-1].text) is not None
    return is_full or is_sentence or word.start - run[-1].end >= (_PAUSE if len(run) < 3 else _BREATH)


def _ends_paragraph(run: Run, word: TimedWord) -> bool:
    """The longer a paragraph is, the less it takes to end it."""
    pause = word.start - run[-1].end
    is_break = pause >= _BREATH or _SENTENCE_END.search(run[-1].text) is not None
    return pause >= 2 * _PAUSE or (len(run) >= 60 and is_break) or len(run) >= 200


def _ends(cues: Sequence[Run]) -> Iterator[Seconds]:
    for cue, following in zip(cues, [*cues[1:], None]):
        start, end = cue[0].start, max(word.end for word in cue)
        room = following[0].start if following else start + SHORTEST_CUE
        if following and following[0].channel == cue[0].channel:
            end = min(end, room)
        yield max(end, min(start + SHORTEST_CUE, room), start + 0.001)


def _lines(run: Run) -> str:
    """Return a cue's text, on two lines of about equal length if it does not fit on one."""
    texts = [word.text for word in run]
    whole = _joined(texts)
    if len(whole) <= LINE_LENGTH or len(texts) == 1:
        return whole
    middle, length, at = len(" ".join(texts)) / 2, 0, 0
    while at < len(texts) - 1 and (not at or length + len(texts[at]) / 2 < middle):
        length, at = length + len(texts[at]) + 1, at + 1
    return f"{_joined(texts[:at])}\n{_joined(texts[at:])}"


def _paragraph(run: Run, voice: str, timed: bool) -> str:
    opening = (f"[{_stamp(run[0].start)[:-4]}] " if timed else "") + (f"{voice}: " if voice else "")
    return f"{opening}{_joined([word.text for word in run])}\n"


def _joined(texts: Sequence[str]) -> str:
    return _NEEDLESS_SPACE.sub("", printable(" ".join(" ".join(texts).split())))


def _stamp(time: Seconds) -> str:
    """Return a time as WebVTT writes it.

    >>> _stamp(3599.9996)
    '01:00:00.000'
    """
    seconds, milliseconds = divmod(round(time * 1000), 1000)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{milliseconds:03}"
