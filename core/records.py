"""Dataclasses that are quick to define, for the internal classes that a search imports.

`dataclasses` compiles up to six methods for each class, which for those classes adds a tenth to a search command. A
record has only its `__init__` compiled. The classes that users are given stay ordinary dataclasses.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(field_specifiers=(field,))
def record(
    *, frozen: bool = False, eq: bool = True, slots: bool = False, kw_only: bool = False
) -> Callable[[type[T]], type[T]]:
    """Do as `dataclass` does, except that only the type checker refuses changes to what is `frozen`.

    >>> @record(frozen=True)
    ... class Span:
    ...     start: int
    ...     end: int = 9
    >>> Span(1), len({Span(1), Span(1, 9), Span(2)})
    (Span(start=1, end=9), 2)
    """

    def decorate(plain: type[T]) -> type[T]:
        made: Any = dataclass(repr=False, eq=False, slots=slots, kw_only=kw_only)(plain)
        methods: dict[str, object] = {"__repr__": _shown}
        if eq:
            values = attrgetter("__class__", *[each.name for each in fields(made) if each.compare])

            def is_equal(self: object, other: object) -> bool:
                return values(self) == values(other) if type(other) is type(self) else NotImplemented

            methods |= {"__eq__": is_equal, "__hash__": (lambda self: hash(values(self))) if frozen else None}
        for name in methods.keys() - vars(made).keys():
            setattr(made, name, methods[name])
        return made

    return decorate


def _shown(self: Any) -> str:
    values = ", ".join(f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({values})"
