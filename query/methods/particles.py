"""Search by particles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

from saidwhen.core.errors import NotLoadedError
from saidwhen.core.phone_string import Sounds
from saidwhen.language import particles
from saidwhen.query.context import Context
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.subwords.base import Batched, only
from saidwhen.query.subwords.merging import best_of
from saidwhen.query.subwords.phone_index import FEWEST_PHONES, PhoneIndex, shown
from saidwhen.query.subwords.phonestring import PhoneString
from saidwhen.query.subwords.vocabulary import as_words, best_sounds, pronunciations


@dataclass(frozen=True)
class Particles(Batched):
    """A phrase's likeliest particles, in a row on the best path, scored by their posterior (Logan et al. 2003, 2).

    The paper's recogniser writes particles. Here the words or sub-word units that were written at a place are split
    again, as one string, by the same model as the phrase; so its phones do not match inside other particles.
    """

    source: str = "all"

    def find_batch(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> list[list[Match]]:
        model = context.model("particles", particles.Particles.from_bytes)
        if model is None:
            raise NotLoadedError("this index has no particles: learn them with `saidwhen train particles`")

        @cache
        def cuts(sounds: Sounds) -> list[int]:
            return list(accumulate(map(len, model.split(sounds)), initial=0))

        def same_particles(string: PhoneString, at: int, sounds: Sounds) -> bool:
            heard, start = string.whole_units(at, len(sounds))
            return [cut - start for cut in cuts(heard) if 0 <= cut - start <= len(sounds)] == cuts(sounds)

        ways = pronunciations(context, phrases, 1)
        wanted = dict.fromkeys(sounds for said in ways for sounds in said if len(sounds) >= FEWEST_PHONES)
        for sounds in wanted if context.explain else ():
            context.note(f"{shown(sounds)} has the particles {' '.join(map(shown, model.split(sounds)))}")
        found = PhoneIndex(context, self.source, lattices=False).find(wanted, "particles", same_particles)
        spelt = as_words(context, only(phrases, [not said for said in ways]), limit)
        return [words or best_of([found.get(sounds, []) for sounds in said]) for words, said in zip(spelt, ways)]


def learn_particles(context: Context, size: int = 7000) -> bytes:
    """Return the model to store as "particles": at most `size` of them, learnt from the index's own word counts."""
    if not context.has("word"):
        raise NotLoadedError("particles are learnt from words, and this index has none: add some with `saidwhen load`")
    counts = context.snapshot.vocabulary()
    spoken: dict[Sounds, float] = defaultdict(float)
    for word, sounds in best_sounds(context, counts).items():
        spoken[sounds] += counts[word]
    return particles.train_particles(spoken, size)
