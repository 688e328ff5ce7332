"""Stopping a search from another thread, as a server does when its client has left."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from saidwhen.core.errors import SaidwhenError

if TYPE_CHECKING:
    from threading import Event

_signal: ContextVar[Event | None] = ContextVar("cancellation", default=None)


class CancelledError(SaidwhenError):
    """A search that was stopped on request."""


@contextmanager
def cancellable(signal: Event) -> Iterator[None]:
    """Make the searches that this thread runs inside the block raise `CancelledError` soon after `signal` is set."""
    token = _signal.set(signal)
    try:
        yield
    finally:
        _signal.reset(token)


def check_cancelled() -> None:
    """Raise `CancelledError` if the running search should stop. A search calls this between its steps."""
    signal = _signal.get()
    if signal is not None and signal.is_set():
        raise CancelledError("the search was cancelled")
