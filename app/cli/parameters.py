"""A command's parameters, declared without importing typer, which takes about as long as a search.

`application.py` turns these into typer's own. `plain_arguments` reads an ordinary command line by the same
declarations, and leaves help, mistakes and all rarer forms to typer.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from enum import StrEnum
from types import NoneType, UnionType
from typing import Any, get_args, get_origin


class Declaration:
    """What a parameter is annotated with. The arguments are those of `typer.Option`."""

    def __init__(
        self,
        *names: str,
        help: str,
        metavar: str | None = None,
        min: int | None = None,
        autocompletion: Callable[..., list[str]] | None = None,
    ) -> None:
        self.names = names
        self.settings: dict[str, Any] = {"help": help, "metavar": metavar, "min": min, "autocompletion": autocompletion}


class Option(Declaration):
    """An option. If it is given no names, it has that of its parameter."""


class Argument(Declaration):
    """The words of a command line that belong to no option."""


def plain_arguments(command: Callable[..., object], words: Sequence[str]) -> dict[str, object] | None:
    """Return the keywords that typer would call a command with, or None if only typer can tell.

    A plain command line has words, `--switch`, `--option VALUE`, `--option=VALUE` and `-o VALUE`, all of them valid.
    """
    parameters = inspect.signature(command).parameters
    options: dict[str, str] = {}
    kinds: dict[str, Any] = {}
    argument = None
    for name, parameter in parameters.items():
        kind, declaration = get_args(parameter.annotation)
        kinds[name] = next(each for each in get_args(kind) if each is not NoneType) if _is_optional(kind) else kind
        if isinstance(declaration, Option) and declaration.settings["min"] is None:
            options |= dict.fromkeys(declaration.names or [f"--{name.replace('_', '-')}"], name)
        elif isinstance(declaration, Argument) and kinds[name] == list[str]:
            argument = name

    values: dict[str, Any] = {}
    rest = iter(words)
    for word in rest:
        flag, sign, text = word.partition("=") if word.startswith("--") else (word, "", word)
        target = options.get(flag) if word.startswith("-") else argument
        if target is None or (sign and kinds[target] is bool):
            return None
        try:
            if target != argument and not sign and kinds[target] is not bool:
                text = next(rest)
            if kinds[target] == list[str]:
                values.setdefault(target, []).append(text)
            else:
                values[target] = _value(kinds[target], text)
        except (StopIteration, ValueError):
            return None
    values = {name: parameter.default for name, parameter in parameters.items()} | values
    return None if inspect.Parameter.empty in values.values() else values


def _is_optional(kind: object) -> bool:
    return get_origin(kind) is UnionType and len(get_args(kind)) == 2 and NoneType in get_args(kind)


def _value(kind: Any, text: str) -> object:
    if kind is bool:
        return True
    if kind in (str, int, float) or (isinstance(kind, type) and issubclass(kind, StrEnum)):
        return kind(text)
    raise ValueError(f"only typer reads a {kind}")
