"""The default method: exact, lattice and sound features as one probability for each candidate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from saidwhen.query.context import Context
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.rescoring import scored_matches


@dataclass(frozen=True)
class Auto(Method):
    """`candidates` is the number of passages that are aligned by sound; 0 lets it grow with the collection."""

    candidates: int = 0

    def find(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
        """Yield each phrase's matches, scored by the probability that it was said there."""
        return scored_matches(context, phrases, limit, self.candidates)
