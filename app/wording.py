"""Messages in the words of whoever reads them.

Errors, warnings and notices are written once, naming options and commands as the command line does. What is raised or
returned to a Python program names keywords and methods instead.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from saidwhen.core.errors import InputError, MissingExtraError, SaidwhenError

P = ParamSpec("P")
T = TypeVar("T")

#: Options that take no value.
SWITCHES = frozenset(
    "dry-run edit exact missing-ok never normalise overwrite playlist repair replace rescale reverse sync yes".split()  # noqa: SIM905
)
#: Options that Python does not spell by putting `_` for `-`.
RENAMED = {
    "--explain": "Index.explain()",
    "--index": "name",
    "--no-derived-phones": "derived_phones=False",
    "--option": "options",
    "--to-index": "name",
    "--watch": "Index.watch()",
}
#: Commands that are not the method of the same name.
_COMMANDS = {
    "alias --list": "Index.verdicts()",
    "count --file": "Index.count_list()",
    "demo": "run_demo()",
    "evaluate": "evaluate()",
    "inspect": "inspect()",
    "list --transcripts": "Index.transcripts()",
    "mark --list": "Index.verdicts()",
    "search --file": "Index.search_list()",
}
#: The values that messages suggest, which can be told from the rest of a sentence.
_VALUE = r"[A-Z][A-Z_]*\b|\w+=[A-Z]+\b|\d+(?:\.\d+)?\b|(?:auto|phone|pocketsphinx|recording|sequences|text|whisper)\b"
#: An option that is followed by `=` belongs to another program.
_OPTION = rf"(?<![^\s(])--(?P<option>[a-z]+(?:-[a-z]+)*)(?![\w=/-]|\.\w)(?: (?P<value>{_VALUE}))?"
_COMMAND = r"'(?:saidwhen (?!local)|(?=count --by))(?P<command>[a-z][^']*)'"
#: Users' text is quoted in messages, and stays as it is.
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w)"""

_on_command_line = ContextVar("on_command_line", default=False)


@contextmanager
def command_line() -> Iterator[None]:
    """Leave messages as they were written, since a command will print them."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def for_python(message: str) -> str:
    """Return a message with keywords and methods in place of options and commands.

    >>> for_python("'--a' is gone: add --replace, or give --frame-shift 0.03 and run 'saidwhen check --repair'")
    "'--a' is gone: add `replace=True`, or give `frame_shift=0.03` and run `Index.check(repair=True)`"
    """

    def replacement(found: re.Match[str]) -> str:
        if found["command"]:
            return f"`{_call(found['command'])}`"
        return f"`{_keyword(found['option'], found['value'])}`" if found["option"] else found[0]

    return re.sub(f"{_COMMAND}|{_QUOTED}|{_OPTION}", replacement, message)


def reworded(function: Callable[P, T]) -> Callable[P, T]:
    """Return a public function whose errors, and whose result's warnings and notices, speak of Python."""

    @wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> T:
        if _on_command_line.get():
            return function(*arguments, **options)
        if callable(warn := options.get("warn")):
            options["warn"] = lambda message: warn(for_python(message))
        with _reworded_errors():
            result = function(*arguments, **options)
        return cast(T, _reworded_items(result) if isinstance(result, Generator) else _reworded_result(result))

    return call


def _keyword(option: str, value: str | None) -> str:
    name = RENAMED.get(f"--{option}", option.replace("-", "_"))
    if option in SWITCHES or value is None:
        return f"{name}=True" if option in SWITCHES else name
    if "=" in value:
        return "{}={{{!r}: {}}}".format(name, *value.split("="))
    return f"{name}={_literal(value)}"


def _literal(value: str) -> str:
    """Return a value as Python has it. A number, and a placeholder in capitals, need no quotes."""
    return repr(value) if value.islower() else value


def _call(command: str) -> str:
    if command in _COMMANDS:
        return _COMMANDS[command]
    head, *options = command.split(" --")
    name, *values = head.split()
    keywords = [_keyword(option, value or None) for option, _, value in (each.partition(" ") for each in options)]
    return f"Index.{name}({', '.join([*map(_literal, values), *keywords])})"


@contextmanager
def _reworded_errors() -> Iterator[None]:
    try:
        yield
    except SaidwhenError as error:
        _reword_error(error)
        raise


def _reword_error(error: SaidwhenError) -> None:
    if isinstance(error, InputError):
        error.cause = for_python(error.cause)
        error.args = (error.source, error.cause, *error.args[2:])
    elif error.args and isinstance(error.args[0], str) and not isinstance(error, MissingExtraError):
        error.args = (for_python(error.args[0]), *error.args[1:])


def _reworded_items(items: Generator[Any, None, Any]) -> Iterator[Any]:
    with closing(items), _reworded_errors():
        yield from map(_reworded_result, items)


def _reworded_result(result: Any) -> Any:
    """Reword, in place, the messages that a report or a list of results carries."""
    for holder in result, getattr(result, "hits", None):
        for messages in getattr(holder, "warnings", None), getattr(holder, "notices", None):
            if isinstance(messages, list):
                messages[:] = map(for_python, messages)
    for error in getattr(result, "refused", ()):
        _reword_error(error)
    if isinstance(result, list) and result and hasattr(result[0], "problem"):
        result[:] = [finding._replace(problem=for_python(finding.problem)) for finding in result]
    return result
