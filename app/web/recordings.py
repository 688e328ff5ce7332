"""A collection's recordings as the page knows them. The store filters and pages them, so any number will do."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from saidwhen.best_path import transcripts_of
from saidwhen.core.catalog import Piece, by_recording, described, has_several_transcripts
from saidwhen.core.errors import NotLoadedError
from saidwhen.core.media import MEDIA_TYPES, is_url
from saidwhen.core.results import title_of
from saidwhen.query.filters import metadata_keys
from saidwhen.store.conditions import AUDIO_SITES
from saidwhen.store.protocol import Snapshot
from saidwhen.web.schemas import Recording

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection

_MOST_SUGGESTED = 200
_MOST_SITES = 100
#: Files of video that have no media type of their own in a browser.
_OTHER_VIDEO = (".avi", ".wmv", ".flv", ".mpg", ".mpeg", ".m2ts", ".mxf")


def named(collection: Collection, names: Iterable[str]) -> list[Recording]:
    """Return those of some recordings that exist, each once, in the order asked."""
    wanted = list(dict.fromkeys(names))
    pieces = by_recording(collection.store.read(lambda read: read.pieces("recording", wanted)) if wanted else ())
    return [_recording(pieces[name]) for name in wanted if name in pieces]


def file_of(collection: Collection, recording: str) -> Path:
    """Return a recording's linked file. The server never fetches a linked URL: that is left to the browser."""
    link = described(collection.store.read(lambda snapshot: snapshot.pieces("recording", [recording]))).audio
    if not link:
        raise NotLoadedError(f"no audio is linked to a recording {recording!r}: load it with --audio")
    if is_url(link):
        raise NotLoadedError(f"the audio of {recording!r} is on another host: check that its address plays")
    if not (os.path.isfile(link) and os.access(link, os.R_OK)):
        raise NotLoadedError(f"the file linked to {recording!r} is gone or unreadable: load it again with --audio")
    return Path(link)


def filters_of(snapshot: Snapshot) -> dict[str, list[str]]:
    """Return the keys that can be filtered on, each with its commonest values."""
    catalog = snapshot.catalog
    keys = [*metadata_keys(snapshot), "channel", *["transcript"] * has_several_transcripts(snapshot.totals)]
    values = {key: catalog.values(key.casefold(), _MOST_SUGGESTED) for key in keys}
    built_in = {"recording": catalog.recordings(None, limit=_MOST_SUGGESTED), "speaker": [], "loaded": []}
    return values | {key: own for key, own in built_in.items() if key not in values}


def audio_sites(snapshot: Snapshot) -> list[str]:
    """Return the other hosts on which audio is linked, or the commonest if a header could not name them all."""
    return snapshot.catalog.values(AUDIO_SITES, _MOST_SITES)


def _recording(pieces: Sequence[Piece]) -> Recording:
    name, (audio, meta) = pieces[0].recording, described(pieces)
    suffix = PurePosixPath(audio.partition("?")[0] if is_url(audio) else audio).suffix.lower()
    return Recording(
        recording=name,
        seconds=max(piece.end for piece in pieces) / 1000,
        channels=sorted({piece.channel for piece in pieces}),
        meta=meta,
        audio=audio if is_url(audio) else f"api/audio?{urlencode({'recording': name})}" if audio else None,
        title=title_of(meta),
        video=suffix in _OTHER_VIDEO or (MEDIA_TYPES.get(suffix, "").startswith("video/") and suffix != ".mka"),
        transcripts=transcripts_of(pieces),
    )
