"""The frames of a supercut: a source's own, fitted to one size and rate, or a drawing of its sound."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from saidwhen.audio.cuts import Cut
from saidwhen.audio.decoding import Samples, open_container
from saidwhen.audio.sources import Picture, quarter_turns, video_stream
from saidwhen.core.arrays import Seconds

#: How much earlier a file is entered at each try. Some formats seek to a place between two key frames.
_RUN_UPS = (0, 2, 12, 60)
_BARS = 96
_BACKGROUND, _SOUND, _HIT = (17, 22, 23), (95, 208, 197), (255, 226, 154)


def fitted_frames(cut: Cut, count: int, picture: Picture) -> Iterator[Any]:
    """Yield the frames of a cut that a player would show at a picture's rate; fewer if the video cannot be read."""
    with suppress(av.FFmpegError), open_container(cut.audio) as container:
        stream = video_stream(container)
        stream.codec_context.thread_type = "AUTO"
        aspect = float(stream.sample_aspect_ratio or 1)
        frames = _frames_from(container, stream, cut.start)
        coming, shown = next(frames, None), None
        for number in range(count if coming else 0):
            due, latest = cut.start + (number + 0.5) / picture.rate, None
            while coming and (coming[0] <= due or (shown is None and latest is None)):
                latest, coming = coming[1], next(frames, None)
            if latest is not None:
                shown = _fitted(latest, aspect, picture)
            yield shown


def waveform(cut: Cut, samples: Samples, rate: int, picture: Picture) -> Any:
    """Return a frame that draws a cut's sound as bars, with its hits in another colour."""
    canvas = np.full((picture.height, picture.width, 3), _BACKGROUND, np.uint8)
    peaks = np.array([np.abs(part.astype(np.int32)).max(initial=0) for part in np.array_split(samples, _BARS)])
    heights = np.maximum(peaks / max(peaks.max(), 1) * picture.height * 0.3, 1).astype(int)
    pitch, middle = 0.9 * picture.width / _BARS, picture.height // 2
    for bar, height in enumerate(heights):
        time = cut.start + (bar + 0.5) / _BARS * len(samples) / rate
        said = any(clip.hit.start <= time <= clip.hit.end for clip in cut.clips)
        left = round(0.05 * picture.width + bar * pitch)
        canvas[middle - height : middle + height, left : left + max(round(0.6 * pitch), 1)] = _HIT if said else _SOUND
    return _encodable(canvas)


def _frames_from(container: Any, stream: Any, start: Seconds) -> Iterator[tuple[Seconds, Any]]:
    """Yield frames with their times on a player's clock, from one at or before a time."""
    zero = (container.start_time or 0) / av.time_base
    for run_up in _RUN_UPS:
        is_last = run_up >= start or run_up == _RUN_UPS[-1]
        if start > 0:
            container.seek(int((zero + max(start - run_up, 0)) * av.time_base))
        frames = ((frame.time - zero, frame) for frame in _decoded(container, stream) if frame.time is not None)
        first = next(frames, None)
        if first and (first[0] <= start or is_last):
            yield first
            yield from frames
        if is_last or (first and first[0] <= start):
            return


def _decoded(container: Any, stream: Any) -> Iterator[Any]:
    begun = False
    for packet in container.demux(stream):
        if begun := begun or packet.is_keyframe:
            with suppress(av.InvalidDataError):  # Players skip a damaged frame too.
                yield from packet.decode()


def _fitted(frame: Any, aspect: float, picture: Picture) -> Any:
    """Return a frame upright and as large as fits the picture, on black."""
    turns = quarter_turns(frame)
    room = (picture.height, picture.width) if turns % 2 else (picture.width, picture.height)
    scale = min(room[0] / (frame.width * aspect), room[1] / frame.height)
    width, height = max(round(frame.width * aspect * scale), 1), max(round(frame.height * scale), 1)
    image = np.rot90(frame.reformat(width, height, "rgb24", interpolation="BICUBIC").to_ndarray(), turns)
    canvas = np.zeros((picture.height, picture.width, 3), np.uint8)
    top, left = (picture.height - image.shape[0]) // 2, (picture.width - image.shape[1]) // 2
    canvas[top : top + image.shape[0], left : left + image.shape[1]] = image
    return _encodable(canvas)


def _encodable(image: NDArray[np.uint8]) -> Any:
    frame = av.VideoFrame.from_ndarray(image, format="rgb24")
    return frame.reformat(format="yuv420p", dst_colorspace="ITU709", dst_color_range="MPEG")
