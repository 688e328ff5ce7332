"""Records against ordinary dataclasses."""

from dataclasses import dataclass, field, replace
from itertools import product

import pytest

from saidwhen.core.records import record


def classes(decorator):
    @decorator
    class Span:
        start: int
        end: int = 9
        note: str = field(default="", compare=False, repr=False)

    @decorator
    class Named(Span):
        name: str = ""

    @decorator
    class Nothing:
        pass

    return Span, Named, Nothing


def behaviour(decorator):
    span, named, nothing = classes(decorator)
    first = span(start=1)
    things = [first, replace(first, note="x"), span(start=1, end=2), named(start=1), nothing(), nothing(), (1, 9)]
    try:
        distinct = len(set(things))
    except TypeError:
        distinct = None
    return list(map(repr, things)), [a == b for a, b in product(things, things)], distinct, hasattr(first, "__dict__")


@pytest.mark.parametrize(("frozen", "eq", "slots", "kw_only"), list(product([False, True], repeat=4)))
def test_a_record_is_shown_compared_and_hashed_as_a_dataclass_is(frozen, eq, slots, kw_only):
    options = {"frozen": frozen, "eq": eq, "slots": slots, "kw_only": kw_only}
    assert behaviour(record(**options)) == behaviour(dataclass(**options))


def test_a_class_keeps_its_own_methods():
    @record(frozen=True)
    class Name:
        text: str

        def __repr__(self):
            return self.text

        def __hash__(self):
            return 7

    assert (repr(Name("a")), hash(Name("a"))) == ("a", 7)
