"""Names for the recordings of files that name none: the file's own, with as many of its folders as it takes."""

from __future__ import annotations

import os
from collections import defaultdict
from pathlib import PurePath

from saidwhen.core.catalog import Piece
from saidwhen.core.speech import Unit
from saidwhen.ingest.load.discovery import STANDARD_INPUT, stem_of
from saidwhen.ingest.load.scan import Entry
from saidwhen.store.protocol import Snapshot


def choose_names(snapshot: Snapshot, entries: list[Entry], unit: Unit, transcript: str) -> list[tuple[Entry, str]]:
    """Return a name for each anonymous file. One that was loaded before keeps its name; no other's name is taken."""
    taken = {name for entry in entries if not entry.anonymous for name in entry.recordings}
    anonymous = [entry for entry in entries if entry.anonymous]
    sources = {entry.file.source for entry in anonymous} - {STANDARD_INPUT}
    known = {piece.source: piece.recording for piece in snapshot.pieces("source", sources)} if sources else {}
    chosen = [(entry, known[entry.file.source]) for entry in anonymous if entry.file.source in known]
    waiting, depth = [entry for entry in anonymous if entry.file.source not in known], 0
    while waiting:
        claims: dict[str, list[Entry]] = defaultdict(list)
        for entry in waiting:
            claims[_name(entry, depth)].append(entry)
        holders: dict[str, list[Piece]] = defaultdict(list)
        for piece in snapshot.pieces("recording", list(claims)):
            holders[piece.recording].append(piece)
        waiting = []
        for name, rivals in claims.items():
            alone = len({home_of(entry.file.source) for entry in rivals}) == 1 and name not in taken
            for entry in rivals:
                held = [piece for piece in holders[name] if (piece.unit, piece.transcript) == (unit, transcript)]
                own = any(_is_own(entry, piece) for piece in holders[name])
                if own or (alone and not held) or name == _name(entry, depth + 1):
                    chosen.append((entry, name))
                else:
                    waiting.append(entry)
        depth += 1
    return chosen


def home_of(source: str) -> tuple[str, str]:
    """Return what the forms of one recording share, such as `talk.json` and `talk.srt` in one folder."""
    return os.path.dirname(source), stem_of(source)


def _name(entry: Entry, depth: int) -> str:
    folders = PurePath(entry.file.source).parent.parts[1:]
    return "/".join([*folders[max(len(folders) - depth, 0) :], entry.file.stem])


def _is_own(entry: Entry, piece: Piece) -> bool:
    """Return whether a piece came from another form of a file, or from the same file before it was moved."""
    moved = piece.digest == entry.digest and not os.path.exists(piece.source)
    return moved or home_of(piece.source) == home_of(entry.file.source)
