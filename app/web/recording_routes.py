"""The routes about the collection and its recordings: what there is, their transcripts and their audio."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from starlette.responses import FileResponse, Response

from saidwhen import demo
from saidwhen.api.manage import listing
from saidwhen.api.transcript import transcript as whole_transcript
from saidwhen.best_path import Word, transcript_pieces, words_between
from saidwhen.core.catalog import speech_seconds
from saidwhen.core.errors import NotLoadedError, OptionError
from saidwhen.core.media import MEDIA_TYPES
from saidwhen.core.passage import NEVER
from saidwhen.query.filters import conditions
from saidwhen.query.methods import METHODS
from saidwhen.store.protocol import Snapshot
from saidwhen.web.parameters import Name, Offset, TheCollection, TheJob, Time, Where, attachment
from saidwhen.web.recordings import file_of, filters_of, named
from saidwhen.web.schemas import Recordings, Summary, Transcript

LONGEST_TRANSCRIPT = 1800
#: Asking for more recordings at once is a heavy request.
_MOST_LIGHT_RECORDINGS = 2000
_TEXT_TYPES = {"srt": "application/x-subrip", "vtt": "text/vtt", "txt": "text/plain"}

TranscriptName = Annotated[str | None, Query(description="Which of several transcripts. Else the primary one.")]

router = APIRouter()


@router.get("/recordings")
def recordings(
    collection: TheCollection,
    job: TheJob,
    where: Where = None,
    limit: Annotated[int, Query(ge=1, lt=2**30)] = 50,
    offset: Offset = 0,
) -> Recordings:
    """List the recordings, in order of name. A filter on the speaker applies only to hits, and is ignored."""
    applying = [text for text, condition in zip(where or (), conditions(where)) if condition.key != "speaker"]
    with job.admitted(heavy=limit > _MOST_LIGHT_RECORDINGS):
        page = listing(collection, applying, limit, offset)
        described = named(collection, (each.recording for each in page.recordings))
    return Recordings(recordings=described, total=page.total, notices=page.notices)


@router.get("/transcript")
def transcript(
    collection: TheCollection,
    recording: Name,
    start: Time = 0,
    end: Time = NEVER / 1000,
    transcript: TranscriptName = None,
) -> Transcript:
    """Read up to half an hour of the best path, each word with the recogniser's alternatives."""
    end = end_of(start, end, LONGEST_TRANSCRIPT)

    def read(snapshot: Snapshot) -> tuple[str, list[Word]]:
        pieces = transcript_pieces(snapshot, recording, transcript)
        return pieces[0].transcript, words_between(snapshot, pieces, round(start * 1000), round(end * 1000))

    name, words = collection.store.read(read)
    if not (described := named(collection, [recording])):
        raise NotLoadedError(f"the recording {recording!r} has just been removed")
    return Transcript(recording=described[0], start=start, end=end, words=words, transcript=name)


@router.get("/subtitles", response_class=Response)
def subtitles(
    collection: TheCollection,
    job: TheJob,
    recording: Name,
    format: Literal["srt", "vtt", "txt"] = "srt",
    transcript: TranscriptName = None,
    aliases: Annotated[bool, Query(description="Put in the terms of aliases and marks.")] = False,
) -> Response:
    """Download a recording's whole transcript as SRT, WebVTT or text."""
    with job.admitted(heavy=False):
        text = whole_transcript(collection, recording, format=format, transcript=transcript, aliases=aliases)
    return Response(text, headers=attachment(f"{recording} {transcript or ''}", format), media_type=_TEXT_TYPES[format])


@router.get("/audio", response_class=FileResponse)
@router.head("/audio", include_in_schema=False)
def audio(collection: TheCollection, recording: Name) -> FileResponse:
    """Fetch a recording's linked file, or a range of its bytes."""
    file = file_of(collection, recording)
    if file.suffix.lower() not in MEDIA_TYPES:
        raise NotLoadedError(f"the file linked to {recording!r} is not named as audio or video, so it is not served")
    return FileResponse(file, media_type=MEDIA_TYPES[file.suffix.lower()])


@router.get("/info")
def info(collection: TheCollection, request: Request) -> Summary:
    """Describe the collection."""

    def read(snapshot: Snapshot) -> Summary:
        return Summary(
            index=collection.name,
            recordings=snapshot.catalog.count(None),
            seconds=speech_seconds(snapshot.totals),
            methods=list(METHODS),
            filters=filters_of(snapshot),
            examples=list(demo.EXAMPLES) if collection.name == demo.NAME else [],
            edit=request.app.state.edit,
        )

    return collection.store.read(read)


@router.get("/health")
async def health() -> dict[str, str]:
    """Say that the server runs. This needs no token, and does not touch the store."""
    return {"status": "ok"}


def end_of(start: float, end: float, longest: float) -> float:
    """Return where a stretch ends if it may last only so long."""
    if end <= start:
        raise OptionError("the end must come after the start")
    return min(end, start + longest)
