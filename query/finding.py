"""The one way in which searches and term lists run a method."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from saidwhen.query.context import Context
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match, Phrase


def find(context: Context, method: Method, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
    """Yield each phrase's matches, in any order. With a limit, any beyond the best so many may be left out."""
    return method.find(context, phrases, limit)
