"""Finds the audio among some paths, and gives each file the folder of its transcript, which names the recording."""

from __future__ import annotations

import hashlib
import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from saidwhen.audio.checkpoint import State, draft_of
from saidwhen.core.catalog import Piece
from saidwhen.core.errors import InputError
from saidwhen.core.media import MEDIA_TYPES, is_url
from saidwhen.ingest.load.file_names import parse_name

_LONGEST_NAME = 180  # bytes, which leaves room for what a draft and its files add


@dataclass
class Gathered:
    """Audio files with their sizes, how many other files lay among them, and the paths that gave nothing."""

    sizes: dict[Path, int] = field(default_factory=dict)
    skipped: int = 0
    refused: list[InputError] = field(default_factory=list)


def gather(paths: Iterable[str | os.PathLike[str]]) -> Gathered:
    """Return the files named outright, whatever they are called, and the audio and video in any folders."""
    found = Gathered()
    for given in [os.fspath(each) for each in paths]:
        path = Path(os.path.abspath(os.path.expanduser(given)))
        if is_url(given):
            found.refused.append(InputError(given, "only files are transcribed: download it first"))
            continue
        files = _audio_under(path, found) if path.is_dir() else [path]
        if not files:
            found.refused.append(InputError(given, "there is no audio or video in this folder"))
        for file in files:
            if os.path.isfile(file):
                found.sizes[file] = file.stat().st_size
            else:
                found.refused.append(InputError(str(file), "there is no such file or folder"))
    return found


class LoadedAudio:
    """The recordings of an index, to be found by their audio."""

    def __init__(self, pieces: Iterable[Piece]) -> None:
        links = {piece.recording: piece.audio for piece in sorted(pieces, key=lambda piece: bool(piece.audio))}
        self.recordings = set(links)
        #: The recordings whose audio is a file that is there, by its real path.
        self.linked = {os.path.realpath(link): name for name, link in links.items() if os.path.isfile(link)}
        self._playable = {name for name, link in links.items() if is_url(link) or os.path.isfile(link)}
        self._by_base: dict[str, list[str]] = defaultdict(list)
        for name in links:
            self._by_base[parse_name(f"{name}.txt").base].append(name)

    def recording_of(self, audio: Path) -> str | None:
        """Return the recording that is linked to a file, or else the only one that is named after it."""
        named = self._by_base.get(parse_name(audio.name).base, [])
        return self.linked.get(os.path.realpath(audio)) or (named[0] if len(named) == 1 else None)

    def has_audio(self, recording: str) -> bool:
        """Return whether a recording's link leads somewhere."""
        return recording in self._playable


def transcript_folder(output: Path, transcript: str) -> Path:
    """Return where the folders of a transcript's recordings go."""
    return output / _harmless(f"transcript-{transcript}") if transcript else output


class Folders:
    """The folders under `root`, for some audio files."""

    def __init__(self, root: Path, files: Iterable[Path]) -> None:
        self._root = root
        self._stems = Counter(file.stem for file in files)

    def of(self, audio: Path) -> Path:
        """Return the folder that an earlier run gave this file, or else the first free one with a telling name."""
        digest = hashlib.sha256(os.fsencode(audio)).hexdigest()[:8]
        names = [audio.stem, f"{audio.parent.name}-{audio.stem}", audio.name, f"{digest}-{audio.stem}"]
        folders = [self._root / _harmless(name) for name in names]
        for folder in folders:
            if _is_of(State.of(folder) or State.of(draft_of(folder)), audio):
                return folder
        for folder in folders[self._stems[audio.stem] > 1 :]:
            if not os.path.lexists(folder) and State.of(draft_of(folder)) is None:
                return folder
        raise InputError(str(audio), f"{folders[-1]} is in the way of its transcript: choose another --output")


def _audio_under(folder: Path, found: Gathered) -> list[Path]:
    def refuse(error: OSError) -> None:
        found.refused.append(InputError(error.filename, f"cannot be read ({error.strerror})"))

    files = []
    for parent, inner, names in os.walk(folder, onerror=refuse):
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        audio = [name for name in names if Path(name).suffix.lower() in MEDIA_TYPES and not name.startswith(".")]
        files += [Path(parent, name) for name in sorted(audio)]
        found.skipped += len(names) - len(audio)
    return files


def _is_of(state: State | None, audio: Path) -> bool:
    """Return whether a transcript is of this file, perhaps from before it was moved."""
    if state is None:
        return False
    return state.audio == str(audio) or (not os.path.exists(state.audio) and state.describes(audio))


def _harmless(name: str) -> str:
    printable = " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())
    return printable.encode()[:_LONGEST_NAME].decode(errors="ignore").strip(". ") or "recording"
