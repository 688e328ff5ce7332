"""Other processes to read files in.

They are plain subprocesses that answer pickled requests, since `multiprocessing` would either fork a program that has
threads or run its main module again. A worker ends when its input closes, so none outlives a load that is killed.
"""

from __future__ import annotations

import gc
import os
import pickle
import queue
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from saidwhen.core.errors import SaidwhenError

T = TypeVar("T")
Task = tuple[Any, ...]

#: Starting other processes pays from about this many bytes of files.
_PARALLEL_BYTES = 1_500_000
_MOST_JOBS = 8
_CHUNK_BYTES = 300_000
_CHUNK_TASKS = 100
_CHUNKS_AHEAD = 16


class Workers:
    """Calls functions with one shared first argument, in `jobs` processes or else in as many as pay."""

    def __init__(self, shared: object, jobs: int | None) -> None:
        self._shared = shared
        self._jobs = jobs
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: queue.SimpleQueue[tuple[subprocess.Popen[bytes], bytes]] = queue.SimpleQueue()
        self._threads = ThreadPoolExecutor(1)

    def map(self, function: Callable[..., T], tasks: Sequence[Task], sizes: Sequence[int]) -> Iterator[T]:
        """Yield each task's result in order, working only a little ahead of what has been taken."""
        count = min(self._jobs or min(usable_cores(), _MOST_JOBS), len(tasks))
        if not self._processes and count > 1 and (self._jobs or sum(sizes) > _PARALLEL_BYTES):
            self._start_processes(count)
        if not self._processes:
            yield from (function(self._shared, *task) for task in tasks)
            return
        ahead: deque[Future[list[T]]] = deque()
        for chunk in _chunks(tasks, sizes):
            ahead.append(self._threads.submit(self._ask, function, chunk))
            if len(ahead) > _CHUNKS_AHEAD * len(self._processes):
                yield from ahead.popleft().result()
        while ahead:
            yield from ahead.popleft().result()

    def close(self) -> None:
        """End the processes, whatever they are doing."""
        for process in self._processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            with suppress(OSError), process:
                pass

    def _start_processes(self, count: int) -> None:
        greeting = pickle.dumps(self._shared)
        self._threads = ThreadPoolExecutor(count)
        for _ in range(count):
            self._processes.append(_start())
            self._idle.put((self._processes[-1], greeting))

    def _ask(self, function: Callable[..., T], chunk: list[Task]) -> list[T]:
        process, greeting = self._idle.get()
        assert process.stdin and process.stdout
        try:
            process.stdin.write(greeting + pickle.dumps((function, chunk)))
            process.stdin.flush()
            answer = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            raise SaidwhenError(
                "a process that was reading files ended, perhaps for lack of memory: what was committed is whole, "
                "so run the command again with --jobs 1"
            ) from error
        finally:
            self._idle.put((process, b""))
        if isinstance(answer, Exception):
            raise answer
        return answer


def usable_cores() -> int:
    """Return how many processes can run at once."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chunks(tasks: Iterable[Task], sizes: Iterable[int]) -> Iterator[list[Task]]:
    chunk, total = [], 0
    for task, size in zip(tasks, sizes):
        chunk.append(task)
        total += size
        if total >= _CHUNK_BYTES or len(chunk) >= _CHUNK_TASKS:
            yield chunk
            chunk, total = [], 0
    if chunk:
        yield chunk


def _start() -> subprocess.Popen[bytes]:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", __name__]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
    )


def _serve() -> None:
    gc.set_threshold(100_000)  # Reading makes many objects and hardly any cycles.
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        shared = pickle.load(requests)
        while True:
            function, chunk = pickle.load(requests)
            answer: object
            try:
                answer = [function(shared, *task) for task in chunk]
            except Exception as error:
                answer = error
            answers.write(pickle.dumps(answer))
            answers.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
