"""Puts the page, the API and the guard together as one ASGI application."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.types import ASGIApp

from saidwhen.core.errors import InputError, MissingExtraError, NotLoadedError, OptionError, SaidwhenError
from saidwhen.web import cut_routes, recording_routes, search_routes, verdict_routes
from saidwhen.web.access import Access
from saidwhen.web.middleware import Guard, content_policy, refusal
from saidwhen.web.recordings import audio_sites
from saidwhen.web.schemas import Problem
from saidwhen.web.workload import RETRY_AFTER, BusyError, Supervisor, Workload

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection

STATIC = Path(__file__).parent / "static"
#: Given here, since a system's own table may call a script plain text, which a browser will not run.
_STATIC_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_STATUSES = ((OptionError, 400), (NotLoadedError, 404), (InputError, 422), (MissingExtraError, 501))


def application(collection: Collection, access: Access, workload: Workload | None = None) -> ASGIApp:
    """Return the search page and the API of one collection."""
    app = FastAPI(
        title="saidwhen",
        summary="Search for speech. Times are seconds from the start of the recording.",
        version="1",
        openapi_url="/api/openapi.json",
        docs_url=None,  # Both of these pages would load scripts from other hosts.
        redoc_url=None,
        redirect_slashes=False,
    )
    app.state.collection, app.state.edit = collection, access.edit
    for routes in (search_routes, recording_routes, cut_routes, verdict_routes):
        app.include_router(
            routes.router, prefix="/api", responses={"default": {"model": Problem, "description": "What went wrong"}}
        )
    for kind in (SaidwhenError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _failure)
    page = (STATIC / "index.html").read_bytes()
    files = {file.name: file for file in STATIC.iterdir() if file.suffix in _STATIC_TYPES}

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    def home() -> Response:
        origins = []
        with suppress(SaidwhenError):  # The page itself will say what is wrong with the store.
            origins = collection.store.read(audio_sites)
        return HTMLResponse(page, headers={"Content-Security-Policy": content_policy(origins)})

    @app.get("/static/{name}", include_in_schema=False)
    def static(name: str) -> Response:
        if name not in files:
            raise HTTPException(404)
        return Response(files[name].read_bytes(), media_type=_STATIC_TYPES[files[name].suffix])

    return Guard(Supervisor(app, workload or Workload()), access, page)


def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, BusyError):
        return refusal(503, str(error), {"Retry-After": str(RETRY_AFTER)})
    if isinstance(error, SaidwhenError):
        return refusal(next((status for kind, status in _STATUSES if isinstance(error, kind)), 503), str(error))
    if isinstance(error, RequestValidationError):
        return refusal(400, "; ".join(f"{wrong['loc'][-1]}: {wrong['msg'].lower()}" for wrong in error.errors()))
    if isinstance(error, HTTPException):
        return refusal(error.status_code, f"{error.detail.lower()}: /api/openapi.json lists what there is")
    return refusal(500, "saidwhen has a fault: the server's output has the details")
