"""Which files are audio or video, and which links to them are on the web."""

from __future__ import annotations

_SUFFIXES = {
    "audio/wav": ".wav .wave",
    "audio/mpeg": ".mp3 .mp2 .mpga",
    "audio/mp4": ".m4a .m4b",
    "audio/flac": ".flac",
    "audio/ogg": ".ogg .oga .opus .spx",
    "audio/aac": ".aac",
    "audio/webm": ".weba",
    "audio/aiff": ".aif .aiff .aifc",
    "video/mp4": ".mp4 .m4v .mov .3gp",
    "video/webm": ".webm .mkv .mka",
    "video/ogg": ".ogv",
    "application/octet-stream": ".sph .wma .amr .au .caf .ac3 .gsm .wv .ape .avi .wmv .flv .mpg .mpeg .m2ts .mxf",
}

#: The media type of each lower-case suffix, those that browsers play best first.
MEDIA_TYPES = {suffix: kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}


def is_url(link: str) -> bool:
    """Return whether a link to audio is on the web, not a file."""
    return link.lower().startswith(("http://", "https://"))
