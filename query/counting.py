"""Expected counts: the summed scores of a query's matches (Saraclar and Sproat 2004, 3.2)."""

from __future__ import annotations

from collections import defaultdict

from saidwhen.core.results import Count
from saidwhen.query.context import Context
from saidwhen.query.filters import values_of
from saidwhen.query.grammar.expansion import phrase_of
from saidwhen.query.grammar.expressions import matches
from saidwhen.query.grammar.syntax import Expression, Words
from saidwhen.query.methods import Method
from saidwhen.query.methods.lattice import Lattice
from saidwhen.query.phrase import typed_sounds
from saidwhen.store.protocol import ExpectedCount


def count(context: Context, method: Method, expression: Expression, by: str | None) -> list[Count]:
    """Return the expected count in each group that has any, the greatest first; with no groups, that of "all"."""
    tallies = _tallies(context, method, expression)
    if by is None:
        return [Count("all", round(sum((tally.expected for tally in tallies), 0.0), 6))]
    if by == "speaker":
        keys = [tally.speaker for tally in tallies]
    else:
        pieces = context.snapshot.pieces()
        values = values_of(pieces, by)
        if by == "utterance":
            values = {piece.id: piece.utterance or piece.recording for piece in pieces}
        keys = [values[tally.piece] or "" for tally in tallies]
    sums: dict[str, float] = defaultdict(float)
    for key, tally in zip(keys, tallies):
        sums[key] += tally.expected
    counts = [Count(key, round(total, 6)) for key, total in sums.items()]
    return sorted(counts, key=lambda row: (-row.expected, row.key))


def _tallies(context: Context, method: Method, expression: Expression) -> list[ExpectedCount]:
    """Return a single word's sums as the store keeps them, and those of anything else from its matches."""
    if isinstance(method, Lattice) and isinstance(expression, Words) and context.has("word"):
        readings = phrase_of(context, expression).readings
        if len(readings) == 1 and len(readings[0]) == 1 and typed_sounds(readings[0][0]) is None:
            return context.snapshot.tallies(readings[0][0], context.scope())
    found = matches(context, method, expression, None)
    return [ExpectedCount(match.passage.piece, match.spoken_by(), match.score) for match in found]
