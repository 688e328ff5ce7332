"""What to tell someone whose search or count finds less than they may expect."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from saidwhen.language.normalise import normalise
from saidwhen.query.context import Context
from saidwhen.query.grammar.expansion import phrase_of
from saidwhen.query.grammar.expressions import MOST_KEPT, accepted, matches
from saidwhen.query.grammar.syntax import Expression, Words
from saidwhen.query.hits import spelling_of
from saidwhen.query.methods import Method
from saidwhen.query.phrase import typed_sounds
from saidwhen.store.protocol import BooleanQuery

#: A notice names so many queries of a list that were not found, and so many of those that sound adds most to.
_MOST_NAMED, _MOST_COMPARED = 50, 4


def unfound_notice(unfound: Sequence[str], queries: int) -> list[str]:
    """Return a notice that names the queries of a list that have no accepted hit, if there are any."""
    if not unfound:
        return []
    if len(unfound) == queries:
        return [f"No hit is accepted for any of the {queries:,} queries."]
    more = f" and {len(unfound) - _MOST_NAMED:,} more" * (len(unfound) > _MOST_NAMED)
    names = ", ".join(map(repr, unfound[:_MOST_NAMED]))
    return [f"No hit is accepted for {len(unfound):,} of the {queries:,} queries: {names}{more}."]


def said_apart(context: Context, expression: Expression) -> str | None:
    """Return a query that joins a phrase's words with AND, if each of them is said somewhere."""
    if not isinstance(expression, Words) or len(expression.text.split()) < 2 or not context.has("word"):
        return None
    from saidwhen.query.ranking.stems import stop_words

    readings, language = phrase_of(context, expression).readings, context.languages[0]
    if not readings or any(typed_sounds(item) is not None for item in readings[0]) or "*" in expression.text:
        return None
    units = {spelling_of(word): normalise(word, language) for word in expression.text.split()}
    words = [word for word in units if not stop_words(language).issuperset(units[word])]
    if len(words) < 2:
        return None
    requests = [
        BooleanQuery(context.scope(), units=tuple((unit,) for unit in dict.fromkeys(units[word][:4])), limit=1)
        for word in words
    ]
    if not all(context.snapshot.retrieve(requests)):
        return None
    return " AND ".join(word if word.replace("'", "").isalnum() else f'"{word}"' for word in words)


def said_apart_notice(both: str) -> str:
    """Return the advice for a phrase that has no accepted hit, given what `said_apart` makes of it."""
    return (
        f"No hit is accepted for these words as one phrase, but each is said somewhere. Search for {both!r} to "
        "find the recordings that have them all, or use 'saidwhen rank' to find those that are most about them."
    )


def accepted_by_sound(context: Context, auto: Method, expression: Expression, counted: int) -> int:
    """Return how many hits a search by sound accepts, up to `MOST_KEPT`; or the number counted, if that is no less."""
    if counted >= MOST_KEPT:
        return counted
    return max(counted, sum(accepted(auto, match) for match in matches(context, auto, expression, MOST_KEPT)))


def sound_notice(numbers: Mapping[str, tuple[int, int]]) -> list[str]:
    """Return a notice if a search by sound accepts more, given each query's hits as counted and by sound."""
    short = sorted((counted - found, query, counted, found) for query, (counted, found) in numbers.items())
    parts = [
        f"{'at least ' * (found == MOST_KEPT)}{found:,} hit{'s' * (found != 1)} of {query!r} (counted: {counted:,})"
        for _, query, counted, found in short
        if found > counted
    ]
    if not parts:
        return []
    more = f", and more of {len(parts) - _MOST_COMPARED:,} other queries too" * (len(parts) > _MOST_COMPARED + 1)
    named = ", ".join(parts[:_MOST_COMPARED] if more else parts) + more
    return [f"Only the exact words were counted. A search by sound accepts {named}: add --method auto to count those."]
