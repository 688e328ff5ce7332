"""Words or phones, by what the recogniser knew."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from saidwhen.query.context import Context
from saidwhen.query.methods.phones import Phones
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.subwords.base import only
from saidwhen.query.subwords.merging import best_of
from saidwhen.query.subwords.vocabulary import as_words, is_known, known_words


@dataclass(frozen=True)
class VocabularyCascade(Phones):
    """`Cw` for a known phrase, and `Cp ** (1 / phones)` for any other (Saraclar and Sproat 2004, 3.4).

    A phrase that is unknown as written may have another reading in known words, which is searched as well.
    """

    normalise: bool = True

    def find_batch(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> list[list[Match]]:
        known = known_words(context, phrases)
        unknown = only(phrases, [not is_known(phrase, known) for phrase in phrases])
        phones = self.heard(context, self.ways(context, unknown))
        return [best_of(lists) for lists in zip(as_words(context, phrases, limit), phones)]
