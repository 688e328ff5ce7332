"""From audio or video to a searchable recording: runs a recogniser, keeps its output and loads it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from saidwhen.api.load import load as load_files
from saidwhen.api.manage import remove
from saidwhen.core.arrays import Seconds
from saidwhen.core.catalog import Piece, described
from saidwhen.core.errors import ConflictError, InputError, MissingExtraError, OptionError, SaidwhenError

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.audio.checkpoint import State
    from saidwhen.audio.recognisers import Recogniser

_Path = str | os.PathLike[str]


@dataclass
class TranscribeReport:
    """What a run did. `transcribed`, `unchanged` and `skipped` count files, and `seconds` is the audio newly heard."""

    recogniser: str
    recordings: list[str] = field(default_factory=list)
    transcribed: int = 0
    unchanged: int = 0
    skipped: int = 0
    seconds: Seconds = 0.0
    refused: list[InputError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def transcribe(
    collection: Collection,
    *paths: _Path | Iterable[_Path],
    recogniser: str | None = None,
    model: str | None = None,
    language: str | None = None,
    output: _Path = "transcribed",
    meta: Mapping[str, Any] | None = None,
    meta_file: _Path | None = None,
    replace: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> TranscribeReport:
    """Transcribe files and folders into a folder each under `output`, and load each as soon as it is done.

    A file is heard again only if it has changed, or if another recogniser, model or language is asked for. `replace`
    lets it take the place of a recording that came from elsewhere. `progress` is given the bytes done, and of all.
    """
    from saidwhen.audio.discovery import Folders, gather
    from saidwhen.audio.recognisers import choose_recogniser
    from saidwhen.ingest.load.metadata import Describer

    if not paths:
        raise OptionError("give the audio files or folders to transcribe")
    chosen = choose_recogniser(recogniser, model, language)
    Describer(meta, meta_file, None, None, lambda warning: None)  # Bad metadata should not wait for hours of decoding.
    found = gather(each for path in paths for each in ([path] if isinstance(path, str | os.PathLike) else path))
    report = TranscribeReport(chosen.settings, skipped=found.skipped, refused=found.refused)
    folders = Folders(Path(os.path.abspath(os.path.expanduser(output))), found.sizes)
    run = _Run(collection, chosen, bool(recogniser or model or language), replace, report)
    done, total = 0, sum(found.sizes.values())

    def advance(before: int, size: int, heard: Seconds, length: Seconds | None) -> None:
        if progress is not None:
            progress(before + (round(size * min(heard / length, 1)) if length else 0), total)

    for audio, size in found.sizes.items():
        try:
            folder = folders.of(audio)
            state = run.transcript(audio, folder, partial(advance, done, size))
            run.load(audio, folder, state, meta or {}, meta_file)
        except InputError as error:
            report.refused.append(error)
        except MissingExtraError as error:
            report.refused.append(InputError(str(audio), str(error)))
        except OSError as error:
            if error.filename != str(audio):
                cause = error.strerror or error
                raise SaidwhenError(f"{output} cannot be written ({cause}): choose another --output") from error
            report.refused.append(InputError(str(audio), f"cannot be read ({error.strerror})"))
        advance(done, size, 1, 1)
        done += size
    return report


@dataclass
class _Run:
    collection: Collection
    recogniser: Recogniser
    insists: bool  # the recogniser was asked for, so that another's output will not do
    replace: bool
    report: TranscribeReport

    def transcript(self, audio: Path, folder: Path, progress: Callable[[Seconds, Seconds | None], None]) -> State:
        """Return the state of a file's finished transcript, making it if need be."""
        from saidwhen.audio.checkpoint import finished, recognise

        foreign = [piece.source for piece in self._pieces(folder.name) if not _is_from(Path(piece.source), folder)]
        if foreign and not self.replace:
            cause = f"the index already has a recording {folder.name!r}, from {foreign[0]}: add --replace"
            raise ConflictError(str(audio), cause)
        state = finished(audio, folder)
        if state is not None and not (self.insists and state.settings != self.recogniser.settings):
            self.report.unchanged += 1
            return state
        state = recognise(audio, folder, self.recogniser, progress)
        self.report.transcribed += 1
        self.report.seconds += state.seconds
        return state

    def load(self, audio: Path, folder: Path, state: State, meta: Mapping[str, Any], meta_file: _Path | None) -> None:
        """Make the index hold this transcript of the recording and no other, keeping the recording's metadata."""
        from saidwhen.audio.sphinx import SEGMENTS

        files = [str(folder / name) for name, size in state.sizes.items() if size and name != SEGMENTS]
        held = self._pieces(folder.name)
        load = partial(
            load_files,
            self.collection,
            files,
            segments=folder / SEGMENTS if SEGMENTS in state.sizes else None,
            recording=folder.name,
            audio=audio,
            meta={**described(held).meta, **meta},
            meta_file=meta_file,
            jobs=1,
        )
        if any(piece.source not in files for piece in held):
            remove(self.collection, folder.name)
        if not files:
            self.report.warnings.append(f"{audio}: no speech was heard in it")
            return
        loaded = load()
        if any(isinstance(error, ConflictError) for error in loaded.refused):
            remove(self.collection, folder.name)  # Replacing would keep utterances that were cut elsewhere.
            loaded = load()
        self.report.refused += loaded.refused
        self.report.warnings += [warning for warning in loaded.warnings if warning not in self.report.warnings]
        if not loaded.refused:
            self.report.recordings.append(folder.name)

    def _pieces(self, recording: str) -> list[Piece]:
        return self.collection.store.read(lambda snapshot: snapshot.pieces("recording", [recording]))


def _is_from(source: Path, folder: Path) -> bool:
    """Return whether a file was loaded from a transcript's folder, perhaps before that was moved."""
    return source.parent == folder or (source.parent.name == folder.name and not source.exists())
