"""Grapheme-to-phoneme conversion (G2P) by a joint n-gram model of letters and phones (Bisani and Ney 2008).

Words are read from their last letter to their first.
"""

from __future__ import annotations

import io
import zlib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from saidwhen.core.array_files import ArrayFile
from saidwhen.core.arrays import Floats, Ints
from saidwhen.core.errors import StoreError
from saidwhen.core.phone_string import Sounds
from saidwhen.language.g2p.graphones import MAX_LETTERS, SLOTS, align
from saidwhen.language.g2p.ngrams import STEP, Trie, kneser_ney
from saidwhen.language.lexicon import Lexicon, Variants, english

SHIPPED = Path(__file__).parents[1] / "data" / "g2p-english.npz"

#: The search keeps so many hypotheses for each word, within so many nats of the best.
_BEAM = 24
_BEAM_NATS = 9.0
_NBEST = 8
_BATCH = 256
_SLOW_TO_INFLATE = ("graphone", "cost", "backoff")


class G2P:
    """A G2P model. `sounds` has the phones of each graphone."""

    def __init__(self, letters: str, sounds: Sequence[str], trie: Trie) -> None:
        self._alphabet = letters
        self._letters = {letter: number for number, letter in enumerate(letters, 1)}
        self._sounds = list(sounds)
        self._trie = trie
        # A node's key is its parent's number times the number of graphones, plus its own graphone. They are in order.
        wide: type[np.signedinteger] = np.int32 if (len(trie.children) + 1) * len(sounds) < 2**31 else np.int64
        self._keys: Ints = np.arange(0, len(trie.children) * len(sounds), len(sounds), dtype=wide).repeat(trie.children)
        self._keys += trie.graphone[1:]
        unigrams = slice(1, 1 + int(trie.children[0]))
        self._unigram_costs = np.full((len(letters) + 1, SLOTS), np.inf, np.float32)
        self._unigram_costs.reshape(-1)[trie.graphone[unigrams]] = trie.cost[unigrams]

    @classmethod
    def from_bytes(cls, data: bytes) -> G2P:
        """Read the stored form."""
        from zipfile import BadZipFile  # The built-in model is read without it.

        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
                return cls.from_arrays(arrays)
        except (BadZipFile, EOFError, KeyError, ValueError, zlib.error) as error:
            raise StoreError("the index's G2P model is damaged: run saidwhen train pronunciations") from error

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> G2P:
        """Return the model that the arrays of a stored form make."""
        trie = Trie(int(arrays["order"]), *(arrays[name] for name in ("graphone", "children", "cost", "backoff")))
        return cls("".join(arrays["letters"]), arrays["sounds"].tolist(), trie)

    def to_bytes(self, *, quick: bool = False) -> bytes:
        """Return the stored form, an .npz file. If `quick`, it is twice as large and is read in half the time."""
        from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

        arrays = {"letters": list(self._alphabet), "sounds": self._sounds, **self._trie._asdict()}
        buffer = io.BytesIO()
        with ZipFile(buffer, "w") as archive:
            for name, array in arrays.items():
                member = ZipInfo(f"{name}.npy")
                member.compress_type = ZIP_STORED if quick and name in _SLOW_TO_INFLATE else ZIP_DEFLATED
                with archive.open(member, "w") as file:
                    np.save(file, array)
        return buffer.getvalue()

    def nbest(self, words: Sequence[str]) -> list[Variants]:
        """Return each word's likeliest pronunciations, with probabilities; none if the model lacks most of its letters.

        >>> shipped_g2p().nbest(["blick"])[0][0][0]
        'BLIK'
        """
        spelt = [[self._letters[letter] for letter in reversed(word) if letter in self._letters] for word in words]
        readable = [at for at, letters in enumerate(spelt) if len(words[at]) / 2 < len(letters) <= MAX_LETTERS]
        readable.sort(key=lambda at: -len(spelt[at]))
        found: list[Variants] = [()] * len(words)
        for low in range(0, len(readable), _BATCH):
            batch = readable[low : low + _BATCH]
            letters = np.zeros((len(batch), len(spelt[batch[0]]) + 1), np.int64)
            for row, at in zip(letters, batch):
                row[: len(spelt[at])] = spelt[at]
            for row_number, pronunciations in self._decode(letters):
                found[batch[row_number]] = pronunciations
        return found

    def _decode(self, letters: Ints) -> Iterator[tuple[int, Variants]]:
        """Run a beam search over many words at once, and yield each one's row and its pronunciations.

        `letters` has a word in each row, the longest first, padded with zeros. In the other arrays a row is a
        hypothesis; they are in order of word, so those of the words that have ended are always the last.
        """
        word = np.arange(len(letters))
        cost: Floats = np.zeros(len(word))
        paths = np.zeros((len(word), 0), np.int64)
        empty = np.tile([0] + [-1] * (self._trie.order - 1), (len(word), 1))
        history = self._advanced(empty, np.zeros_like(word))
        for column in letters.T:
            costs = cost[:, None] + self._costs(history, column[word])
            going = np.count_nonzero(column[word])
            yield from self._summed(word[going:], paths[going:], np.exp(-costs[going:, 0]))
            if not going:
                return
            kept, slot = _in_beam(word[:going], costs[:going])
            word, cost = word[kept], costs[kept, slot]
            paths = np.column_stack([paths[kept], column[word] * SLOTS + slot])
            history = self._advanced(history[kept], paths[:, -1])

    def _costs(self, history: Ints, letter: Ints) -> Floats:
        """Return the cost of each of a letter's graphones after each history, which has a node for each length."""
        trie = self._trie
        backoffs = np.where(history >= 0, trie.backoff[history], 0).astype(np.int32)
        longer = backoffs.sum(axis=1, keepdims=True) - backoffs.cumsum(axis=1)
        costs = self._unigram_costs[letter] + longer[:, :1].astype(np.float32)
        lengths, rows = np.nonzero(history.T[1:] >= 0)
        lengths += 1
        first = (history[rows, lengths] * len(self._sounds) + letter[rows] * SLOTS).astype(self._keys.dtype)
        low = self._keys.searchsorted(first)
        counts = self._keys.searchsorted(first + SLOTS) - low
        found = np.arange(counts.sum()) + (low - counts.cumsum() + counts).repeat(counts)
        cells = self._keys[found] + (rows * SLOTS - first).repeat(counts)
        # Where a cell is set several times, the last value stays, which is that of the longest history.
        costs.reshape(-1)[cells] = trie.cost[found + 1] + longer[rows, lengths].repeat(counts)
        return costs * np.float32(STEP)

    def _advanced(self, history: Ints, graphone: Ints) -> Ints:
        """Return the histories after one more graphone; -1 stands for an n-gram that the model lacks."""
        rows, lengths = np.nonzero(history[:, :-1] >= 0)
        keys = (history[rows, lengths] * len(self._sounds) + graphone[rows]).astype(self._keys.dtype)
        found = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        after = np.full_like(history, -1)
        after[:, 0] = 0
        after[rows, lengths + 1] = np.where(self._keys[found] == keys, found + 1, -1)
        return after

    def _summed(self, word: Ints, paths: Ints, weight: Floats) -> Iterator[tuple[int, Variants]]:
        """Add up the paths that give one pronunciation, and yield each word with its best."""
        totals: dict[int, dict[str, float]] = {}
        for number, path, mass in zip(word.tolist(), paths[:, ::-1].tolist(), weight.tolist()):
            if sounds := "".join(map(self._sounds.__getitem__, path)):
                masses = totals.setdefault(number, {})
                masses[sounds] = masses.get(sounds, 0.0) + mass
        for number, masses in totals.items():
            best, whole = sorted(masses.items(), key=lambda pair: -pair[1])[:_NBEST], sum(masses.values())
            yield number, tuple((sounds, mass / whole) for sounds, mass in best)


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
def shipped_g2p() -> G2P:
    """Return the model of English that comes with saidwhen."""
    return G2P.from_arrays(ArrayFile(SHIPPED))


def train_g2p(lexicon: Lexicon, language: str = "en") -> bytes:
    """Return the stored form of a model that is fitted to a lexicon and, for English, to the built-in one as well."""
    own = {word: [sounds for sounds, _ in variants] for word, variants in lexicon.entries.items()}
    return fit_g2p({**(english.every_entry() if language == "en" else {}), **own}).to_bytes()


def fit_g2p(entries: Mapping[str, Sequence[Sounds]]) -> G2P:
    """Fit a model to words and their pronunciations."""
    letters, sounds, words = align(entries)
    return G2P(letters, sounds, kneser_ney([graphones[:, ::-1] for graphones in words], len(sounds)))
