"""Compares the files of a load with the index: which are unchanged, which have moved, and which must be read.

A piece's `origin` notes the `stamp` of its group of files, a digest of their paths, sizes and times and of the load's
options. While that stays the same, and the index has all the `files` that the group gave, none of them is opened.
"""

from __future__ import annotations

import hashlib
import os
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from saidwhen.core.catalog import Piece
from saidwhen.core.errors import InputError, OptionError
from saidwhen.core.reports import LoadReport
from saidwhen.ingest.load.convert import Reader
from saidwhen.ingest.load.copies import Copies
from saidwhen.ingest.load.discovery import STANDARD_INPUT, Discovery, File, Group, version_of
from saidwhen.ingest.load.entry import Entry
from saidwhen.ingest.load.file_names import path_of
from saidwhen.ingest.load.holdings import Holdings
from saidwhen.ingest.load.metadata import INFO_NOTE, Describer
from saidwhen.ingest.load.recording_names import choose_names
from saidwhen.ingest.load.scan import scan
from saidwhen.ingest.load.workers import Workers
from saidwhen.ingest.options import LoadOptions

#: The key in a piece's origin for the digest of the lexicon and G2P model that gave its phones.
PRONUNCIATIONS_NOTE = "pronunciations"

_SECOND = 10**9
#: Some file systems keep times in steps of this many nanoseconds, so a newer file can change again unnoticed.
_COARSEST_TIME = 2 * _SECOND


@dataclass
class Plan:
    """What a load found.

    `changed` are the files to read, those of one recording together, and `kept` the pieces of unchanged ones.
    `copies` are the files that were left out, as they repeat another.
    `by_source` has the pieces that came from the load's paths, and `present` the sources that are there now.
    """

    changed: list[Entry] = field(default_factory=list)
    unchanged: list[Entry] = field(default_factory=list)
    copies: list[Entry] = field(default_factory=list)
    kept: list[Piece] = field(default_factory=list)
    by_source: dict[str, list[Piece]] = field(default_factory=dict)
    present: set[str] = field(default_factory=set)


