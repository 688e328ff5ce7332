"""Puts the words of one channel in order, keeping each speaker's phrases whole."""

from __future__ import annotations

from itertools import pairwise
from operator import attrgetter

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Word

_SLIGHT_OVERLAP: Seconds = 0.05
_IN_ONE_PHRASE: Seconds = 0.5


def in_turns(words: list[Word]) -> list[list[Word]]:
    """Return the words by time: in one list, or in one for each speaker if some talk over each other.

    A word with no start stays after the one that it followed.
    """
    if None in map(attrgetter("start"), words):
        starts, last = [], 0.0
        for word in words:
            starts.append(last := last if word.start is None else word.start)
        words = [words[at] for at in sorted(range(len(words)), key=starts.__getitem__)]
    else:
        words = sorted(words, key=attrgetter("start"))
    if len(set(map(attrgetter("speaker"), words))) < 2 or not _interleaved(words):
        return [words]
    by_speaker: dict[str | None, list[Word]] = {}
    for word in words:
        by_speaker.setdefault(word.speaker, []).append(word)
    return list(by_speaker.values())


def _interleaved(words: list[Word]) -> bool:
    """Say whether one speaker's word falls inside another's phrase or cue."""
    ends: dict[str | None, Seconds] = {}
    for before, word in pairwise(words):
        if before.end is None or word.start is None:
            continue
        ends[before.speaker] = before.end
        if word.speaker != before.speaker:
            if word.speaker in ends and word.start - ends[word.speaker] <= _IN_ONE_PHRASE:
                return True
            if " " in before.text and word.start < before.end - _SLIGHT_OVERLAP:
                return True
    return False
