"""What the catalog says about the recordings of some hits: their metadata, and links to their sources."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from typing import TypeVar
from urllib.parse import urlsplit, urlunsplit

from saidwhen.core.arrays import Seconds
from saidwhen.core.catalog import Description, Piece, described
from saidwhen.core.results import Hit
from saidwhen.query.cancellation import check_cancelled
from saidwhen.store.protocol import Snapshot

T = TypeVar("T")

#: The catalog is asked about the recordings of so many hits at once.
BATCH = 1000
_YOUTUBE = re.compile(r"(.+\.)?(youtube\.com|youtu\.be|youtube-nocookie\.com)")


def batches(things: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    """Yield things in lists of some size; the last may be shorter. A search that is cancelled stops between them."""
    rest = iter(things)
    while batch := list(islice(rest, size)):
        check_cancelled()
        yield batch


def pieces_by_recording(snapshot: Snapshot, recordings: Collection[str]) -> dict[str, list[Piece]]:
    """Return the pieces of those of some recordings that are loaded."""
    pieces: dict[str, list[Piece]] = defaultdict(list)
    for piece in snapshot.pieces("recording", recordings) if recordings else ():
        pieces[piece.recording].append(piece)
    return pieces


def value_in(meta: Mapping[str, str], key: str) -> str | None:
    """Return the value of a key of metadata, in whatever case the key is written."""
    plain = key.casefold()
    return next((value for name, value in meta.items() if name.casefold() == plain), None)


def describe(snapshot: Snapshot, hits: Collection[Hit], query: str) -> None:
    """Give hits that were just made, and that nobody else holds yet, their metadata, link and query."""
    pieces = pieces_by_recording(snapshot, {hit.recording for hit in hits})
    descriptions = {recording: described(its) for recording, its in pieces.items()}
    sources = {recording: source_url(description) for recording, description in descriptions.items()}
    for hit in hits:
        # Copying half a million frozen hits to change three fields would take as long as making them.
        object.__setattr__(hit, "meta", descriptions[hit.recording].meta)
        object.__setattr__(hit, "query", query)
        if (source := sources[hit.recording]) and hit.timing != "unknown":
            source = link_at(source, hit.start)
        object.__setattr__(hit, "link", source)


def source_url(description: Description) -> str | None:
    """Return the web address of a recording's page or else of its audio, without any password in it."""
    for address in (value_in(description.meta, "url") or "").strip(), description.audio:
        try:
            parts = urlsplit(address)
        except ValueError:
            continue
        if parts.scheme in ("http", "https") and parts.hostname and address.isprintable():
            return urlunsplit(parts._replace(netloc=parts.netloc.rpartition("@")[2])).replace(" ", "%20")
    return None


def link_at(url: str, time: Seconds) -> str:
    """Return an address that starts playing at the second in which a time lies.

    >>> link_at("https://www.youtube.com/watch?v=abc&t=5s", 61.8), link_at("https://example.org/a.mp3", 61.8)
    ('https://www.youtube.com/watch?v=abc&t=61s', 'https://example.org/a.mp3#t=61')
    """
    parts = urlsplit(url)
    if not _YOUTUBE.fullmatch(parts.hostname or ""):
        is_route = parts.fragment and not parts.fragment.startswith("t=")  # The page may need it to find the recording.
        return url if is_route else urlunsplit(parts._replace(fragment=f"t={int(time)}"))
    kept = [pair for pair in parts.query.split("&") if pair and pair.partition("=")[0] not in ("t", "start")]
    moment = f"start={int(time)}" if parts.path.startswith("/embed/") else f"t={int(time)}s"
    return urlunsplit(parts._replace(query="&".join([*kept, moment]), fragment=""))
