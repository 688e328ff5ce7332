"""The routes of the JSON API. Each only reads."""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Depends, Query, Request
from starlette.responses import FileResponse, Response

from saidwhen import demo
from saidwhen.api.collection import Collection
from saidwhen.api.search import search as search_collection
from saidwhen.audio.clips import safe_name
from saidwhen.audio.excerpts import excerpt, wav_bytes
from saidwhen.best_path import words_between
from saidwhen.core.errors import InputError, NotLoadedError, OptionError
from saidwhen.core.media import MEDIA_TYPES, is_url
from saidwhen.core.passage import NEVER
from saidwhen.core.results import Hit
from saidwhen.export import csv_lines, json_lines
from saidwhen.query.methods import METHODS
from saidwhen.web.listing import Listing
from saidwhen.web.schemas import Found, Problem, Recordings, Summary, Transcript

MOST_HITS = 1000
LONGEST_TRANSCRIPT = 1800
LONGEST_CLIP = 300
#: Without a byte order mark, spreadsheets take CSV for a legacy encoding.
_EXPORTS = {"csv": ("utf-8-sig", "text/csv"), "jsonl": ("utf-8", "application/jsonl")}

router = APIRouter(prefix="/api", responses={"default": {"model": Problem, "description": "What went wrong"}})


def _collection(request: Request) -> Collection:
    return request.app.state.collection


def _listing(request: Request) -> Listing:
    return request.app.state.listing


_Collection = Annotated[Collection, Depends(_collection)]
_Listing = Annotated[Listing, Depends(_listing)]
_Name = Annotated[str, Query(description="The recording's name.")]
_Time = Annotated[float, Query(ge=0, le=NEVER / 1000, description="Seconds from the start of the recording.")]
_Where = Annotated[list[str] | None, Query(description="A filter such as `speaker=agent` or `date>=2024-03`.")]


@dataclass
class Search:
    """The parameters that `search` and `export` share."""

    collection: _Collection
    q: Annotated[str, Query(max_length=2000, description="The query, as on the command line.")]
    method: Annotated[str, Query(description=f"One of {', '.join(METHODS)}.")] = "auto"
    min_score: Annotated[float | None, Query(allow_inf_nan=False, description="Leave out hits under this.")] = None
    where: _Where = None

    def hits(self, limit: int) -> list[Hit]:
        """Return the best hits, or all if the limit is 0."""
        return search_collection(
            self.collection, self.q, method=self.method, limit=limit, min_score=self.min_score, where=self.where
        )


_Search = Annotated[Search, Depends()]


@router.get("/search")
def search(asked: _Search, listing: _Listing, limit: Annotated[int, Query(ge=0, le=MOST_HITS)] = 20) -> Found:
    """Find where a query was said. A limit of 0 is the most that one answer holds; `export` has none."""
    limit = limit or MOST_HITS
    hits = asked.hits(limit + 1)
    return Found(
        query=asked.q,
        hits=hits[:limit],
        more=len(hits) > limit,
        probabilities=asked.method == "auto",
        recordings=listing.named(list(dict.fromkeys(hit.recording for hit in hits[:limit]))),
    )


@router.get("/export", response_class=Response)
def export(asked: _Search, format: Literal["csv", "jsonl"] = "csv", limit: Annotated[int, Query(ge=0)] = 0) -> Response:
    """Download a query's hits, as `saidwhen search --print` writes them. A limit of 0 is all."""
    columns = [field.name for field in fields(Hit) if field.name != "why"]
    rows = ({column: getattr(hit, column) for column in columns} for hit in asked.hits(limit))
    text = "".join(csv_lines(rows, columns) if format == "csv" else json_lines(rows))
    disposition = f"attachment; filename*=UTF-8''{quote(safe_name(asked.q))}.{format}"
    encoding, kind = _EXPORTS[format]
    return Response(text.encode(encoding), headers={"Content-Disposition": disposition}, media_type=kind)


@router.get("/recordings")
def recordings(
    listing: _Listing,
    where: _Where = None,
    limit: Annotated[int, Query(ge=1)] = 50,
    offset: Annotated[int, Query(ge=0)] = 0,
) -> Recordings:
    """List the recordings, in order of name."""
    passing = listing.where(where or [])
    return Recordings(recordings=passing[offset : offset + limit], total=len(passing))


@router.get("/transcript")
def transcript(
    collection: _Collection, listing: _Listing, recording: _Name, start: _Time = 0, end: _Time = NEVER / 1000
) -> Transcript:
    """Read up to half an hour of the best path, each word with the recogniser's alternatives."""
    described = listing.named([recording])
    if not described:
        raise NotLoadedError(f"there is no recording {recording!r}")
    end = _end_of(start, end, LONGEST_TRANSCRIPT)
    window = round(start * 1000), round(end * 1000)
    words = collection.store.read(lambda read: words_between(read, read.pieces("recording", [recording]), *window))
    return Transcript(recording=described[0], start=start, end=end, words=words)


@router.get("/audio", response_class=FileResponse)
@router.head("/audio", include_in_schema=False)
def audio(listing: _Listing, recording: _Name) -> FileResponse:
    """Fetch a recording's linked file, or a range of its bytes."""
    file = _file_of(listing, recording)
    if file.suffix.lower() not in MEDIA_TYPES:
        raise NotLoadedError(f"the file linked to {recording!r} is not named as audio or video, so it is not served")
    return FileResponse(file, media_type=MEDIA_TYPES[file.suffix.lower()])


@router.get("/clip", response_class=Response)
def clip(listing: _Listing, recording: _Name, start: _Time, end: _Time) -> Response:
    """Fetch up to five minutes of a recording's linked file, as WAV."""
    file = _file_of(listing, recording)
    try:
        sound = wav_bytes(*excerpt(str(file), start, _end_of(start, end, LONGEST_CLIP)))
    except InputError as error:
        raise InputError(recording, error.cause) from error
    return Response(sound, media_type="audio/wav")


@router.get("/info")
def info(collection: _Collection, listing: _Listing) -> Summary:
    """Describe the collection."""
    everything = listing.all()
    return Summary(
        index=collection.name,
        recordings=len(everything),
        seconds=sum(one.seconds for one in everything),
        methods=list(METHODS),
        filters=listing.filters(),
        examples=list(demo.EXAMPLES) if collection.name == demo.NAME else [],
    )


@router.get("/health")
def health() -> dict[str, str]:
    """Say that the server runs. This needs no token, and does not touch the store."""
    return {"status": "ok"}


def _end_of(start: float, end: float, longest: float) -> float:
    if end <= start:
        raise OptionError("the end must come after the start")
    return min(end, start + longest)


def _file_of(listing: Listing, recording: str) -> Path:
    """Return a recording's linked file. The server never fetches a linked URL: that is left to the browser."""
    link = listing.audio_of(recording)
    if is_url(link):
        raise NotLoadedError(f"the audio of {recording!r} is on another host: check that its address plays")
    if not (os.path.isfile(link) and os.access(link, os.R_OK)):
        raise NotLoadedError(f"the file linked to {recording!r} is gone or unreadable: load it again with --audio")
    return Path(link)
