"""The names of speakers that are written in the text of cues, told from words that were said."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from saidwhen.ingest.formats.subtitles.cues import Cue
from saidwhen.ingest.transcript.repair_text import LABEL

#: What may be a name before a colon, perhaps after a mark that the speaker changes.
NAME = re.compile(r"(?:>>\s*+|-\s*+)?\[?([^\s:：<>\[\]][^:：<>\[\]?!]{0,59})\]?(?::(?:\s++|$)|：\s*+)")
_NO_NAME = re.compile(
    r"(?:note|notice|remember|warning|caution|tip|hint|example|question|answer|reminder|update|important|first|second"
    r"|third|next|finally|look|listen|so|now|okay|p\.?s\.?|(?:step|part|chapter|rule|number|day|lesson)\b.*)",
    re.I,
)
_LONGEST_NAME = 6  # words


def is_name(text: str) -> bool:
    """Say whether a text has the look of a name: short, mostly capitalised, and no sentence."""
    words = text.split()
    capitalised = 2 * sum(not word.islower() for word in words) > len(words)
    ended = text.endswith(tuple("?!,:;。？！")) or (text.endswith(".") and len(words[-1]) > 3)
    return capitalised and len(words) <= _LONGEST_NAME and not ended and any(map(str.isalpha, text))


def with_name_lines(cues: list[Cue], certain: bool) -> list[Cue]:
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


def names_before_colons(texts: list[list[str]]) -> set[str]:
    """Return the names that begin the lines of some cues: nearly all, as in Zoom's, or those where a turn begins."""
    counts = Counter(found[1] for lines in texts if (found := NAME.match(lines[0])))
    if len(texts) > 1 and counts.total() == len(texts):
        return set(counts)
    names = {name for name, count in counts.items() if is_name(name) or (count > 1 and name.count(" ") < 4)}
    named = sum(counts[name] for name in names)
    usual = 2 * named > len(texts) or (named >= len(texts) / 10 and named >= 3 * len(names))
    return (names if usual else set()) | _names_at_turns(texts)


def _names_at_turns(texts: list[list[str]]) -> set[str]:
    """Return the names that stand only where the speaker changes. One alone may be a word, unless it is marked."""
    found = [
        label
        for lines in texts
        for line in lines
        if (label := NAME.match(line)) and is_name(label[1]) and label[1].count(" ") < 3
        if not _NO_NAME.fullmatch(label[1])
    ]
    if not found:
        return set()
    said = {word.strip(".,?!") for lines in texts for line in lines for word in line.split() if word.islower()}
    marked = {label[1] for label in found if label[0][0] in ">[" or (label[1].isupper() and len(label[1]) > 2)}
    counts = Counter(label[1] for label in found)
    names = {name for name, count in counts.items() if count > 1 or name.lower() not in said}
    opens = found[0].string is texts[0][0] and found[0][1] in names
    recurs = any(count > 1 for count in counts.values())
    return marked | (names if (opens and len(found) > 1) or (recurs and len(names) > 1) else set())
