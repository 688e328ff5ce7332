"""Text with a time, and perhaps a speaker, before each turn: the exports of Otter, Teams, Zoom, Rev and many more.

It may be plain text or a Word document. Agendas, lists of chapters and logs have times too, so the turns must also
have the look of speech.
"""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterator
from itertools import pairwise
from pathlib import PurePath

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript
from saidwhen.core.textio.source import Source
from saidwhen.core.textio.values import frame_rate_of, to_seconds
from saidwhen.ingest.formats.documents.docx import word_text
from saidwhen.ingest.formats.documents.layouts import TIME_IN_WORDS, has_own_marks, rewritten
from saidwhen.ingest.formats.subtitles import srt
from saidwhen.ingest.formats.subtitles.cue_words import transcripts
from saidwhen.ingest.formats.subtitles.cues import MORNING, Cue, from_first_line, until_next, word_count
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.speaker_names import LABEL, is_name
from saidwhen.ingest.transcript.speaker_names import NAME as NAME_LABEL

NAME = "text"

_CLOCK = r"\d{1,3}[:;]\d\d(?:[:;]\d\d){0,2}(?:[.,]\d{1,3})?(?!\d)|\d{1,6}\.\d{1,3}s"
_TIMES = rf"(?P<start>{_CLOCK})(?: ?(?:--?>?|–) ?(?P<end>{_CLOCK}))?"
_WHO = r"(?P<who>[^\s\d\[(][^\[\]:]{0,59}?)"
_ALONE = re.compile(rf"[\[(]?{_TIMES}[\])]?:?$")
_ZOOM = re.compile(r"\[(?P<who>[^\[\]]{1,80})\] (?P<start>\d\d?:\d\d:\d\d)(?:\s?(?P<half>[AaPp])\.?[Mm]\.?)?$")
# The ways to begin a turn. A file keeps to one of them, and may also have times alone on their lines.
_SHAPES = (
    re.compile(rf"(?:\*\*)?[\[(]?{_TIMES}[\])]?(?:\*\*)?(?: ?[-–:|])?\s++(?![AaPp]\.?[Mm]\b)(?P<text>.+)"),
    re.compile(rf"(?:\*\*)?{_WHO}:?(?:\*\*)?\s*[\[(]{_TIMES}[\])]:?(?:\*\*)?\s*+(?P<text>.*)"),
    re.compile(rf"{_WHO}(?::| [-–|])?(?:\s++{_TIMES})$"),
    re.compile(rf"{_WHO}(?:\s\s++|\t){_TIMES}\s*+(?P<text>.*)"),
    _ZOOM,
    re.compile(rf"{_WHO}:? {_TIMES}:? (?![AaPp]\.?[Mm]\b)(?P<text>[^a-z].*)"),
)
_NOT_SAID = re.compile(r"Transcribed by https://otter\.ai|.{1,80} (?:started|stopped) transcription")
_NO_TRANSCRIPT = re.compile(r"^(?:```|~~~)|^\S+\s+\[?(?:INFO|DEBUG|WARN(?:ING)?|ERROR|TRACE)\b|^\S+\t.*:\t", re.M)
_SENTENCE_END = re.compile(r"[.?!…。？！।؟][\"”’)]?(?: ?//)?$")
# A time inside a turn. Parentheses hold one only if the turn begins so, since they may also hold a time that was said.
_INSIDE = re.compile(r"\[(\d\d?:\d\d(?::\d\d)?)\]")
_INSIDE_PARENTHESES = re.compile(r"\((\d\d?:\d\d(?::\d\d)?)\)")
_HALF_A_DAY: Seconds = 12 * 3600
# Chosen by hand. A transcript has at most so many lines of title and summary,
_TITLE_LINES = 25
_LATEST_START: Seconds = 300  # and begins by then, unless its times cannot be those of a day.
_PACE = (0.5, 8.0)  # It has this many words in a second,
_LONGEST_PAUSE: Seconds = 120  # or else whole sentences that are no further apart than this,
_SHORTEST_PHRASE = 4  # or half as far if they lack punctuation and have this many words.
_LONGEST_SILENCE: Seconds = 600  # If every turn is a sentence, they may be this far apart.


