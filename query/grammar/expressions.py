"""The matches of a whole query: a method finds its phrases, all at once, and the operators combine them."""

from __future__ import annotations

from dataclasses import dataclass, replace

from saidwhen.core.results import Hit
from saidwhen.query.context import Context
from saidwhen.query.finding import find
from saidwhen.query.grammar.expansion import phrase_of
from saidwhen.query.grammar.operators import Found, evaluate, found_of, one_for_each_place
from saidwhen.query.grammar.syntax import Either, Expression, Words, phrases_in
from saidwhen.query.hits import to_hit
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match, Phrase


@dataclass(slots=True)
class Compound(Match):
    """A match of a query with operators. It spans its `parts`, and `certainty` is its score before any weights."""

    parts: tuple[Match, ...] = ()
    certainty: float = 0.0


def matches(context: Context, method: Method, expression: Expression, limit: int | None) -> list[Match]:
    """Return the matches of a query, best first, one for each place."""
    phrases = {words: phrase_of(context, words) for words in dict.fromkeys(phrases_in(expression))}
    if isinstance(expression, Words):
        return _find(context, method, phrases, limit)[expression]
    # Only a plain choice between phrases can do with the best few matches of each.
    choices = expression.choices if isinstance(expression, Either) else ()
    weights = [(choice, weight) for choice, weight in choices if isinstance(choice, Words)]
    each = limit if choices and len(weights) == len(choices) else None
    while True:
        lists = _find(context, method, phrases, each)
        found = {words: found_of(number, listed) for number, (words, listed) in enumerate(lists.items())}
        kept = one_for_each_place(evaluate(expression, found, method.threshold))[:limit]
        cuts = [found[words][-1]._replace(weight=weight) for words, weight in weights if len(found[words]) == each]
        if not each or not cuts or (len(kept) == limit and kept[-1].order() <= min(map(Found.order, cuts))):
            context.note(f"combined {sum(map(len, lists.values()))} matches of {len(lists)} phrases into {len(kept)}")
            return [_compound(best, context.explain) for best in kept]
        each *= 4


def hit_of(method: Method, match: Match) -> Hit:
    """Return one of `matches` as users see it. Weights change the order of hits, but not which are accepted."""
    if not isinstance(match, Compound):
        return to_hit(match, match.score >= method.threshold)
    accepted = match.certainty >= method.threshold
    first, *others = match.parts
    if all(other.passage.piece == first.passage.piece and other.start < first.passage.horizon for other in others):
        return to_hit(match, accepted)
    shown = [to_hit(part, accepted) for part in match.parts]
    heard = " ... ".join(hit.heard for hit in shown)
    return replace(to_hit(match, accepted), heard=heard, before=shown[0].before, after=shown[-1].after)


def _find(
    context: Context, method: Method, phrases: dict[Words, Phrase], limit: int | None
) -> dict[Words, list[Match]]:
    sought = [words for words, phrase in phrases.items() if phrase.readings]
    answers = dict(zip(sought, find(context, method, [phrases[words] for words in sought], limit))) if sought else {}
    return {words: sorted(answers.get(words, ()), key=Match.order)[:limit] for words in phrases}


def _compound(found: Found, explain: bool) -> Compound:
    parts = tuple(match for _, match in found.parts)
    first, score = parts[0], found.certainty * found.weight
    why = tuple(line for part in parts for line in part.why)
    if explain and (len(parts) > 1 or score != first.score):
        alone = " and ".join(f"{part.score:.3f}" for part in parts)
        why += (f"alone {alone}; {found.certainty:.3f} with the rest of the query; weight {found.weight:g}",)
    via = "+".join(dict.fromkeys(part.via for part in parts))
    rows = first.rows if len(parts) == 1 else None
    span = found.start, found.end
    return Compound(
        first.passage, *span, score, via, why, first.spoken_by(), rows, parts=parts, certainty=found.certainty
    )
