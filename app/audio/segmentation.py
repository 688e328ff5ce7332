"""Cuts a stream of samples at its pauses, holding no more than one stretch at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from saidwhen.audio.decoding import Samples
from saidwhen.core.arrays import Seconds

#: The rate at which recognisers listen.
RATE = 16_000
_FRAME = RATE // 100
#: Loudness is averaged over this many frames, so that a pause wins over the gap before a plosive.
_PAUSE = 40


class Stretch(NamedTuple):
    """Samples that begin so many seconds into a recording."""

    start: Seconds
    samples: Samples

    @property
    def end(self) -> Seconds:
        """When the next stretch begins."""
        return self.start + len(self.samples) / RATE


def cut_at_pauses(blocks: Iterable[Samples], shortest: Seconds = 8, longest: Seconds = 28) -> Iterator[Stretch]:
    """Yield every sample once, in stretches that each end at their quietest moment after `shortest`.

    No threshold of loudness is needed, so noisy and faint recordings are cut alike. Cuts fall on 10 ms frames.
    """
    held: list[Samples] = []
    size = done = 0
    most = round(longest * 100) * _FRAME
    for block in blocks:
        held.append(block)
        size += len(block)
        while size > most:
            samples = np.concatenate(held)
            cut = _quietest(samples[:most], round(shortest * 100)) * _FRAME
            yield Stretch(done / RATE, samples[:cut])
            held, size, done = [samples[cut:]], size - cut, done + cut
    if size:
        yield Stretch(done / RATE, np.concatenate(held))


def _quietest(samples: Samples, earliest: int) -> int:
    loudness = np.log1p(samples.reshape(-1, _FRAME).astype(np.float32).std(axis=1))
    around = np.convolve(loudness, np.hanning(_PAUSE), "valid")  # centred half a pause later
    first = max(earliest - _PAUSE // 2, 0)
    return first + int(around[first:].argmin()) + _PAUSE // 2
