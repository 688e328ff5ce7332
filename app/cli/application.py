"""The commands, put together as one application."""

import importlib
from collections.abc import Iterable
from typing import Annotated

import typer

from saidwhen import __version__


def assembled(modules: Iterable[str], *, completion: bool) -> typer.Typer:
    """Return an application with the commands of some modules, and perhaps the options that set up completion."""
    app = typer.Typer(
        add_completion=completion,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_saidwhen)
    for name in modules:
        module = importlib.import_module(f"saidwhen.cli.{name}")
        if name == "local":
            app.add_typer(module.local_app, name="local")
            continue
        for function in module.COMMANDS:
            app.command(function.__name__.rstrip("_"))(function)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"saidwhen {__version__}")
        raise typer.Exit


def _saidwhen(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Search for speech: when was this said, also where the recogniser got it wrong.

    Start with 'saidwhen demo'. Then 'saidwhen load FOLDER' and 'saidwhen search WORDS'.
    """
