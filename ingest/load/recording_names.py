"""Names for the recordings of files that name none: the file's own, with as many of its folders as it takes."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import PurePath

from saidwhen.core.catalog import Piece
from saidwhen.core.speech import Unit
from saidwhen.ingest.load.entry import Entry
from saidwhen.ingest.load.file_names import parse_name, share_a_name, stem_of
from saidwhen.ingest.load.holdings import Holdings

#: A further transcript looks for its recording under names with up to this many of its folders.
_MOST_FOLDERS = 3


def choose_names(entries: list[Entry], held: Holdings, by_source: Mapping[str, list[Piece]], unit: Unit) -> None:
    """Name the recording of each anonymous file. One that was loaded before keeps its name; no other's is taken.

    `by_source` has the pieces that came from the paths being loaded.
    """
    held.fetch(entry.moved[0].recording for entry in entries if entry.moved)
    for entry in entries:
        if entry.anonymous and (name := _earlier_name(entry, held, by_source)):
            entry.name(name)
    taken = {name for entry in entries if entry.recording or not entry.anonymous for name in entry.recordings}
    waiting = [entry for entry in entries if entry.anonymous and not entry.recording]
    if held.transcript:
        _join_recordings(waiting, held, taken | {piece.recording for pieces in by_source.values() for piece in pieces})
    _name_after_files([entry for entry in waiting if not entry.recording], held, taken, unit)


def _earlier_name(entry: Entry, held: Holdings, by_source: Mapping[str, list[Piece]]) -> str | None:
    """Return the name under which a file, or another form of it, is loaded, unless it should follow the file's."""
    for source in (entry.file.source, *entry.poorer):
        if source in by_source:
            return by_source[source][-1].recording
    if not entry.moved:
        return None
    old = entry.moved[0]
    named_after_file = old.recording.rpartition("/")[2] == stem_of(old.source)
    alone = len(held.of(old.recording)) == len(entry.moved)
    return None if named_after_file and alone and stem_of(old.source) != entry.file.name.stem else old.recording


def _join_recordings(entries: list[Entry], held: Holdings, taken: set[str]) -> None:
    """Give the files of a named transcript to the recordings that other transcripts have named."""
    names = {
        entry: [
            _name(entry, stem, depth)
            for depth in range(_MOST_FOLDERS, -1, -1)
            for stem in dict.fromkeys([entry.stem, entry.file.name.base])
        ]
        for entry in entries
    }
    held.fetch(name for candidates in names.values() for name in candidates)
    found = {entry: next(filter(held.of, candidates), None) for entry, candidates in names.items()}
    tagged = defaultdict(list)  # such as `talk.en`, for `talk.json`
    for name in sorted(held.names_beginning({f"{entry.file.name.base}." for entry in entries if not found[entry]})):
        tagged[parse_name(f"{name}.txt").base].append(name)
    for entry in entries:
        found[entry] = found[entry] or _in_language(tagged[entry.file.name.base], entry.file.name.language or "en")
    claims = Counter(found.values())
    held.fetch(filter(None, claims))
    for entry, joined in found.items():
        if joined and claims[joined] == 1 and joined not in taken and len(held.of(joined)) > len(held.own(joined)):
            entry.name(joined)
            entry.anonymous = False
            taken.add(joined)


def _in_language(names: list[str], language: str) -> str | None:
    fitting = (name for name in names if len(names) == 1 or parse_name(f"{name}.txt").language == language)
    return next(fitting, None)


def _name_after_files(waiting: list[Entry], held: Holdings, taken: set[str], unit: Unit) -> None:
    depth = 0
    while waiting:
        claims: dict[str, list[Entry]] = defaultdict(list)
        for entry in waiting:
            claims[_name(entry, entry.stem, depth)].append(entry)
        held.fetch(claims)
        waiting = []
        for name, rivals in claims.items():
            alone = all(share_a_name(rivals[0].file.source, entry.file.source) for entry in rivals[1:])
            free = alone and name not in taken and not any(piece.unit == unit for piece in held.own(name))
            for entry in rivals:
                own = any(share_a_name(piece.source, entry.file.source) for piece in held.of(name))
                if own or free or name == _name(entry, entry.stem, depth + 1):
                    entry.name(name)
                else:
                    waiting.append(entry)
        depth += 1


def _name(entry: Entry, stem: str, depth: int) -> str:
    if not depth:
        return stem
    folders = PurePath(entry.file.source).parent.parts[1:]
    return "/".join([*folders[max(len(folders) - depth, 0) :], stem])
