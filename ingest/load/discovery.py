"""From the paths that a user gives to the files that may hold speech."""

from __future__ import annotations

import os
import re
import sys
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from saidwhen.core.errors import InputError
from saidwhen.core.media import MEDIA_TYPES
from saidwhen.core.textio.files import read_bytes

STANDARD_INPUT = "-"
#: Extensions of audio and video, those that browsers play best first.
MEDIA = [suffix[1:] for suffix in MEDIA_TYPES]

_NEVER_SPEECH = {*MEDIA, "db", "db-wal", "db-shm", "png", "jpg", "jpeg", "gif", "pdf", "zip", "tar", "pyc", "mdl"}
_COMPRESSED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_EXTENSION = re.compile(r"(?<=.)\.([A-Za-z]{2,8}|json3|mp[234]|m4[abv]|3gp|ac3|m2ts|db-wal|db-shm)$", re.IGNORECASE)


@dataclass(frozen=True)
class File:
    """A file under the name that messages give it. `data` is the content of one that can be read only once.

    It was either `named` outright or found in a folder, in or above which its `segments` may lie.
    """

    path: str
    size: int
    named: bool
    data: bytes | None = field(default=None, repr=False)
    segments: str | None = None

    @property
    def source(self) -> str:
        """The name that the catalog keeps."""
        return STANDARD_INPUT if self.data is not None else valid_text(os.path.abspath(self.path))

    @property
    def stem(self) -> str:
        """The name of a recording that is called after this file."""
        return "stdin" if self.data is not None else stem_of(self.path)


@dataclass
class Discovery:
    """Files, grouped where only their extensions differ; what is plainly no speech; and what cannot be opened."""

    groups: list[list[File]] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    refused: list[InputError] = field(default_factory=list)


def discover(paths: Iterable[str], companions: Collection[str] = ()) -> Discovery:
    """Return the files in and among some paths, each once, without the companions that options name."""
    found = Discovery()
    seen = {os.path.realpath(path) for path in companions}
    groups: dict[tuple[str, str], list[File]] = {}
    for path in paths:
        try:
            for file in _walk(path, found) if os.path.isdir(path) else [_named(path)]:
                if (real := os.path.realpath(file.path)) not in seen:
                    seen.add(real)
                    groups.setdefault((os.path.dirname(file.source), file.stem), []).append(file)
        except InputError as error:
            found.refused.append(error)
    found.groups = list(groups.values())
    return found


def extension_of(path: str) -> str:
    """Return a file's extension in lower case, not counting that of its compression."""
    match = _EXTENSION.search(_COMPRESSED.sub("", os.path.basename(path)))
    return match[1].lower() if match else ""


def stem_of(path: str) -> str:
    """Return a file's name without its extension, nor that of the audio it was made from.

    >>> [stem_of(name) for name in ("a/talk.json.gz", "talk.mp3.srt", "lat.1.gz", "v1.2 notes.vtt")]
    ['talk', 'talk', 'lat.1', 'v1.2 notes']
    """
    stem = _EXTENSION.sub("", _COMPRESSED.sub("", os.path.basename(path)))
    stem = _EXTENSION.sub("", stem) if extension_of(stem) in MEDIA else stem
    return unicodedata.normalize("NFC", valid_text(stem)) or "unnamed"


def valid_text(text: str) -> str:
    """Return text that any store can hold: a file's name need not be Unicode."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\ufffd")


def _named(path: str) -> File:
    if path == STANDARD_INPUT:
        data = sys.stdin.buffer.read()
        return File("standard input", len(data), True, data)
    if os.path.isfile(path):
        return File(path, os.path.getsize(path), True)
    data = read_bytes(path)  # A pipe; anything else is refused here, with its cause.
    return File(path, len(data), True, data)


def _walk(top: str, found: Discovery) -> Iterator[File]:
    def unreadable(error: OSError) -> None:
        found.refused.append(
            InputError(error.filename, f"the folder cannot be read ({error.strerror}): check its rights")
        )

    visited, segments_of = set(), dict[str, str | None]()
    for folder, folders, names in os.walk(top, onerror=unreadable, followlinks=True):
        visited.add(os.path.realpath(folder))
        shown = (name for name in folders if not name.startswith(".") and name not in ("__MACOSX", "node_modules"))
        folders[:] = sorted(name for name in shown if os.path.realpath(os.path.join(folder, name)) not in visited)
        segments = os.path.join(folder, "segments") if "segments" in names else segments_of.get(folder)
        segments_of.update((os.path.join(folder, name), segments) for name in folders)
        for name in sorted(names):
            path = os.path.join(folder, name)
            if name.startswith(".") or extension_of(name) in _NEVER_SPEECH or not os.path.isfile(path):
                found.skipped.append(path)
            elif path != segments:
                yield File(path, os.path.getsize(path), False, segments=segments)
