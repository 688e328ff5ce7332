"""The phone confusion matrix: how likely a recogniser is to make each substitution, insertion and deletion.

Hearing `h` where `s` was said has the log-likelihood ratio `ln P(h | s) / P(h)`. An edit *costs* what it loses against
hearing `s` itself, and a pronunciation's *worth* is the log-likelihood ratio of hearing all its phones. Both are in
nats.
"""

from __future__ import annotations

import io
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from saidwhen.core.array_files import ArrayFile
from saidwhen.core.arrays import Floats, Ints
from saidwhen.core.phone_string import CODES, Sounds
from saidwhen.core.records import record
from saidwhen.core.speech import Unit

_DATA = Path(__file__).parent / "data"
#: These languages have a matrix of letters fitted to them. Others take the Russian one if they are written in Cyrillic,
#: and otherwise one that was fitted to German and Spanish together.
_FITTED_LANGUAGES = ("de", "es", "ru")
_CYRILLIC_LANGUAGES = ("ba", "be", "bg", "kk", "mk", "mn", "sr", "tg", "tt", "uk")
#: A letter that a model has no counts for is confused as this phone is; any other sign as the average phone.
_LETTER_PHONES = dict(zip("abcdefghijklmnopqrstuvwxyz", "ABKDEFGHIJKLMNOPKRSTUVWKYZ", strict=True))
_LEAST_COST = 0.3
#: What a letter costs in place of another that stands for the same phone, as "c" and "k" do.
_LOOKALIKE_COST = 1.0
#: A context is trusted once it has been seen about this often.
_CONTEXT_PRIOR = 100


def code_points(sounds: Sounds) -> Ints:
    """Return the sounds as numbers."""
    return np.frombuffer(sounds.encode("utf-32-le"), "<i4")


