"""Scored guesses at how a word is said, from a joint n-gram model of letters and phones (Bisani and Ney 2008).

Words are read from their last letter to their first.
"""

from __future__ import annotations

import io
import zlib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from saidwhen.core.arrays import Floats, Ints
from saidwhen.core.errors import StoreError
from saidwhen.core.phone_string import Sounds
from saidwhen.language.g2p.graphones import MAX_LETTERS, SLOTS, align
from saidwhen.language.g2p.ngrams import STEP, Trie, kneser_ney
from saidwhen.language.lexicon import Lexicon, Variants, english

SHIPPED = Path(__file__).parents[1] / "data" / "guesser.npz"

_BEAM = 24
_BEAM_NATS = 9.0
_GUESSES = 8
_BATCH = 256


class G2P:
    """A G2P model. `sounds` has the phones of each graphone."""

    def __init__(self, letters: str, sounds: Sequence[str], trie: Trie) -> None:
        self._alphabet = letters
        self._letters = {letter: number for number, letter in enumerate(letters, 1)}
        self._sounds = list(sounds)
        self._trie = trie
        parents = np.flatnonzero(trie.children)
        wide = np.int32 if (len(trie.children) + 1) * len(sounds) < 2**31 else np.int64
        self._keys = np.repeat((parents * len(sounds)).astype(wide), trie.children[parents])
        self._keys += trie.graphone[1:]

    @classmethod
    def from_bytes(cls, data: bytes) -> G2P:
        """Read the stored form."""
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
                trie = Trie(
                    int(arrays["order"]), *(arrays[name] for name in ("graphone", "children", "cost", "backoff"))
                )
                return cls("".join(arrays["letters"]), arrays["sounds"].tolist(), trie)
        except (BadZipFile, EOFError, KeyError, ValueError, zlib.error) as error:
            raise StoreError("the model of pronunciations is damaged: run saidwhen train pronunciations") from error

    def to_bytes(self) -> bytes:
        """Return the stored form."""
        buffer = io.BytesIO()
        np.savez_compressed(buffer, letters=list(self._alphabet), sounds=self._sounds, **self._trie._asdict())
        return buffer.getvalue()

    def guess(self, words: Sequence[str]) -> list[Variants]:
        """Return each word's likeliest pronunciations, with probabilities; none if the model lacks most of its letters.

        >>> shipped_guesser().guess(["blick"])[0][0][0]
        'BLIK'
        """
        spelt = [[self._letters[letter] for letter in reversed(word) if letter in self._letters] for word in words]
        by_length: dict[int, list[int]] = {}
        for at, letters in enumerate(spelt):
            if len(words[at]) / 2 < len(letters) <= MAX_LETTERS:
                by_length.setdefault(len(letters), []).append(at)
        found: list[Variants] = [()] * len(words)
        for group in by_length.values():
            for low in range(0, len(group), _BATCH):
                batch = group[low : low + _BATCH]
                for at, guesses in zip(batch, self._decode(np.array([spelt[at] for at in batch]))):
                    found[at] = guesses
        return found

    def _decode(self, letters: Ints) -> list[Variants]:
        """Run a beam search over words of one length, all at once. A row of each array is one hypothesis."""
        word = np.arange(len(letters))
        cost: Floats = np.zeros(len(word))
        paths = np.zeros((len(word), 0), np.int64)
        empty = np.tile([0] + [-1] * (self._trie.order - 1), (len(word), 1))
        history = self._advanced(empty, np.zeros_like(word))
        for column in letters.T:
            costs = cost[:, None] + self._costs(history, column[word])
            kept, slot = _in_beam(word, costs)
            word, cost = word[kept], costs[kept, slot]
            paths = np.column_stack([paths[kept], column[word] * SLOTS + slot])
            history = self._advanced(history[kept], paths[:, -1])
        cost = cost + self._costs(history, np.zeros_like(word))[:, 0]
        return self._summed(word, paths, np.exp(-cost))

    def _costs(self, history: Ints, letter: Ints) -> Floats:
        """Return the cost of each of a letter's graphones after each history, which has a node for each length."""
        trie = self._trie
        backoffs = np.where(history >= 0, trie.backoff[history], 0).astype(np.int32)
        longer = backoffs.sum(axis=1, keepdims=True) - backoffs.cumsum(axis=1)
        costs = np.full(len(letter) * SLOTS, np.inf, np.float32)
        for length, nodes in enumerate(history.T):
            rows = np.flatnonzero(nodes >= 0)
            first = (nodes[rows] * len(self._sounds) + letter[rows] * SLOTS).astype(self._keys.dtype)
            low = self._keys.searchsorted(first)
            counts = self._keys.searchsorted(first + SLOTS) - low
            found = np.arange(counts.sum()) + np.repeat(low - counts.cumsum() + counts, counts)
            cells = self._keys[found] + np.repeat(rows * SLOTS - first, counts)
            costs[cells] = trie.cost[found + 1] + np.repeat(longer[rows, length], counts)
        return costs.reshape(-1, SLOTS) * np.float32(STEP)

    def _advanced(self, history: Ints, graphone: Ints) -> Ints:
        """Return the histories after one more graphone; -1 stands for an n-gram that the model lacks."""
        rows, lengths = np.nonzero(history[:, :-1] >= 0)
        keys = (history[rows, lengths] * len(self._sounds) + graphone[rows]).astype(self._keys.dtype)
        found = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        after = np.full_like(history, -1)
        after[:, 0] = 0
        after[rows, lengths + 1] = np.where(self._keys[found] == keys, found + 1, -1)
        return after

    def _summed(self, word: Ints, paths: Ints, weight: Floats) -> list[Variants]:
        """Add up the paths that give one pronunciation, and keep each word's best."""
        totals: list[dict[str, float]] = [{} for _ in range(word[-1] + 1)]
        for number, path, mass in zip(word.tolist(), paths[:, ::-1].tolist(), weight.tolist()):
            if sounds := "".join(map(self._sounds.__getitem__, path)):
                totals[number][sounds] = totals[number].get(sounds, 0.0) + mass
        found = []
        for masses in totals:
            best, whole = sorted(masses.items(), key=lambda pair: -pair[1])[:_GUESSES], sum(masses.values())
            found.append(tuple((sounds, mass / whole) for sounds, mass in best))
        return found


