"""The two forms in which every reader ends: a transcript, with or without alternatives, and a lattice."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from saidwhen.core.arrays import Floats, Ints, Seconds

Unit = Literal["word", "phone"]
Timing = Literal["exact", "estimated", "unknown"]


class Alternative(NamedTuple):
    """Something else that a word may have been. The text may be several words, or empty for none."""

    text: str
    confidence: float


class Word(NamedTuple):
    """A word or phone as the recogniser wrote it, with times in seconds from the start of its transcript.

    With `alternatives` it is a slot of a confusion network, and its own text may then be empty.
    """

    text: str
    start: Seconds | None = None
    end: Seconds | None = None
    confidence: float | None = None
    speaker: str | None = None
    alternatives: tuple[Alternative, ...] = ()
    timing: Timing = "exact"


@dataclass(frozen=True, kw_only=True)
class Speech:
    """Where a stretch of speech belongs.

    `recording` is None if the file does not name it. `utterance` is the id of one part of a recording, such as a
    lattice's key. `duration` is that of the audio, if the file says.
    """

    recording: str | None = None
    utterance: str | None = None
    channel: str = "1"
    unit: Unit = "word"
    language: str | None = None
    duration: Seconds | None = None


@dataclass(frozen=True, kw_only=True)
class Transcript(Speech):
    """Words in the order they were spoken. A phrase matches within one transcript, never across two."""

    words: list[Word]


@dataclass(frozen=True, kw_only=True)
class Lattice(Speech):
    """A graph of hypotheses with its words on the arcs; states may be numbered in any order.

    Arc `i` goes from `source[i]` to `target[i]` and says `labels[label[i]]`, as written: an empty label or a marker is
    silence. `weight` is its natural-log score after scaling or, if `posteriors`, the log of its posterior. Paths run
    from `initial` to `final`. `time` has each state's time in seconds.
    """

    labels: list[str]
    source: Ints
    target: Ints
    label: Ints
    weight: Floats
    time: Floats
    initial: int
    final: int
    posteriors: bool = False
    timing: Timing = "exact"
    speaker: str | None = None
