"""One recording's folder of recogniser output. It grows a stretch at a time under a hidden name, and lands whole."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Callable, Generator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from saidwhen.audio.decoding import open_audio
from saidwhen.audio.recognisers import Recogniser
from saidwhen.audio.segmentation import RATE, cut_at_pauses
from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError

_STATE = ".transcribed"
#: A stretch that never gets this loud is silence, in which recognisers would invent words.
_SILENCE = 8


@dataclass
class State:
    """Which audio a folder was made from, by what, and how far: in seconds, and in the bytes of each file."""

    audio: str
    version: list[int]
    sha256: str
    settings: str
    seconds: Seconds = 0.0
    sizes: dict[str, int] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def of(folder: Path) -> State | None:
        """Return a folder's state, if it has one."""
        try:
            return State(**json.loads((folder / _STATE).read_bytes()))
        except (FileNotFoundError, NotADirectoryError, ValueError, TypeError):
            return None

    def describes(self, audio: Path) -> bool:
        """Return whether a file has the content that was transcribed. It is read only if it may have changed."""
        size, changed = _version(audio)
        untouched = str(audio) == self.audio and changed == self.version[1]
        return size == self.version[0] and (untouched or _sha256(audio) == self.sha256)

    def is_whole_in(self, folder: Path) -> bool:
        """Return whether all that was written is still there."""
        return all((folder / name).is_file() and (folder / name).stat().st_size >= n for name, n in self.sizes.items())

    def save(self, folder: Path) -> None:
        """Write the state in one step."""
        (folder / f"{_STATE}.new").write_text(json.dumps(asdict(self)), "ascii")
        os.replace(folder / f"{_STATE}.new", folder / _STATE)


def draft_of(folder: Path) -> Path:
    """Return where a folder lies until it is finished."""
    return folder.with_name(f".{folder.name}.unfinished")


def finished(audio: Path, folder: Path) -> State | None:
    """Return a folder's state if it holds the whole transcript of this audio, noting where the audio now is."""
    state = State.of(folder)
    if state is None or not (state.describes(audio) and state.is_whole_in(folder)):
        return None
    if (state.audio, state.version) != (str(audio), _version(audio)):
        state.audio, state.version = str(audio), _version(audio)
        state.save(folder)
    return state


def recognise(
    audio: Path, folder: Path, recogniser: Recogniser, progress: Callable[[Seconds, Seconds | None], None]
) -> State:
    """Fill a folder with what a recogniser hears, going on from where an earlier run stopped."""
    draft = draft_of(folder)
    with open_audio(str(audio), RATE) as sound, _claimed(draft, audio):
        state = State.of(draft)
        if not (
            state and state.settings == recogniser.settings and state.describes(audio) and state.is_whole_in(draft)
        ):
            state = State(str(audio), _version(audio), _sha256(audio), recogniser.settings)
        for path in draft.iterdir():
            if path.name in state.sizes:
                os.truncate(path, state.sizes[path.name])
            elif path.name != _STATE:
                path.unlink()
        state.save(draft)
        progress(state.seconds, sound.seconds)
        for stretch in cut_at_pauses(sound.blocks):
            if stretch.end <= state.seconds:
                continue
            if stretch.samples.max() >= _SILENCE:
                for name, content in recogniser.hear(stretch, folder.name, state.notes).items():
                    with (draft / name).open("ab") as file:
                        state.sizes[name] = file.tell() + file.write(content)
            state.seconds = stretch.end
            state.save(draft)
            progress(state.seconds, sound.seconds)
        _land(draft, folder)
    return state


def _land(draft: Path, folder: Path) -> None:
    """Put a draft in place of an earlier run's files, keeping anything else that was put beside them."""
    if (earlier := State.of(folder)) is not None:
        for path in folder.iterdir():
            if path.name not in earlier.sizes and not (draft / path.name).exists():
                (shutil.copytree if path.is_dir() else shutil.copy2)(path, draft / path.name)
        shutil.rmtree(folder)
    draft.rename(folder)


@contextmanager
def _claimed(draft: Path, audio: Path) -> Generator[None]:
    draft.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(draft, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(str(audio), "another run is transcribing it: leave it to that one") from None
        yield
    finally:
        os.close(handle)


def _version(audio: Path) -> list[int]:
    status = audio.stat()
    return [status.st_size, status.st_mtime_ns]


def _sha256(audio: Path) -> str:
    with audio.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
