"""How far the phones at each candidate agree with the query's: phone by phone, word by word and as a whole."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.core.phone_string import CODES
from saidwhen.language.background_lm import phone_lifts
from saidwhen.language.confusion_matrix import ConfusionMatrix
from saidwhen.query.phonetic.candidates import BEYOND
from saidwhen.query.phonetic.edit_distance import DELETED, SCALE, SPLIT, forward_llr
from saidwhen.query.phonetic.pronunciations import Pronunciation
from saidwhen.query.phonetic.search import CandidateSet
from saidwhen.scoring.features import Columns

_VOWELS = frozenset(CODES[:15] + "aeiouy")
#: The odds of all alignments are summed over so many pronunciations, and over so many phones on either side of a match.
_PRONUNCIATIONS = 4
_MARGIN = 2


class AlignmentFeatures:
    """Its tables have a row for each candidate, and a column for each phone of the pronunciation that fits there.

    Where a candidate is `plain`, the words are the phrase's own, so each phone counts as heard.
    """

    def __init__(self, candidate_set: CandidateSet, plain: Bools) -> None:
        self._candidate_set, self._plain = candidate_set, plain
        self._candidates = candidates = candidate_set.candidates
        self._confusions = confusions = candidate_set.costs.confusions
        self._none = len(confusions.symbols)
        self._said = self._by_phone(
            [confusions.numbers(pronunciation.sounds) for pronunciation in candidate_set.pronunciations]
        )
        self._spoken = candidates.cells != BEYOND
        self._deleted = (candidates.cells == DELETED) & ~plain[:, None]
        heard = np.where(
            self._deleted, self._none, candidate_set.costs.numbers[candidate_set.batch.symbols[candidates.cells]]
        )
        self._heard = np.where(plain[:, None], self._said, heard)
        self._kept = self._spoken & ~self._deleted & (self._heard == self._said)
        #: 0 where a phone was heard, else a number for what was heard in its candidate.
        self.edits = np.where(self._spoken & ~self._kept, self._heard + 1, 0).astype(np.int16)

    def columns(self) -> Columns:
        """Return the columns that the sounds give."""
        return self._phones() | self._words() | self._whole()

    def english(self) -> Columns:
        """Return how usual the runs of phones said, and those heard, are in English."""
        candidates, batch, pronunciations = (
            self._candidates,
            self._candidate_set.batch,
            self._candidate_set.pronunciations,
        )
        cells = candidates.low[:, None] + np.arange((candidates.high - candidates.low).max())
        numbers = np.array([CODES.find(symbol) for symbol in batch.alphabet])
        heard = np.where(cells < candidates.high[:, None], numbers[batch.symbols.take(cells, mode="clip")], -1)
        said = self._by_phone(
            [np.array([CODES.find(phone) for phone in pronunciation.sounds]) for pronunciation in pronunciations]
        )
        return {"query phones lift": phone_lifts(said), "heard phones lift": phone_lifts(heard)}

    def _by_phone(self, rows: Sequence[Ints]) -> Ints:
        """Return a table from a row for each pronunciation, with -1 beyond the last phone."""
        table = np.full((len(rows), self._candidates.cells.shape[1]), -1)
        for row, values in zip(table, rows):
            row[: len(values)] = values
        return table[self._candidates.pronunciation]

    def _phones(self) -> Columns:
        batch, candidates, pronunciations = (
            self._candidate_set.batch,
            self._candidates,
            self._candidate_set.pronunciations,
        )
        kept, deleted, lengths = self._kept, self._deleted, self._spoken.sum(axis=1)
        changed = self._spoken & ~deleted & ~kept
        vowel = np.array([symbol in _VOWELS for symbol in self._confusions.symbols] + [False])[self._said]
        steps = np.arange(kept.shape[1])
        runs, gaps = (steps - np.maximum.accumulate(np.where(each, -1, steps), axis=1) for each in (kept, self.edits))
        added = candidates.high - candidates.low - lengths + deleted.sum(axis=1)
        return {
            "odds": np.minimum(candidates.llr, 40),
            "cost": np.log1p(candidates.cost),
            "cost share": candidates.cost
            / np.array([self._confusions.worth(pronunciation.sounds) for pronunciation in pronunciations])[
                candidates.pronunciation
            ],
            "phones": np.log(np.minimum(lengths, 30)),
            "weight": np.log([pronunciation.weight for pronunciation in pronunciations])[candidates.pronunciation],
            "vowels changed": np.sqrt((changed & vowel).sum(axis=1)),
            "consonants changed": np.sqrt((changed & ~vowel).sum(axis=1)),
            "vowels lost": np.sqrt((deleted & vowel).sum(axis=1)),
            "consonants lost": np.sqrt((deleted & ~vowel).sum(axis=1)),
            "phones added": np.sqrt(added.clip(0) * ~self._plain),
            "first kept": kept[:, 0],
            "last kept": kept[np.arange(len(candidates)), lengths - 1],
            "share kept": kept.sum(axis=1) / lengths,
            "longest run": runs.max(axis=1) / lengths,
            "longest gap": np.sqrt(gaps.max(axis=1)),
            "cut before": np.sqrt((candidates.low - batch.cell[candidates.first]).clip(0, 6)),
            "cut after": np.sqrt(
                (batch.cell[candidates.last] + batch.size[candidates.last] - candidates.high).clip(0, 6)
            ),
            "plain": self._plain,
        }

    def _words(self) -> Columns:
        """A phrase is not said by a part of it, however well that was heard, so its weakest word counts apart."""
        ratios = self._confusions.likelihood_ratios
        each = np.log(ratios[self._said, np.where(self._deleted, -1, self._heard)])
        worth = np.log(ratios[self._said, self._said])
        word = self._by_phone(
            [
                np.repeat(np.arange(len(pronunciation.sizes)), pronunciation.sizes)
                for pronunciation in self._candidate_set.pronunciations
            ]
        )
        member = word[:, :, None] == np.arange(word.max() + 1)
        heard, most = (np.einsum("pi,piw->pw", part, member) for part in (each, worth))
        present = member.any(axis=1)
        return {
            "weakest word": np.where(present, heard, np.inf).min(axis=1).clip(-10, 20),
            "weakest share": np.where(present, heard / np.maximum(most, 1), 1).min(axis=1).clip(-1, 1),
            "dearest word": np.sqrt((most - heard).max(axis=1).clip(0)),
        }

    def _whole(self) -> Columns:
        batch, candidates, costs = self._candidate_set.batch, self._candidates, self._candidate_set.costs
        low = np.maximum(candidates.low - _MARGIN, batch.cell[candidates.first])
        high = np.minimum(candidates.high + _MARGIN, batch.cell[candidates.last] + batch.size[candidates.last])
        cells = low[:, None] + np.arange(-1, (high - low).max())
        edges = np.where(batch.inside.take(cells, mode="clip"), np.exp(-SPLIT / SCALE), 1) * (cells < high[:, None])
        heard = costs.numbers[batch.symbols.take(cells[:, 1:], mode="clip")]
        summed = forward_llr_of_any(
            self._confusions, self._candidate_set.pronunciations[:_PRONUNCIATIONS], heard, edges, edges
        )
        return {"summed odds": summed.clip(-10, 40), "summed gain": (summed - candidates.llr).clip(-6, 6)}


def forward_llr_of_any(
    confusions: ConfusionMatrix, pronunciations: Sequence[Pronunciation], heard: Ints, opening: Floats, closing: Floats
) -> Floats:
    """Return the log-odds that any of some pronunciations was heard as each row, each phone given its neighbours."""
    total = sum(pronunciation.weight**0.7 for pronunciation in pronunciations)
    terms = []
    for pronunciation in pronunciations:
        said = np.arange(len(pronunciation.sounds))[None]
        llr = forward_llr(confusions.ratios_in_context(pronunciation.sounds), said, heard, opening, closing)
        terms.append(llr + np.log(pronunciation.weight**0.7 / total**0.5))
    return np.logaddexp.reduce(terms)
