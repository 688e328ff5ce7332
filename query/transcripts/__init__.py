"""Several transcripts of one recording, searched as one: each place is given once, with one score."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from saidwhen.core.catalog import has_several_transcripts
from saidwhen.query.context import Context
from saidwhen.query.phrase import Match, Phrase

#: A search of phrases with a limit, as `Method.find` is once it has its context.
Finder = Callable[[Sequence[Phrase], int | None], Iterator[list[Match]]]

#: With a limit, so many times as many matches are asked for, since several may be one place.
_MORE = 4
#: No fewer are asked for than this, so that the score of a place does not depend on the limit.
FEWEST = 400


def across_transcripts(
    context: Context, finder: Finder, phrases: Sequence[Phrase], limit: int | None, *, calibrated: bool
) -> Iterator[list[Match]]:
    """Yield each phrase's matches, one for each place. `calibrated` scores are probabilities, and are combined."""
    if not has_several_transcripts(context.snapshot.totals):
        yield from finder(phrases, limit)
        return
    from saidwhen.query.transcripts.merging import merged
    from saidwhen.scoring.logistic import Logistic

    model = Logistic.shipped("transcripts") if calibrated else None
    first = limit and max(_MORE * limit, FEWEST * calibrated)
    for phrase, matches in zip(phrases, finder(phrases, first)):
        found, asked = merged(context, phrase, matches, limit, model), first
        while limit and asked and len(found) < limit and len(matches) >= asked:
            asked *= _MORE
            [matches] = finder([phrase], asked)
            found = merged(context, phrase, matches, limit, model)
        yield found
