"""A load: scan the files, read those that have changed, and commit each recording once all its files are read."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

from saidwhen.core.catalog import Piece, described
from saidwhen.core.errors import ConflictError, InputError, OptionError
from saidwhen.core.reports import LoadReport
from saidwhen.ingest.load.commit import (
    BATCH_OCCURRENCES,
    BATCH_PIECES,
    FileBatch,
    OverlapIndex,
    commit,
    named,
    replaced_by,
)
from saidwhen.ingest.load.convert import Reader
from saidwhen.ingest.load.discovery import Discovery
from saidwhen.ingest.load.metadata import Describer, with_description
from saidwhen.ingest.load.recording_names import choose_names
from saidwhen.ingest.load.scan import Entry, scan
from saidwhen.ingest.load.workers import Workers, usable_cores
from saidwhen.store.protocol import PendingPiece, Store

Progress = Callable[[int, int], None]

#: Starting other processes pays from about this many bytes of files.
_PARALLEL_BYTES = 1_500_000
_MOST_JOBS = 8
_BATCH_SECONDS = 10


class Loader:
    """One load into a store, which fills in `report` as it goes."""

    def __init__(self, store: Store, describer: Describer, report: LoadReport, replace: bool, transcript: str) -> None:
        self._store = store
        self._transcript = transcript
        self._describer = describer
        self._report = report
        self._replace = replace
        self._stored: dict[str, list[Piece]] = defaultdict(list)
        self._claims = OverlapIndex()
        self._awaited: Counter[str] = Counter()
        self._open: dict[str, list[FileBatch]] = defaultdict(list)
        self._ready: list[FileBatch] = []
        self._landed: dict[str, int] = {}
        self._committed_at = time.monotonic()

    def load_files(
        self, reader: Reader, found: Discovery, recording: str | None, jobs: int | None, progress: Progress | None
    ) -> None:
        """Load files, in so many processes."""
        report = self._report
        report.skipped += found.skipped
        report.refused += found.refused
        sizes = [sum(file.size for file in group) for group in found.groups]
        count = min(jobs or min(usable_cores(), _MOST_JOBS), len(sizes))
        with closing(Workers(reader, count if count > 1 and (jobs or sum(sizes) > _PARALLEL_BYTES) else 0)) as workers:
            entries = []
            for scanned in workers.map(scan, [(group,) for group in found.groups], sizes):
                entries += scanned.entries
                report.skipped += scanned.skipped
                report.refused += scanned.refused
                report.warnings += scanned.notes
            self._name(entries, reader, recording)
            entries = self._changed(entries)

            sizes = [entry.file.size for entry in entries]
            done, total = 0, sum(sizes)
            tasks = [(entry.file, entry.format, entry.digest, entry.recording) for entry in entries]
            for entry, outcome in zip(entries, workers.map(Reader.convert, tasks, sizes)):
                if isinstance(outcome, InputError):
                    report.refused.append(outcome)
                else:
                    report.warnings += outcome[1]
                    self._accept(entry.file.path, outcome[0], entry.anonymous)
                self._release(entry.recordings)
                if progress is not None:
                    progress(done := done + entry.file.size, total)
        self._finish()

    def load_pieces(self, name: str, additions: list[PendingPiece]) -> None:
        """Load pieces that came from no file."""
        self._fetch({piece.recording for piece, _ in additions})
        self._accept(name, additions, anonymous=False)
        self._finish()

    def _name(self, entries: list[Entry], reader: Reader, recording: str | None) -> None:
        if recording is not None:
            if len({name for entry in entries for name in entry.recordings}) > 1:
                raise OptionError("--recording names one recording, but these files hold several: load them apart")
            for entry in entries:
                entry.recording, entry.recordings, entry.anonymous = recording, {recording}, False
            return
        unit = reader.options.unit or "word"
        for entry, name in self._store.read(lambda snapshot: choose_names(snapshot, entries, unit, self._transcript)):
            entry.recording, entry.recordings = name, {name}

    def _fetch(self, recordings: set[str]) -> None:
        for piece in self._store.read(lambda snapshot: snapshot.pieces("recording", recordings)):
            self._stored[piece.recording].append(piece)

    def _changed(self, entries: list[Entry]) -> list[Entry]:
        """Return the files that the index does not yet hold as they are, those of one recording together."""
        self._fetch({name for entry in entries for name in entry.recordings})
        versions: dict[tuple[str, str], list[Piece]] = defaultdict(list)
        for pieces in self._stored.values():
            for piece in pieces:
                if piece.transcript == self._transcript:
                    versions[piece.recording, piece.digest].append(piece)
        changed, seen, order = [], set(), dict[str, int]()
        for entry in entries:
            held = [piece for name in entry.recordings for piece in versions.get((name, entry.digest), ())]
            whole = bool(held) and len(held) == held[0].siblings
            version = entry.digest, frozenset(entry.recordings)
            if version in seen or (whole and all(self._is_described(name, entry.file.source) for name in version[1])):
                self._report.unchanged += 1
                self._claims.add(held)
            else:
                if entry.anonymous and entry.recording != entry.file.stem and not self._stored[str(entry.recording)]:
                    self._report.warn(
                        f"{entry.file.path}: named {entry.recording!r}, as another file has the same name"
                    )
                changed.append(entry)
                self._awaited.update(entry.recordings)
                order.setdefault(min(entry.recordings), len(order))
            seen.add(version)
        return sorted(changed, key=lambda entry: order[min(entry.recordings)])

    def _is_described(self, recording: str, source: str) -> bool:
        stored = described(self._stored[recording])
        return not self._stored[recording] or self._describer.describe(recording, source, stored) == stored

    def _accept(self, path: str, additions: list[PendingPiece], anonymous: bool) -> None:
        """Queue a file's pieces, or refuse them all."""
        by_recording: dict[str, list[PendingPiece]] = defaultdict(list)
        additions = [PendingPiece(replace(piece, transcript=self._transcript), packed) for piece, packed in additions]
        for addition in additions:
            by_recording[addition.piece.recording].append(addition)
        deliveries = {}
        try:
            for recording, own in by_recording.items():
                self._refuse_rivals(path, own)
                stored, first = self._stored[recording], own[0].piece
                held = sum(
                    (piece.digest, piece.transcript) == (first.digest, first.transcript) for piece in stored
                ) == len(own)
                if not (held and self._is_described(recording, first.source)):
                    description = self._describer.describe(recording, first.source, described(stored))
                    own = [with_description(addition, description) for addition in own]
                    deliveries[recording] = FileBatch(path, own, anonymous)
                    replaced_by([deliveries[recording]], stored, self._replace)
        except ConflictError as error:
            self._report.refused.append(error)
            return
        self._claims.add(piece for piece, _ in additions)
        for recording, delivery in deliveries.items():
            self._open[recording].append(delivery)
        if additions and not deliveries:
            self._report.unchanged += 1
        else:
            self._report.files += 1

    def _refuse_rivals(self, path: str, additions: list[PendingPiece]) -> None:
        for piece, _ in additions:
            for rival in self._claims.against(piece):
                if rival.digest != piece.digest:
                    cause = f"{rival.source} also has the {named(piece)}: load this one apart, with --transcript NAME"
                    raise ConflictError(path, cause)

    def _release(self, recordings: set[str]) -> None:
        """Note that a file of some recordings has been read, and commit when enough recordings are complete."""
        self._awaited.subtract(recordings)
        for recording in [name for name in self._open if self._awaited[name] <= 0]:
            self._ready += self._open.pop(recording)
            pieces = [piece for delivery in self._ready for piece, _ in delivery.additions]
            full = len(pieces) >= BATCH_PIECES or sum(piece.occurrences for piece in pieces) >= BATCH_OCCURRENCES
            if full or time.monotonic() - self._committed_at > _BATCH_SECONDS:
                self._commit()

    def _commit(self) -> None:
        deliveries, self._ready = self._ready, []
        while True:
            try:
                commit(self._store, deliveries, self._replace)
                break
            except ConflictError as error:  # Another load has come between.
                if all(error.source != other.source for other in self._report.refused):
                    self._report.refused.append(error)
                    self._report.files -= 1
                deliveries = [delivery for delivery in deliveries if delivery.path != error.source]
        self._count(deliveries)
        self._committed_at = time.monotonic()

    def _count(self, deliveries: Sequence[FileBatch]) -> None:
        for delivery in deliveries:
            for piece, _ in delivery.additions:
                self._report.occurrences += 0 if piece.derived else piece.occurrences
                self._landed[piece.recording] = max(piece.end, self._landed.get(piece.recording, 0))
        self._report.recordings = list(self._landed)
        self._report.seconds = sum(self._landed.values()) / 1000

    def _finish(self) -> None:
        self._release(set())
        self._commit()  # Even with nothing to add, this clears what a dead load left.
        self._describer.finish()
        self._report.warnings = list(dict.fromkeys(self._report.warnings))
