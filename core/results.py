"""What searches return. Times are seconds from the start of the recording."""

from __future__ import annotations

from dataclasses import dataclass

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Timing


@dataclass(frozen=True, slots=True)
class Hit:
    """A place where a query may have been said.

    `score` is the method's own (a probability for `auto`) and `accepted` is the decision. `heard` is what the
    recogniser wrote there, between `before` and `after`; `via` is the route that found it. `why` comes on request.
    """

    recording: str
    channel: str
    start: Seconds
    end: Seconds
    score: float
    accepted: bool
    heard: str = ""
    via: str = ""
    before: str = ""
    after: str = ""
    speaker: str | None = None
    timing: Timing = "exact"
    why: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Occurrence:
    """One hypothesis of a word or phone (R5). If not `scored`, the file gave no confidence and it counts as 1."""

    recording: str
    channel: str
    unit: str
    start: Seconds
    end: Seconds
    posterior: float
    rank: int
    speaker: str | None
    written: str
    kind: str
    timing: Timing
    scored: bool


@dataclass(frozen=True, slots=True)
class Count:
    """The expected number of times that a query was said, in one group."""

    key: str
    expected: float


@dataclass(frozen=True, slots=True)
class Ranked:
    """A recording's relevance to some words, and its best moments."""

    recording: str
    score: float
    moments: tuple[Hit, ...]
