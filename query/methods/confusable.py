"""Search for what a recogniser would write for a word that it does not know."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import ClassVar

from saidwhen.core.errors import NotLoadedError
from saidwhen.language.proxy_words import Decoder, Guess
from saidwhen.query.context import Context
from saidwhen.query.exact import expected_count, summed_scores
from saidwhen.query.phonetic.trigram_retrieval import confusions_of
from saidwhen.query.phrase import Match, Phrase, Reading
from saidwhen.query.subwords.base import Batched
from saidwhen.query.subwords.merging import added, best_of
from saidwhen.query.subwords.vocabulary import as_words, best_sounds, is_known, known_words

#: Decoding takes time with the square of a pronunciation's length, so longer ones are not expanded.
MOST_PHONES = 60


@dataclass(frozen=True)
class Confusable(Batched):
    """The known `phrases` that sound most like an unknown word, searched in the words (Logan et al. 2003, 3).

    A phrase costs its edits by the phone confusions, less `lm_weight * ln P` by the index's own word counts. Its weight
    is `exp(-cost)` as a share of all that were found, spread over its expected count if that is above 1.
    """

    threshold: ClassVar[float] = 0.2

    phrases: int = 10
    lm_weight: float = 0.5
    beam: float = 8.0
    expand: str = "unknown"

    def find_batch(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> list[list[Match]]:
        if not context.has("word"):
            raise NotLoadedError(
                "this index holds only phones: add words with 'saidwhen load', or use --method sequences"
            )
        known = known_words(context, phrases) if self.expand == "unknown" else set()
        guesses = [[] if is_known(phrase, known) else self._guesses(context, phrase, known) for phrase in phrases]
        wanted = list(dict.fromkeys(guess.words for some in guesses for guess in some))
        found = dict(zip(wanted, as_words(context, [Phrase(" ".join(words), (words,)) for words in wanted])))
        spelt = as_words(context, phrases, limit)
        return [best_of([words, _weighted(context, some, found)]) for words, some in zip(spelt, guesses)]

    def _guesses(self, context: Context, phrase: Phrase, known: set[str]) -> list[Guess]:
        """Return the best phrases for any reading, whose known words stay as they are."""
        guesses: dict[Reading, Guess] = {}
        for reading in phrase.readings:
            ways = [Guess(0.0, 0.0, ())]
            for stays, run in groupby(reading, known.__contains__):
                items = tuple(run)
                parts = [Guess(0.0, 0.0, items)] if stays else self._decode(context, items)
                ways = [
                    Guess(a.cost + b.cost, a.mishearing + b.mishearing, a.words + b.words) for a in ways for b in parts
                ]
                ways = sorted(ways)[: self.phrases]
            for way in () if known.issuperset(reading) else ways:
                if way.words != reading or self.expand == "all":  # a faint word takes no share from its sound-alikes
                    guesses[way.words] = min(way, guesses.get(way.words, way))
        best = sorted(guesses.values())[: self.phrases]
        context.note(
            f"'{phrase.text}' may be written as: {', '.join(' '.join(guess.words) for guess in best) or 'nothing'}"
        )
        return best

    def _decode(self, context: Context, items: Reading) -> list[Guess]:
        sounds = best_sounds(context, items)
        parts = [sounds[item] for item in items]
        if not all(parts) or sum(map(len, parts)) > MOST_PHONES:
            return []
        said = "".join(parts)
        decoder = context.cached(("decoder", self.lm_weight), lambda: _decoder(context, self.lm_weight))
        return context.cached((self, said), lambda: decoder.decode(said, self.phrases, self.beam))


def _decoder(context: Context, lm_weight: float) -> Decoder:
    counts = context.snapshot.vocabulary()
    return Decoder(counts, best_sounds(context, counts), confusions_of(context), lm_weight)


def _weighted(context: Context, guesses: list[Guess], found: dict[Reading, list[Match]]) -> list[Match]:
    def count(words: Reading) -> float:
        if context.focus is None:
            return summed_scores(found[words])
        return context.cached(("expected count", words), lambda: expected_count(context, words))

    guesses = [guess for guess in guesses if found[guess.words] or count(guess.words)]
    likelihoods = [math.exp(guesses[0].cost - guess.cost) for guess in guesses]
    weights = [share / sum(likelihoods) / max(count(guess.words), 1) for share, guess in zip(likelihoods, guesses)]
    lists = [[replace(match, via="confusable") for match in found[guess.words]] for guess in guesses]
    return added(lists, weights)
