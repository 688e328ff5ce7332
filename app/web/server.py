"""Runs the search page and its API. Importing this needs no extra."""

from __future__ import annotations

import errno
import importlib.util
import socket
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING
from urllib.parse import quote

from saidwhen.core.errors import MissingExtraError, OptionError, SaidwhenError

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection


class Server:
    """A server that already listens at `url`, which holds the token if one was made up. `run` starts answering."""

    def __init__(
        self,
        collection: Collection,
        host: str,
        port: int,
        token: str | None,
        allow_host: Iterable[str],
        edit: bool = False,
    ) -> None:
        if not (importlib.util.find_spec("fastapi") and importlib.util.find_spec("uvicorn")):
            raise MissingExtraError("the search page", "web")
        import uvicorn

        from saidwhen.web.access import Access
        from saidwhen.web.application import application
        from saidwhen.web.workload import Workload

        host = host.strip("[]")
        access = Access.for_server(host, token, allow_host, edit)
        collection.store.read(lambda snapshot: snapshot.totals)  # A store that cannot be read should fail now.
        self.workload = Workload()
        settings = uvicorn.Config(
            application(collection, access, self.workload),
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            h11_max_incomplete_event_size=2**18,  # A watch-list travels in the address.
            timeout_graceful_shutdown=2,
        )
        self._uvicorn = uvicorn.Server(settings)
        self._socket = _listening(host, port)
        shown = "localhost" if host in ("", "0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        self.url = f"http://{shown}:{self._socket.getsockname()[1]}/"
        if access.token and not token:
            self.url += f"?token={quote(access.token)}"

    def run(self) -> None:
        """Answer until `stop`, Ctrl-C or SIGTERM."""
        with self._socket, suppress(KeyboardInterrupt):
            self._uvicorn.run([self._socket])

    def stop(self) -> None:
        """Make `run` return, from another thread."""
        self._uvicorn.should_exit = True


def serve(
    collection: Collection,
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    token: str | None = None,
    allow_host: Iterable[str] = (),
    ready: Callable[[str], None] | None = None,
    edit: bool = False,
) -> None:
    """Serve until interrupted. `ready` is given the address to open; port 0 takes any that is free.

    Beyond loopback, or with `allow_host`, every request needs `token`. If there is none, one is made up for `ready`.
    With `edit`, visitors may store aliases and marks; otherwise the server only reads.
    """
    server = Server(collection, host, port, token, [allow_host] if isinstance(allow_host, str) else allow_host, edit)
    if ready is not None:
        ready(server.url)
    server.run()


def _listening(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise OptionError(f"there is no port {port}: give one from 1 to 65535, or 0 for any")
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise SaidwhenError(f"port {port} is in use: choose another with --port") from error
        raise SaidwhenError(f"cannot listen on {host}, port {port} ({error}): check --host and --port") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
