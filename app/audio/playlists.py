"""Clips as an M3U playlist, with VLC's options for where to start and stop."""

from __future__ import annotations

import string
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from saidwhen.audio.cuts import Clip, label_of
from saidwhen.core.media import is_url


def playlist_of(clips: Iterable[Clip]) -> bytes:
    """Return a playlist of times in the linked audio."""
    lines = ["#EXTM3U"]
    for clip in clips:
        lines += [
            f"#EXTINF:{round(clip.end - clip.start)},{label_of(clip.hit)}",
            f"#EXTVLCOPT:start-time={clip.start:.2f}",
            f"#EXTVLCOPT:stop-time={clip.end:.2f}",
            address_of(clip.audio),
        ]
    return "".join(line + "\n" for line in lines).encode()


def address_of(audio: str) -> str:
    r"""Return a file or a URL as a URL in printable ASCII.

    >>> address_of("https://example.org/a b\x1b.mp3?c=%20")
    'https://example.org/a%20b%1B.mp3?c=%20'
    """
    return quote(audio, string.punctuation, errors="replace") if is_url(audio) else Path(audio).absolute().as_uri()
