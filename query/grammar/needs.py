"""What a query still needs of its other phrases, once the matches of some are known."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from saidwhen.query.grammar.operators import evaluate, found_of
from saidwhen.query.grammar.syntax import Both, Either, Expression, Near, Without, Words, phrases_in
from saidwhen.query.phrase import Match
from saidwhen.query.subwords.nearby import Stretch

#: The matches of some of a query's phrases.
Lists = dict[Words, list[Match]]


class Need(NamedTuple):
    """Which matches of a phrase are needed: the `best` so many in each recording, those in some `stretches`, or all."""

    best: int | None = None
    stretches: list[Stretch] | None = None


class Ceilings(NamedTuple):
    """The most that a hit can score in some named recordings, and in any other. None means that there is no hit."""

    named: dict[str, float]
    elsewhere: float | None

    def of(self, recording: str) -> float | None:
        """Return the ceiling in one recording."""
        return self.named.get(recording, self.elsewhere)


def ceilings(expression: Expression, known: Lists, greatest: float) -> Ceilings:
    """Return where an expression can hold, and how well. A phrase that is not known may score `greatest` anywhere."""
    if isinstance(expression, Words):
        if expression not in known:
            return Ceilings({}, greatest)
        best: dict[str, float] = defaultdict(float)
        for match in known[expression]:
            best[match.passage.recording] = max(best[match.passage.recording], match.score)
        return Ceilings(dict(best), None)
    if isinstance(expression, Either):
        return _combined([ceilings(choice, known, greatest) for choice, _ in expression.choices], _of_any)
    left = ceilings(expression.left, known, greatest)
    if isinstance(expression, Without):
        return left
    return _combined([left, ceilings(expression.right, known, greatest)], _of_both)


def needs_of(expression: Expression, known: Lists, best: int | None, threshold: float) -> dict[Words, Need]:
    """Return what is needed of each phrase that is not known, for the `best` so many hits of a query or for all."""
    needs: dict[Words, Need] = {}
    for words, need in _needs(expression, Need(best), known, threshold):
        needs[words] = _covering(needs[words], need) if words in needs else need
    return needs


def _needs(expression: Expression, need: Need, known: Lists, threshold: float) -> Iterator[tuple[Words, Need]]:
    if _is_known(expression, known):
        return
    if isinstance(expression, Words):
        yield expression, need
        return
    if isinstance(expression, Either):
        parts = [(choice, need) for choice, _ in expression.choices]
    elif isinstance(expression, Without):
        parts = [(expression.left, need), (expression.right, Need(best=1))]
    elif isinstance(expression, Both):  # each side also gives its best match in the recording, wherever that lies
        parts = [(expression.left, Need(need.best)), (expression.right, Need(need.best))]
    else:
        sides = (expression.left, expression.right), (expression.right, expression.left)
        parts = [(side, _around(other, expression, known, threshold)) for side, other in sides]
    for part, needed in parts:
        yield from _needs(part, needed, known, threshold)


def _around(side: Expression, near: Near, known: Lists, threshold: float) -> Need:
    """Return what one side of a NEAR needs of the other."""
    if not _is_known(side, known):
        return Need()
    lists = {words: found_of(number, known[words]) for number, words in enumerate(phrases_in(side))}
    hits = evaluate(side, lists, threshold)
    return Need(stretches=[Stretch(hit.recording, hit.start - near.gap, hit.end + near.gap) for hit in hits])


def _is_known(expression: Expression, known: Lists) -> bool:
    return all(words in known for words in phrases_in(expression))


def _covering(one: Need, other: Need) -> Need:
    if one.best and other.best:
        return Need(max(one.best, other.best))
    if one.stretches is not None and other.stretches is not None:
        return Need(stretches=one.stretches + other.stretches)
    return Need()


def _combined(parts: list[Ceilings], combine: Callable[[list[float | None]], float | None]) -> Ceilings:
    named = {name: combine([part.of(name) for part in parts]) for some in parts for name in some.named}
    possible = {name: ceiling for name, ceiling in named.items() if ceiling is not None}
    return Ceilings(possible, combine([part.elsewhere for part in parts]))


def _of_any(values: list[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)


def _of_both(values: list[float | None]) -> float | None:
    left, right = values
    return None if left is None or right is None else left * right
