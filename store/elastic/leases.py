"""Tells whether the process behind an open load still lives."""

from __future__ import annotations

import os
from pathlib import Path

from saidwhen.store.elastic.manifest import Load

#: A load whose process cannot be seen from here counts as dead after this long without a sign of life.
SILENCE_SECONDS = 3600.0

#: The keys of the loads on which this process is working.
RUNNING: set[str] = set()


def this_process() -> str:
    """Return a name for this process that no other has or will have: its machine's boot, its id and its start."""
    return f"{_machine() or 'unknown'} {os.getpid()} {_started(os.getpid())}"


def is_dead(key: str, load: Load, now: float) -> bool:
    """Return whether a load will never go on. A process that is seen to exist is alive, however slow."""
    if not load.owner:
        return True
    machine, pid, started = load.owner.split(" ")
    if machine != _machine():
        return now - load.beat > SILENCE_SECONDS
    if load.owner == this_process():
        return key not in RUNNING
    try:
        os.kill(int(pid), 0)
    except ProcessLookupError:
        return True
    except PermissionError:
        pass
    return _started(int(pid)) not in (started, "hidden")


def _machine() -> str | None:
    """Return what processes share if they see each other's ids, where the system tells."""
    try:
        return f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()}/{os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return None


def _started(pid: int) -> str:
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return "hidden"
    return "ended" if fields[0] == b"Z" else fields[19].decode()
