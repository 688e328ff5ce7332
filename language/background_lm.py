"""How common words, pairs of words and phone trigrams are in English at large, whatever the collection."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from saidwhen.core.array_files import ArrayFile
from saidwhen.core.arrays import Floats, Ints, sorted_rows
from saidwhen.core.joined_strings import JoinedStrings
from saidwhen.core.records import record

DATA = Path(__file__).parent / "data"
#: The tables hold logarithms in whole steps of this many nats.
STEP = 0.125
#: The log probability of a word that is not listed.
UNLISTED = -17.0


@record(frozen=True, eq=False)
class BackgroundModel:
    """A pruned bigram model. Word number 0 stands for all unlisted words.

    `text` has a line for each word. `pairs` holds `65536 * first + second` in order, and `lifts` how much likelier, in
    steps, the second is after the first than at large. `backoffs` is the lift, by first word, of an unlisted pair.
    """

    text: bytes
    unigrams: Floats
    backoffs: Floats
    pairs: Ints
    lifts: Ints

    @cached_property
    def words(self) -> dict[str, int]:
        """The number of each word. A search does without this, as it is slow to make."""
        return {word: number for number, word in enumerate(self.text.decode().split("\n"))}

    def numbers(self, words: Sequence[str]) -> Ints:
        """Return the words' numbers."""
        return self.numbers_of_keys(JoinedStrings.of(words).keys())

    def numbers_of_keys(self, keys: Ints) -> Ints:
        """Return the numbers of the words that have some keys of `JoinedStrings`."""
        listed, numbers = self._by_key
        rows = sorted_rows(listed, keys)
        return numbers.take(rows) * (listed.take(rows) == keys)

    @cached_property
    def _by_key(self) -> tuple[Ints, Ints]:
        keys = JoinedStrings(self.text.replace(b"\n", b"\0") + b"\0").keys()
        numbers = keys.argsort()
        return keys[numbers], numbers

    def lift(self, first: Ints, second: Ints) -> Floats:
        """Return `ln P(second | first) / P(second)` for pairs of word numbers."""
        keys = (first * 65536 + second).astype(self.pairs.dtype)
        rows = sorted_rows(self.pairs, keys)
        listed = self.pairs.take(rows) == keys
        return np.where(listed, self.lifts.take(rows) * STEP, self.backoffs.take(first) * (second > 0))


@cache
def english_words() -> BackgroundModel:
    """Return the built-in model of English.

    >>> english = english_words()
    >>> the, cat, unknown = english.unigrams[english.numbers(["the", "cat", "zzyzzx"])].tolist()
    >>> the > cat > unknown == UNLISTED
    True
    """
    stored = ArrayFile(DATA / "english-words.npz")
    followers = stored["followers"]
    pairs = np.repeat(np.arange(len(followers), dtype=np.int32) * 65536, followers)
    pairs += stored["seconds"]
    text = stored["words"].tobytes()
    return BackgroundModel(text, stored["unigrams"] * -STEP, stored["backoffs"] * STEP, pairs, stored["lifts"])


@cache
def trigram_shares() -> Floats:
    """Return the share of all runs of three phones that each has, indexed by the phones' places in `CODES`."""
    return np.exp(np.load(DATA / "english-trigrams.npy") * -STEP)


def phone_lifts(phones: Ints) -> Floats:
    """Return how much likelier, in nats, each row of phones is in its order than in any. What is no phone is -1."""
    first, second, third = phones[:, :-2], phones[:, 1:-1], phones[:, 2:]
    lifts = _trigram_lifts()[first, second, third] * ((first >= 0) & (second >= 0) & (third >= 0))
    return lifts.sum(axis=1).clip(-15, 15)


@cache
def _trigram_lifts() -> Floats:
    shares = trigram_shares()
    return np.log(shares / shares.sum(axis=2, keepdims=True) / shares.sum(axis=(0, 1))).clip(-4)
