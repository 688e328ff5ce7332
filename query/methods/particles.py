"""Search by particles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

from saidwhen.core.errors import NotLoadedError
from saidwhen.core.phone_string import Sounds
from saidwhen.core.speech import Unit
from saidwhen.language import particles
from saidwhen.query.context import Context
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.subwords.base import Batched, only
from saidwhen.query.subwords.merging import best_of
from saidwhen.query.subwords.phone_index import FEWEST_PHONES, Check, PhoneIndex, shown
from saidwhen.query.subwords.phonestring import PhoneString
from saidwhen.query.subwords.vocabulary import as_words, best_sounds, pronunciations


@dataclass(frozen=True)
class Particles(Batched):
    """A phrase's likeliest particles, in a row on the best path, scored by their posterior (Logan et al. 2003, 2).

    A particle recogniser's units keep their boundaries: a match is made of whole units. Words are split into particles
    by the same model as the phrase, those at one place as one string. So phones never match inside other particles.
    """

    source: str = "all"

    def find_batch(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> list[list[Match]]:
        index, ways = PhoneIndex(context, self.source, lattices=False), pronunciations(context, phrases, 1)
        wanted = dict.fromkeys(sounds for said in ways for sounds in said if len(sounds) >= FEWEST_PHONES)
        checks: dict[Unit, Check] = {"phone": lambda string, at, sounds: string.on_token_boundaries(at, len(sounds))}
        if "word" in index.units:
            checks["word"] = _same_particles(context, wanted)
        found = index.find(wanted, "particles", checks)
        spelt = as_words(context, only(phrases, [not said for said in ways]), limit)
        return [words or best_of([found.get(sounds, []) for sounds in said]) for words, said in zip(spelt, ways)]


def _same_particles(context: Context, wanted: Iterable[Sounds]) -> Check:
    """Return the check that the words at a match split into the same particles as the pronunciation does."""
    model = context.model("particles", particles.Particles.from_bytes)
    if model is None:
        raise NotLoadedError("this index has no particles: learn them with 'saidwhen train particles'")
    for sounds in wanted if context.explain else ():
        context.note(f"{shown(sounds)} has the particles {' '.join(map(shown, model.split(sounds)))}")

    @cache
    def cuts(sounds: Sounds) -> list[int]:
        return list(accumulate(map(len, model.split(sounds)), initial=0))

    def check(string: PhoneString, at: int, sounds: Sounds) -> bool:
        heard, start = string.whole_units(at, len(sounds))
        return [cut - start for cut in cuts(heard) if 0 <= cut - start <= len(sounds)] == cuts(sounds)

    return check


def learn_particles(context: Context, size: int = 7000) -> bytes:
    """Return the model to store as "particles": at most `size` of them, learnt from the index's own word counts."""
    if not context.has("word"):
        raise NotLoadedError("particles are learnt from words, and this index has none: add some with 'saidwhen load'")
    counts = context.snapshot.vocabulary()
    spoken: dict[Sounds, float] = defaultdict(float)
    for word, sounds in best_sounds(context, counts).items():
        spoken[sounds] += counts[word]
    return particles.train_particles(spoken, size)
