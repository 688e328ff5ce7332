"""The routes that cut audio and video. Their messages name recordings, and never say where a file lies."""

import tempfile
from itertools import islice
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Query
from starlette.responses import FileResponse, Response

from saidwhen.audio.clips import ClipReport, planned_clips, write_clips
from saidwhen.audio.cuts import Clip
from saidwhen.audio.excerpts import excerpt, wav_bytes
from saidwhen.core.errors import InputError, NotLoadedError, OptionError
from saidwhen.core.media import MEDIA_TYPES, is_url
from saidwhen.core.results import Hit
from saidwhen.web.parameters import Name, TheCollection, TheJob, TheSearch, Time, attachment, while_wanted
from saidwhen.web.recording_routes import end_of
from saidwhen.web.recordings import file_of
from saidwhen.web.workload import Job

LONGEST_CLIP = {"wav": 300, "mp4": 30}
MOST_CUTS = 500

router = APIRouter()


@router.get("/clip", response_class=Response)
def clip(
    collection: TheCollection,
    job: TheJob,
    recording: Name,
    start: Time,
    end: Time,
    format: Literal["wav", "mp4"] = "wav",
) -> Response:
    """Fetch a part of a recording's linked file: up to five minutes as WAV, or half a minute as MP4."""
    audio, end = str(file_of(collection, recording)), end_of(start, end, LONGEST_CLIP[format])
    with job.admitted(heavy=False):
        try:
            if format == "wav":
                return Response(wav_bytes(*excerpt(audio, start, end)), media_type="audio/wav")
            report, file = ClipReport(), _temporary_file(job, format)
            write_clips([Clip(Hit(recording, "", 0, 0, 1, True), audio, start, end, file)], recording, report)
            if report.refused:
                raise report.refused[0]
        except InputError as error:
            raise InputError(recording, error.cause) from error
    return Response(file.read_bytes(), media_type="video/mp4")


@router.get("/supercut", response_class=FileResponse)
def supercut(
    asked: TheSearch,
    format: Literal["mp4", "mp3", "xml", "otio", "edl"] = "mp3",
    padding: Annotated[float, Query(ge=0, le=10, description="The seconds to keep on each side.")] = 1.0,
) -> FileResponse:
    """Download the accepted hits as one supercut, or as an edit list that names its sources without their folders.

    If some hits cannot be cut, the header `Saidwhen-Left-Out` says how many and why, in URL encoding.
    """
    with asked.job.admitted(heavy=True):
        accepted = (hit for hit in while_wanted(asked.listing()) if hit.accepted)
        hits = list(islice(accepted, MOST_CUTS + 1))
        if len(hits) > MOST_CUTS:
            raise OptionError(f"the server cuts at most {MOST_CUTS} hits: add a filter, or use 'saidwhen clip'")
        report, file = ClipReport(), _temporary_file(asked.job, format)
        clips = planned_clips(asked.collection, hits, padding, file, asked.name, report)
        for remote in (each for each in clips if is_url(each.audio)):
            report.refuse(InputError(remote.hit.recording, "its audio is on another host: use 'saidwhen clip'"))
        write_clips([each for each in clips if not is_url(each.audio)], asked.name, report, paths=False)
    headers = attachment(asked.name, format)
    if len(report.clips) < len(hits):
        causes = "; ".join(list(dict.fromkeys(error.cause for error in report.refused))[:3])
        written = {each.hit for each in report.clips}
        example = next(hit.recording for hit in hits if hit not in written)[:100]
        message = f"{len(hits) - len(report.clips)} of {len(hits)} hits cannot be cut, as in {example!r}: {causes}"
        if not report.clips:
            raise NotLoadedError(message)
        headers["Saidwhen-Left-Out"] = quote(message, errors="replace")
    if not hits:
        raise NotLoadedError("no hit is accepted, so there is nothing to cut")
    return FileResponse(file, headers=headers, media_type=MEDIA_TYPES.get(file.suffix, "application/octet-stream"))


def _temporary_file(job: Job, suffix: str) -> Path:
    """Return a place for a file that is deleted when the answer has been sent."""
    return Path(job.resources.enter_context(tempfile.TemporaryDirectory()), f"cut.{suffix}")
