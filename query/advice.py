"""What to tell someone whose search or count finds less than they may expect."""

from __future__ import annotations

from collections.abc import Sequence

from saidwhen.language.normalise import normalise
from saidwhen.query.context import Context
from saidwhen.query.grammar.expansion import phrase_of
from saidwhen.query.grammar.expressions import MOST_KEPT, accepted, matches
from saidwhen.query.grammar.syntax import Expression, Words
from saidwhen.query.hits import spelling_of
from saidwhen.query.methods import Method
from saidwhen.query.phrase import typed_sounds
from saidwhen.store.protocol import BooleanQuery

#: So many queries of a list are named in one notice.
_MOST_NAMED = 50


def unfound_notice(unfound: Sequence[str], queries: int) -> list[str]:
    """Return a notice that names the queries of a list that have no accepted hit, if there are any."""
    if not unfound:
        return []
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


def sound_notice(context: Context, auto: Method, query: str, expression: Expression, counted: int) -> str | None:
    """Return a notice if a search by sound accepts more hits of a query than the number that was counted."""
    if counted >= MOST_KEPT:
        return None
    found = matches(context, auto, expression, MOST_KEPT)
    number = sum(accepted(auto, match) for match in found)
    if number <= counted:
        return None
    return (
        f"A search by sound accepts {'at least ' * (number == MOST_KEPT)}{number:,} hit{'s' * (number != 1)} of "
        f"{query!r}, and this count of the exact words has {counted:,}: add --method auto to count those."
    )
