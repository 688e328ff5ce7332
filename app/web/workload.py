"""Keeps the server up: bounds the searches that run at once, and stops those whose client has left."""

from __future__ import annotations

import asyncio
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from saidwhen.core.errors import SaidwhenError
from saidwhen.query.cancellation import cancellable, check_cancelled
from saidwhen.web.middleware import refusal

#: So many heavy requests run at once, and one more is refused. Each may take some hundreds of megabytes.
MOST_HEAVY = 2
#: So many other searches run at once, and one more waits for up to `LONGEST_WAIT` seconds.
MOST_LIGHT = 4
LONGEST_WAIT = 20.0
RETRY_AFTER = 5
LARGEST_BODY = 4 * 2**20
#: A heavy download whose client takes nothing for so many seconds is dropped, or it would keep its place for ever.
LONGEST_STALL = 60.0
#: Between two of its steps, a heavy request waits up to so many seconds for light ones to finish.
_LONGEST_PAUSE = 0.5


class BusyError(SaidwhenError):
    """A request for which the server has no room just now."""


class Workload:
    """The numbers of heavy and of light searches that are running."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.heavy = self.light = 0


class Job(threading.Event):
    """One request's share of the workload. As an event, it is set when the request should stop."""

    def __init__(self, workload: Workload) -> None:
        super().__init__()
        self._workload = workload
        self.is_heavy = False
        #: What is closed when the answer has been sent, or given up.
        self.resources = ExitStack()

    @contextmanager
    def admitted(self, *, heavy: bool) -> Iterator[None]:
        """Run a search if there is room. A heavy one keeps its place until its answer has been sent."""
        load = self._workload
        if heavy:
            self._take_heavy_place()
            yield
            return
        deadline = time.monotonic() + LONGEST_WAIT
        with load.changed:
            while not load.changed.wait_for(lambda: load.light < MOST_LIGHT, 0.1):
                check_cancelled()
                if time.monotonic() > deadline:
                    raise BusyError("the server has too many searches to do: try again in a moment")
            load.light += 1
        try:
            yield
        finally:
            with load.changed:
                load.light -= 1
                load.changed.notify_all()

    def is_set(self) -> bool:
        """Return whether to stop. A search asks between its steps, so this is where a heavy one gives way.

        Python runs one thread at a time, and a light search would otherwise wait for its turn after every read.
        """
        load = self._workload
        if self.is_heavy and load.light:
            with load.changed:
                load.changed.wait_for(lambda: not load.light, _LONGEST_PAUSE)
        return super().is_set()

    def leave(self) -> None:
        """Give up a heavy request's place."""
        with self._workload.changed:
            self._workload.heavy -= self.is_heavy
            self.is_heavy = False

    def _take_heavy_place(self) -> None:
        with self._workload.changed:
            if self._workload.heavy >= MOST_HEAVY:
                raise BusyError("the server is busy with other long requests: try again soon, or narrow the search")
            self._workload.heavy += 1
            self.is_heavy = True


class Supervisor:
    """ASGI middleware that gives each request a `Job`, as `scope["job"]`, and stops it when the client leaves."""

    def __init__(self, app: ASGIApp, workload: Workload) -> None:
        self._app = app
        self._workload = workload

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        body, more = bytearray(), True
        while more:
            message = await receive()
            if message["type"] != "http.request":
                return
            body += message.get("body", b"")
            more = message.get("more_body", False)
            if len(body) > LARGEST_BODY:
                return await refusal(413, f"a request may hold at most {LARGEST_BODY >> 20} MB")(scope, receive, send)
        job, left = Job(self._workload), asyncio.Event()
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def watch() -> None:
            await receive()  # After the body, nothing comes but the news that the client has left.
            job.set()
            left.set()

        async def replay() -> Message:
            if unread:
                return unread.pop()
            await left.wait()
            return {"type": "http.disconnect"}

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.body" and not message.get("more_body"):
                job.leave()  # The client may ask again as soon as it has this.
            async with asyncio.timeout(LONGEST_STALL if job.is_heavy else None):
                await send(message)

        watcher = asyncio.create_task(watch())
        try:
            with job.resources, cancellable(job), suppress(TimeoutError):
                await self._app({**scope, "job": job}, replay, sending)
        finally:
            watcher.cancel()
            job.set()
            job.leave()
