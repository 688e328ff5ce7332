"""What a recording's file holds, as far as cutting it is concerned: its picture, its sound and its length."""

from __future__ import annotations

import importlib.util
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from saidwhen.audio.decoding import open_container
from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError, MissingExtraError

#: The frame rates that editors know. A phone's video only comes near one of them.
FRAME_RATES = (*map(Fraction, (24, 25, 30, 48, 50, 60)), *(Fraction(1000 * whole, 1001) for whole in (24, 30, 60)))


@dataclass(frozen=True)
class Picture:
    """The size at which a video is shown, upright and in square pixels, and its frames a second."""

    width: int = 1280
    height: int = 720
    rate: Fraction = Fraction(25)


@dataclass(frozen=True)
class Source:
    """A file or URL. `timecode` is that of its first frame, where a camera has written one."""

    address: str
    picture: Picture | None
    channels: int
    sample_rate: int
    seconds: Seconds | None
    timecode: str | None


def require_av(purpose: str) -> None:
    """Refuse some work if PyAV is not installed."""
    if importlib.util.find_spec("av") is None:
        raise MissingExtraError(purpose, "audio")


def probe(address: str) -> Source:
    """Describe a file or URL, which must have sound."""
    import av

    try:
        with open_container(address) as container:
            if not container.streams.audio:
                raise InputError(address, "it has no sound track")
            sound = container.streams.audio[0].codec_context
            tags = (each.metadata.get("timecode") for each in (*container.streams, container))
            return Source(
                address=address,
                picture=_picture(container),
                channels=len(sound.layout.channels) or 1,
                sample_rate=sound.sample_rate or 48_000,
                seconds=container.duration / av.time_base if container.duration else None,
                timecode=next(filter(None, tags), None),
            )
    except av.FFmpegError as error:
        raise InputError(address, f"cannot be read as audio ({error.strerror}); check that it plays") from error


def video_stream(container: Any) -> Any:
    """Return the stream of moving pictures, if there is one. A podcast's cover is not one."""
    moving = (each for each in container.streams.video if not each.disposition & each.disposition.attached_pic)
    return next(moving, None)


def quarter_turns(frame: Any) -> int:
    """Return how often a frame must be turned anticlockwise to stand upright."""
    return round(frame.rotation / 90) % 4


def commonest_picture(sources: Iterable[Source]) -> Picture:
    """Return the picture that the most of some sources have; of equally common ones, the largest."""
    counts = Counter(source.picture for source in sources if source.picture)
    return max(counts, key=lambda each: (counts[each], each.width * each.height), default=Picture())


def _picture(container: Any) -> Picture | None:
    import av

    if (stream := video_stream(container)) is None:
        return None
    for packet in container.demux(stream):
        try:
            frames = packet.decode()
        except av.InvalidDataError:  # A broadcast may begin between two key frames.
            continue
        for frame in frames:
            width, height = round(frame.width * float(stream.sample_aspect_ratio or 1)), frame.height
            own = float(stream.guessed_rate or stream.average_rate or 25)
            rate = min(FRAME_RATES, key=lambda known: abs(known - own))
            return Picture(height, width, rate) if quarter_turns(frame) % 2 else Picture(width, height, rate)
    return None
