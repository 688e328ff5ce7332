"""Warnings that need a look beyond one file: audio with no transcript, and transcripts that do not fit each other."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence

from saidwhen.core.catalog import Piece
from saidwhen.core.packing import Packed, unpack
from saidwhen.core.passage import UNTIMED
from saidwhen.core.reports import LoadReport, some_of
from saidwhen.core.transcript_comparison import TimedWords, mismatch
from saidwhen.ingest.load.commit import FileBatch
from saidwhen.ingest.load.discovery import Discovery
from saidwhen.ingest.load.entry import Entry
from saidwhen.ingest.load.file_names import parse_name
from saidwhen.ingest.load.holdings import Holdings
from saidwhen.ingest.load.plan import Plan
from saidwhen.store.protocol import Snapshot, Store


def note_untranscribed(found: Discovery, plan: Plan, held: Holdings, report: LoadReport) -> None:
    """Report the audio in a load's folders that no recording is linked to or named after."""
    if not found.media:
        return
    pieces = [piece for pieces in plan.by_source.values() for piece in pieces]
    linked = {piece.audio for piece in pieces}
    names = {piece.recording for piece in pieces} | {name for entry in plan.changed for name in entry.recordings}
    bases = {parse_name(f"{name}.txt").base.casefold() for name in names}
    bases |= {parse_name(entry.file.source).base.casefold() for entry in plan.copies}
    waiting = [file for file in found.media if file.source not in linked and file.name.base.casefold() not in bases]
    held.fetch(file.name.stem for file in waiting)
    report.untranscribed = paths = [file.path for file in waiting if not held.of(file.name.stem)]
    if paths:
        files = "1 audio file has" if len(paths) == 1 else f"{len(paths):,} audio files have"
        names_shown = some_of([os.path.basename(path) for path in paths])
        report.warn(f"{files} no transcript ({names_shown}): 'saidwhen transcribe' makes one")


def warn_of_namesakes(plan: Plan, held: Holdings, report: LoadReport) -> None:
    """Warn of new recordings whose names differ from a loaded one's only by a language, as `talk.en` and `talk` do.

    Files in one folder are passed over, since their words have been compared.
    """
    namesakes = {entry: (entry.file.name.base, f"{entry.file.name.base}.en") for entry in _new_recordings(plan, held)}
    held.fetch(name for names in namesakes.values() for name in names)
    for entry, names in namesakes.items():
        folder = os.path.dirname(entry.file.source)
        for name in names if entry.recording == entry.stem else ():
            if held.of(name) and all(os.path.dirname(piece.source) != folder for piece in held.of(name)):
                report.warn(
                    f"{entry.file.path}: this is a recording {entry.recording!r} beside {name!r}: if both are of the "
                    "same audio, remove it and load it with --transcript NAME, or each hit is found twice"
                )


def warn_of_unjoined(store: Store, plan: Plan, held: Holdings, report: LoadReport) -> None:
    """Warn of the files of a named transcript that joined no recording, if the index has any from other paths."""
    if not held.transcript or not (names := [str(entry.recording) for entry in _new_recordings(plan, held)]):
        return
    stored = store.read(lambda snapshot: sum(total.pieces for total in snapshot.totals))
    if stored > sum(map(len, plan.by_source.values())):
        report.warn(
            f"the transcript {held.transcript!r} has files that match no loaded recording by name, so they are new "
            f"recordings ({some_of(names)}): if one is of loaded audio, remove it and load it with --recording NAME"
        )


def warn_of_like_names(store: Store, transcript: str, report: LoadReport) -> None:
    """Warn if the index has a transcript whose name differs from this one only in case."""
    if not transcript:
        return
    for name in store.read(lambda snapshot: snapshot.catalog.values("transcript") if snapshot.totals else []):
        if name != transcript and name.casefold() == transcript.casefold():
            report.warn(
                f"the transcript {transcript!r} is kept apart from {name!r}, whose name differs only in case: if they "
                f"are meant as one, remove {transcript!r} and load it again as {name!r}"
            )


def _new_recordings(plan: Plan, held: Holdings) -> list[Entry]:
    """Return the files whose recordings are named after them, and are not in the index yet."""
    return [entry for entry in plan.changed if entry.anonymous and not (entry.moved or held.of(str(entry.recording)))]


def warn_of_mismatches(store: Store, held: Holdings, batches: Sequence[FileBatch], report: LoadReport) -> None:
    """Warn where a new transcript is shifted against another of its recording, or is of other speech."""
    by_recording: dict[str, list[FileBatch]] = defaultdict(list)
    for batch in batches:
        by_recording[batch.additions[0].piece.recording].append(batch)
    for recording, own in by_recording.items():
        if len(held.of(recording)) == len(held.own(recording)):
            continue
        additions = [addition for batch in own for addition in batch.additions if addition.piece.unit == "word"]
        new = _timed_words(packed for addition in additions for packed in addition.passages)
        for name, old in _other_transcripts(store, recording, held.transcript).items():
            if problem := mismatch(new, old):
                other = f"the transcript {name!r}" if name else "the unnamed transcript"
                report.warn(
                    f"{own[0].path}: compared with {other} of {recording!r}, {problem}: check that both are of the "
                    "same audio, or hits may be wrong or found twice"
                )


def _other_transcripts(store: Store, recording: str, transcript: str) -> dict[str, TimedWords]:
    def read(snapshot: Snapshot) -> dict[str, TimedWords]:
        pieces: dict[str, list[Piece]] = defaultdict(list)
        for piece in snapshot.pieces("recording", [recording]):
            if piece.unit == "word" and piece.transcript != transcript:
                pieces[piece.transcript].append(piece)
        return {
            name: _timed_words(packed for piece in own for packed in snapshot.packed(piece))
            for name, own in pieces.items()
        }

    return store.read(read)


def _timed_words(passages: Iterable[Packed]) -> TimedWords:
    """Return those words of the best path that have times, in order of time."""
    timed = []
    for packed in passages:
        words = unpack(packed._replace(graph=b"")).owned()
        columns = zip(words.start.tolist(), words.unit, words.flags.tolist())
        timed += [(start, unit) for start, unit, flags in columns if not flags & UNTIMED]
    timed.sort(key=lambda word: word[0])
    return TimedWords([unit for _, unit in timed], [start for start, _ in timed])
