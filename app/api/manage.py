"""What an index holds: listing, removing and checking it."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from saidwhen.core.catalog import FORMAT_VERSION, Piece, described, speech_seconds
from saidwhen.core.errors import NotLoadedError, OptionError
from saidwhen.core.reports import Info, Recording
from saidwhen.query.filters import Where, conditions, pieces_where
from saidwhen.store.protocol import Finding, Snapshot

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection


def list_recordings(collection: Collection, *, where: Where = None) -> list[Recording]:
    """Return the recordings, or those that pass a filter, in order of name."""
    parsed = conditions(where)
    if any(condition.key == "speaker" for condition in parsed):
        raise OptionError("recordings cannot be listed by speaker: use 'count --by recording' with that filter")
    by_name: dict[str, list[Piece]] = defaultdict(list)
    for piece in collection.store.read(lambda snapshot: pieces_where(snapshot, parsed)):
        by_name[piece.recording].append(piece)
    recordings = []
    for name, pieces in sorted(by_name.items()):
        audio, meta = described(pieces)
        occurrences = sum(piece.occurrences for piece in pieces if not piece.derived)
        channels = tuple(sorted({piece.channel for piece in pieces}))
        seconds = max(piece.end for piece in pieces) / 1000
        recordings.append(Recording(name, seconds, occurrences, channels, audio or None, meta))
    return recordings


def info(collection: Collection) -> Info:
    """Return the totals."""
    totals, models, pieces = collection.store.read(
        lambda snapshot: (snapshot.totals, snapshot.models, snapshot.pieces())
    )
    return Info(
        store=collection.location,
        name=collection.name,
        format=FORMAT_VERSION,
        recordings=len({piece.recording for piece in pieces}),
        seconds=speech_seconds(totals),
        words=sum(total.occurrences for total in totals if total.unit == "word"),
        phones=sum(total.occurrences for total in totals if total.unit == "phone"),
        passages=sum(total.passages for total in totals),
        languages=tuple(sorted({total.language for total in totals})),
        models=tuple(sorted(models)),
        size=collection.store.size(),
    )


def remove(collection: Collection, *recordings: str, missing_ok: bool = False) -> list[str]:
    """Remove recordings in one step, and return their names. An unknown name removes none, unless `missing_ok`."""
    found: set[str] = set()

    def retire(snapshot: Snapshot) -> list[Piece]:
        pieces = snapshot.pieces("recording", recordings)
        found.clear()
        found.update(piece.recording for piece in pieces)
        if not missing_ok and (missing := [name for name in recordings if name not in found]):
            raise NotLoadedError(
                f"the index {collection.name!r} has no recording {missing[0]!r}, so nothing was removed: "
                "see 'saidwhen list'"
            )
        return pieces

    collection.store.commit([], retire)
    return sorted(found)


def drop(collection: Collection) -> bool:
    """Delete the index with its models, and nothing else in its store. Return whether there was one."""
    return collection.store.drop()


def check(collection: Collection, *, repair: bool = False) -> list[Finding]:
    """Return any damage and leftovers, mending them if asked."""
    return collection.store.check(repair=repair)
