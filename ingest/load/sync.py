"""What the index holds from a load's paths that is no longer there: a load reports it, and `--sync` removes it."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable

from saidwhen.core.catalog import Piece
from saidwhen.core.reports import LoadReport, RemovalError, some_of
from saidwhen.ingest.load.discovery import Discovery
from saidwhen.ingest.load.file_names import path_of
from saidwhen.ingest.load.plan import Plan
from saidwhen.ingest.options import LoadOptions
from saidwhen.store.protocol import Store


class Stale:
    """The pieces that came from a load's paths, and that no file there gives any more."""

    def __init__(self, plan: Plan, found: Discovery, options: LoadOptions, report: LoadReport) -> None:
        self._plan = plan
        self._options = options
        self._report = report
        self._gone = self._gone_sources(found.folders)
        self._withheld = False
        #: The stale pieces by id; none unless the load is to sync.
        self.pieces = {piece.id: piece for piece in self._stale()} if options.sync else {}
        self._removals = self._hand_to_successors()

    def check_share(self, store: Store, folders: list[str]) -> None:
        """Hold back a removal of most of the collection, unless the user has agreed to it."""
        if not self._removals or self._options.yes:
            return
        if 2 * len(self._removals) > store.read(lambda snapshot: sum(total.pieces for total in snapshot.totals)):
            names = sorted({piece.recording for piece in self._removals})
            cause = f"most of the index would be removed ({some_of(names)}), so nothing was: add --yes if that is meant"
            self._report.refused.append(RemovalError(some_of(folders or sorted(self._plan.by_source)), cause))
            self._withheld = not self._options.dry_run

    def finish(self, store: Store, refused: set[str]) -> None:
        """Remove what is stale in one commit, or say what has gone. Files that were `refused` keep what they had."""
        report = self._report
        report.gone = sorted(self._gone)
        if report.gone and not self._options.sync:
            files, them = (
                ("1 file has", "it") if len(report.gone) == 1 else (f"{len(report.gone):,} files have", "them")
            )
            report.warn(
                f"{files} gone, but can still be searched ({some_of(report.gone)}): add --sync to remove {them}"
            )
        if self._withheld:
            return
        changed = self._plan.changed
        spared = refused | {source for entry in changed if entry.file.source in refused for source in entry.poorer}
        pieces = [piece for piece in self._removals if piece.source not in spared]
        # A file that now has no speech in it brought no commit for its old pieces to go in.
        written = set(report.recordings)
        for entry in changed if self._options.sync else ():
            if entry.file.source not in refused:
                pieces += [old for old in entry.retires if old.id in self.pieces and old.recording not in written]
        report.removed = sorted({piece.recording for piece in pieces})
        if pieces and not self._options.dry_run:
            store.commit([], lambda snapshot: snapshot.pieces("id", [piece.id for piece in pieces]))

    def _gone_sources(self, folders: list[str]) -> set[str]:
        plan = self._plan
        moved = {piece.source for entry in plan.changed for piece in entry.moved}
        gone = set(filter(_has_gone, plan.by_source.keys() - plan.present - moved - self._options.exclude))
        for folder in folders if gone and self._options.sync else ():
            inside = {source for source in gone if source.startswith(folder)}
            if inside and not any(source.startswith(folder) for source in plan.present):
                cause = "the folder has no transcripts now, as if its disk were not mounted, so nothing was removed"
                self._report.refused.append(RemovalError(folder, f"{cause}: if that is meant, use 'saidwhen remove'"))
                gone -= inside
        return gone

    def _stale(self) -> Iterable[Piece]:
        plan = self._plan
        entries = plan.changed + plan.unchanged
        wanted = {(name, entry.digest) for entry in entries for name in entry.recordings}
        wanted |= {(piece.recording, piece.digest) for piece in plan.kept}
        read = {source for entry in entries for source in (entry.file.source, *entry.poorer)}
        for source in sorted(self._gone | read | {piece.source for piece in plan.kept}):
            yield from (old for old in plan.by_source.get(source, ()) if (old.recording, old.digest) not in wanted)

    def _hand_to_successors(self) -> list[Piece]:
        """Let changed files retire the stale pieces of their recordings as they are committed; return the others."""
        waiting: dict[str, dict[str, list[Piece]]] = defaultdict(dict)
        for piece in self.pieces.values():
            waiting[piece.recording].setdefault(piece.source, []).append(piece)
        for entry in self._plan.changed:
            for by_source in (waiting[name] for name in entry.recordings if name in waiting):
                for source in by_source.keys() & {entry.file.source, *entry.poorer} | by_source.keys() & self._gone:
                    entry.retires += by_source.pop(source)
        return [piece for by_source in waiting.values() for pieces in by_source.values() for piece in pieces]


def _has_gone(source: str) -> bool:
    """Return whether a file is known not to be there. Behind a link that leads nowhere, it may only be unmounted."""
    path, missing = path_of(source), False
    while True:
        try:
            os.lstat(path)
        except (FileNotFoundError, NotADirectoryError):
            path, missing, child = os.path.dirname(path), True, path
            if path == child:
                return False
        except OSError:
            return False
        else:
            return missing and os.path.exists(path)
