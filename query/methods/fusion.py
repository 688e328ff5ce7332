"""Words, phone sequences and confusable phrases together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from saidwhen.query.context import Context
from saidwhen.query.methods.confusable import Confusable
from saidwhen.query.methods.sequences import Sequences
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.subwords.base import Batched, only
from saidwhen.query.subwords.merging import added, best_of
from saidwhen.query.subwords.vocabulary import as_words, is_known, known_words


@dataclass(frozen=True)
class Fusion(Batched):
    """Sums of other methods' scores, divided by `1 + weight` (Logan et al. 2003, 5.3).

    By `vocabulary`, a known phrase is searched as words, and any other scores `confusable + weight * sequences`. In the
    `linear` mode every phrase scores `words + weight * sequences`.
    """

    threshold: ClassVar[float] = 0.25

    mode: str = "vocabulary"
    weight: float = 1.0
    source: str = Sequences.source
    size: int = Sequences.size
    overlap: int = Sequences.overlap
    phrases: int = Confusable.phrases
    lm_weight: float = Confusable.lm_weight
    beam: float = Confusable.beam

    def find_batch(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> list[list[Match]]:
        sequences, weights = self.part(Sequences), [1 / (1 + self.weight), self.weight / (1 + self.weight)]
        if self.mode == "linear":
            pairs = zip(as_words(context, phrases), sequences.find_batch(context, phrases, None))
            return [added(pair, weights) for pair in pairs]
        known = known_words(context, phrases)
        unknown = only(phrases, [not is_known(phrase, known) for phrase in phrases])
        pairs = zip(
            self.part(Confusable).find_batch(context, unknown, None), sequences.find_batch(context, unknown, None)
        )
        return [best_of([words, added(pair, weights)]) for words, pair in zip(as_words(context, phrases, limit), pairs)]
