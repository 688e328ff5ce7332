"""The words of subtitles, each once, with whatever times and speakers their cues give."""

from __future__ import annotations

import html
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.values import to_seconds
from saidwhen.ingest.formats.speaker_turns import in_turns
from saidwhen.ingest.formats.subtitles.cues import CLOCK, Cue, word_count
from saidwhen.ingest.transcript.non_speech import is_stretched
from saidwhen.ingest.transcript.repair_text import unescaped
from saidwhen.ingest.transcript.repair_times import LONGEST_WORD
from saidwhen.ingest.transcript.speaker_names import LABEL, NAME, is_name, names_before_colons
from saidwhen.ingest.transcript.word_pieces import UNSPACED, are_words, begin_with_spaces, joined
from saidwhen.language.text.markers import SOUND

_STAMP = re.compile(rf"<({CLOCK})>")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*+)?\s++([^<>]*+)>", re.I)
_TAG = re.compile(r"<rt>[^<]*+|</?[a-z][^<>]*+>|\{\\[^{}]*+\}|\x1b\[[\d;]*+m", re.I)
_BREAK = re.compile(r"<br ?/?>|\\[Nh]", re.I)
_NOT_SAID = re.compile(
    r"\[[^\[\]]*+\]|>>++|[♪♫\u200e\u200f]"
    r"|^[- \t]*+\([^()]*+\)[ \t]*+$"  # A line in parentheses describes a sound,
    r"|^[- \t]*+(?:\([^()\d?]{1,30}\):? (?=[A-Z])|（[^（）]{1,10}）)"  # and before a sentence they name a speaker.
    r"|^-\s++",
    re.M,
)
_UNCERTAIN = re.compile(rf"\[\?([^\[\]?]*+)\?\]|\[(?!{SOUND})([^\W\d][\w'’-]*+)\?\]", re.I)
_HIGHLIGHT = re.compile(r"<(u|b|i|c|font|span)\b[^<>]*+>([^<>]++)</\1>", re.I)
_NEW_SPEAKER = re.compile(r">>|-\s")
# What Whisper is known to write over silence and music.
_FAREWELL = re.compile(r"for watching|subscribe|subtitles by|^thank you\W*$|^you$|amara\.org|ご視聴", re.I)
_AFTER_A_SENTENCE = re.compile(r"(?<=[.?!…]) ++")
_HOLD: Seconds = 0.02
#: Two copies of a cue may differ by this much in their times, which each program rounds in its own way.
_ROUNDING: Seconds = 0.05


def transcripts(cues: list[Cue], language: str | None = None, name_lines: bool = False) -> Iterator[Transcript]:
    """Yield the words of some cues, parted as by `in_turns`. A cue with no times inside it is one `Word`.

    `name_lines` says that the format has the speaker's name on the first line of a cue.
    """
    cues = _without_copies(cues)
    # YouTube's lines roll up, so each stays on the screen until others come, however long that takes.
    linger = any(later.start < cue.end or cue.end - cue.start <= _HOLD for cue, later in pairwise(cues))
    cues = _without_repeats(_with_name_lines(list(_without_highlights(_whole_words(cues))), name_lines))
    cues = _without_drafts([cue for cue in cues if cue.lines])
    unnamed = [cue for cue in cues if not cue.speaker and not _VOICE.search(cue.lines[0])]
    names = names_before_colons([[_untagged(line).strip() for line in cue.lines] for cue in unnamed])
    words: list[Word] = []
    speaker = None
    for cue in cues:
        parts, speaker = _by_speaker(cue, names, speaker)
        words += _words(cue, parts, linger)
    for turn in in_turns(words):
        yield Transcript(language=language, words=turn)


def stamp(time: Seconds) -> str:
    """Return the tag that gives a time inside a cue's text."""
    return f"<{max(time, 0) // 3600:02.0f}:{max(time, 0) // 60 % 60:02.0f}:{max(time, 0) % 60:06.3f}>"


def _without_copies(cues: list[Cue]) -> list[Cue]:
    """Keep once each cue that comes again with the same text and times."""
    kept, latest = [], dict[tuple[object, ...], Cue]()
    for cue in cues:
        other = latest.get(key := (cue.speaker, cue.indent, *cue.lines))
        apart = max(abs(cue.start - other.start), abs(cue.end - other.end)) if other else math.inf
        if apart > max(min(_ROUNDING, (cue.end - cue.start) / 2), 0):
            kept.append(cue)
            latest[key] = cue
    return kept


def _without_drafts(cues: list[Cue]) -> list[Cue]:
    """Keep only the new words of each cue, if most cues show the one before with more words, as live captions do."""
    texts = [" ".join(cue.lines) for cue in cues]
    shown = [0, *(len(before) if text.startswith(before + " ") else 0 for before, text in pairwise(texts))]
    if sum(map(bool, shown)) < max(len(cues) / 2, 3):
        return cues
    return [replace(cue, lines=[text[old:].strip()]) if old else cue for cue, text, old in zip(cues, texts, shown)]


def _whole_words(cues: list[Cue]) -> list[Cue]:
    """Join cues that are pieces of words, as whisper.cpp's are with -ml 1: a word begins with one more space."""
    filled = [cue for cue in cues if cue.lines and cue.lines[0]]
    least = min((cue.indent for cue in filled), default=0)
    if all(cue.indent == least for cue in filled):
        return cues
    pieces = [Word(" " * (cue.indent > least) + " ".join(cue.lines), cue.start, cue.end) for cue in filled]
    return _word_cues(pieces) if are_words(pieces) and begin_with_spaces(pieces) else cues


