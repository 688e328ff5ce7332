"""Joins cuts of any sources, sizes and rates into one file of sound, or of sound and picture."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

import av
import numpy as np

from saidwhen.audio.cuts import Cut
from saidwhen.audio.decoding import Samples
from saidwhen.audio.excerpts import excerpt
from saidwhen.audio.outputs import GAP, SUPERCUTS
from saidwhen.audio.pictures import fitted_frames, waveform
from saidwhen.audio.sources import Picture, Source, commonest_picture
from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError, SaidwhenError
from saidwhen.query.cancellation import check_cancelled

RATE = 48_000
LONGEST_SIDE = 1920
#: The first of these that PyAV was built with is used.
_VIDEO_CODECS = ("libx264", "libopenh264", "mpeg4")
_BT709, _LIMITED_RANGE = 1, 1
#: A cut's sound rises and falls over so many samples, or it would click.
_FADE = RATE // 200


def write_supercut(
    path: Path, suffix: str, cuts: Sequence[tuple[Cut, Source]], refuse: Callable[[InputError], None]
) -> Iterator[tuple[Cut, Seconds]]:
    """Write cuts in the format of a suffix, and yield each that could be read with the time at which it begins."""
    kind = SUPERCUTS[suffix]
    picture = _bounded(commonest_picture(source for _, source in cuts)) if kind.has_picture else None
    options = {"movflags": "+faststart"} if kind.container in ("mp4", "mov", "ipod") else {}
    try:
        with av.open(f"file:{os.path.abspath(path)}", "w", format=kind.container, options=options) as container:
            writer = _Writer(container, kind.codec, picture)
            for cut, source in cuts:
                check_cancelled()
                try:
                    samples, _ = excerpt(cut.audio, cut.start, cut.end, RATE)
                except InputError as error:
                    refuse(error)
                    continue
                yield cut, writer.add(cut, source, _faded(samples))
            writer.finish()
    except av.FFmpegError as error:
        raise SaidwhenError(f"the supercut cannot be written ({error.strerror}): check the free space") from error


class _Writer:
    """Encodes cuts one after another. Each lasts a whole number of frames, so that sound and picture stay in step."""

    def __init__(self, container: Any, codec: str, picture: Picture | None) -> None:
        self._container, self._picture = container, picture
        self._video: Any = _video_stream(container, picture) if picture else None
        self._sound = container.add_stream(codec, rate=RATE, layout="mono")
        self._sound.codec_context.bit_rate = 128_000
        self._samples = self._frames = 0

    def add(self, cut: Cut, source: Source, samples: Samples) -> Seconds:
        """Append a cut, and return the time at which it begins."""
        if self._picture is None:
            self._add_sound(np.zeros(round(GAP * RATE) if self._samples else 0, np.int16))
            begins = self._samples / RATE
            self._add_sound(samples)
            return begins
        picture, begins, first = self._picture, self._samples / RATE, self._samples
        count = -(-len(samples) * picture.rate // RATE)
        own = fitted_frames(cut, count, picture) if source.picture else ()
        padded = np.concatenate([samples, np.zeros(RATE, np.int16)])
        for frame in islice(chain(own, _drawn(cut, samples, picture)), count):
            check_cancelled()
            frame.pts, frame.time_base = self._frames, 1 / picture.rate
            self._container.mux(self._video.encode(frame))
            self._frames += 1
            self._add_sound(padded[self._samples - first : round(self._frames * RATE / picture.rate) - first])
        return begins

    def finish(self) -> None:
        """Write what the encoders still hold."""
        for stream in (self._video, self._sound) if self._samples else ():
            if stream is not None:
                self._container.mux(stream.encode(None))

    def _add_sound(self, samples: Samples) -> None:
        if len(samples):
            frame = av.AudioFrame.from_ndarray(samples[None], format="s16", layout="mono")
            frame.rate, frame.pts, frame.time_base = RATE, self._samples, Fraction(1, RATE)
            self._container.mux(self._sound.encode(frame))
            self._samples += len(samples)


def _drawn(cut: Cut, samples: Samples, picture: Picture) -> Iterator[Any]:
    """Yield a cut's waveform for ever. It is drawn only if it is needed."""
    yield from repeat(waveform(cut, samples, RATE, picture))


def _video_stream(container: Any, picture: Picture) -> Any:
    codec = next(name for name in _VIDEO_CODECS if name in av.codecs_available)
    stream = container.add_stream(codec, rate=picture.rate)
    context = stream.codec_context
    context.width, context.height, context.pix_fmt = picture.width, picture.height, "yuv420p"
    context.colorspace = context.color_primaries = context.color_trc = _BT709
    context.color_range = _LIMITED_RANGE
    if codec == "libx264":
        context.options = {"preset": "veryfast", "crf": "20"}
    else:
        context.bit_rate = round(picture.width * picture.height * picture.rate / 6)
    return stream


def _bounded(picture: Picture) -> Picture:
    """Return a picture no larger than full HD, with the even sides that H.264 needs.

    >>> _bounded(Picture(3840, 2160)).height, _bounded(Picture(853, 481)).width
    (1080, 852)
    """
    scale = min(LONGEST_SIDE / max(picture.width, picture.height), 1)
    width, height = (max(round(side * scale) // 2 * 2, 2) for side in (picture.width, picture.height))
    return replace(picture, width=width, height=height)


def _faded(samples: Samples) -> Samples:
    places = np.arange(len(samples), dtype=np.float32)
    return (samples * np.minimum(np.minimum(places, places[::-1]) / _FADE, 1)).astype(np.int16)
