"""From audio or video to a searchable recording: runs a recogniser, keeps its output and loads it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from saidwhen.api.load import checked_name
from saidwhen.api.load import load as load_files
from saidwhen.core.arrays import Seconds
from saidwhen.core.catalog import Piece
from saidwhen.core.errors import ConflictError, InputError, MissingExtraError, OptionError, SaidwhenError
from saidwhen.core.reports import some_of

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.audio.checkpoint import State
    from saidwhen.audio.recognisers import Recogniser
    from saidwhen.store.protocol import Snapshot

_Path = str | os.PathLike[str]

#: The transcript that holds the best path of PocketSphinx's decoder, beside its lattices.
DECODER = "decoder"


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
    transcript: str | None = None,
    replace: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> TranscribeReport:
    """Transcribe files and folders into a folder each under `output`, and load each as soon as it is done.

    A file is heard again only if it has changed, or if another recogniser, model or language is asked for. `replace`
    lets it take the place of a recording that came from elsewhere. `progress` is given the bytes done, and of all.
    `transcript` adds the output under that name to the recordings that have this audio; with no paths, to all that
    are linked to a file.
    """
    from saidwhen.audio.discovery import Folders, LoadedAudio, gather, transcript_folder
    from saidwhen.audio.recognisers import choose_recogniser
    from saidwhen.ingest.load.metadata import Describer

    transcript = checked_name(transcript or None) or ""
    loaded = LoadedAudio(collection.store.read(lambda snapshot: snapshot.pieces()) if transcript else ())
    if not (paths or loaded.linked):
        unlinked = ", as no recording in the index is linked to an audio file" if transcript else ""
        raise OptionError(f"give the audio files or folders to transcribe{unlinked}")
    passed_over = [] if paths else sorted(loaded.recordings.difference(loaded.linked.values()))
    paths = paths or (sorted(loaded.linked),)
    chosen = choose_recogniser(recogniser, model, language)
    Describer(meta, meta_file, None, None, lambda warning: None)  # Bad metadata should not wait for hours of decoding.
    found = gather(each for path in paths for each in ([path] if isinstance(path, str | os.PathLike) else path))
    report = TranscribeReport(chosen.settings, skipped=found.skipped, refused=found.refused)
    if passed_over:
        report.warnings.append(
            f"recordings with no audio file of their own were passed over ({some_of(passed_over)}): name their audio "
            "files, or link them with 'saidwhen load --audio FOLDER'"
        )
    folders = Folders(transcript_folder(Path(os.path.abspath(os.path.expanduser(output))), transcript), found.sizes)
    run = _Run(collection, chosen, bool(recogniser or model or language), transcript, replace, report)
    done, total = 0, sum(found.sizes.values())

    def advance(before: int, size: int, heard: Seconds, length: Seconds | None) -> None:
        if progress is not None:
            progress(before + (round(size * min(heard / length, 1)) if length else 0), total)

    for audio, size in found.sizes.items():
        try:
            folder = folders.of(audio)
            recording = loaded.recording_of(audio) or folder.name
            state = run.recognise(audio, folder, recording, partial(advance, done, size))
            link = None if loaded.has_audio(recording) else audio
            run.load(audio, folder, recording, state, {"audio": link, "meta": meta, "meta_file": meta_file})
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
    transcript: str
    replace: bool
    report: TranscribeReport

    def recognise(
        self, audio: Path, folder: Path, recording: str, progress: Callable[[Seconds, Seconds | None], None]
    ) -> State:
        """Return the state of a file's finished transcript, making it if need be."""
        from saidwhen.audio.checkpoint import finished, recognise

        pieces = self.collection.store.read(lambda snapshot: self._pieces(snapshot, recording))
        foreign = [piece.source for piece in pieces if not _is_from(Path(piece.source), folder)]
        if foreign and not self.replace:
            held = f"a transcript {self.transcript!r} of" if self.transcript else "a recording"
            option = "another --transcript NAME" if self.transcript else "--transcript NAME"
            advice = f"add --replace to take its place, or {option} to search both together"
            raise ConflictError(str(audio), f"the index already has {held} {recording!r}, from {foreign[0]}: {advice}")
        state = finished(audio, folder)
        if state is not None and not (self.insists and state.settings != self.recogniser.settings):
            self.report.unchanged += 1
            return state
        state = recognise(audio, folder, self.recogniser, progress)
        self.report.transcribed += 1
        self.report.seconds += state.seconds
        return state

    def load(self, audio: Path, folder: Path, recording: str, state: State, describing: Mapping[str, Any]) -> None:
        """Make a folder's files the whole of this run's transcripts of a recording."""
        from saidwhen.audio.sphinx import BEST_PATH, SEGMENTS
        from saidwhen.ingest.load.file_names import path_of

        files = [str(folder / name) for name, size in state.sizes.items() if size and name not in (SEGMENTS, BEST_PATH)]
        best_path = [str(folder / BEST_PATH)] if state.sizes.get(BEST_PATH) else []
        wanted = dict(zip(self._transcripts, (files, best_path)))
        load = partial(load_files, self.collection, recording=recording, replace=True, sync=True, yes=True, jobs=1)
        segments = folder / SEGMENTS if SEGMENTS in state.sizes else None
        for transcript, paths in wanted.items():
            loaded = load(paths, transcript=transcript, segments=segments, **describing)
            self.report.refused += loaded.refused
            self.report.warnings += [warning for warning in loaded.warnings if warning not in self.report.warnings]
            if loaded.refused:
                return

        def others(snapshot: Snapshot) -> list[Piece]:
            return [
                old for old in self._pieces(snapshot, recording) if path_of(old.source) not in wanted[old.transcript]
            ]

        self.collection.store.commit([], others)
        if files:
            self.report.recordings.append(recording)
        else:
            self.report.warnings.append(f"{audio}: no speech was heard in it")

    @property
    def _transcripts(self) -> tuple[str, str]:
        """The names of the recogniser's transcript, and of its decoder's best path where that is kept apart."""
        return self.transcript, decoder_transcript(self.transcript)

    def _pieces(self, snapshot: Snapshot, recording: str) -> list[Piece]:
        return [piece for piece in snapshot.pieces("recording", [recording]) if piece.transcript in self._transcripts]


def decoder_transcript(transcript: str) -> str:
    """Return the name under which the decoder's best path is kept beside a transcript."""
    return f"{transcript}-{DECODER}" if transcript else DECODER


def _is_from(source: Path, folder: Path) -> bool:
    """Return whether a file was loaded from a transcript's folder, perhaps before that was moved."""
    return source.parent == folder or (source.parent.name == folder.name and not source.exists())
