"""A load: plan it, read the files that have changed, and commit each recording once all its files are read."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import closing
from dataclasses import replace

from saidwhen.core.errors import ConflictError, InputError
from saidwhen.core.reports import LoadReport
from saidwhen.ingest.load.advice import (
    note_untranscribed,
    warn_of_like_names,
    warn_of_mismatches,
    warn_of_namesakes,
    warn_of_unjoined,
)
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
from saidwhen.ingest.load.entry import Entry
from saidwhen.ingest.load.holdings import Holdings
from saidwhen.ingest.load.metadata import Describer, with_description
from saidwhen.ingest.load.plan import PRONUNCIATIONS_NOTE, Planner, has_other_phones
from saidwhen.ingest.load.sync import Stale
from saidwhen.ingest.load.workers import Workers
from saidwhen.ingest.options import LoadOptions
from saidwhen.store.protocol import PendingPiece, Store

Progress = Callable[[int, int], None]

#: No file that has been read waits longer than this many seconds for its commit, so a load that is killed loses little.
_BATCH_SECONDS = 10
#: A commit rewrites much of a large store's index, so the commits of a long load grow up to this many occurrences.
_LARGEST_BATCH = 1_000_000
#: Pieces that wait with their index rows take more memory, so fewer are gathered.
_LARGEST_PREPARED_BATCH = 500_000


class Loader:
    """One load into a store, which fills in `report` as it goes."""

    def __init__(
        self, store: Store, reader: Reader, describer: Describer, options: LoadOptions, report: LoadReport
    ) -> None:
        self._store = store
        self._reader = reader
        self._describer = describer
        self._options = options
        self._report = report
        self._held = Holdings(store, options.transcript)
        self._pronunciations = reader.pronunciations()
        self._claims = OverlapIndex()
        self._awaited: Counter[str] = Counter()
        self._open: dict[str, list[FileBatch]] = defaultdict(list)
        self._ready: list[FileBatch] = []
        self._ready_pieces = self._ready_occurrences = 0
        self._moved: dict[str, Entry] = {}
        self._landed: dict[str, int] = {}
        self._committed_at = time.monotonic()
        #: Is told the new names of recordings that follow their files. That is just before their commit, so if a load
        #: is killed between the two, the next one finishes the job.
        self.on_rename: Callable[[dict[str, str]], None] = lambda names: None

    def load_files(self, found: Discovery, jobs: int | None, progress: Progress | None) -> None:
        """Load files, in so many processes or else in as many as pay."""
        report = self._report
        report.skipped += found.skipped
        report.refused += found.refused
        with closing(Workers(self._reader, jobs)) as workers:
            plan = Planner(self._reader, self._held, self._describer, self._options, report).plan(found, workers)
            stale = Stale(plan, found, self._options, report)
            stale.check_share(self._store, found.folders)
            note_untranscribed(found, plan, self._held, report)
            warn_of_namesakes(plan, self._held, report)
            warn_of_unjoined(self._store, plan, self._held, report)
            if plan.changed:
                warn_of_like_names(self._store, self._options.transcript, report)
            self._claims.add(plan.kept if plan.changed else ())
            self._awaited.update(name for entry in plan.changed for name in entry.recordings)

            sizes = [entry.file.size for entry in plan.changed]
            done, total = 0, sum(sizes)
            tasks = [(entry.file, entry.format, entry.digest, entry.recording) for entry in plan.changed]
            for entry, outcome in zip(plan.changed, workers.map(Reader.convert, tasks, sizes)):
                if isinstance(outcome, InputError):
                    report.refused.append(outcome)
                else:
                    report.warnings += outcome[1]
                    self._accept(entry, outcome[0], stale.pieces)
                self._release(entry.recordings)
                if progress is not None:
                    progress(done := done + entry.file.size, total)
        self._finish()
        refused = {error.source for error in report.refused}
        stale.finish(self._store, {entry.file.source for entry in plan.changed if entry.file.path in refused})

    def load_pieces(self, entry: Entry, additions: list[PendingPiece]) -> None:
        """Load pieces that came from no file on disk."""
        warn_of_like_names(self._store, self._options.transcript, self._report)
        self._accept(entry, additions, ())
        self._finish()

    def _accept(self, entry: Entry, additions: list[PendingPiece], stale: Collection[int]) -> None:
        """Queue a file's pieces, or refuse them all. They may take the place of pieces whose ids are `stale`."""
        origin = entry.origin | {PRONUNCIATIONS_NOTE: self._pronunciations}
        by_recording: dict[str, list[PendingPiece]] = defaultdict(list)
        for piece, packed in additions:
            piece = replace(piece, transcript=self._options.transcript, origin=origin)
            by_recording[piece.recording].append(PendingPiece(piece, packed))
        try:
            batches = {name: self._batch(entry, own, stale) for name, own in by_recording.items()}
        except ConflictError as error:
            self._report.refused.append(error)
            return
        self._claims.add(piece for own in by_recording.values() for piece, _ in own)
        for recording, batch in batches.items():
            if batch is not None:
                self._open[recording].append(batch)
        if entry.moved:
            self._moved[entry.file.path] = entry
        if entry.moved or (additions and not any(batches.values())):
            self._report.unchanged += 1
        else:
            self._report.files += 1

    def _batch(self, entry: Entry, additions: list[PendingPiece], stale: Collection[int]) -> FileBatch | None:
        """Return what to commit of a file for one recording: nothing if the index has it already."""
        path, first = entry.file.path, additions[0].piece
        self._refuse_rivals(path, additions)
        stored, own = self._held.of(first.recording), self._held.own(first.recording)
        # Only an anonymous file can have had another recording before it was moved.
        moved = [old for old in entry.moved if entry.anonymous or old.recording == first.recording]
        same = moved or [old for old in own if old.digest == first.digest]
        renewed = self._options.renews and has_other_phones(same, self._pronunciations)
        held = len(same) == len(additions) and not (moved or renewed)
        if held and not self._describer.changes(first.recording, first.source, stored, entry.info):
            return None
        description = self._describer.describe(first.recording, first.source, stored or moved, entry.info)
        loaded = same[0].loaded if same else ""  # The same speech is not news to whoever asks what was loaded lately.
        additions = [with_description(addition, description, loaded) for addition in additions]

        retires = {old.id for old in moved} | {old.id for old in entry.retires if old.recording == first.recording}
        if self._options.replace and entry.poorer:
            retires.update(old.id for old in own if old.source in entry.poorer)
        if stale:
            overlaps = OverlapIndex(old for old in own if old.id in stale)
            retires.update(old.id for piece, _ in additions for old in overlaps.against(piece))
        batch = FileBatch(path, additions, entry.anonymous, frozenset(retires))
        replaced_by([batch], stored, self._options.replace)
        return batch

    def _refuse_rivals(self, path: str, additions: list[PendingPiece]) -> None:
        for piece, _ in additions:
            for rival in self._claims.against(piece):
                if rival.digest != piece.digest:
                    advice = "load this one apart, with --transcript NAME or --recording NAME"
                    raise ConflictError(path, f"{rival.source} also has the {named(piece)}: {advice}")

    def _release(self, recordings: Collection[str]) -> None:
        """Note that a file of some recordings has been read, and commit when enough recordings are complete."""
        self._awaited.subtract(recordings)
        for recording in [name for name in self._open if self._awaited[name] <= 0]:
            for batch in self._open.pop(recording):
                self._ready.append(batch)
                self._ready_pieces += len(batch.additions)
                self._ready_occurrences += sum(piece.occurrences for piece, _ in batch.additions)
            largest = _LARGEST_PREPARED_BATCH if self._reader.preparer else _LARGEST_BATCH
            enough = min(max(BATCH_OCCURRENCES, self._report.occurrences), largest)
            full = self._ready_pieces >= BATCH_PIECES or self._ready_occurrences >= enough
            if full or time.monotonic() - self._committed_at > _BATCH_SECONDS:
                self._commit()

    def _commit(self) -> None:
        batches, self._ready = self._ready, []
        self._ready_pieces = self._ready_occurrences = 0
        moved = [self._moved[batch.path] for batch in batches if batch.path in self._moved]
        names = {entry.moved[0].recording: str(entry.recording) for entry in moved if entry.anonymous}
        if (renamed := {old: new for old, new in names.items() if old != new}) and not self._options.dry_run:
            self.on_rename(renamed)
        while not self._options.dry_run:
            try:
                commit(self._store, batches, self._options.replace)
                break
            except ConflictError as error:  # Another load has come between.
                if all(error.source != other.source for other in self._report.refused):
                    self._report.refused.append(error)
                    if self._moved.pop(error.source, None):
                        self._report.unchanged -= 1
                    else:
                        self._report.files -= 1
                batches = [batch for batch in batches if batch.path != error.source]
        written = [batch for batch in batches if batch.path not in self._moved]
        self._count(written)
        warn_of_mismatches(self._store, self._held, written, self._report)
        self._committed_at = time.monotonic()

    def _count(self, batches: Sequence[FileBatch]) -> None:
        for batch in batches:
            for piece, _ in batch.additions:
                self._report.occurrences += 0 if piece.derived else piece.occurrences
                self._landed[piece.recording] = max(piece.end, self._landed.get(piece.recording, 0))
        self._report.recordings = list(self._landed)
        self._report.seconds = sum(self._landed.values()) / 1000

    def _finish(self) -> None:
        self._release(())
        self._commit()  # Even with nothing to add, this clears what a dead load left.
        self._describer.finish()
        report = self._report
        report.replaced = [name for name in report.recordings if self._held.own(name)]
        report.moved = [(entry.moved[0].source, entry.file.source) for entry in self._moved.values()]
        report.warnings = list(dict.fromkeys(report.warnings))
