"""What the operators of the query language do to the matches of phrases (Can 2010, 4.2.3 and 7.1).

Scores are multiplied as the probabilities of independent events are, so probabilities stay probabilities.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.errors import QueryError
from saidwhen.query.cancellation import check_cancelled
from saidwhen.query.grammar.syntax import Both, Either, Expression, Near, Without, Words, phrases_in
from saidwhen.query.phrase import Match
from saidwhen.query.places import same_place

#: The most pairs that one NEAR or THEN may find at a time; they take about 200 MB.
MAX_PAIRS = 500_000


class Found(NamedTuple):
    """Matches in one recording that together answer an expression, in order of time, each with its phrase's number."""

    parts: tuple[tuple[int, Match], ...]
    start: Milliseconds
    end: Milliseconds
    certainty: float  # the score before weights
    weight: float = 1.0

    @property
    def recording(self) -> str:
        """The recording that holds all its parts."""
        return self.parts[0][1].passage.recording

    def order(self) -> tuple[float, int, int, int, int]:
        """Return the key that sorts the best first; of equals, the closest pairs, and then as matches sort."""
        spread = self.end - self.start if len(self.parts) > 1 else 0
        return -self.certainty * self.weight, spread, self.parts[0][1].passage.id, self.start, self.end


def found_of(phrase: int, matches: Iterable[Match]) -> list[Found]:
    """Return the matches of the phrase with some number."""
    return [Found(((phrase, match),), match.start, match.end, match.score) for match in matches]


def evaluate(expression: Expression, phrases: Mapping[Words, list[Found]], threshold: float) -> list[Found]:
    """Return every way in which an expression holds. A method accepts the scores from `threshold` up."""
    if isinstance(expression, Words):
        return phrases[expression]
    if isinstance(expression, Either):
        return [
            found._replace(weight=found.weight * weight)
            for choice, weight in expression.choices
            for found in evaluate(choice, phrases, threshold)
        ]
    left, right = evaluate(expression.left, phrases, threshold), evaluate(expression.right, phrases, threshold)
    if isinstance(expression, Both):
        return _scaled(left, _holding(right)) + _scaled(right, _holding(left))
    if isinstance(expression, Without):
        held = _holding(right)
        lacking = {name: 1 - score for name, score in held.items() if score < min(threshold, 1)}
        return [found for found in left if found.recording not in held] + _scaled(left, lacking)
    return _pairs(left, right, expression)


def one_for_each_place(everything: Iterable[Found], limit: int | None = None) -> list[Found]:
    """Return the best first, without any that has a part in the same place as a part of a better one."""
    kept: list[Found] = []
    taken: dict[tuple[str, int], list[tuple[int, Match]]] = {}
    for found in sorted(everything, key=Found.order):
        if len(kept) == limit:
            break
        near = [
            (part, (found.recording, second))
            for part in found.parts
            for second in range(part[1].start // 1000, part[1].end // 1000 + 1)
        ]
        # The matches of one phrase are all different places, though "no no" overlaps itself in "no no no".
        if not any(
            match is other if phrase == other_phrase else same_place(match, other)
            for (phrase, match), key in near
            for other_phrase, other in taken.get(key, ())
        ):
            kept.append(found)
            for part, key in near:
                taken.setdefault(key, []).append(part)
    return kept


def _holding(everything: list[Found]) -> dict[str, float]:
    """Return how sure it is that each recording holds something: as sure as its best hit, and never above 1."""
    best: dict[str, float] = {}
    for found in everything:
        best[found.recording] = max(best.get(found.recording, 0.0), min(found.certainty, 1.0))
    return best


def _scaled(everything: list[Found], factors: Mapping[str, float]) -> list[Found]:
    return [
        found._replace(certainty=found.certainty * factors[found.recording])
        for found in everything
        if found.recording in factors
    ]


def _pairs(lefts: list[Found], rights: list[Found], near: Near) -> list[Found]:
    rights = sorted(rights, key=_position)
    positions = [_position(found) for found in rights]
    longest = max((found.end - found.start for found in rights), default=0)
    pairs = []
    for left in lefts:
        check_cancelled()
        earliest = left.start if near.ordered else left.start - near.gap - longest
        low = bisect_left(positions, (left.recording, earliest))
        for right in rights[low : bisect_right(positions, (left.recording, left.end + near.gap))]:
            if left.start - right.end > near.gap or (near.ordered and right.start < left.parts[-1][1].start):
                continue
            apart = left.end < right.start or right.end < left.start
            if apart or not any(same_place(one, other) for _, one in left.parts for _, other in right.parts):
                parts = tuple(sorted(left.parts + right.parts, key=lambda part: part[1].start))
                span = min(left.start, right.start), max(left.end, right.end)
                pairs.append(Found(parts, *span, left.certainty * right.certainty, left.weight * right.weight))
        if len(pairs) > MAX_PAIRS:
            raise too_many_pairs(near)
    return pairs


def too_many_pairs(near: Near) -> QueryError:
    """Return the error for a NEAR or THEN that finds more than `MAX_PAIRS`."""
    operator = f"{'THEN' if near.ordered else 'NEAR'}/{near.gap / 1000:g}"
    left, right = (", ".join(repr(words.text) for words in phrases_in(side)[:3]) for side in (near.left, near.right))
    return QueryError(
        f"{operator} finds over {MAX_PAIRS:,} pairs of {left} and {right}: use fewer seconds, rarer words or --where"
    )


def _position(found: Found) -> tuple[str, Milliseconds]:
    return found.recording, found.start