def _word_cues(pieces: list[Word], label: str = "") -> list[Cue]:
    return [Cue(word.start or 0.0, word.end or 0.0, [label + stamp(0) + word.text]) for word in joined(pieces)]


def _with_name_lines(cues: list[Cue], certain: bool) -> list[Cue]:
    """Take the first line of each cue for its speaker, if a few names keep coming there or that is `certain`."""
    filled = [cue.lines for cue in cues if cue.lines]
    firsts = [lines[0] for lines in filled if len(lines) > 1 and "<" not in lines[0]]
    names = {name for name, count in Counter(firsts).items() if is_name(name) or (certain and count > 1)}
    named = sum(first in names for first in firsts)
    recurring = len(names) < named and 3 * len(names) <= 2 * len({tuple(lines[1:]) for lines in filled})
    labelled = all(LABEL.fullmatch(f"{name}:") for name in names)
    if named < (0.5 if certain else 0.9) * len(filled) or not (certain or recurring or labelled):
        return cues
    return [
        replace(cue, speaker=cue.lines[0], lines=cue.lines[1:]) if cue.lines and cue.lines[0] in names else cue
        for cue in cues
    ]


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
    """Turn a text that is shown again with each word or piece highlighted in turn into a cue for each word."""
    for text, group in groupby(cues, lambda cue: _plain(" ".join(cue.lines))):
        run = list(group)
        marks = [(cue, *span) for cue in run if len(run) > 1 and (span := _highlighted(" ".join(cue.lines)))]
        if not marks or all((begin, end) == (0, len(text)) for _, begin, end in marks):
            yield from run
            continue
        found = LABEL.match(text) or NAME.match(text)
        label = found[0] if found and found.end() <= marks[0][1] + 1 else ""
        pieces, done = [], len(label)
        for (cue, _, end), following in zip(marks, [*(end for _, _, end in marks[1:]), 0]):
            is_last = following <= end  # The same text may be said again at once.
            pieces.append(Word(text[done:] + " " if is_last else text[done:end], cue.start, cue.end))
            done = len(label) if is_last else end
        yield from _word_cues(pieces, label)


def _highlighted(line: str) -> tuple[int, int] | None:
    """Return where a line's one highlight begins and ends in its plain text."""
    found = list(_HIGHLIGHT.finditer(line))
    return (len(_plain(line[: found[0].start()])), len(_plain(line[: found[0].end()]))) if len(found) == 1 else None


def _by_speaker(cue: Cue, names: set[str], named: str | None) -> tuple[list[tuple[str | None, str]], str | None]:
    """Return what each speaker says in a cue, and the last name before a colon, which holds until another speaks."""
    first, *voices = _VOICE.split("\n".join(cue.lines))
    parts: list[tuple[str | None, list[str]]] = [(cue.speaker or named, [])]
    for line in _turn_lines(_untagged(first).lstrip(), names):
        if label := LABEL.match(line):
            parts.append((label[label.lastindex or 1], [line[label.end() :]]))
        elif (label := NAME.match(line)) and label[1] in names and not cue.speaker:
            parts.append((named := label[1].strip(), [line[label.end() :]]))
        elif named and _NEW_SPEAKER.match(line):
            parts.append((named := None, [line]))
        else:
            parts[-1][1].append(line)
    texts = [(speaker, "\n".join(lines)) for speaker, lines in parts]
    texts += [(html.unescape(name).strip() or None, _untagged(text)) for name, text in zip(voices[::2], voices[1::2])]
    return [(who, said) for who, text in texts if (said := _NOT_SAID.sub(" ", text).strip())], named


def _turn_lines(text: str, names: set[str]) -> list[str]:
    """Return a cue's lines, with a new one wherever a known speaker's label follows a sentence."""

    def between(gap: re.Match[str]) -> str:
        label = NAME.match(text, gap.end())
        return "\n" if label and label[1] in names else gap[0]

    return (_AFTER_A_SENTENCE.sub(between, text) if names else text).split("\n")


def _words(cue: Cue, parts: list[tuple[str | None, str]], lingers: bool) -> Iterator[Word]:
    whole = " ".join(text for _, text in parts)
    if lingers and is_stretched(whole, cue.end - cue.start) and not (_FAREWELL.search(whole) or _STAMP.search(whole)):
        cue = replace(cue, end=cue.start + LONGEST_WORD * word_count(whole))
    start, size = cue.start, sum(len(text) for _, text in parts)
    for at, (speaker, text) in enumerate(parts, 1):
        end = cue.end if at == len(parts) else start + max(cue.end - cue.start, 0) * len(text) / size
        if _STAMP.search(text):
            yield from _timed_words(text, start, end, speaker)
        else:
            yield Word(" ".join(text.split()), start, end, cue.confidence, speaker, (), "estimated")
        start = end


def _untagged(text: str) -> str:
    return _UNCERTAIN.sub(r"\1\2", unescaped(_TAG.sub("", _BREAK.sub(" ", text))))


def _timed_words(text: str, start: Seconds, end: Seconds, speaker: str | None) -> Iterator[Word]:
    """Yield the words between a cue's own times. A time inside a word does not part it."""
    pieces = _STAMP.split(text)
    words: list[tuple[list[str], Seconds, Seconds]] = []
    times = [start, *(max(to_seconds(stamp), start) for stamp in pieces[1::2]), end]
    joins = False
    for piece, (begin, until) in zip(pieces[::2], pairwise(times)):
        if joins and piece and not piece[0].isspace() and not UNSPACED.match(piece):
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
