"""Search of the phone index."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from saidwhen.core.phone_string import Sounds
from saidwhen.query.context import Context
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.subwords.base import Batched, only
from saidwhen.query.subwords.merging import added, best_of
from saidwhen.query.subwords.phone_index import PhoneIndex, shown
from saidwhen.query.subwords.vocabulary import as_words, pronunciations
from saidwhen.scoring.formulas import nth_root


@dataclass(frozen=True)
class Phones(Batched):
    """The exact phones on any path, scored by `sum of w(pronunciation) * Cp(pronunciation)` (Can 2010, 5.1).

    `Cp` is the path posterior (Saraclar and Sproat 2004, 3.2) or, with `normalise`, that to the power `1 / phones`.
    Only pronunciations of more than `minphone` phones are looked for. A phrase with none at all is searched as spelt.
    """

    #: One of six guessed pronunciations, plainly heard, scores only about a sixth.
    threshold: ClassVar[float] = 0.1

    source: str = "all"
    pronunciations: int = 6
    weighted: bool = True
    minphone: int = 3
    normalise: bool = False

    def find_batch(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> list[list[Match]]:
        ways = self.ways(context, phrases)
        spelt = as_words(context, only(phrases, [not said for said in ways]), limit)
        return [words or phones for words, phones in zip(spelt, self.heard(context, ways))]

    def ways(self, context: Context, phrases: Sequence[Phrase]) -> list[dict[Sounds, float]]:
        """Return each phrase's weighted pronunciations."""
        return pronunciations(context, phrases, self.pronunciations, weighted=self.weighted)

    def heard(self, context: Context, ways: Sequence[dict[Sounds, float]]) -> list[list[Match]]:
        """Return the matches in the phone index of each of some sets of weighted pronunciations."""
        every = dict.fromkeys(sounds for said in ways for sounds in said)
        for sounds in every:
            if len(sounds) <= self.minphone:
                context.note(f"{shown(sounds)} is not looked for: it has no more than minphone={self.minphone} phones")
        long = [sounds for sounds in every if len(sounds) > self.minphone]
        found = PhoneIndex(context, self.source, lattices=True).find(long, "phones")
        if self.normalise:
            found = {
                sounds: [replace(match, score=nth_root(match.score, len(sounds))) for match in matches]
                for sounds, matches in found.items()
            }
        return [_weighted(found, said) for said in ways]


def _weighted(found: dict[Sounds, list[Match]], said: dict[Sounds, float]) -> list[Match]:
    """Return the weighted sum at each place. Right pronunciations of which one holds another are heard only once."""
    right = [sounds for sounds, weight in said.items() if weight == 1 and sounds in found]
    nested = [
        sounds for sounds in right if any(sounds != other and (sounds in other or other in sounds) for other in right)
    ]
    rest = [sounds for sounds in said if sounds in found and sounds not in nested]
    lists = [best_of([found[sounds] for sounds in nested]), *(found[sounds] for sounds in rest)]
    return added(lists, [1.0, *(said[sounds] for sounds in rest)])