def detect(source: Source) -> bool:
    """Say whether the file is text with times that could be speech."""
    text = word_text(source) or source
    if srt.detect(text):
        return True
    lines = _with_names_beside(rewritten(text.first_lines))
    shape = _shape(lines)
    if not any(_heading(line, shape) for line in lines[:_TITLE_LINES]) or _NO_TRANSCRIPT.search(text.head):
        return False
    cues = _cues(lines, shape)
    if shape is _ZOOM or "Transcribed by https://otter.ai" in text.head or _is_zoom_captions(source):
        return True
    if has_own_marks(text.first_lines):
        return True
    first = next(found for line in lines if (found := _heading(line, shape)))
    early = cues[0].start <= _LATEST_START or not re.match(r"0?[1-9]\d?:", first["start"])
    if early and _are_sentences(cues):
        return True
    return ((early or _are_captions(cues, first)) and is_like_speech(cues)) or (
        (_is_set_apart(first) or LABEL.match(first.string) is not None) and _take_turns(cues, early)
    )


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words of the turns, with estimated times."""
    text = word_text(source) or source
    if srt.detect(text):  # Teams' older documents hold cues.
        return srt.read(text, options)
    lines = _with_names_beside(rewritten([line for _, raw in text.lines() if (line := raw.strip())]))
    shape = _shape(lines[: len(text.first_lines)])
    cues = _cues(lines, shape)
    if not cues and text.first_lines:
        source.warn("no turn begins with a time, such as [00:01:09]: export the transcript with its times")
    if cues and (shape is _ZOOM or _is_zoom_captions(source) or cues[0].start >= MORNING):
        cues = from_first_line(source, cues)
    named = all(len(cue.lines) > 1 and not cue.speaker and is_name(cue.lines[0]) for cue in cues[:-1] or cues)
    return transcripts(until_next(cues), name_lines=named)


def has_times(source: Source) -> bool:
    """Say whether several of a file's first lines begin as turns do."""
    shape = _shape(lines := rewritten(source.first_lines))
    return sum(_heading(line, shape) is not None for line in lines) > 1


def is_like_speech(cues: list[Cue]) -> bool:
    """Say whether turns follow each other in time, at the pace of speech or as sentences that are close together."""
    said = [(cue.start, " ".join(cue.lines)) for cue in cues if cue.lines]
    gaps = [later - start for (start, _), (later, _) in pairwise(said)]
    if sum(gaps) <= 0 or 5 * sum(gap < 0 for gap in gaps) > len(gaps):
        return False
    pace = sum(word_count(text) for _, text in said[:-1]) / sum(gaps)
    sentences = sum(_SENTENCE_END.search(text) is not None for _, text in said)
    if pace < _PACE[0]:
        phrases = sum(word_count(text) >= _SHORTEST_PHRASE and text.islower() for _, text in said)
        longest = _LONGEST_PAUSE if sentences >= phrases else _LONGEST_PAUSE / 2
        return 3 * max(sentences, phrases) >= 2 * len(said) and statistics.median(gaps) <= longest
    return pace <= _PACE[1]


def _are_sentences(cues: list[Cue]) -> bool:
    """Say whether each turn is a whole sentence, as no chapter's title is, with at most some minutes between them."""
    texts = [" ".join(cue.lines) for cue in cues]
    gaps = [later.start - cue.start for cue, later in pairwise(cues)]
    whole = all(_SENTENCE_END.search(text) and word_count(text) > 2 for text in texts)
    return whole and bool(gaps) and min(gaps) > 0 and statistics.median(gaps) <= _LONGEST_SILENCE


def _are_captions(cues: list[Cue], first: re.Match[str]) -> bool:
    """Say whether each line has the time of day and a speaker's name, and is not one of a meeting's chat."""
    names = [NAME_LABEL.match(cue.lines[0]) for cue in cues if cue.lines]
    named = all(name and is_name(name[1]) and not name[1].startswith("From ") for name in names)
    return named and first["start"].count(":") == 2


