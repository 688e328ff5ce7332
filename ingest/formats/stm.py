"""NIST's segment time marks.

A line is `recording channel speaker start end [<labels>] text`. In the text, `(word)` is optional and
`{ one / other / @ }` gives alternatives, of which `@` is the empty one.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from saidwhen.core.speech import Alternative, Transcript, Word
from saidwhen.core.textio import delimited, values
from saidwhen.core.textio.delimited import Fields
from saidwhen.core.textio.source import Source
from saidwhen.core.textio.values import is_integer, is_number
from saidwhen.ingest.formats.ctm import certain
from saidwhen.ingest.formats.speaker_turns import in_turns
from saidwhen.ingest.options import ReadOptions

NAME = "stm"

_LABELS = re.compile(r"^<[^<>]*+>")
_CHOICE = re.compile(r"\{([^{}]*+)\}")
_UNSCORED = ("ignore_time_segment_in_scoring", "inter_segment_gap", "excluded_region")


def _fits(fields: Fields) -> bool:
    if len(fields) < 5 or "." in fields[1] or not (is_number(fields[3]) and is_number(fields[4])):
        return False
    if not is_number(fields[2]):
        return True
    # A speaker may be a number, but then the line must not be a CTM's.
    return is_integer(fields[2]) and not all(map(is_number, fields[5:7]))


def detect(source: Source) -> bool:
    """Say whether the lines have two times and then words."""
    layout = delimited.find_layout(source, _fits)
    if layout is None:
        return False
    worded = [row for row in layout.sample if not all(map(is_number, row[5:]))]
    if all(len(row) == 7 and 0 <= values.to_number(row[6]) <= 1 and "." in row[6] for row in worded):
        return False  # A word and its confidence: a CTM with a space in its recording's name.
    forward = [row for row in worded if values.to_number(row[3]) <= values.to_number(row[4])]
    return 2 * len(forward) >= len(worded) > 0


def names(source: Source) -> set[str]:
    """Return the recordings in a file."""
    return {fields[0] for _, fields in delimited.rows(source, _fits)}


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each recording and channel."""
    channels: dict[tuple[str, str], list[Word]] = {}
    for line, fields in delimited.rows(source, _fits):
        if len(fields) < 5:
            raise source.error("the line is cut short of 'recording channel speaker start end text': correct it", line)
        start, end = values.seconds(source, fields[3], "start", line), values.seconds(source, fields[4], "end", line)
        tokens = _LABELS.sub("", " ".join(fields[5:])).split()
        if tokens and tokens[0].lower() not in _UNSCORED:
            segment = Word(" ".join(map(certain, tokens)), start, end, None, fields[2] or None, (), "estimated")
            channels.setdefault((fields[0], fields[1]), []).append(segment)
    for (recording, channel), segments in channels.items():
        for turn in in_turns(segments):
            yield Transcript(recording=recording, channel=channel, words=[word for one in turn for word in _slots(one)])


def _slots(segment: Word) -> list[Word]:
    """Cut a segment at its alternatives, which are equally likely. The parts share its time."""
    if "{" not in segment.text:
        return [segment]
    untimed = segment._replace(start=None, end=None)
    words = []
    for at, part in enumerate(_CHOICE.split(segment.text)):
        choices = (
            [" ".join(choice.replace("@", "").split()) for choice in part.split("/")] if at % 2 else [part.strip()]
        )
        first, *others = sorted(choices, key=lambda choice: not choice)
        share = 1 / len(choices)
        if first:
            alternatives = tuple(Alternative(other, share) for other in others)
            words.append(untimed._replace(text=first, confidence=share if others else None, alternatives=alternatives))
    if words:
        words[0] = words[0]._replace(start=segment.start)
        words[-1] = words[-1]._replace(end=segment.end)
    return words