def _in_beam(word: Ints, costs: Floats) -> tuple[Ints, Ints]:
    """Return the rows and columns of each word's cheapest cells, in order of word and cost."""
    cheapest = np.minimum.reduceat(costs.min(axis=1), np.flatnonzero(np.diff(word, prepend=-1)))
    behind = costs - cheapest[word, None]
    rows, columns = np.nonzero(behind < _BEAM_NATS)
    order = np.argsort(word[rows] * 2 * _BEAM_NATS + behind[rows, columns], kind="stable")
    sorted_word = word[rows]
    order = order[np.arange(len(order)) - sorted_word.searchsorted(sorted_word) < _BEAM]
    return rows[order], columns[order]


@cache
def shipped_guesser() -> G2P:
    """Return the model of English that comes with saidwhen."""
    return G2P.from_bytes(SHIPPED.read_bytes())


def train_g2p(lexicon: Lexicon, language: str = "en") -> bytes:
    """Return the stored form of a model that is fitted to a lexicon and, for English, to the built-in one as well."""
    own = {word: [sounds for sounds, _ in variants] for word, variants in lexicon.entries.items()}
    return fit_guesser({**(english.every_entry() if language == "en" else {}), **own}).to_bytes()


def fit_guesser(entries: Mapping[str, Sequence[Sounds]]) -> G2P:
    """Fit a model to words and their pronunciations."""
    letters, sounds, words = align(entries)
    return G2P(letters, sounds, kneser_ney([graphones[:, ::-1] for graphones in words], len(sounds)))