def _take_turns(cues: list[Cue], early: bool) -> bool:
    """Say whether the names above some texts are those of speakers, rather than the headings of an agenda."""
    said = [cue for cue in cues if cue.lines and cue.speaker]
    if 2 * len(said) <= len(cues) or any(later.start < cue.start for cue, later in pairwise(said)):
        return False
    names = {cue.speaker or "" for cue in said}
    if any(LABEL.fullmatch(f"{name}:") or name == "Unknown Speaker" for name in names):
        return True
    return early and len(said) > 1 and (len(names) < len(said) or len(said) == 2)


def _is_set_apart(heading: re.Match[str]) -> bool:
    """Say whether several spaces part a name from its time, as in the exports of Otter and Teams."""
    return bool(heading.groupdict().get("who")) and heading.string[heading.end("who") :][:2].isspace()


def _is_zoom_captions(source: Source) -> bool:
    """Tell the older captions of Zoom, which have only the time of day and the text, by the name that it gives them."""
    return "closed_caption" in PurePath(source.name).name


def _with_names_beside(lines: list[str]) -> list[str]:
    """Put each speaker's name on the line of its time, if every time stands alone under a name and some recur."""
    times = {at for at, line in enumerate(lines) if _ALONE.match(line)}
    names = [lines[at - 1] for at in times if at and is_name(lines[at - 1]) and not _ALONE.match(lines[at - 1])]
    if len(names) < len(times) or len(set(names)) == len(names):
        return lines
    return [f"{lines[at - 1]}  {line}" if at in times else line for at, line in enumerate(lines) if at + 1 not in times]


def _shape(lines: list[str]) -> re.Pattern[str]:
    timed = [line for line in lines if re.search(r"\d[:;.]\d", line[:120])]
    return max(_SHAPES, key=lambda shape: sum(_named(line, shape) is not None for line in timed))


def _named(line: str, shape: re.Pattern[str]) -> re.Match[str] | None:
    """Match a line that begins a turn in some way, and not a date or a sentence that ends in a time."""
    found = None if _ALONE.match(line) else shape.match(line)
    if not found or shape is _ZOOM or (who := found.groupdict().get("who")) is None:
        return found
    set_apart = _is_set_apart(found) and who.count(" ") < 5
    return found if (set_apart or is_name(who)) and not re.search(r"\b(?:\d{4}|at|to|by)\b", who) else None


def _heading(line: str, shape: re.Pattern[str]) -> re.Match[str] | None:
    return _ALONE.match(line) or _named(line, shape)


def _repeats_time(line: str, time: Seconds) -> bool:
    """Say whether a line is a time in words. YouTube's page has one under each time, for screen readers."""
    found = TIME_IN_WORDS.fullmatch(line)
    return found is not None and to_seconds(":".join(found.groups("0"))) == time


def _cues(lines: list[str], shape: re.Pattern[str]) -> list[Cue]:
    cues: list[Cue] = []
    frame_rate, speaker = frame_rate_of(lines), None
    for line in lines:
        inside = _INSIDE_PARENTHESES if _INSIDE_PARENTHESES.match(line) else _INSIDE
        if found := _heading(line, shape):
            fields = found.groupdict("")
            start, end = (to_seconds(fields.get(name) or "0", frame_rate=frame_rate) for name in ("start", "end"))
            if half := fields.get("half"):
                start = start % _HALF_A_DAY + _HALF_A_DAY * (half in "Pp")
            speaker, line = fields.get("who", "").strip() or speaker, fields.get("text", "")
            name, tab, rest_of_line = line.partition("\t")
            if tab and "who" not in fields and is_name(name):
                speaker, line = name, rest_of_line
            cues.append(Cue(start, max(start, end), speaker=speaker))
        elif cues and not cues[-1].lines and _repeats_time(line, cues[-1].start):
            continue
        if cues and line and not _NOT_SAID.fullmatch(line):
            first, *rest = map(str.strip, inside.split(line))
            cues[-1].lines += [first] * bool(first)
            for time, text in zip(map(to_seconds, rest[::2]), rest[1::2]):
                if time < cues[-1].start:
                    cues[-1].lines += [text] * bool(text)
                else:
                    cues.append(Cue(time, time, [text] * bool(text), speaker=speaker))
    return cues
