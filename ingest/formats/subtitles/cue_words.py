"""The words of subtitles, each once, with whatever times and speakers their cues give."""

from __future__ import annotations

import html
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Word
from saidwhen.ingest.formats.speaker_turns import in_turns
from saidwhen.ingest.formats.subtitles.cues import CLOCK, Cue, clock_seconds
from saidwhen.ingest.transcript.repair_times import LONGEST_WORD

_STAMP = re.compile(rf"<({CLOCK})>")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*+)?\s++([^<>]*+)>", re.I)
_TAG = re.compile(r"<rt>[^<]*+|</?[a-z][^<>]*+>|\{\\[^{}]*+\}", re.I)
_BREAK = re.compile(r"<br ?/?>|\\[Nh]", re.I)
_NOT_SAID = re.compile(r"\[[^\[\]]*+\]|^[- \t]*+\([^()]*+\)[ \t]*+$|>>++|^-\s++|[♪♫\u200e\u200f]", re.M)
_HIGHLIGHT = re.compile(r"<(u|font)\b[^<>]*+>([^<>]++)</\1>", re.I)
_LABEL = re.compile(r"\[?(speaker[ _]?\w{1,3})\]?:\s*+|\[(speaker[ _]?\w{1,3})\]\s*+|\((speaker \S{1,3})\)\s*+", re.I)
_NAME = re.compile(r"(?:>>\s*+|-\s*+)?\[?([^\s:<>\[\]][^:<>\[\]?!]{0,59})\]?:(?:\s++|$)")
_HOLD: Seconds = 0.02
_UNSPACED = re.compile("[\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]")


def spoken(cues: list[Cue]) -> list[list[Word]]:
    """Return the words of some cues, as `in_turns` does. A cue with no times inside it is one `Word`."""
    cues = list(_without_highlights(_without_repeats(cues)))
    names = _speakers(cues)
    return in_turns([word for cue in cues if cue.lines for word in _words(cue, names)])


def _plain(line: str) -> str:
    return " ".join((_TAG.sub("", _STAMP.sub("", line)) if "<" in line else line).split())


def _without_repeats(cues: list[Cue]) -> list[Cue]:
    """Keep each line of rolling captions, which is shown again as it moves up, only where it first appears."""
    shown = [[(text, _STAMP.findall(line)) for line in cue.lines if (text := _plain(line))] for cue in cues]
    repeated = [0, *(_overlap(before, lines) for before, lines in pairwise(shown))]
    held = any(count and 0 < cue.end - cue.start <= _HOLD for cue, count in zip(cues, repeated))
    rolled = sum(0 < count < len(lines) for count, lines in zip(repeated, shown))
    timed = any(stamps for lines in shown for _, stamps in lines)
    if not (held or (rolled and (timed or rolled >= max(len(cues) / 3, min(2, len(cues) - 1))))):
        return cues
    return [replace(cue, lines=list(filter(_plain, cue.lines))[count:]) for cue, count in zip(cues, repeated)]


def _overlap(before: list[tuple[str, list[str]]], lines: list[tuple[str, list[str]]]) -> int:
    """Return how many of a cue's first lines end the cue before. A line with times of its own is new."""
    for count in range(min(len(before), len(lines), 4), 0, -1):
        if all(old[0] == new[0] and new[1] in ([], old[1]) for old, new in zip(before[-count:], lines)):
            return count
    return 0


def _without_highlights(cues: list[Cue]) -> Iterator[Cue]:
    """Turn a text that is shown again with each word highlighted in turn, as by Whisper, into a cue for each word."""
    for text, group in groupby(cues, lambda cue: _plain(" ".join(cue.lines))):
        run = list(group)
        marked = [(cue, _HIGHLIGHT.findall(" ".join(cue.lines))) for cue in run] if len(run) > 1 else []
        words = [(cue, found[0][1]) for cue, found in marked if len(found) == 1]
        if not words or all(word.strip() == text for _, word in words):
            yield from run
        else:
            label = found[0] if (found := _LABEL.match(text)) else ""
            yield from (replace(cue, lines=[f"{label}<00:00.000>{word}"]) for cue, word in words)


def _is_capitalised(name: str) -> bool:
    words = name.split()
    return 2 * sum(not word.islower() for word in words) > len(words)


def _speakers(cues: list[Cue]) -> set[str]:
    """Return the names that begin cues before a colon, as Zoom's do, if most cues have one or some keep coming."""
    firsts = [_untagged(cue.lines[0]).strip() for cue in cues if cue.lines and not _VOICE.search(cue.lines[0])]
    counts = Counter(found[1] for line in firsts if (found := _NAME.match(line)))
    if len(firsts) > 1 and counts.total() == len(firsts):
        return set(counts)
    names = {name for name, count in counts.items() if _is_capitalised(name) or (count > 1 and name.count(" ") < 4)}
    named = sum(counts[name] for name in names)
    return names if 2 * named > len(firsts) or (named >= len(firsts) / 10 and named >= 3 * len(names)) else set()


def _words(cue: Cue, names: set[str]) -> Iterator[Word]:
    first, *voices = _VOICE.split("\n".join(cue.lines))
    first, speaker = _untagged(first), None
    first = first.lstrip()
    if (found := _LABEL.match(first)) or ((found := _NAME.match(first)) and found[1] in names):
        first, speaker = first[found.end() :], found[found.lastindex or 1].strip()
    parts = [(speaker, first)]
    parts += [(html.unescape(name).strip() or None, _untagged(text)) for name, text in zip(voices[::2], voices[1::2])]
    parts = [(speaker, said) for speaker, text in parts if (said := _NOT_SAID.sub(" ", text).strip())]
    start, size = cue.start, sum(len(text) for _, text in parts)
    for at, (speaker, text) in enumerate(parts, 1):
        end = cue.end if at == len(parts) else start + max(cue.end - cue.start, 0) * len(text) / size
        if _STAMP.search(text):
            yield from _timed_words(text, start, end, speaker)
        else:
            yield Word(" ".join(text.split()), start, end, cue.confidence, speaker, (), "estimated")
        start = end


def _untagged(text: str) -> str:
    return html.unescape(_TAG.sub("", _BREAK.sub(" ", text)))


def _timed_words(text: str, start: Seconds, end: Seconds, speaker: str | None) -> Iterator[Word]:
    """Yield the words between a cue's own times. A time inside a word does not part it."""
    pieces = _STAMP.split(text)
    words: list[tuple[list[str], Seconds, Seconds]] = []
    times = [start, *(max(clock_seconds(stamp), start) for stamp in pieces[1::2]), end]
    joins = False
    for piece, (begin, until) in zip(pieces[::2], pairwise(times)):
        if joins and piece and not piece[0].isspace() and not _UNSPACED.match(piece):
            rest = piece.split(None, 1)
            words[-1][0].append(rest[0])
            words[-1] = (words[-1][0], words[-1][1], begin if rest[1:] else until)
            words += [([more], begin, until) for more in rest[1:]]
        elif piece.strip():
            words.append(([piece], begin, until))
        joins = not piece[-1].isspace() if piece else joins
    for parts, begin, until in words:
        said = "".join(parts).split()
        # Only starts are given, so a word before a pause would otherwise last until the next.
        yield Word(" ".join(said), begin, min(until, begin + LONGEST_WORD * max(len(said), len(parts))), None, speaker)
