"""The matches of a whole query: a plan finds those of its phrases, and the operators combine them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from saidwhen.core.records import record
from saidwhen.core.results import Hit
from saidwhen.query.context import Context
from saidwhen.query.focus import OverBudgetError
from saidwhen.query.grammar.operators import Found, evaluate, found_of, one_for_each_place
from saidwhen.query.grammar.planning import Plan, Step
from saidwhen.query.grammar.syntax import Either, Expression, Words
from saidwhen.query.hits import to_hit
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match

#: A match holds its passage, so for more than so many, take `each_match` and keep only what is needed of each.
MOST_KEPT = 2000
#: Where the best few matches of each phrase turn out too few, so many times more are found.
_DEEPER = 4
#: So many of a common phrase's best matches are first taken from each recording.
_FIRST_DEPTH = 2

_Order = tuple[float, ...]


class _Combined(NamedTuple):
    """Matches of a query. Where a recording's lists were cut short, any that is missing sorts after its `bounds`."""

    matches: list[Match]
    bounds: dict[str, _Order]


@record(slots=True)
class Compound(Match):
    """A match of a query with operators. It spans its `parts`, and `certainty` is its score before any weights."""

    parts: tuple[Match, ...] = ()
    certainty: float = 0.0

    def order(self) -> tuple[float, int, int, int, int]:  # type: ignore[override]
        """Return the key that sorts as `Found.order` does."""
        spread = self.end - self.start if len(self.parts) > 1 else 0
        return -self.score, spread, self.passage.id, self.start, self.end


def matches(context: Context, method: Method, expression: Expression, limit: int | None) -> list[Match]:
    """Return the matches of a query, best first, one for each place."""
    if limit is None:
        return sorted(each_match(context, method, expression), key=lambda match: match.order())
    plan = Plan(context, method, expression)
    if _is_choice(expression) and limit <= MOST_KEPT:
        with suppress(OverBudgetError):
            return _best_of_choice(context, plan, method, expression, limit)
    return _best_in_steps(context, plan, method, expression, limit)


def each_match(context: Context, method: Method, expression: Expression) -> Iterator[Match]:
    """Yield all the matches of a query in bounded memory, some whole recordings at a time. `order()` sorts them."""
    for step in Plan(context, method, expression).steps():
        yield from _combined(context, method, expression, step, None).matches
        del step


def is_heavy(context: Context, method: Method, expression: Expression, limit: int | None) -> bool:
    """Return, at the cost of one small request, whether a search may take seconds where most take a fraction of one."""
    plan = Plan(context, method, expression)
    plan.depth = limit if limit is not None and limit <= MOST_KEPT else None
    return not (plan.depth and _is_choice(expression)) and plan.is_heavy()


def takes_steps(context: Context, method: Method, expression: Expression) -> bool:
    """Return, at the cost of one small request, whether even the best few hits are sought recording by recording."""
    return not _is_choice(expression) and bool(Plan(context, method, expression).common_phrases())


def accepted(method: Method, match: Match) -> bool:
    """Return whether a match counts as said. Weights change the order of hits, but not which are accepted."""
    return (match.certainty if isinstance(match, Compound) else match.score) >= method.threshold


def hit_of(method: Method, match: Match) -> Hit:
    """Return one of `matches` as users see it."""
    hit = to_hit(match, accepted(method, match))
    if not isinstance(match, Compound):
        return hit
    first, *others = match.parts
    if all(other.passage.piece == first.passage.piece and other.start < first.passage.horizon for other in others):
        return hit
    shown = [to_hit(part, hit.accepted) for part in match.parts]
    heard = " ... ".join(part.heard for part in shown)
    return replace(hit, heard=heard, before=shown[0].before, after=shown[-1].after)


def _is_choice(expression: Expression) -> bool:
    """Return whether a query is a phrase or a choice of phrases, which can do with the best few matches of each."""
    choices = expression.choices if isinstance(expression, Either) else [(expression, 1.0)]
    return all(isinstance(choice, Words) for choice, _ in choices)


def _best_of_choice(context: Context, plan: Plan, method: Method, expression: Expression, limit: int) -> list[Match]:
    depth = limit
    while True:
        lists = plan.best_matches(depth)
        cuts = [listed[-1] for listed in lists.values() if len(listed) == depth]
        found, bounds = _combined(context, method, expression, Step(lists, cuts), limit)
        if not bounds or (len(found) == limit and found[-1].order() <= min(bounds.values())):
            return found
        depth *= _DEEPER


def _best_in_steps(context: Context, plan: Plan, method: Method, expression: Expression, limit: int) -> list[Match]:
    """Take a few matches of each common phrase from every recording, then more from those that may hold better hits."""
    best: list[Match] = []
    plan.depth, steps = _FIRST_DEPTH, plan.steps()
    while True:
        cut_short: dict[str, _Order] = {}
        for step in steps:
            found, bounds = _combined(context, method, expression, step, None if step.cuts else limit)
            del step
            sure = [match for match in found if match.order() <= bounds.get(match.passage.recording, match.order())]
            best = sorted(best + sure, key=lambda match: match.order())[:limit]
            cut_short |= bounds
            plan.floor = best[-1].score if len(best) == limit else plan.floor
            del found, sure
        again = {name for name, bound in cut_short.items() if len(best) < limit or bound < best[-1].order()}
        if not again:
            return best
        best = [match for match in best if match.passage.recording not in again]
        plan.depth, steps = plan.depth * _DEEPER, plan.steps_again(again)


def _combined(context: Context, method: Method, expression: Expression, step: Step, limit: int | None) -> _Combined:
    """Return the best matches of a query in a step."""
    if isinstance(expression, Words):
        listed = step.lists[expression]
        listed = listed if limit is None else sorted(listed, key=Match.order)[:limit]
        return _Combined(listed, {cut.passage.recording: cut.order() for cut in step.cuts})
    found = {words: found_of(number, listed) for number, (words, listed) in enumerate(step.lists.items())}
    everything = evaluate(expression, found, method.threshold)
    kept = one_for_each_place(everything, limit)
    # Whatever was cut off would make a worse hit than the last match before the cut makes.
    cuts, bounds = set(map(id, step.cuts)), dict[str, _Order]()
    for each in everything if cuts else ():
        if id(each.parts[0][1]) in cuts:
            bounds[each.recording] = min(each.order(), bounds.get(each.recording, each.order()))
    context.note(f"combined {sum(map(len, found.values()))} matches of {len(found)} phrases into {len(kept)}")
    return _Combined([_compound(best, context.explain) for best in kept], bounds)


def _compound(found: Found, explain: bool) -> Compound:
    parts = tuple(match for _, match in found.parts)
    first, score = parts[0], found.certainty * found.weight
    why = tuple(line for part in parts for line in part.why)
    if explain and (len(parts) > 1 or score != first.score):
        alone = " and ".join(f"{part.score:.3f}" for part in parts)
        why += (f"alone {alone}; {found.certainty:.3f} with the rest of the query; weight {found.weight:g}",)
    via = "+".join(dict.fromkeys(part.via for part in parts))
    rows = first.rows if len(parts) == 1 else None
    span, speaker = (found.start, found.end), first.spoken_by()
    return Compound(
        first.passage, *span, score, via, why, speaker, rows, first.transcripts, parts=parts, certainty=found.certainty
    )
