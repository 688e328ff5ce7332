"""The speech that counts in a search or an evaluation, as NIST's experiment control file (ECF) lists it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from saidwhen.core.arrays import Seconds
from saidwhen.core.textio.files import Warn
from saidwhen.core.textio.xml import Path, parse, read_document

#: Times that differ by less than this are equal; files give them to a few decimals.
TINY: Seconds = 1e-6

_AUDIO_SUFFIX = re.compile(r"\.(sph|wav|flac|mp3|mp4|m4a|ogg|opus|webm|aiff?|au|raw|pcm)$", re.IGNORECASE)


@lru_cache(maxsize=1024)
def channel_number(channel: str) -> str:
    """Return a channel as NIST's files number it, or as it is if it has some other name.

    >>> [channel_number(channel) for channel in ("A", "b", "01", "agent")]
    ['1', '2', '1', 'agent']
    """
    if re.fullmatch(r"[A-Za-z]", channel):
        return str(ord(channel.upper()) - ord("A") + 1)
    return str(int(channel)) if re.fullmatch(r"[0-9]{1,9}", channel) else channel


def numbered_channels(channels: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """Return a number for each channel of some recordings. Names take a recording's free numbers, in their order.

    >>> numbered_channels([("call", "caller"), ("call", "agent"), ("talk", "B")])
    {('call', 'agent'): '1', ('call', 'caller'): '2', ('talk', 'B'): '2'}
    """
    numbers = {place: channel_number(place[1]) for place in sorted(channels)}
    taken = {(recording, number) for (recording, _), number in numbers.items()}
    for (recording, channel), number in numbers.items():
        if not (number.isascii() and number.isdigit()):
            numbers[recording, channel] = next(str(free) for free in count(1) if (recording, str(free)) not in taken)
            taken.add((recording, numbers[recording, channel]))
    return numbers


class Excerpt(NamedTuple):
    """A stretch of one channel. `source_type` is the kind of speech, such as bnews, cts or confmtg."""

    recording: str
    channel: str
    start: Seconds
    end: Seconds
    source_type: str = ""


class Ecf:
    """Some excerpts, and their length in `seconds` as NIST's scorer counts it.

    What overlaps in a recording counts once, also on two channels, and a side of a split call counts half.
    """

    def __init__(self, excerpts: Iterable[Excerpt]) -> None:
        self.excerpts = sorted(excerpt._replace(channel=channel_number(excerpt.channel)) for excerpt in excerpts)
        self.recordings = {excerpt.recording for excerpt in self.excerpts}
        self.source_types = sorted({excerpt.source_type for excerpt in self.excerpts})
        self.seconds = 0.0
        self._channels: dict[tuple[str, str], list[Excerpt]] = {}
        reached: dict[str, Seconds] = {}
        for excerpt in sorted(self.excerpts, key=lambda excerpt: excerpt.start):
            key = excerpt.recording
            self._channels.setdefault((key, excerpt.channel), []).append(excerpt)
            start = max(excerpt.start, reached.get(key, 0.0))
            reached[key] = max(start, excerpt.end)
            self.seconds += (reached[key] - start) * (0.5 if excerpt.source_type == "splitcts" else 1)

    def holding(self, recording: str, channel: str, start: Seconds, end: Seconds) -> Excerpt | None:
        """Return an excerpt that holds the whole of a stretch."""
        for excerpt in self._channels.get((recording, channel_number(channel)), ()):
            if excerpt.start - TINY <= start and end <= excerpt.end + TINY:
                return excerpt
        return None

    def only(self, recordings: Collection[str]) -> Ecf:
        """Return the excerpts of some recordings."""
        return Ecf(excerpt for excerpt in self.excerpts if excerpt.recording in recordings)

    def named_as(self, recordings: Collection[str]) -> Ecf:
        """Return these excerpts without the suffixes and folders of audio files, where the recordings lack them."""

        def recording(name: str) -> str:
            stem = _AUDIO_SUFFIX.sub("", name)
            return next((form for form in (name, stem) if form in recordings), re.split(r"[/\\]", stem)[-1])

        return Ecf(excerpt._replace(recording=recording(excerpt.recording)) for excerpt in self.excerpts)


def read_ecf(path: Path, encoding: str | None = None, warn: Warn | None = None) -> Ecf:
    """Read an ECF. Its recordings are named as it names their audio files: see `Ecf.named_as`."""
    root = parse(read_document(path, encoding, warn), str(path), ("ecf",), "an ECF")
    excerpts = []
    for entry in root.all("excerpt"):
        name, channel, start = entry.required("audio_filename"), entry.required("channel"), entry.number("tbeg", 0)
        kind = entry.attributes.get("source_type", "")
        excerpts.append(Excerpt(name, channel.strip(), start, start + entry.number("dur", 0), kind))
    extent = Ecf(excerpts)
    if not extent.seconds:
        raise root.error("the ECF lists no speech: add an <excerpt> with a duration for each recording")
    return extent
