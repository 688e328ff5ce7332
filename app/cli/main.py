"""The command line: finds the command, and turns errors into one line and an exit status.

Nothing slow is imported before `main` runs, so that it can answer an early Ctrl-C.
"""

from __future__ import annotations

import atexit
import gc
import io
import os
import signal
import sys

TYPE_CHECKING = False  # `typing` is slow to import.
if TYPE_CHECKING:
    from collections.abc import Sequence

    import typer

#: What a shell reports for a program that Ctrl-C ended, and for one whose reader has gone, as `head` does.
_INTERRUPTED, _BROKEN_PIPE = 130, 141

#: Just under the largest block that glibc will take from its heap.
_RESERVED_BYTES = 30_000_000

#: The commands of each module. Only the module of the command that is run is imported.
_MODULES = {
    "load": ("load", "inspect"),
    "search": ("search", "count", "rank"),
    "verdicts": ("alias", "mark"),
    "demo": ("demo",),
    "transcribe": ("transcribe",),
    "clip": ("clip", "transcript"),
    "serve": ("serve",),
    "kibana": ("kibana",),
    "evaluate": ("detect", "evaluate"),
    "train": ("train",),
    "manage": ("list", "info", "remove", "drop", "copy", "check", "upgrade"),
    "local": ("local",),
}


def application(command: str | None = None) -> typer.Typer:
    """Return the application with one command, or with all if that is not one."""
    from saidwhen.cli.application import assembled

    own = [name for name, commands in _MODULES.items() if command in commands]
    return assembled(own or _MODULES, completion=not own)


def run(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status: 0 if done, 1 if it failed, 2 for wrong usage."""
    from saidwhen.cli.output import complain
    from saidwhen.core.errors import OptionError, SaidwhenError
    from saidwhen.wording import command_line

    try:
        with command_line():
            _dispatch(arguments)
    except SystemExit as stop:
        return _BROKEN_PIPE if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    except SaidwhenError as error:
        complain(error)
        return 2 if isinstance(error, OptionError) else 1
    except BrokenPipeError:
        return _BROKEN_PIPE
    except OSError as error:
        complain(f"{error.filename or 'the output'}: {error.strerror or error}")
        return 1
    except MemoryError:
        complain("there is not enough memory: what was committed is whole, so try again with less at once")
        return 1
    return 0


def _dispatch(arguments: Sequence[str]) -> None:
    name = arguments[0] if arguments else None
    if name in _MODULES["search"]:  # People wait for these, so they start without typer where they can.
        from saidwhen.cli import search
        from saidwhen.cli.parameters import plain_arguments

        command = getattr(search, name)
        if (values := plain_arguments(command, arguments[1:])) is not None:
            command(**values)
            return
    application(name)(list(arguments), prog_name="saidwhen")


def main() -> None:
    """Run the command in the process's arguments, and exit."""
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    try:
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # A job in the background ignores it.
            signal.signal(signal.SIGINT, interrupt)
        status = _run_and_flush()
        if signal.getsignal(signal.SIGINT) is interrupt:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
    except BaseException as error:
        if not (interrupted or isinstance(error, KeyboardInterrupt)):  # An import may turn it into another error.
            raise
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        status = _INTERRUPTED
    gc.freeze()  # Looking for cycles on the way out takes as long as a search.
    sys.exit(status)


def program() -> None:
    """Do as `main` does in a process of its own, which ends after a success without freeing its objects one by one."""
    succeeded = False

    def leave() -> None:
        if succeeded:
            for stream in filter(None, (sys.stdout, sys.stderr)):
                stream.flush()
            os._exit(0)

    atexit.register(leave)  # Being the first, it runs last: after all threads have ended, and after any others.
    try:
        main()
    except SystemExit as stop:
        succeeded = not stop.code
        raise


def _run_and_flush() -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Starting its threads takes longer than any product here.
    gc.set_threshold(200_000)  # Commands make many objects and hardly any cycles.
    if sys.argv[1:] and sys.argv[1] in _MODULES["search"]:
        _reserve_memory()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", encoding=None if stream.isatty() else "utf-8")
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _BROKEN_PIPE
        print(f"error: the output: {error.strerror}", file=sys.stderr)
        return 1
    return status


def _reserve_memory() -> None:
    """Spare a search half of its page faults on Linux, by freeing two blocks that are never touched.

    glibc maps the first, and from then on takes such blocks from its heap and reuses them. numpy asks for huge pages
    for the second, and so for the part of the heap that the search will use. Elsewhere this has no effect.
    """
    import numpy as np

    np.empty(_RESERVED_BYTES + 1_000_000, np.uint8)
    np.empty(_RESERVED_BYTES, np.uint8)
