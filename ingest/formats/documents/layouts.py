"""Layouts of timed text that are first rewritten, so that each turn begins with its time."""

from __future__ import annotations

import re
from itertools import pairwise

from saidwhen.ingest.transcript.speaker_names import NAME, is_name

#: A time as pages spell it out for screen readers.
TIME_IN_WORDS = re.compile(r"(?:(\d\d?) hours?,? ?)?(?:(\d\d?) minutes?,? ?)?(?:(\d\d?) seconds?)?")

_F4_MARK = re.compile(r"#(\d\d:\d\d:\d\d)(?:[-.,](\d{1,3}))?#")
_TEAMS_TIME = re.compile(rf"(?=\d\d? [hms]){TIME_IN_WORDS.pattern} ?\d\d?:\d\d(?::\d\d)?")
_TEAMS_ENTRY = re.compile(rf"(\D.{{0,79}}?) (?=\d\d? [hms]){TIME_IN_WORDS.pattern}")
_ROUND_BRACKETS = str.maketrans("[]", "()")
_EMPHASISED_TIME = re.compile(r"(\*\*?|_|`)[\[(]?(\d\d?:\d\d(?::\d\d)?)[\])]?\1")


def has_own_marks(lines: list[str]) -> bool:
    """Say whether some lines have times that only a program for transcripts writes."""
    return _is_f4(lines) or any(_TEAMS_TIME.fullmatch(line.replace("\xa0", " ")) for line in lines)


def rewritten(lines: list[str]) -> list[str]:
    """Return the lines of a transcript in a layout that has a time at the beginning of each turn."""
    lines = [line.replace("\xa0", " ") for line in lines]
    if _is_f4(lines):
        return _from_f4(lines)
    if any(map(_TEAMS_TIME.fullmatch, lines)):
        return _from_teams_page(lines)
    return [_with_bracketed_time(line) for line in lines]


def _is_f4(lines: list[str]) -> bool:
    return sum(len(_F4_MARK.findall(line)) for line in lines) > 1


def _from_f4(lines: list[str]) -> list[str]:
    """Rewrite the text of f4transkript, where a mark such as `#00:01:09-2#` ends what was said since the one before."""
    marked = next(at for at, line in enumerate(lines) if _F4_MARK.search(line))
    first = marked if _F4_MARK.match(lines[marked]) else max(_labelled(lines[: marked + 1]), default=marked)
    parts = _F4_MARK.split("\n".join(lines[first:]))
    times = ["00:00:00", *(f"{clock}.{fraction or 0}" for clock, fraction in zip(parts[1::3], parts[2::3]))]
    turns = []
    for start, end, text in zip(times, [*times[1:], times[-1]], parts[::3]):
        if said := [line for line in map(str.strip, text.split("\n")) if line]:
            turns += [f"[{start} - {end}] {said[0]}", *said[1:]]
    return turns


def _labelled(lines: list[str]) -> list[int]:
    return [at for at, line in enumerate(lines) if (label := NAME.match(line)) and is_name(label[1])]


def _from_teams_page(lines: list[str]) -> list[str]:
    """Rewrite what is copied from the transcript beside a recording in Teams.

    Each entry is `Ann Lee 1 minute 9 seconds` above its text. Where the speaker changes, the initials, the name and
    the time stand above that too.
    """
    firsts = (_TEAMS_ENTRY.fullmatch(after) for line, after in pairwise(lines) if _TEAMS_TIME.fullmatch(line))
    names = {entry[1] for entry in firsts if entry}
    kept: list[str] = []
    for line in lines:
        if time := _TEAMS_TIME.fullmatch(line):
            name = kept.pop() if kept and (kept[-1] in names or is_name(kept[-1])) else ""
            if kept and _are_initials(kept[-1], name):
                kept.pop()
            line = _teams_heading(name, time.groups("0"))
        elif (entry := _TEAMS_ENTRY.fullmatch(line)) and entry[1] in names:
            line = _teams_heading(entry[1], entry.groups("0")[1:])
        elif kept and line in ("started transcription", "stopped transcription"):
            line = f"{kept.pop()} {line}"
        kept.append(line)
    return kept


def _teams_heading(name: str, time: tuple[str, ...]) -> str:
    return f"{name.translate(_ROUND_BRACKETS)}  {':'.join(part.zfill(2) for part in time)}".strip()


def _are_initials(line: str, name: str) -> bool:
    return len(line) <= 3 and set(line) <= {word[0].upper() for word in name.split()}


def _with_bracketed_time(line: str) -> str:
    """Rewrite `**Ann** *01:09*: text` as `**Ann** [01:09]: text`. A time that is stressed in a sentence stays."""
    found = _EMPHASISED_TIME.search(line, 0, 100)
    if found is None or ((before := line[: found.start()].strip("*_: ")) and not is_name(before)):
        return line
    return f"{line[: found.start()]}[{found[2]}]{line[found.end() :]}"