@record(frozen=True, eq=False)
class ConfusionMatrix:
    """Counts of what was heard (columns) where each of `symbols` was said (rows).

    After the symbols, a last row counts insertions and a last column deletions. `before[n]` and `after[n]` are the same
    counts where the symbol said just before, or just after, was number `n`; their last layer is for none.
    """

    symbols: Sounds
    counts: Floats
    before: Floats
    after: Floats

    @staticmethod
    def shipped(unit: Unit = "word", language: str = "en") -> ConfusionMatrix:
        """Return the built-in model for a word recogniser's output in a language, or for a phone recogniser's."""
        return _read(shipped_name(unit, language))

    @staticmethod
    def from_bytes(data: bytes) -> ConfusionMatrix:
        """Return the model that `to_bytes` stored."""
        with np.load(io.BytesIO(data)) as stored:
            return _from_arrays(stored)

    def to_bytes(self) -> bytes:
        """Return the stored form."""
        out = io.BytesIO()
        before, after = np.rint(self.before).astype(np.int32), np.rint(self.after).astype(np.int32)
        np.savez_compressed(out, symbols=code_points(self.symbols), counts=self.counts, before=before, after=after)
        return out.getvalue()

    def substitution(self, said: str, heard: str) -> float:
        """Return the cost of hearing one phone for another, which is 0 for the phone itself."""
        return float(self.substitutions(said, heard)[0, 0])

    def insertion(self, heard: str) -> float:
        """Return the cost of hearing a phone where none was said."""
        return float(self.insertions(heard)[0])

    def deletion(self, said: str) -> float:
        """Return the cost of not hearing a phone."""
        return float(self.deletions(said)[0])

    def substitutions(self, said: Sounds, heard: Sounds) -> Floats:
        """Return the cost of hearing each of some phones (columns) for each of others (rows)."""
        costs = self._costs[self.numbers(said)[:, None], self.numbers(heard)]
        return np.where(code_points(said)[:, None] == code_points(heard), 0, costs)

    def insertions(self, heard: Sounds) -> Floats:
        """Return the cost of inserting each of some phones."""
        return self._costs[-1, self.numbers(heard)]

    def deletions(self, said: Sounds) -> Floats:
        """Return the cost of deleting each of some phones."""
        return self._costs[self.numbers(said), -1]

    def worths(self, said: Sounds) -> Floats:
        """Return the log-likelihood ratio of hearing each of some phones as it was said."""
        return self._llr.diagonal()[self.numbers(said)]

    def worth(self, said: Sounds) -> float:
        """Return the log-likelihood ratio of hearing all of some phones as they were said."""
        return float(self.worths(said).sum())

    def numbers(self, sounds: Sounds) -> Ints:
        """Return the row or column that stands for each phone; `len(symbols)` is for one that is like no other."""
        known = self._numbers
        return np.array([known[sound] if sound in known else self._stand_in(sound) for sound in sounds], np.intp)

    def probabilities(self) -> Floats:
        """Return `P(heard | said)`, laid out like `counts`; its last row is the chance of each insertion."""
        table: Floats = (self.counts + 0.01) / (self.counts + 0.01).sum(axis=1, keepdims=True)
        table[-1] *= (self.counts[-1].sum() + 1) / (self.counts.sum() + 10)
        return table

    def _stand_in(self, sound: str) -> int:
        letter = unicodedata.normalize("NFD", sound)[0]
        return self._numbers.get(letter, self._numbers.get(_LETTER_PHONES.get(letter, ""), len(self.symbols)))

    @cached_property
    def likelihood_ratios(self) -> Floats:
        """`P(heard | said) / P(heard)`, by `numbers`; the last row is for insertions, the last column for deletions."""
        return np.exp(self._llr)

    def ratios_in_context(self, said: Sounds) -> Floats:
        """Return the row of `likelihood_ratios` for each phone, given its neighbours, and then the last row."""
        none, numbers = len(self.symbols), self.numbers(said)
        around = np.concatenate([[none], numbers, [none]])
        before, after = self._lifts
        lifts = before[around[:-2], numbers] * after[around[2:], numbers]
        lifts /= (lifts * self._chances[numbers]).sum(axis=1, keepdims=True)
        lifts = np.where(numbers[:, None] < none, np.insert(lifts, none, 1, axis=1), 1)
        return np.concatenate([self.likelihood_ratios[numbers] * lifts, self.likelihood_ratios[-1:]])

    @cached_property
    def _chances(self) -> Floats:
        return self.probabilities()

    @cached_property
    def _lifts(self) -> tuple[Floats, Floats]:
        """By what `P(heard | said)` grows given the symbol before, and the one after: `[neighbour, said, heard]`."""
        before, after = (
            (layers / self._chances + _CONTEXT_PRIOR) / (layers.sum(axis=2, keepdims=True) + _CONTEXT_PRIOR)
            for layers in (self.before, self.after)
        )
        return before, after

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {symbol: number for number, symbol in enumerate(self.symbols)}

    @cached_property
    def _llr(self) -> Floats:
        """Log-likelihood ratios, with one more row and column, before the last, for the average phone."""
        size = len(self.symbols)
        heard = self.counts[:, :-1].sum(axis=0) + 1
        llr = np.log(self.probabilities() / np.append(heard / heard.sum(), 1))
        llr = np.insert(llr, size, _median(llr[:, :-1].T), axis=1)
        llr = np.insert(llr, size, _median(llr[:-1]), axis=0)
        llr[size, size] = _median(llr.diagonal()[:size])
        return llr

    @cached_property
    def _costs(self) -> Floats:
        """Costs laid out like `_llr`. The diagonal is for different signs that share a number."""
        llr = self._llr
        costs = np.maximum(np.append(llr.diagonal()[:-1], 0)[:, None] - llr, _LEAST_COST)
        np.fill_diagonal(costs, _LOOKALIKE_COST)
        costs[-2, -2] = _median(costs[-2, :-2])
        return costs


def shipped_name(unit: Unit, language: str) -> str:
    """Return which built-in matrix serves a unit and a language.

    >>> [shipped_name("word", language) for language in ("en", "de", "uk", "fr")], shipped_name("phone", "de")
    (['word', 'de', 'ru', 'latin'], 'phone')
    """
    if unit == "phone" or language == "en":
        return unit
    return language if language in _FITTED_LANGUAGES else "ru" if language in _CYRILLIC_LANGUAGES else "latin"


@cache
def _read(name: str) -> ConfusionMatrix:
    return _from_arrays(ArrayFile(_DATA / f"confusions-{name}.npz"))


def _from_arrays(stored: Mapping[str, Any]) -> ConfusionMatrix:
    tables = (stored[name].astype(np.float32) for name in ("counts", "before", "after"))
    return ConfusionMatrix("".join(map(chr, stored["symbols"].tolist())), *tables)


def _median(values: Floats) -> Floats:
    """Return the median along the first axis. numpy's own would take longer to import than a small search to run."""
    ordered = np.sort(values, axis=0)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def flat_confusion_matrix(symbols: Sequence[str] = CODES) -> ConfusionMatrix:
    """Return a model that knows nothing but that a phone is mostly heard right.

    >>> plain = flat_confusion_matrix()
    >>> plain.substitution("P", "P"), round(plain.substitution("P", "B"), 1)
    (0.0, 4.3)
    """
    size = len(symbols)
    counts = np.full((size + 1, size + 1), 30 / size, np.float32)
    np.fill_diagonal(counts, 60)
    counts[:, -1], counts[-1] = 10, 10
    layers = np.zeros((size + 1, *counts.shape), np.float32)
    return ConfusionMatrix("".join(symbols), counts, layers, layers)
