"""Sends documents in bulk requests from a few threads, while the caller's thread makes the next ones."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event

from saidwhen.mappings.settings import Kind
from saidwhen.store.elastic.connection import Connection
from saidwhen.store.elastic.failures import Failure, Json, refusal
from saidwhen.store.elastic.layout import Batch

_THREADS = 3
_REQUEST_BYTES = 2_000_000
_OUTCOMES = "errors,items.*.status,items.*.error"


def send_all(connection: Connection, batches: Iterable[Batch], alias: Callable[[Kind], str]) -> None:
    """Send every action, or raise why not. Only a few requests' worth is held at a time."""
    sent: deque[Future[None]] = deque()
    stopped = Event()
    pool = ThreadPoolExecutor(_THREADS, "saidwhen-bulk")
    try:
        for kind, actions in _requests(batches):
            sent.append(pool.submit(_send, connection, alias(kind), actions, stopped))
            while len(sent) > _THREADS + 1 or (sent and sent[0].done()):
                sent.popleft().result()
        for request in sent:
            request.result()
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _requests(batches: Iterable[Batch]) -> Iterator[Batch]:
    waiting: dict[Kind, list[bytes]] = defaultdict(list)
    sizes: dict[Kind, int] = defaultdict(int)
    for kind, actions in batches:
        waiting[kind] += actions
        sizes[kind] += sum(map(len, actions))
        if sizes[kind] >= _REQUEST_BYTES:
            del sizes[kind]
            yield kind, waiting.pop(kind)
    yield from ((kind, actions) for kind, actions in waiting.items() if actions)


def _send(connection: Connection, alias: str, actions: list[bytes], stopped: Event) -> None:
    """Send some actions, again those that were turned away, and in halves if they are too large together."""
    backoff, path = connection.backoff(), f"/{alias}/_bulk"
    while not stopped.is_set():
        try:
            reply = connection.once("POST", path, b"".join(actions), require_alias=True, filter_path=_OUTCOMES)
        except Failure as failure:
            if failure.status == 413 and len(actions) > 1:
                _send(connection, alias, actions[: len(actions) // 2], stopped)
                _send(connection, alias, actions[len(actions) // 2 :], stopped)
                return
            backoff.wait(failure)
            continue
        if not reply["errors"]:
            return
        outcomes = [outcome for item in reply["items"] for outcome in item.values()]
        failed = [(action, outcome) for action, outcome in zip(actions, outcomes, strict=True) if _has_failed(outcome)]
        if not failed:
            return
        causes = {outcome["error"].get("type"): outcome for _, outcome in failed}
        failures = [refusal(connection.location, outcome["status"], outcome) for outcome in causes.values()]
        if len(failed) < len(actions):
            backoff = connection.backoff()
        backoff.wait(min(failures, key=lambda failure: failure.passing))
        actions = [action for action, _ in failed]


def _has_failed(outcome: Json) -> bool:
    """Return whether an action failed. An update of a document that has been deleted meanwhile has nothing to do."""
    return "error" in outcome and outcome["error"].get("type") != "document_missing_exception"
