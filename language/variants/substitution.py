"""A stretch of a reading and what may stand in its place, and the readings that such substitutions make."""

from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from saidwhen.language.text.numbers.english_words import Words


class Substitution(NamedTuple):
    """`units` may stand for the units of a reading from `start` up to `end`, which is greater."""

    start: int
    end: int
    units: Words


def substituted(
    reading: Words, substitutions: Iterable[Substitution], vocabulary: Container[str], most: int
) -> list[tuple[int, Words]]:
    """Return up to `most` readings made only of a vocabulary's words, each after its number of substitutions.

    Those with the fewest come first.

    >>> substituted(("grey", "colour"), [Substitution(0, 1, ("gray",))], {"gray", "colour"}, 5)
    [(1, ('gray', 'colour'))]
    """
    ending_at: list[list[tuple[int, int, Words]]] = [[(at, 0, (unit,))] for at, unit in enumerate(reading)]
    for start, end, units in substitutions:
        ending_at[end - 1].append((start, 1, units))
    heads: list[list[tuple[int, Words]]] = [[(0, ())]]
    for steps in ending_at:
        counts: dict[Words, int] = {}
        for start, cost, units in steps:
            if all(unit in vocabulary for unit in units):
                for count, head in heads[start]:
                    counts[head + units] = min(count + cost, counts.get(head + units, count + cost))
        heads.append(sorted(((count, head) for head, count in counts.items()), key=lambda pair: pair[0])[:most])
    return heads[-1]


def wherever(reading: Words, units: Words, ways: Iterable[Words]) -> Iterator[Substitution]:
    """Yield each of some ways in place of each run of a reading that is these units."""
    if units and (starts := [at for at in range(len(reading)) if reading[at : at + len(units)] == units]):
        yield from (Substitution(at, at + len(units), way) for way in ways for at in starts if way != units)


def word_at(reading: Words, at: int) -> str:
    """Return a unit of a reading, or "" beyond either end."""
    return reading[at] if 0 <= at < len(reading) else ""
