"""Parts of a recording, as WAV."""

from __future__ import annotations

import io
import wave

import numpy as np

from saidwhen.audio.decoding import Samples, open_audio
from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError


def excerpt(audio: str, start: Seconds, end: Seconds, rate: int | None = None) -> tuple[Samples, int]:
    """Return the samples between two times, or up to the end of the audio, and their rate."""
    with open_audio(audio, rate, start) as sound:
        missing = max(round((end - start) * sound.rate), 1)
        blocks = []
        for block in sound.blocks:
            blocks.append(block[:missing])
            if (missing := missing - len(block)) <= 0:
                break
    if not any(map(len, blocks)):
        raise InputError(audio, f"it ends before {start:.2f} s: check that it is the audio of this recording")
    return np.concatenate(blocks), sound.rate


def wav_bytes(samples: Samples, rate: int) -> bytes:
    """Return a 16-bit WAV file of one channel."""
    content = io.BytesIO()
    with wave.open(content, "wb") as writer:
        writer.setparams((1, 2, rate, len(samples), "NONE", ""))
        writer.writeframes(samples.tobytes())
    return content.getvalue()
