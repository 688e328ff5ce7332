"""The one way in which searches and term lists run a method, so that each place is given once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from saidwhen.query.context import Context
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.transcripts import across_transcripts


def find(context: Context, method: Method, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
    """Yield each phrase's matches, in any order. With a limit, any beyond the best so many may be left out."""
    if method.merges_transcripts:
        return method.find(context, phrases, limit)
    return across_transcripts(context, partial(method.find, context), phrases, limit, calibrated=False)
