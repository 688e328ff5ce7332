"""The interface of a search method, and the table of them."""

from __future__ import annotations

import importlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import ClassVar

from saidwhen.core.errors import OptionError
from saidwhen.query.context import Context
from saidwhen.query.phrase import Match, Phrase

#: Each is the one `Method` of the module with its name in `saidwhen.query.methods`, and is imported when used.
METHODS = (
    *("auto", "best", "lattice", "network", "phones", "combination", "vocabulary-cascade", "search-cascade"),
    *("sequences", "confusable", "particles", "fusion", "sound"),
)


@dataclass(frozen=True)
class Method(ABC):
    """A way to find phrases. Its fields are its options: numbers, text or booleans, each with a default."""

    #: `search` accepts a hit with at least this score.
    threshold: ClassVar[float] = 0.5
    #: Whether `find` itself gives each place once where a recording has several transcripts.
    merges_transcripts: ClassVar[bool] = False

    @property
    def greatest_score(self) -> float:
        """No match scores more."""
        return 1.0

    @abstractmethod
    def find(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
        """Yield each phrase's matches, in any order. With a limit, any beyond the best so many may be left out."""


def method_named(name: str, options: Mapping[str, object] | None = None) -> Method:
    """Return a method with some options, which may be given as text."""
    if name not in METHODS:
        raise OptionError(f"there is no method {name!r}: choose one of {', '.join(METHODS)}")
    module = importlib.import_module(f"saidwhen.query.methods.{name.replace('-', '_')}")
    kind: type[Method] = getattr(module, name.title().replace("-", ""))
    defaults = {field.name: field.default for field in fields(kind)}
    values = {}
    for key, value in (options or {}).items():
        field = key.replace("-", "_")
        if field not in defaults:
            known = ", ".join(option.replace("_", "-") for option in defaults) or "none"
            raise OptionError(f"the method {name} has no option {key!r}; it has: {known}")
        values[field] = _like(defaults[field], key, value)
    return kind(**values)


def _like(default: object, key: str, value: object) -> object:
    if isinstance(default, str):
        return str(value)
    if isinstance(default, bool):
        if str(value).lower() not in ("true", "false"):
            raise OptionError(f"the option {key} must be true or false, not {value!r}")
        return str(value).lower() == "true"
    try:
        number = int(str(value)) if isinstance(default, int) else float(str(value))
    except ValueError:
        number = -1
    if not 0 <= number < float("inf"):
        kind = "a whole number" if isinstance(default, int) else "a number"
        raise OptionError(f"the option {key} must be {kind}, 0 or more, not {value!r}")
    return number
