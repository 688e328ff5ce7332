"""Stands before every request: checks its host, method, origin and token, and gives each answer protective headers."""

from __future__ import annotations

from collections.abc import Iterable
from urllib.parse import urlencode

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from saidwhen.web.access import Access


def content_policy(audio_origins: Iterable[str] = ()) -> str:
    """Return a policy that allows only this server's own files, no markup from strings, and audio from some origins."""
    own = [f"{kind}-src 'self'" for kind in ("script", "style", "img", "connect")]
    media = " ".join(["media-src 'self'", *audio_origins])
    fixed = ["base-uri 'none'", "form-action 'self'", "frame-ancestors 'none'", "require-trusted-types-for 'script'"]
    return "; ".join(["default-src 'none'", *own, media, *fixed])


_HEADERS = {
    "Content-Security-Policy": content_policy(),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}
#: What may be posted where. The first only reads a list of queries; the others write.
_POSTS = {"/api/queries": "application/octet-stream", "/api/alias": "application/json", "/api/mark": "application/json"}


def refusal(status: int, message: str, headers: dict[str, str] | None = None) -> Response:
    """Return an error in the one form that the API has."""
    return JSONResponse({"error": message.encode(errors="replace").decode()}, status, headers)


class Guard:
    """ASGI middleware. `page` is shown to a browser without the token, and asks for it."""

    def __init__(self, app: ASGIApp, access: Access, page: bytes) -> None:
        self._app = app
        self._access = access
        self._page = page

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        answer = self._intercept(Request(scope)) if scope["type"] == "http" else None
        await (answer or self._app)(scope, receive, protected)

    def _intercept(self, request: Request) -> Response | None:
        path = request.scope["path"]
        if not self._access.knows_host(request.headers.get("host", "")):
            return refusal(400, "this server does not answer to that host name: start it with --allow-host NAME")
        if request.method not in ("GET", "HEAD") and (refused := self._refuse_post(request)):
            return refused
        if self._access.token is None or path == "/api/health" or path.startswith("/static/"):
            return None
        offered = self._access.is_token(request.query_params.get("token", ""))
        if offered and path == "/":
            return self._sign_in(request)
        if offered or self._is_known(request):
            return None
        challenge = {"WWW-Authenticate": "Bearer"}
        if path == "/":
            return Response(self._page, 401, challenge, "text/html")
        return refusal(401, "this server needs its token: send the header 'Authorization: Bearer TOKEN'", challenge)

    def _refuse_post(self, request: Request) -> Response | None:
        """Let through only what a program, or this server's own page, can have sent.

        Another site can make a browser post a form or plain text. For any other type the browser first asks with
        OPTIONS, which is refused here. It also says which site a request comes from, and a page cannot change that.
        """
        path, headers = request.scope["path"], request.headers
        if request.method != "POST" or path not in _POSTS or (path != "/api/queries" and not self._access.edit):
            advice = ": start it with --edit to store verdicts" if path in _POSTS and request.method == "POST" else ""
            state = "takes no such request" if self._access.edit else f"is read-only{advice}"
            return refusal(405, f"this server {state}", {"Allow": "GET, HEAD"})
        site, origin = headers.get("sec-fetch-site"), headers.get("origin")
        if site is not None:
            is_own = site == "same-origin"
        else:
            is_own = origin is None or origin.lower().partition("://")[2] == headers["host"].lower()
        if not is_own:
            return refusal(403, "this server takes no posts from other sites")
        if headers.get("content-type", "").partition(";")[0].strip().lower() != _POSTS[path]:
            return refusal(415, f"send this with the header 'Content-Type: {_POSTS[path]}'")
        return None

    def _is_known(self, request: Request) -> bool:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        bearer = scheme.lower() == "bearer" and self._access.is_token(token.strip())
        return bearer or self._access.is_cookie(request.cookies.get(self._access.cookie[0], ""))

    def _sign_in(self, request: Request) -> Response:
        """Trade the token for a cookie, so that it is not in the links that people then share."""
        rest = urlencode([pair for pair in request.query_params.multi_items() if pair[0] != "token"])
        response = RedirectResponse(f"./?{rest}" if rest else "./", 303)
        response.set_cookie(*self._access.cookie, httponly=True, secure=request.scope["scheme"] == "https")
        return response
