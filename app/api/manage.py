"""What an index holds: listing, removing, checking and upgrading it."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from saidwhen.core.arrays import Seconds
from saidwhen.core.catalog import Piece, by_recording, described, speech_seconds
from saidwhen.core.errors import NotLoadedError, OptionError
from saidwhen.core.media import is_url
from saidwhen.core.reports import Info, Recording
from saidwhen.labels import transcript_choices
from saidwhen.query.filters import Where, conditions, pages, pieces_of, scope_of
from saidwhen.store.paging import RECORDINGS_A_PAGE
from saidwhen.store.protocol import Finding, Snapshot

if TYPE_CHECKING:
    from elasticsearch.dsl import Search

    from saidwhen.api.collection import Collection


class Listing(NamedTuple):
    """A page of recordings, how many pass the filter in all, and what there is to say about the filter."""

    recordings: list[Recording]
    total: int
    notices: list[str]


class Transcript(NamedTuple):
    """One transcript of a recording; its name is empty if it has none. `loaded` is in UTC, if it is known."""

    recording: str
    transcript: str
    seconds: Seconds
    occurrences: int
    loaded: str | None
    sources: tuple[str, ...]


def list_recordings(
    collection: Collection, *, where: Where = None, limit: int | None = None, offset: int = 0
) -> list[Recording]:
    """Return the recordings, or those that pass a filter, in order of name: up to `limit`, after the first `offset`."""
    return listing(collection, where, limit, offset, total=False).recordings


def listing(
    collection: Collection, where: Where = None, limit: int | None = None, offset: int = 0, *, total: bool = True
) -> Listing:
    """Return a page of the recordings that pass a filter. A limit of 0, like none, gives them all.

    Without `total`, the recordings after the page are not counted.
    """
    if any(condition.key == "speaker" for condition in conditions(where)):
        raise OptionError("recordings cannot be listed by speaker: use 'count --by recording' with that filter")
    if offset < 0 or (limit or 0) < 0:
        raise OptionError("--limit and --offset cannot be negative")

    def work(snapshot: Snapshot) -> Listing:
        notices: list[str] = []
        scope = scope_of(snapshot, where, notices).pieces
        names = snapshot.catalog.recordings(scope, limit=offset + limit if limit else None)[offset:]
        recordings = [
            _recording(pieces)
            for low in range(0, len(names), RECORDINGS_A_PAGE)
            for pieces in by_recording(pieces_of(snapshot, names[low : low + RECORDINGS_A_PAGE], scope)).values()
        ]
        is_last = not total or ((names or not offset) and len(names) != (limit or -1))
        return Listing(recordings, offset + len(names) if is_last else snapshot.catalog.count(scope), notices)

    return collection.store.read(work)


def list_transcripts(collection: Collection, *recordings: str, where: Where = None) -> list[Transcript]:
    """Return each transcript of some recordings, or of all, that passes a filter, in order of recording and name."""
    if any(condition.key == "speaker" for condition in conditions(where)):
        raise OptionError("transcripts cannot be listed by speaker: use 'count --by transcript' with that filter")

    def work(snapshot: Snapshot) -> list[Transcript]:
        scope = scope_of(snapshot, where).pieces
        found = [pieces_of(snapshot, recordings, scope)] if recordings else pages(snapshot, scope)
        return [
            _transcript([piece for piece in pieces if piece.transcript == name])
            for page in found
            for pieces in by_recording(page).values()
            for name in sorted({piece.transcript for piece in pieces})
        ]

    return collection.store.read(work)


def info(collection: Collection) -> Info:
    """Return the totals. Of a recording with several transcripts, the words and phones of one are counted."""
    totals, models, recordings, version = collection.store.read(
        lambda snapshot: (snapshot.totals, snapshot.models, snapshot.catalog.count(None), snapshot.format_version)
    )
    primary = [total for total in totals if not total.secondary]
    return Info(
        store=collection.location,
        name=collection.name,
        format=version,
        recordings=recordings,
        seconds=speech_seconds(totals),
        words=sum(total.occurrences for total in primary if total.unit == "word"),
        phones=sum(total.occurrences for total in primary if total.unit == "phone"),
        passages=sum(total.passages for total in totals),
        languages=tuple(sorted({total.language for total in totals})),
        models=tuple(sorted(models)),
        size=collection.store.size(),
    )


def remove(
    collection: Collection, *recordings: str, missing_ok: bool = False, transcript: str | Iterable[str] | None = None
) -> list[str]:
    """Remove recordings in one step, and return their names. An unknown name removes none, unless `missing_ok`.

    With `transcript`, only the transcripts of that name, or of those names, go; "" is the unnamed one.
    """
    names = None if transcript is None else {transcript} if isinstance(transcript, str) else set(transcript)
    found: set[str] = set()

    def retire(snapshot: Snapshot) -> list[Piece]:
        held = by_recording(snapshot.pieces("recording", recordings))
        for recording in () if missing_ok else recordings:
            if recording not in held:
                raise NotLoadedError(
                    f"the index {collection.name!r} has no recording {recording!r}, so nothing was removed: "
                    "see 'saidwhen list'"
                )
            own = {piece.transcript for piece in held[recording]}
            if names and (missing := names - own):
                raise NotLoadedError(
                    f"the recording {recording!r} has no transcript {min(missing)!r}, so nothing was removed: "
                    f"it has {transcript_choices(sorted(own))}"
                )
        pieces = [piece for each in held.values() for piece in each if names is None or piece.transcript in names]
        found.clear()
        found.update(piece.recording for piece in pieces)
        return pieces

    collection.store.commit([], retire)
    return sorted(found)


def drop(collection: Collection) -> bool:
    """Delete the index with its models, and nothing else in its store. Return whether there was one."""
    return collection.store.drop()


def check(collection: Collection, *, repair: bool = False) -> list[Finding]:
    """Return any damage and leftovers, mending them if asked, and any links to audio files that are not there."""
    findings = collection.store.check(repair=repair)
    if all(finding.repaired or finding.kind != "damage" for finding in findings):
        findings += collection.store.read(_dead_links)
    return findings


def upgrade(collection: Collection, *, progress: Callable[[int, int], None] | None = None) -> bool:
    """Bring the index to this release's format, and return whether there was anything to do.

    In a file, all the indices are upgraded together. `progress` is told the passages done and in all, where a cluster
    has to rewrite them.
    """
    if not collection.store.read(lambda snapshot: snapshot.totals or snapshot.models or snapshot.format_version == 1):
        raise collection.nothing_loaded()
    return collection.store.upgrade(progress)


def occurrences(collection: Collection, unit: str = "word") -> Search:
    """Return an `elasticsearch.dsl` search of the occurrences of words or of phones, filtered to what is committed now.

    Its hits are `Word` or `Phone` documents of `saidwhen.mappings.documents`.
    """
    if unit not in ("word", "phone"):
        raise OptionError(f"there are no occurrences of {unit!r}: choose 'word' or 'phone'")
    if (search := getattr(collection.store, "occurrence_search", None)) is None:
        raise OptionError(
            f"{collection.location} is a file, which has no indices of occurrences: copy the index to Elasticsearch"
        )
    if not collection.store.read(lambda snapshot: snapshot.totals):
        raise collection.nothing_loaded()
    return search(unit)


def _recording(pieces: Sequence[Piece]) -> Recording:
    audio, meta = described(pieces)
    counts: Counter[tuple[str, str | None]] = Counter()
    for piece in pieces:
        counts[piece.tier, piece.transcript if piece.secondary else None] += 0 if piece.derived else piece.occurrences
    # One transcript counts: the primary, or the fullest if a filter has left that out.
    occurrences = sum(
        counts.get((tier, None), max(count for key, count in counts.items() if key[0] == tier))
        for tier in {tier for tier, _ in counts}
    )
    channels = tuple(sorted({piece.channel for piece in pieces}))
    seconds = max(piece.end for piece in [piece for piece in pieces if not piece.secondary] or pieces) / 1000
    return Recording(pieces[0].recording, seconds, occurrences, channels, audio or None, meta)


def _transcript(pieces: Sequence[Piece]) -> Transcript:
    return Transcript(
        recording=pieces[0].recording,
        transcript=pieces[0].transcript,
        seconds=max(piece.end for piece in pieces) / 1000,
        occurrences=sum(piece.occurrences for piece in pieces if not piece.derived),
        loaded=max(piece.loaded for piece in pieces) or None,
        sources=tuple(sorted({piece.source for piece in pieces})),
    )


def _dead_links(snapshot: Snapshot) -> list[Finding]:
    findings = []
    for page in pages(snapshot, None):
        for recording, pieces in by_recording(page).items():
            if (audio := described(pieces).audio) and not is_url(audio) and not os.path.exists(audio):
                problem = f"its audio {audio} is not there: load its transcript again with --audio and the new folder"
                findings.append(Finding("link", recording, problem))
    return findings
