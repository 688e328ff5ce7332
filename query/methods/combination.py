"""Words and phones together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from saidwhen.query.context import Context
from saidwhen.query.methods.phones import Phones
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.subwords.merging import added
from saidwhen.query.subwords.vocabulary import as_words, is_known, known_words


@dataclass(frozen=True)
class Combination(Phones):
    """Both indices, scored by `Cw + weight * Cp ** (1 / phones)` (Saraclar and Sproat 2004, 3.4).

    With `average`, the sum is divided by the weights of the indices that could hold the phrase: the words if it is
    known, the phones if it is long enough. One phrase's hits keep their order, and a word plainly said counts once.
    """

    normalise: bool = True
    weight: float = 0.2
    average: bool = True

    @property
    def greatest_score(self) -> float:
        return 1.0 if self.average else 1 + self.weight

    def find_batch(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> list[list[Match]]:
        known, ways = known_words(context, phrases), self.ways(context, phrases)
        combined = []
        for phrase, said, words, phones in zip(phrases, ways, as_words(context, phrases), self.heard(context, ways)):
            spoken = any(len(sounds) > self.minphone for sounds in said)
            total = bool(words or is_known(phrase, known)) + self.weight * spoken if self.average else 1.0
            combined.append(added([words, phones], [1 / total, self.weight / total], None) if total else [])
        return combined
