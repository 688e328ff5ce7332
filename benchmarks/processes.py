"""Measuring whole processes, and the stores that they work on."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.support.node import running_node

#: The commit of the first release, which is the baseline of all speeds.
RELEASED = "790da1f"

# An installed package has its bytecode, so a checkout may write its own.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


class Cost(NamedTuple):
    """Seconds on the clock and of CPU, and the most megabytes held at once; all with a process's children."""

    wall: float
    cpu: float
    memory: float


def measure(*command: object) -> Cost:
    """Run a command, which must succeed, and return what it cost."""
    with tempfile.TemporaryFile() as errors:
        began = time.perf_counter()
        process = subprocess.Popen(
            [str(part) for part in command], stdout=subprocess.DEVNULL, stderr=errors, env=_ENVIRONMENT
        )
        most, looked = 0, began
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            time.sleep(0.002 if looked == began else 0.02)
            if time.perf_counter() - looked > 0.5:
                looked = time.perf_counter()
                with suppress(psutil.Error):
                    family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
                    most = max(most, sum(member.memory_info().rss for member in family))
        wall, usage = time.perf_counter() - began, ended[2]
        process.returncode = os.waitstatus_to_exitcode(ended[1])
        if process.returncode:
            errors.seek(0)
            raise RuntimeError(f"{command[:4]} failed: {errors.read().decode()}")
    return Cost(wall, usage.ru_utime + usage.ru_stime, most / 1e6)


def command_line(*arguments: object, python: object = sys.executable) -> Cost:
    """Run saidwhen in a new process, and return what it cost."""
    return measure(python, "-m", "saidwhen", *arguments)


def released_python(work: Path) -> Path:
    """Return a Python in a work folder that has the first release, installing that from git if need be."""
    folder = work / "released"
    if not (folder / "bin" / "saidwhen").exists():
        with tempfile.TemporaryDirectory() as source:
            tree = subprocess.run(
                ["git", "archive", RELEASED], cwd=Path(__file__).parents[1], capture_output=True, check=True
            )
            subprocess.run(["tar", "-x", "-C", source], input=tree.stdout, check=True)
            subprocess.run([sys.executable, "-m", "venv", folder], check=True)
            subprocess.run([folder / "bin" / "pip", "install", "--quiet", source], check=True)
    return folder / "bin" / "python"


@contextmanager
def cluster() -> Iterator[str]:
    """Yield the URL of one new node with 2 GB of heap."""
    with running_node(heap="2g", java_options=["-XX:+UseG1GC"]) as url:
        yield url