class Planner:
    """Makes the plan of one load, and reports the files that need no more work."""

    def __init__(
        self, reader: Reader, held: Holdings, describer: Describer, options: LoadOptions, report: LoadReport
    ) -> None:
        self._reader = reader
        self._held = held
        self._describer = describer
        self._options = options
        self._report = report
        self._plan = Plan()
        self._settings = reader.digest(b"", reader.options.format, options.recording)
        self._pronunciations = reader.pronunciations()
        self._version_of = cache(lambda path: version_of(os.stat(path)) if os.path.isfile(path) else None)

    def plan(self, found: Discovery, workers: Workers) -> Plan:
        """Return the plan for some files, which are scanned by the workers unless their stamps are known."""
        plan, files = self._plan, [file for group in found.groups for file in group.files]
        plan.present = {file.source for file in files}
        pieces = self._held.from_paths(found.folders, {file.source for file in files if file.named} - {STANDARD_INPUT})
        plan.by_source = self._held.by_source(pieces)
        if self._describer.is_given:
            self._held.fetch(piece.recording for piece in pieces)
        stamped = [(group, self._stamp(group)) for group in self._own_groups(found.groups, pieces)]
        entries = self._scan([each for each in stamped if not self._keeps(*each)], workers)
        copies = Copies(self._reader, self._held, plan.by_source, self._report)
        if self._options.recording is None:
            left_out = copies.among(entries, workers)
            plan.copies = [entry for entry in entries if entry in left_out]
            entries = [entry for entry in entries if entry not in left_out]
        self._name(entries)
        self._compare(entries)
        copies.warn(plan.kept)
        self._warn_of_old_pronunciations()
        return plan

    def _own_groups(self, groups: list[Group], pieces: list[Piece]) -> Iterable[Group]:
        """Yield the groups that this load may touch. A folder that it has loaded may hold other transcripts too."""
        own, exclude = self._plan.by_source, self._options.exclude
        others = {piece.source for piece in pieces} - own.keys() if own else set()
        for group in groups:
            if exclude and any(file and file.source in exclude for file in (*group.files, group.info)):
                continue
            if others:
                self._report.skipped += [file.path for file in group.files if file.source in others and not file.named]
                group = Group([file for file in group.files if file.named or file.source not in others], group.info)
            if group.files:
                yield group

    def _stamp(self, group: Group) -> str:
        """Return the stamp of some files, or nothing if it could not show that they have changed."""
        files = [*group.files, group.info] if group.info else group.files
        if not all(map(_shows_changes, files)):
            return ""
        segments = self._reader.options.segments or files[0].segments
        versions = [(file.source, file.version) for file in files]
        text = f"{self._settings}{versions}{segments and self._version_of(os.fspath(segments))}"
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def _keeps(self, group: Group, stamp: str) -> bool:
        """Return whether the index holds a group of files as they are, and if so count them as unchanged."""
        loaded = {}
        for file in group.files:
            if pieces := [
                piece for piece in self._plan.by_source.get(file.source, ()) if piece.origin.get("stamp") == stamp
            ]:
                loaded[file.source] = pieces
        if any(pieces[0].origin["files"] != str(len(loaded)) for pieces in loaded.values()):
            return False
        if not (loaded := loaded or self._same_content(group)):
            return False
        for source, pieces in loaded.items():
            if not self._are_current(pieces):
                return False
            for recording, own in _by_recording(pieces).items():
                whole = self._held.of(recording) if self._describer.is_given else own
                if self._describer.changes(recording, source, whole):
                    return False
        self._report.unchanged += len(loaded)
        self._report.skipped += [file.path for file in group.files if file.source not in loaded]
        for pieces in loaded.values():
            self._plan.kept += pieces
        return True

    def _same_content(self, group: Group) -> dict[str, list[Piece]]:
        """Return the pieces of a lone file whose stamp has changed but whose content has not, without parsing it."""
        file, options = group.files[0], self._reader.options
        pieces = self._plan.by_source.get(file.source, [])
        name = self._options.recording or file.name.stem
        if len(group.files) > 1 or group.info or file.segments or options.segments or options.format:
            return {}
        if not pieces or any((piece.recording, piece.digest) != (name, pieces[0].digest) for piece in pieces):
            return {}
        try:
            digest = self._reader.digest(self._reader.open(file).data, pieces[0].format)
        except InputError:
            return {}
        return {file.source: pieces} if digest == pieces[0].digest else {}

    def _are_current(self, pieces: Sequence[Piece]) -> bool:
        """Return whether some pieces are all that their file gave, and need no new pronunciations in this load."""
        whole = bool(pieces) and len(pieces) == pieces[0].siblings
        return whole and not (self._options.renews and has_other_phones(pieces, self._pronunciations))

    def _scan(self, stamped: list[tuple[Group, str]], workers: Workers) -> list[Entry]:
        by_source, report, entries = self._plan.by_source, self._report, []
        tasks = []
        for group, _ in stamped:
            latest = [by_source[file.source][-1] for file in group.files if file.source in by_source]
            loaded = {piece.source: (piece.format, piece.digest) for piece in latest}
            tasks.append((group, loaded, not self._options.renews))
        sizes = [sum(file.size for file in group.files) for group, _ in stamped]
        for (_, stamp), scanned in zip(stamped, workers.map(scan, tasks, sizes)):
            report.skipped += scanned.skipped
            report.refused += scanned.refused
            report.warnings += scanned.notes
            for entry in scanned.entries:
                entry.origin = {INFO_NOTE + key: value for key, value in entry.info.items()}
                if stamp and not scanned.refused:
                    entry.origin |= {"stamp": stamp, "files": str(len(scanned.entries))}
            entries += scanned.entries
        return entries

    def _name(self, entries: list[Entry]) -> None:
        if (recording := self._options.recording) is not None:
            if len({name for entry in entries for name in entry.recordings}) > 1:
                raise OptionError("--recording names one recording, but these files hold several: load them apart")
            for entry in entries:
                entry.name(recording)
                entry.anonymous = False
        self._find_moves(entries)
        choose_names(entries, self._held, self._plan.by_source, self._reader.options.unit or "word")

    def _find_moves(self, entries: list[Entry]) -> None:
        """Match each new file with a loaded one that had its content and is no longer there."""
        new = [entry for entry in entries if entry.file.data is None and entry.file.source not in self._plan.by_source]
        earlier: dict[str, dict[str, list[Piece]]] = defaultdict(dict)
        for source, pieces in self._held.with_digests({entry.digest for entry in new}).items():
            if os.path.isabs(source) and source not in self._plan.present and not os.path.exists(path_of(source)):
                for piece in pieces:
                    earlier[piece.digest].setdefault(source, []).append(piece)
        for same_name in (True, False):
            for entry in new:
                for source, pieces in earlier[entry.digest].items() if not entry.moved else ():
                    if not same_name or os.path.basename(source) == os.path.basename(entry.file.source):
                        entry.moved = [each for each in pieces if entry.anonymous or each.recording in entry.recordings]
                    if entry.moved:
                        del earlier[entry.digest][source]
                        break

    def _compare(self, entries: list[Entry]) -> None:
        """Sort files that were scanned into the changed and the unchanged."""
        plan, seen, order = self._plan, set(), dict[str, int]()
        self._held.fetch(name for entry in entries for name in entry.recordings)
        versions: dict[tuple[str, str], list[Piece]] = defaultdict(list)
        for name in {name for entry in entries for name in entry.recordings}:
            for piece in self._held.own(name):
                versions[name, piece.digest].append(piece)
        for entry in sorted(entries, key=lambda entry: not entry.moved):
            pieces = [piece for name in entry.recordings for piece in versions.get((name, entry.digest), ())]
            version = entry.digest, frozenset(entry.recordings)
            if not entry.moved and (version in seen or (self._are_current(pieces) and self._is_described(entry))):
                self._report.unchanged += 1
                plan.unchanged.append(entry)
                plan.kept += pieces
            else:
                self._warn_of_name(entry)
                plan.changed.append(entry)
                order.setdefault(min(entry.recordings), len(order))
            seen.add(version)
        plan.changed.sort(key=lambda entry: order[min(entry.recordings)])

    def _is_described(self, entry: Entry) -> bool:
        source, held = entry.file.source, self._held
        return not any(self._describer.changes(name, source, held.of(name), entry.info) for name in entry.recordings)

    def _warn_of_name(self, entry: Entry) -> None:
        if entry.anonymous and entry.recording not in (None, entry.stem) and not self._held.of(str(entry.recording)):
            self._report.warn(
                f"{entry.file.path}: named {entry.recording!r}, as another file has the same name: "
                "for another transcript of the same recording, use --transcript NAME"
            )

    def _warn_of_old_pronunciations(self) -> None:
        # Format 1 did not note its pronunciations, so they are known to be old only when the lexicon has just changed.
        noted = [piece for piece in self._plan.kept if PRONUNCIATIONS_NOTE in piece.origin or self._report.new_lexicon]
        if not self._options.renews and has_other_phones(noted, self._pronunciations):
            self._report.warn("some unchanged files were loaded with other pronunciations: add --replace to renew them")


def has_other_phones(pieces: Iterable[Piece], pronunciations: str) -> bool:
    """Return whether some pieces may have been pronounced by other models than those with a digest."""
    return any(
        (piece.unit == "word" or piece.derived) and piece.origin.get(PRONUNCIATIONS_NOTE, "") != pronunciations
        for piece in pieces
    )


def _shows_changes(file: File) -> bool:
    modified = file.version[1]
    return file.data is None and bool(modified % _SECOND or abs(time.time_ns() - modified) > _COARSEST_TIME)


def _by_recording(pieces: Iterable[Piece]) -> dict[str, list[Piece]]:
    grouped = defaultdict(list)
    for piece in pieces:
        grouped[piece.recording].append(piece)
    return grouped
