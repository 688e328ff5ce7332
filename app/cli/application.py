"""The commands, put together as one application."""

import importlib
import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Annotated, Any, get_args

import typer

from saidwhen import __version__
from saidwhen.cli.parameters import Declaration, Option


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
            app.command(function.__name__.rstrip("_"))(for_typer(function))
    return app


def for_typer(command: Callable[..., None]) -> Callable[..., None]:
    """Return a command whose signature has typer's options and arguments in place of each `Declaration`."""

    @wraps(command)
    def call(**values: object) -> None:
        command(**values)

    signature = inspect.signature(command, eval_str=True)
    parameters = [each.replace(annotation=_translated(each.annotation)) for each in signature.parameters.values()]
    vars(call)["__signature__"] = signature.replace(parameters=parameters)
    return call


def _translated(annotation: Any) -> Any:
    match get_args(annotation):
        case kind, Declaration() as declared:
            make = typer.Option if isinstance(declared, Option) else typer.Argument
            return Annotated[kind, make(*declared.names, **declared.settings)]
    return annotation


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
