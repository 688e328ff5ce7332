"""Words first, then phones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from saidwhen.query.context import Context
from saidwhen.query.methods.phones import Phones
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.subwords.base import only
from saidwhen.query.subwords.merging import best_of
from saidwhen.query.subwords.vocabulary import as_words


@dataclass(frozen=True)
class SearchCascade(Phones):
    """`Cw`, or `Cp ** (1 / phones)` if the words return nothing (Saraclar and Sproat 2004, 3.4).

    Only a match that reaches the threshold `floor` counts as returned. Fainter ones are kept beside the phones' hits.
    """

    normalise: bool = True
    floor: float = Phones.threshold

    def find_batch(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> list[list[Match]]:
        words = as_words(context, phrases, limit)
        best = words if context.focus is None else as_words(context.unfocused(), phrases, 1)
        missing = only(phrases, [all(match.score < self.floor for match in matches) for matches in best])
        return [best_of(lists) for lists in zip(words, self.heard(context, self.ways(context, missing)))]
