"""The kinds of file that hits are cut into, by the ending of the name."""

from __future__ import annotations

from typing import NamedTuple

from saidwhen.core.arrays import Seconds


class Encoding(NamedTuple):
    """FFmpeg's names for a container and for the codec of its sound."""

    container: str
    codec: str
    has_picture: bool


SUPERCUTS = {
    ".mp4": Encoding("mp4", "aac", True),
    ".mov": Encoding("mov", "aac", True),
    ".mkv": Encoding("matroska", "aac", True),
    ".mp3": Encoding("mp3", "libmp3lame", False),
    ".m4a": Encoding("ipod", "aac", False),
    ".flac": Encoding("flac", "flac", False),
}
EDIT_LISTS = (".xml", ".otio", ".edl")
PLAYLISTS = (".m3u", ".m3u8")
#: Any other name is a folder.
SINGLE_FILES = (*SUPERCUTS, ".wav", *EDIT_LISTS, *PLAYLISTS)

#: The silence between two hits, where there is no picture to show the cut.
GAP: Seconds = 0.4
