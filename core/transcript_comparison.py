"""Whether two transcripts of one recording have the same speech at the same times."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from saidwhen.core.arrays import Milliseconds

#: Two recognisers that each get half of the words wrong still share more than this of their runs of three words.
_LEAST_SHARED = 0.04
#: With fewer runs of three words than this, sharing none may be chance.
_FEWEST_RUNS = 30
#: The estimated times of subtitles differ from a recogniser's by less than this.
_LONGEST_UNNOTICED: Milliseconds = 2000


class TimedWords(NamedTuple):
    """The normalised words of one transcript, in order of time, and when each starts."""

    words: Sequence[str]
    starts: Sequence[Milliseconds]


def mismatch(new: TimedWords, old: TimedWords) -> str | None:
    """Return what is amiss between two transcripts, as the end of a sentence about the new one, or None.

    They are compared by the runs of three words that each has only once. Either may cover only a part of the other.

    >>> words = [f"w{number}" for number in range(50)]
    >>> mismatch(TimedWords(words, range(7000, 57000, 1000)), TimedWords(words, range(0, 50000, 1000)))
    'its times are 7.0 s later'
    """
    mine, theirs = _unique_runs(new), _unique_runs(old)
    shifts = [start - theirs[run] for run, start in mine.items() if run in theirs]
    beside = min(_within(mine, old), _within(theirs, new))
    if beside >= _FEWEST_RUNS and len(shifts) < _LEAST_SHARED * beside:
        return "it has other speech"
    if len(shifts) < max(_LEAST_SHARED * min(len(mine), len(theirs)), 3):
        return None
    half = len(shifts) // 2
    early, late = median(shifts[:half]), median(shifts[half:])
    if abs(late - early) > _LONGEST_UNNOTICED:
        return f"its times drift, from {_signed(early)} in the first half to {_signed(late)} in the second"
    return f"its times are {_signed(median(shifts))}" if abs(median(shifts)) > _LONGEST_UNNOTICED else None


def _unique_runs(transcript: TimedWords) -> dict[tuple[str, str, str], Milliseconds]:
    runs = list(zip(transcript.words, transcript.words[1:], transcript.words[2:]))
    counts = Counter(runs)
    return {run: start for run, start in zip(runs, transcript.starts) if counts[run] == 1}


def _within(runs: dict[tuple[str, str, str], Milliseconds], other: TimedWords) -> int:
    """Return how many of some runs start in the time that another transcript covers."""
    return sum(other.starts[0] <= start <= other.starts[-1] for start in runs.values()) if len(other.starts) else 0


def _signed(shift: float) -> str:
    return f"{abs(shift) / 1000:.1f} s {'later' if shift >= 0 else 'earlier'}"
