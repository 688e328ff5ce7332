"""Waits for files to change, and for those that are being written to settle."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError, OptionError
from saidwhen.ingest.load.discovery import STANDARD_INPUT, Version, discover, version_of

#: Network disks, and disks that are mounted later, send no events; so the paths are also listed this often.
RELIST_SECONDS = 30
#: The store's own files change at every load, and may lie in the folder.
_STORE_ENDINGS = (".db", "-wal", "-shm", "-journal")
_POLL_MILLISECONDS = 500


def changes(
    paths: Sequence[str], sidecars: Sequence[str], settle: Seconds, stop: threading.Event
) -> Generator[set[str], bool | None]:
    """Yield at the start, and whenever some files have changed and then stayed the same for `settle` seconds.

    What is yielded are the sources of the files that are still changing. Sending True asks for another turn even if
    nothing changes, after a load that failed.
    """
    for path in paths:
        if path == STANDARD_INPUT:
            raise OptionError("--watch follows files and folders, not standard input")
        if not (os.path.isdir(path) or os.path.isfile(path)):
            raise InputError(path, "there is no such file or folder to watch: check the path")
    with closing(_events([*paths, *sidecars], stop)) as events:
        next(events, None)  # Start listening before the first listing, so that nothing falls between the two.
        before, loaded, due = _listing(paths, sidecars), dict[str, Version](), True
        while not stop.wait(settle):
            now = _listing(paths, sidecars)
            busy = {source for source in before.keys() | now.keys() if before.get(source) != now.get(source)}
            settled = {source: version for source, version in now.items() if source not in busy}
            if due or settled != {source: version for source, version in loaded.items() if source not in busy}:
                due = bool((yield busy))
                loaded = {source: loaded[source] for source in busy & loaded.keys()} | settled
            if not busy:
                _wait(events)
                now = _listing(paths, sidecars)
            before = now


def _listing(paths: Sequence[str], sidecars: Sequence[str]) -> dict[str, Version]:
    found = discover([path for path in paths if os.path.isdir(path) or os.path.isfile(path)], sidecars)
    files = [file for group in found.groups for file in (*group.files, group.info) if file] + found.media
    listing = {file.source: file.version for file in files}
    for path in {*sidecars, *(file.segments for file in files if file.segments)}:
        if os.path.isfile(path):
            listing[os.path.abspath(path)] = version_of(os.stat(path))
    return listing


def _wait(events: Iterator[object]) -> None:
    deadline = time.monotonic() + RELIST_SECONDS
    for happened in events:
        if happened or time.monotonic() > deadline:
            return


def _events(paths: Sequence[str], stop: threading.Event) -> Generator[object]:
    """Yield what has happened under some paths twice a second, which is mostly nothing."""
    import watchfiles

    try:
        yield from watchfiles.watch(
            *paths,
            watch_filter=lambda _, path: not path.endswith(_STORE_ENDINGS),
            stop_event=stop,
            debounce=_POLL_MILLISECONDS,
            rust_timeout=_POLL_MILLISECONDS,
            yield_on_timeout=True,
            ignore_permission_denied=True,
        )
    except (OSError, RuntimeError):  # The system's limit on watches is reached, or a name is not Unicode.
        while not stop.wait(_POLL_MILLISECONDS / 1000):
            yield None
