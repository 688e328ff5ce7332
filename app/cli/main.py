"""The command line: finds the command, and turns errors into one line and an exit status."""

from __future__ import annotations

import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from saidwhen import __version__
from saidwhen.cli.output import complain, say
from saidwhen.core.errors import OptionError, SaidwhenError
from saidwhen.wording import command_line

#: The commands of each module. Only the module of the command that is run is imported.
_MODULES = {
    "load": ("load", "inspect"),
    "search": ("search", "count", "rank"),
    "verdicts": ("alias", "mark"),
    "demo": ("demo",),
    "transcribe": ("transcribe",),
    "clip": ("clip",),
    "serve": ("serve",),
    "kibana": ("kibana",),
    "evaluate": ("detect", "evaluate"),
    "train": ("train",),
    "manage": ("list", "info", "remove", "drop", "copy", "check", "upgrade"),
    "local": ("local",),
}


def application(command: str | None = None) -> typer.Typer:
    """Return the application with one command, or with all if that is not one."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_saidwhen)
    for name in [name for name, commands in _MODULES.items() if command in commands] or _MODULES:
        module = importlib.import_module(f"saidwhen.cli.{name}")
        if name == "local":
            app.add_typer(module.local_app, name="local")
            continue
        for function in module.COMMANDS:
            app.command(function.__name__.rstrip("_"))(function)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status: 0 if done, 1 if it failed, 2 for wrong usage."""
    try:
        with command_line():
            application(arguments[0] if arguments else None)(list(arguments), prog_name="saidwhen")
    except SystemExit as stop:
        return int(stop.code or 0)
    except SaidwhenError as error:
        complain(error)
        return 2 if isinstance(error, OptionError) else 1
    except OSError as error:
        complain(f"{error.filename or 'the output'}: {error.strerror or error}")
        return 1
    except MemoryError:
        complain("there is not enough memory: what was committed is whole, so try again with less at once")
        return 1
    return 0


def main() -> None:
    """Run the command in the process's arguments, and exit."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Starting its threads takes longer than any product here.
    gc.set_threshold(100_000)  # Commands make many objects and hardly any cycles.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", encoding=None if stream.isatty() else "utf-8")
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = 130
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            complain(f"the output: {error.strerror}")
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    sys.exit(status)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"saidwhen {__version__}", result=True)
        raise typer.Exit


def _saidwhen(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Search for speech: when was this said, also where the recogniser got it wrong.

    Start with 'saidwhen demo'. Then 'saidwhen load FOLDER' and 'saidwhen search WORDS'.
    """
