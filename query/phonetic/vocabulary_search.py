"""What a recogniser may have written for a query: the collection's words, alone and in pairs, that sound like it.

A vocabulary grows far more slowly than the speech does, so all of it can be compared with the query. A rough measure
keeps a few thousand words. Those are aligned with the query forwards and backwards, which gives each word's cost as
the whole query, as each of its beginnings and as each of its endings. A beginning and the ending after it make a pair.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from rapidfuzz.distance import Indel

from saidwhen.core.arrays import Floats, Ints, greatest
from saidwhen.core.word_list import WordList
from saidwhen.language.confusion_matrix import ConfusionMatrix
from saidwhen.language.text.markers import UNKNOWN_WORD
from saidwhen.query.phonetic.edit_distance import SCALE, Costs, WholeWordAligner
from saidwhen.query.phonetic.pronunciations import Pronunciation, worth_of
from saidwhen.query.phonetic.string_table import LONGEST_QUERY, StringTable
from saidwhen.query.phrase import Reading, typed_sounds

# These were chosen on names drawn from the reference of Earnings-21, buried in 1,000 hours of other text.
#: So many words pass the rough measure, in which a phone matches any that costs no more than so many nats.
_ALIGNED_WORDS = 4000
_SIMILAR_PHONE_COST = 3.5
#: So many pronunciations are aligned with single words, and so many of those are also split in two.
_PRONUNCIATIONS, _SPLIT_PRONUNCIATIONS = 4, 2
#: The most spellings of each kind.
_WORDS, _PAIRS, _BY_LETTERS, _BESIDE_UNKNOWN = 60, 40, 10, 25
#: So many words are tried on each side of each split.
_PARTS = 12
#: A spelling must keep this share of the query's worth.
_LEAST_SHARE = 0.15
#: Most pairs of words were never said. A pair loses this many nats for each nat by which its expected count is below 1.
_RARITY_WEIGHT = 0.4
#: A word is spelt like a query of at least so many letters if this share of the letters of both is common to them.
_LEAST_LETTERS, _LEAST_LETTER_SHARE = 4, 0.7
#: Few words stand beside the mark of an unknown word, so less will do there.
_LEAST_SHARE_BESIDE_UNKNOWN = 0.6
#: A word of a phrase is looked for alone if it has no more places than this, as a first name has.
_MOST_PLACES_OF_A_PART = 500


class Spelling(NamedTuple):
    """Words that may stand for a query, with the log-likelihood ratio of their sounds and what the edits cost, in nats.

    `expected` is their count in the collection; for several words it is an estimate, and often too low.
    """

    words: Reading
    llr: float
    cost: float
    expected: float
    by_letters: bool = False


class _Tables(NamedTuple):
    sounds: StringTable
    letters: StringTable
    log_counts: Floats


_tables: WeakKeyDictionary[WordList, _Tables] = WeakKeyDictionary()


class VocabularySearcher:
    """Finds spellings in one collection's word list."""

    def __init__(self, word_list: WordList, confusions: ConfusionMatrix) -> None:
        if word_list not in _tables:
            letters = StringTable("\0".join([*word_list.words, ""]))
            _tables[word_list] = _Tables(StringTable(word_list.spoken), letters, np.log(word_list.expected + 0.5))
        self._word_list = word_list
        self._words, self._counts = word_list.words, word_list.expected
        self._sounds, self._letters, self._log_counts = _tables[word_list]
        self._has_unknown = word_list.find(UNKNOWN_WORD) >= 0
        self._costs = Costs(confusions, self._sounds.alphabet)
        #: The number of words that were said in the collection.
        self.total = max(float(word_list.expected.sum()), 1.0)

    def spellings(self, pronunciations: Sequence[Pronunciation], readings: Iterable[Reading]) -> list[Spelling]:
        """Return the likeliest spellings of a query, the best first, other than its own readings."""
        usable = [each for each in pronunciations if len(each.sounds) <= LONGEST_QUERY][:_PRONUNCIATIONS]
        if not usable or not self._words:
            return []
        similar, letter_shares = self._spelt_like(usable[0].reading)
        rows = np.concatenate([similar, self._roughly_like(usable[:_SPLIT_PRONUNCIATIONS])])
        aligner = WholeWordAligner(self._costs, *self._sounds.laid_out(rows))
        worths = np.array([worth_of(self._costs.confusions, each) for each in usable]) / SCALE
        heads = [aligner.beginnings(each.sounds) / SCALE for each in usable]

        llr = np.max([worth - costs[-1] for worth, costs in zip(worths, heads)], axis=0)
        least = _LEAST_SHARE * worths[0]
        best = len(similar) + greatest(llr[len(similar) :], _WORDS)
        by_letters = greatest(letter_shares + 0.2 * llr[: len(similar)].clip(0) / worths[0], _BY_LETTERS)
        found = [
            Spelling((self._words[rows[at]],), llr[at], worths[0] - llr[at], self._counts[rows[at]], at < len(similar))
            for at in [*by_letters.tolist(), *best[llr[best] > least].tolist()]
        ]

        rows, pairs = rows[len(similar) :], []
        for pronunciation, worth, beginnings in zip(usable[:_SPLIT_PRONUNCIATIONS], worths, heads):
            parts = beginnings[:, len(similar) :], aligner.endings(pronunciation.sounds)[:, len(similar) :] / SCALE
            pairs += self._pairs(rows, *parts, worth, least)
            if pronunciation is usable[0]:
                found += self._beside_unknown(rows, *parts, pronunciation)
        found += _distinct(spelling for _, spelling in sorted(pairs, reverse=True))[:_PAIRS]
        own = set(readings)
        return _distinct(sorted((each for each in found if each.words not in own), key=lambda each: -each.llr))

    def parts(self, pronunciation: Pronunciation) -> list[Spelling]:
        """Return those words of a phrase that are rare enough to be worth a look at what stands beside each place."""
        confusions, sounds, sizes = self._costs.confusions, pronunciation.sounds, pronunciation.sizes
        whole, found = confusions.worth(sounds), []
        for word, end, size in zip(pronunciation.reading, accumulate(sizes), sizes):
            row = self._word_list.find(word)
            if size < len(sounds) and row >= 0 and self._counts[row] <= _MOST_PLACES_OF_A_PART:
                worth = confusions.worth(sounds[end - size : end])
                found.append(Spelling((word,), worth, whole - worth, self._counts[row]))
        return found

    def _roughly_like(self, pronunciations: Sequence[Pronunciation]) -> Ints:
        """Return the words that have most phones like the query's, in order, and fewest others; then the commonest."""
        sizes = self._sounds.sizes
        if len(sizes) <= _ALIGNED_WORDS:
            return np.flatnonzero(sizes)
        costs = [np.array([row for row, _ in self._costs.edits(each.sounds)]) for each in pronunciations]
        common = self._sounds.common_lengths([each <= SCALE * _SIMILAR_PHONE_COST for each in costs])
        likeness = (5 * common - 3 * sizes) + 0.3 * self._log_counts
        rows = np.sort(np.argpartition(likeness, -_ALIGNED_WORDS)[-_ALIGNED_WORDS:])
        return rows[sizes[rows] > 0]

    def _spelt_like(self, reading: Reading) -> tuple[Ints, Floats]:
        """Return the words that are spelt much like a reading, and the share of the letters that is common to both."""
        letters = "".join(reading)
        if not _LEAST_LETTERS <= len(letters) <= LONGEST_QUERY or any(map(typed_sounds, reading)):
            return np.zeros(0, np.intp), np.zeros(0)
        table = self._letters
        shares = 2 * table.common_lengths([table.same_symbols(letters)]) / (table.sizes + len(letters))
        rows = np.flatnonzero(shares >= _LEAST_LETTER_SHARE)
        rows = rows[self._sounds.sizes[rows] > 0]
        # Recognisers seldom change how a name begins.
        return rows, shares[rows] - [0.1 * (self._words[row][:1] != letters[0]) for row in rows.tolist()]

    def _pairs(
        self, rows: Ints, beginnings: Floats, endings: Floats, worth: float, least: float
    ) -> list[tuple[float, Spelling]]:
        """Return the best pairs of words for one pronunciation, each with its priority."""
        if len(beginnings) < 3 or not len(rows):
            return []
        log_counts, most = self._log_counts[rows], min(_PARTS, len(rows))
        sides = []
        for costs in (beginnings[1:-1], endings[1:-1]):
            chosen = np.argpartition(costs - _RARITY_WEIGHT * log_counts, most - 1, axis=1)[:, :most]
            sides.append((chosen, np.take_along_axis(costs, chosen, axis=1)))
        (heads, head_costs), (tails, tail_costs) = sides
        cost = head_costs[:, :, None] + tail_costs[:, None, :]
        log_count = log_counts[heads][:, :, None] + log_counts[tails][:, None, :] - np.log(self.total)
        priority = np.where(worth - cost > least, worth - cost + _RARITY_WEIGHT * np.minimum(log_count, 0), -np.inf)
        best = greatest(priority.ravel(), 2 * _PAIRS)
        split, head, tail = best_pairs = np.unravel_index(best[priority.ravel()[best] > -np.inf], cost.shape)
        columns = rows[heads[split, head]], rows[tails[split, tail]], cost[best_pairs], np.exp(log_count[best_pairs])
        return [
            (rank, Spelling((self._words[first], self._words[second]), worth - lost, lost, count))
            for rank, first, second, lost, count in zip(
                priority[best_pairs].tolist(), *(each.tolist() for each in columns)
            )
        ]

    def _beside_unknown(
        self, rows: Ints, beginnings: Floats, endings: Floats, pronunciation: Pronunciation
    ) -> Iterator[Spelling]:
        """Yield the spellings in which the mark of an unknown word stands for the query's first or last word."""
        reading, sounds, sizes = pronunciation.reading, pronunciation.sounds, pronunciation.sizes
        if len(reading) < 2 or not self._has_unknown:
            return
        mark, last = (UNKNOWN_WORD,), len(sounds) - sizes[-1]
        for before, after, rest, heard, costs in (
            ((), mark, reading[:-1], sounds[:last], beginnings[last]),
            (mark, (), reading[1:], sounds[sizes[0] :], endings[sizes[0]]),
        ):
            worth = self._costs.confusions.worth(heard)
            if not any(map(typed_sounds, rest)):
                yield Spelling(before + rest + after, worth, 0.0, 0.0)
            by_sound = greatest(_RARITY_WEIGHT * self._log_counts[rows] - costs, _BESIDE_UNKNOWN)
            by_sound = by_sound[worth - costs[by_sound] > _LEAST_SHARE * worth]
            by_letters = self._beginning_alike("".join(rest), rows)
            for at in [*by_sound.tolist(), *by_letters[costs[by_letters] < worth].tolist()]:
                yield Spelling((*before, self._words[rows[at]], *after), worth - costs[at], costs[at], 0.0)

    def _beginning_alike(self, letters: str, rows: Ints) -> Ints:
        """Return the commonest of some words that begin as a part of a name does, and share most of its letters."""
        if not _LEAST_LETTERS <= len(letters) <= LONGEST_QUERY:
            return rows[:0]
        low, high = (bisect_left(self._words, letters[:2] + end) for end in ("", "\U0010ffff"))
        near = np.flatnonzero((rows >= low) & (rows < high))
        shares = np.array([Indel.normalized_similarity(letters, self._words[row]) for row in rows[near].tolist()])
        near = near[shares >= _LEAST_SHARE_BESIDE_UNKNOWN]
        return near[greatest(self._log_counts[rows[near]], _BESIDE_UNKNOWN)]


def _distinct(spellings: Iterable[Spelling]) -> list[Spelling]:
    """Return the first spelling with each run of words."""
    first: dict[Reading, Spelling] = {}
    for spelling in spellings:
        first.setdefault(spelling.words, spelling)
    return list(first.values())
