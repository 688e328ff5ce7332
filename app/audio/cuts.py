"""The parts of recordings that a supercut, an edit list or a playlist is made of."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from saidwhen.core.arrays import Seconds
from saidwhen.core.results import Hit
from saidwhen.export import printable


@dataclass(frozen=True)
class Clip:
    """The part of `audio` around a hit, and the file that holds or lists it.

    In a supercut or an edit list, the hit is said `at` so many seconds.
    """

    hit: Hit
    audio: str
    start: Seconds
    end: Seconds
    file: Path
    at: Seconds | None = None


@dataclass(frozen=True)
class Cut:
    """An unbroken stretch of one source, with the clips that lie in it."""

    audio: str
    start: Seconds
    end: Seconds
    clips: tuple[Clip, ...] = ()


def cuts_of(clips: Iterable[Clip]) -> list[Cut]:
    """Return clips as cuts. One that begins inside the one before continues it, so that nothing is heard twice."""
    cuts: list[Cut] = []
    for clip in clips:
        last = cuts[-1] if cuts else None
        if last and last.audio == clip.audio and last.start <= clip.start <= last.end:
            cuts[-1] = Cut(last.audio, last.start, max(last.end, clip.end), (*last.clips, clip))
        else:
            cuts.append(Cut(clip.audio, clip.start, clip.end, (clip,)))
    return cuts


def label_of(hit: Hit) -> str:
    """Return a hit's name in a list: one line, with no control characters."""
    return one_line(f"{hit.title or hit.recording} at {hit.start:.2f} s: {hit.heard}")


def one_line(text: str) -> str:
    r"""Return text with single spaces, and with control characters spelt out.

    >>> print(one_line("two\r\nlines\x1b"))
    two lines\x1b
    """
    return printable(" ".join(text.split()))
