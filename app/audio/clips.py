"""Writes the audio of a search's hits: a file for each, one file of them all, or a playlist."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from saidwhen.api.search import search
from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError, OptionError, SaidwhenError
from saidwhen.core.media import is_url
from saidwhen.core.results import Hit

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.query.filters import Where

MAX_PADDING: Seconds = 600
_PLAYLISTS = (".m3u", ".m3u8")
_BETWEEN: Seconds = 0.4


@dataclass(frozen=True)
class Clip:
    """The part of `audio` around a hit, and the file that holds or lists it."""

    hit: Hit
    audio: str
    start: Seconds
    end: Seconds
    file: Path


@dataclass
class ClipReport:
    """The clips written, why others could not be, and how many hits were left out as only possible."""

    clips: list[Clip] = field(default_factory=list)
    refused: list[InputError] = field(default_factory=list)
    possible: int = 0

    def refuse(self, error: InputError) -> None:
        """Note a cause, once."""
        if str(error) not in map(str, self.refused):
            self.refused.append(error)


def clip(
    collection: Collection,
    query: str,
    *,
    output: str | os.PathLike[str] = "clips",
    playlist: bool = False,
    padding: Seconds = 1.0,
    method: str = "auto",
    limit: int = 20,
    min_score: float | None = None,
    where: Where = None,
    options: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> ClipReport:
    """Write the accepted hits, or all from `min_score` up, with `padding` seconds on each side.

    `output` is a folder for a WAV file each, or one ".wav" file, or an ".m3u" playlist of times in the linked audio.
    With `playlist` it is a playlist whatever its name. If a file is in the way, nothing is written without `overwrite`.
    """
    if not 0 <= padding <= MAX_PADDING:
        raise OptionError(f"--padding is in seconds, from 0 to {MAX_PADDING}")
    target = Path(output).expanduser()
    if playlist and target.suffix.lower() not in _PLAYLISTS:
        target = target / "clips.m3u" if target.is_dir() else target.with_name(f"{target.name}.m3u")
    render = _playlist if target.suffix.lower() in _PLAYLISTS else _joined_audio
    found = search(collection, query, method=method, limit=limit, min_score=min_score, where=where, options=options)
    hits = [hit for hit in found if hit.accepted or min_score is not None]
    report = ClipReport(possible=len(found) - len(hits))
    files: dict[Path, list[Clip]] = {}
    for planned in _planned(collection, hits, padding, target, query, report):
        files.setdefault(planned.file, []).append(planned)
    try:
        _check_free(files, overwrite)
        for file, clips in files.items():
            if content := render(clips, report):
                file.parent.mkdir(parents=True, exist_ok=True)
                with file.open("wb" if overwrite else "xb") as opened:
                    opened.write(content)
    except OSError as error:
        raise SaidwhenError(f"{target} cannot be written ({error.strerror}): choose another --output") from error
    return report


def safe_name(text: str, most: int = 60) -> str:
    """Return text as part of a file's name that is harmless on any system, of at most so many bytes.

    >>> safe_name('../NEAR/10 "café"?')
    'NEAR-10-café'
    """
    return re.sub(r"\W+", "-", text).strip("-").encode()[:most].decode(errors="ignore") or "clip"


def _planned(
    collection: Collection, hits: list[Hit], padding: Seconds, target: Path, query: str, report: ClipReport
) -> list[Clip]:
    names = {hit.recording for hit in hits}
    pieces = collection.store.read(lambda snapshot: snapshot.pieces("recording", names)) if names else []
    links = {piece.recording: piece.audio for piece in pieces if piece.audio}
    clips: list[Clip] = []
    for number, hit in enumerate(hits, 1):
        audio = links.get(hit.recording, "")
        if not audio:
            report.refuse(InputError(hit.recording, "no audio is linked to it: load it again with --audio"))
        elif hit.timing == "unknown":
            report.refuse(InputError(hit.recording, "its words have no times: load a transcript that has them"))
        elif not is_url(audio) and not os.path.isfile(audio):
            report.refuse(InputError(audio, "the linked audio is gone: load its transcript again with --audio"))
        else:
            minutes, seconds = divmod(int(hit.start), 60)
            name = f"{safe_name(query)}_{number:03}_{safe_name(hit.recording, 100)}_{minutes}m{seconds:02}s.wav"
            file = target if target.suffix.lower() in (".wav", *_PLAYLISTS) else target / name
            clips.append(Clip(hit, audio, max(round(hit.start - padding, 3), 0), round(hit.end + padding, 3), file))
    return clips


def _check_free(files: Mapping[Path, list[Clip]], overwrite: bool) -> None:
    sources = {clip.audio for clips in files.values() for clip in clips if not is_url(clip.audio)}
    for file in filter(os.path.lexists, files):
        if file.exists() and any(file.samefile(source) for source in sources):
            raise OptionError(f"{file} is the recording itself: choose another --output")
        if not overwrite:
            raise SaidwhenError(f"{file} exists, so nothing was written: add --overwrite, or choose another --output")


def _joined_audio(clips: list[Clip], report: ClipReport) -> bytes:
    """Return clips one after another, at the rate of the first, with a short silence between them."""
    import numpy as np

    from saidwhen.audio.excerpts import excerpt, wav_bytes

    parts, rate = [], None
    for one in clips:
        try:
            samples, rate = excerpt(one.audio, one.start, one.end, rate)
        except InputError as error:
            report.refuse(error)
            continue
        parts += [samples, np.zeros(round(_BETWEEN * rate), np.int16)]
        report.clips.append(one)
    return wav_bytes(np.concatenate(parts[:-1]), rate) if rate else b""


def _playlist(clips: list[Clip], report: ClipReport) -> bytes:
    """Return an M3U playlist with VLC's options for where to start and stop."""
    lines = ["#EXTM3U"]
    for one in clips:
        title = " ".join(f"{one.hit.recording} at {one.hit.start:.2f} s: {one.hit.heard}".split())
        lines += [
            f"#EXTINF:{round(one.end - one.start)},{title}",
            f"#EXTVLCOPT:start-time={one.start:.2f}",
            f"#EXTVLCOPT:stop-time={one.end:.2f}",
            "%20".join(one.audio.split()) if is_url(one.audio) else Path(one.audio).absolute().as_uri(),
        ]
    report.clips += clips
    return "".join(line + "\n" for line in lines).encode(errors="replace")
