"""Audio or video to samples, a block at a time. Plain WAV needs nothing installed; PyAV decodes all the rest."""

from __future__ import annotations

import importlib.util
import wave
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError, MissingExtraError
from saidwhen.core.media import is_url

Samples = NDArray[np.int16]

#: A compressed stream is entered this much early, since a codec needs some frames to settle.
_RUN_UP: Seconds = 1.0


@dataclass(frozen=True)
class Audio:
    """An open recording. `blocks` yields its samples as one channel, and `seconds` is None if the file does not say."""

    rate: int
    seconds: Seconds | None
    blocks: Iterator[Samples]


@contextmanager
def open_audio(path: str, rate: int | None = None, start: Seconds = 0.0) -> Generator[Audio]:
    """Open a file or URL at some time, to be read at some rate or else at its own."""
    plain = _plain_wav(path)
    has_av = importlib.util.find_spec("av") is not None
    if plain is not None and (rate in (None, plain.getframerate()) or not has_av):
        with plain:
            own = plain.getframerate()
            plain.setpos(min(round(start * own), plain.getnframes()))
            blocks = _wav_blocks(plain)
            yield Audio(rate or own, plain.getnframes() / own, resampled(blocks, own, rate or own))
        return
    if plain is not None:
        plain.close()
    if not has_av:
        raise MissingExtraError(f"reading {path}, which is not plain WAV,", "audio")
    import av

    try:
        with open_container(path) as container:
            if not container.streams.audio:
                raise InputError(path, "it has no sound track")
            stream = container.streams.audio[0]
            rate = rate or stream.codec_context.sample_rate or 16_000
            seconds = container.duration / av.time_base if container.duration else None
            yield Audio(rate, seconds, _av_blocks(container, stream, rate, start))
    except av.FFmpegError as error:
        raise InputError(path, f"cannot be read as audio ({error.strerror}); check that it plays") from error


def open_container(path: str) -> Any:
    """Open a file or URL with PyAV for reading, whatever the encoding of its tags."""
    import av

    # Before version 19, PyAV refuses tags that are not UTF-8 unless it is told otherwise; 19 has no such option.
    lenient: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.partition(".")[0]) < 19 else {}
    # Without the prefix, FFmpeg would take the start of "10:30 call.mp3" for a protocol.
    return av.open(path if is_url(path) else f"file:{path}", timeout=30, **lenient)


def resampled(blocks: Iterable[Samples], old: int, new: int) -> Iterator[Samples]:
    """Change the rate of a stream, by a windowed-sinc low-pass filter and linear interpolation."""
    if old == new:
        yield from blocks
        return
    half, cutoff = 32, min(new / old, 1.0)
    taps = np.sinc(cutoff * np.arange(-half, half + 1)) * np.hamming(2 * half + 1)
    taps /= taps.sum()
    held, first, done = np.zeros(half), 0, 0  # `first` numbers the first sample that `held` can be filtered for
    for block in blocks:
        held = np.concatenate([held, block])
        if len(held) > len(taps):
            smooth = np.convolve(held, taps, "valid")
            last = first + len(smooth) - 1
            places = np.arange(done, last * new // old + 1) * old / new
            yield np.interp(places - first, np.arange(len(smooth)), smooth).round().clip(-32768, 32767).astype(np.int16)
            held, first, done = held[-len(taps) :], last, done + len(places)


def _plain_wav(path: str) -> wave.Wave_read | None:
    if is_url(path):
        return None
    try:
        reader = wave.open(path)  # noqa: SIM115
    except (wave.Error, EOFError, RuntimeError):
        return None
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})") from error
    # A recorder that was cut off, or wrote to a pipe, leaves the length at 0.
    if reader.getnframes() and reader.getframerate() and reader.getsampwidth() <= 4:
        return reader
    reader.close()
    return None


def _wav_blocks(reader: wave.Wave_read) -> Iterator[Samples]:
    width, channels = reader.getsampwidth(), reader.getnchannels()
    while data := reader.readframes(reader.getframerate()):
        whole = len(data) // (width * channels) * width * channels
        samples = np.frombuffer(data, np.uint8, whole).reshape(-1, width)
        top = (samples.astype(np.int16) - 128) * 256 if width == 1 else samples[:, -2:].copy().view("<i2")
        yield top.reshape(-1, channels).mean(axis=1).round().astype(np.int16)


def _av_blocks(container: Any, stream: Any, rate: int, start: Seconds) -> Iterator[Samples]:
    """Yield samples on the clock that a player shows: a late start or a hole in the sound track becomes silence."""
    import av

    zero = (container.start_time or 0) / av.time_base
    if start > _RUN_UP:
        container.seek(int((zero + start - _RUN_UP) * av.time_base))
    wanted, at = round(start * rate), None
    for time, samples in _av_frames(container, stream, rate):
        due = round((time - zero) * rate) if time is not None else at or 0
        at = min(due, wanted) if at is None else at
        if due - at > rate // 20:
            for low in range(max(at, wanted), due, rate):
                yield np.zeros(min(rate, due - low), np.int16)
            at = due
        if at + len(samples) > wanted:
            yield samples[max(wanted - at, 0) :]
        at += len(samples)


def _av_frames(container: Any, stream: Any, rate: int) -> Iterator[tuple[Seconds | None, Samples]]:
    import av

    resampler, shape = None, None
    for packet in container.demux(stream):
        try:
            frames = packet.decode()
        except av.InvalidDataError:  # players skip a damaged frame too
            continue
        for frame in frames:
            if resampler is None or shape != (frame.format.name, frame.layout.name, frame.rate):
                resampler = av.AudioResampler("s16", "mono", rate)
                shape = frame.format.name, frame.layout.name, frame.rate
            for mono in resampler.resample(frame):
                yield mono.time, mono.to_ndarray()[0]
    for mono in resampler.resample(None) if resampler else ():
        yield None, mono.to_ndarray()[0]
