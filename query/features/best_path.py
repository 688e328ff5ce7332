"""What is known about each candidate that may hold a phrase, as named columns. What cannot be known is NaN."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.core.passage import CONTINUES, ESTIMATED, UNSCORED, UNTIMED
from saidwhen.core.phone_string import Sounds, to_sounds
from saidwhen.language.background_lm import UNLISTED, english_words
from saidwhen.query.context import Context
from saidwhen.query.features.alignment import AlignmentFeatures
from saidwhen.query.phonetic.search import CandidateSet
from saidwhen.query.phrase import Reading, typed_sounds
from saidwhen.scoring.features import Columns

#: Counts in a larger collection are scaled down to this many hours, the most that the built-in model has seen.
HOURS_SEEN = 20.0
#: A phone lasts about 80 ms, but these more or less.
_LONG = to_sounds(["AA", "AO", "AW", "AY", "ER", "EY", "IY", "OW", "OY", "CH", "JH", "S", "SH", "Z", "ZH"])
_SHORT = to_sounds(["AH", "IH", "UH", "D", "DH", "HH", "N", "R", "T", "V", "W"])
_ENDINGS = frozenset(("s", "es", "d", "ed", "ing", "ly", "er", "ers", "r", "rs", "ings", "est"))
_NEARBY = 8
#: A word of fewer phones than this has too many homophones to be known by its sounds.
_DISCRIMINATIVE_PHONES = 5


class BestPathFeatures:
    """The features of one candidate set. `expected` has the collection's count of each of the query's words."""

    def __init__(self, context: Context, candidate_set: CandidateSet, expected: Mapping[str, float]) -> None:
        self._context, self._candidate_set, self._expected = context, candidate_set, expected
        self._batch, self._candidates, self._pronunciations = batch, candidates, _ = (
            candidate_set.batch,
            candidate_set.candidates,
            candidate_set.pronunciations,
        )
        # A row of each of these tables is a candidate, and a column one of its words; a short row repeats its last.
        self._count = candidates.last - candidates.first + 1
        self._rows = np.minimum(candidates.first[:, None] + np.arange(self._count.max()), candidates.last[:, None])
        self._real = np.arange(self._rows.shape[1]) < self._count[:, None]
        bounds = zip(candidates.first.tolist(), candidates.last.tolist(), candidates.pronunciation.tolist())
        numbers: dict[tuple[Reading, Reading], int] = {}
        pairs = [
            (batch.units(first, last), candidate_set.pronunciations[pronunciation].reading)
            for first, last, pronunciation in bounds
        ]
        #: Places have the same number if the same words were heard there.
        self.heard = np.array([numbers.setdefault(pair, len(numbers)) for pair in pairs])
        self._pairs = list(numbers)
        #: Whether the best path plainly says the phrase there.
        self.plain = np.array([heard in candidate_set.phrase.readings for heard, _ in self._pairs])[self.heard]
        if candidate_set.unit == "phone":
            self.plain = (candidates.cost == 0) & np.array(
                [pronunciation.weight == 1 for pronunciation in candidate_set.pronunciations]
            )[candidates.pronunciation]
        self.agreement = AlignmentFeatures(candidate_set, self.plain)

    def columns(self) -> Columns:
        """Return all columns that the best path and the collection give."""
        columns = self.agreement.columns() | self._timing() | self._confidence() | self._collection()
        if self._candidate_set.unit == "word":
            columns |= _unless(self._user_supplied, self._spelling()) | self._counts()
            if self._context.languages[0] == "en":
                columns |= self._english() | self.agreement.english()
        return columns

    @cached_property
    def matches_user_pronunciation(self) -> Bools:
        """Whether whole words have the very sounds that the user gave for the phrase."""
        batch, candidates = self._batch, self._candidates
        return (
            self._user_supplied
            & (candidates.cost == 0)
            & ~batch.inside[candidates.low - 1]
            & ~batch.inside[candidates.high - 1]
        )

    @cached_property
    def _user_supplied(self) -> Bools:
        """Whether the user typed a pronunciation, or listed one for a word that the recogniser never wrote."""
        listed = self._context.pronouncer().vocabulary or ()

        def is_user_supplied(item: str, phones: int) -> bool:
            return bool(typed_sounds(item)) or (
                item in listed and item not in self._expected and phones >= _DISCRIMINATIVE_PHONES
            )

        return np.array(
            [
                any(map(is_user_supplied, pronunciation.reading, pronunciation.sizes))
                for pronunciation in self._pronunciations
            ]
        )[self._candidates.pronunciation]

    @cached_property
    def least_confidence(self) -> Floats:
        """The least confidence of the words at each candidate."""
        return self._batch.confidence[self._rows].min(axis=1)

    @cached_property
    def most_confidence(self) -> Floats:
        """The greatest confidence of the words at each candidate."""
        return self._batch.confidence[self._rows].max(axis=1)

    @cached_property
    def _differing(self) -> Bools:
        """Which of the words heard are not the query's."""
        width = self._rows.shape[1]
        rows = [[word not in said for word in heard] + [False] * (width - len(heard)) for heard, said in self._pairs]
        return np.array(rows)[self.heard]

    @cached_property
    def _nearby(self) -> Ints:
        """The rows around each candidate, within its passage."""
        first, bounds = self._candidates.first[:, None], self._batch.first_rows
        passage_numbers = self._batch.passage_number[first]
        return (first + np.arange(-_NEARBY, _NEARBY)).clip(bounds[passage_numbers], bounds[passage_numbers + 1] - 1)

    def _timing(self) -> Columns:
        batch, candidates = self._batch, self._candidates
        passage_numbers = batch.passage_number[candidates.first]
        length = candidates.end - candidates.start + 10
        pace = np.log(
            length
            / np.array([_duration(pronunciation.sounds) for pronunciation in self._pronunciations])[
                candidates.pronunciation
            ]
        )
        spoken = (batch.length[self._rows] * self._real).sum(axis=1) + 10
        stretch = np.log(spoken / (batch.size[self._rows] * self._real).sum(axis=1) / 80)
        before, after = (
            np.maximum(candidates.first - 1, 0),
            np.minimum(candidates.last + 1, len(batch.passage_number) - 1),
        )
        pauses = batch.start[candidates.first] - batch.end[before], batch.start[after] - batch.end[candidates.last]
        joined = batch.joined[candidates.first], batch.joined[after] & (after > candidates.last)
        lead, trail = (np.log1p(np.where(near, pause, 500).clip(0, 500) / 50) for pause, near in zip(pauses, joined))
        usual = np.log((batch.passage_sums("length") + 10) / batch.passage_sums("size") / 80)[passage_numbers]
        columns = {
            "pace": pace.clip(-1, 1),
            "usual pace": usual.clip(-1, 1),
            "pace apart": np.abs(pace - usual).clip(0, 1),
            "heard pace": stretch.clip(-1, 1),
            "pause inside": np.log1p((length - spoken).clip(0, 500) / 50),
            "pause before": lead,
            "pause after": trail,
        }
        return _unless(batch.flags[candidates.first] & (ESTIMATED | UNTIMED) > 0, columns)

    def _confidence(self) -> Columns:
        batch, candidates = self._batch, self._candidates
        confidence = batch.confidence[self._rows]
        differing = self._differing & (self._candidate_set.unit == "word")
        weights = batch.size[self._rows] * self._real
        passage_numbers = batch.passage_number[candidates.first]
        lowest, highest = batch.first_rows[passage_numbers], batch.first_rows[passage_numbers + 1] - 1
        beside = np.minimum(
            *batch.confidence[[(candidates.first - 1).clip(lowest), (candidates.last + 1).clip(None, highest)]]
        )
        columns = {
            "confidence": (confidence * weights).sum(axis=1) / weights.sum(axis=1),
            "least confidence": self.least_confidence,
            "doubt": np.log(1.01 - self.least_confidence),
            "foreign confidence": np.where(differing, confidence, 1).min(axis=1),
            "foreign doubt": np.log(1.01 - np.where(differing, confidence, 0).max(axis=1)),
            "confidence beside": beside,
            "confidence nearby": batch.confidence[self._nearby].mean(axis=1),
            "passage confidence": (batch.passage_sums("confidence") / np.diff(batch.first_rows))[passage_numbers],
        }
        return _unless(batch.flags[candidates.first] & UNSCORED > 0, columns)

    def _collection(self) -> Columns:
        candidate_set = self._candidate_set
        posterior = np.full(len(self._candidates), np.nan)
        for at in np.flatnonzero(self._candidates.exact >= 0).tolist():
            if (match := candidate_set.exact[self._candidates.exact[at]]).passage.graph is not None:
                posterior[at] = match.score
        pronouncer = self._context.pronouncer()
        guessed = [
            not all(typed_sounds(item) or pronouncer.knows(item) for item in f.reading) for f in self._pronunciations
        ]
        return {
            "hours": np.log(np.clip(self._context.seconds / 3600, 0.02, HOURS_SEEN)),
            "in phones": candidate_set.unit == "phone",
            "query words": np.log([min(len(pronunciation.reading), 5) for pronunciation in self._pronunciations])[
                self._candidates.pronunciation
            ],
            "guessed": np.array(guessed)[self._candidates.pronunciation],
            "posterior": np.sqrt(posterior),
            "log posterior": np.log(posterior + 1e-6),
        }

    def _spelling(self) -> Columns:
        batch, candidates = self._batch, self._candidates
        names = ("extra words", "words present", "letters shared", "same beginning", "ending added", "ending dropped")
        table = np.array([_compared(heard, said) for heard, said in self._pairs])[self.heard]
        following = np.minimum(candidates.last + 1, len(batch.passage_number) - 1)
        inside = (
            batch.flags[candidates.first] | batch.flags[following] * (following > candidates.last)
        ) & CONTINUES > 0
        return {**dict(zip(names, table.T)), "part of a token": inside}

    def _counts(self) -> Columns:
        scale = min(HOURS_SEEN * 3600 / max(self._context.seconds, 1), 1)
        counts = {
            word: self._expected.get(word, 0.0) * scale
            for pronunciation in self._pronunciations
            for word in pronunciation.reading
        }
        rarest = np.array(
            [min(counts[word] for word in pronunciation.reading) for pronunciation in self._pronunciations]
        )[self._candidates.pronunciation]
        missed = [[counts[word] for word in said if word not in heard] or [0.0] for heard, said in self._pairs]
        repeats = np.where(self._differing, self._batch.repeats[self._rows], 1000).min(axis=1)
        return {
            "rarest count": np.log(np.minimum(rarest, 500) + 0.1),
            "never heard": rarest == 0,
            "missed count": np.log(np.minimum([max(each) for each in missed], 500) + 0.1)[self.heard],
            "foreign repeats": np.log(repeats.clip(1, 200)) * self._differing.any(axis=1),
        }

    def _english(self) -> Columns:
        batch, candidates, english = self._batch, self._candidates, english_words()
        batch.look_up_english(batch.passage_number[candidates.first])
        heard = batch.english[self._rows]
        readings = [english.numbers(pronunciation.reading) for pronunciation in self._pronunciations]
        logs = [english.unigrams[numbers] for numbers in readings]
        inner = np.array([english.lift(numbers[:-1], numbers[1:]).sum() for numbers in readings])[
            candidates.pronunciation
        ]
        following = np.minimum(candidates.last + 1, len(batch.passage_number) - 1)
        leads, trails = batch.joined[candidates.first], batch.joined[following] & (following > candidates.last)
        head, tail = np.array([(numbers[0], numbers[-1]) for numbers in readings])[candidates.pronunciation].T
        lifts = batch.lifts[self._rows] * self._real
        said = np.array([each.sum() for each in logs])[candidates.pronunciation] + inner
        written = (english.unigrams[heard] * self._real).sum(axis=1) + lifts[:, 1:].sum(axis=1)
        return {
            "query rarity": np.array([each.min() for each in logs])[candidates.pronunciation],
            "query lift": inner.clip(-8, 8),
            "query lift before": english.lift(batch.english[candidates.first - 1], head) * leads,
            "query lift after": english.lift(tail, batch.english[following]) * trails,
            "heard rarity": np.where(self._differing, english.unigrams[heard], -3).min(axis=1),
            "commonest heard": np.where(self._differing, english.unigrams[heard], UNLISTED).max(axis=1),
            "passage rarity": (batch.passage_sums("unigram") / np.diff(batch.first_rows))[
                batch.passage_number[candidates.first]
            ],
            "lift nearby": batch.lifts[self._nearby].mean(axis=1),
            "heard lift": lifts[:, 1:].sum(axis=1).clip(-8, 8),
            "heard lift before": lifts[:, 0],
            "heard lift after": batch.lifts[following] * trails,
            "likelier than heard": (said - written).clip(-20, 20),
            "passage lift": (batch.passage_sums("lifts") / np.diff(batch.first_rows))[
                batch.passage_number[candidates.first]
            ],
        }


def _duration(sounds: Sounds) -> int:
    """Return about how many milliseconds it takes to say some phones."""
    return 60 + sum([115 if phone in _LONG else 45 if phone in _SHORT else 70 for phone in sounds])


def _unless(unknown: Bools, columns: Columns) -> Columns:
    return {name: np.where(unknown, np.nan, column) for name, column in columns.items()}


def _compared(heard: Reading, said: Reading) -> tuple[float, ...]:
    """Compare the spelling of what was heard with the query's.

    >>> _compared(("net", "assets"), ("net", "asset"))[:2]
    (0, 0.5)
    """
    one, other = "".join(heard), "".join(said)
    mine, theirs = set(zip(" " + one, one + " ")), set(zip(" " + other, other + " "))
    shared = next((at for at, (a, b) in enumerate(zip(one, other)) if a != b), min(len(one), len(other)))
    stem = shared >= max(min(len(one), len(other)) - 1, 3)
    return (
        max(min(len(heard) - len(said), 3), -3),
        sum([word in heard for word in said]) / len(said),
        2 * len(mine & theirs) / (len(mine) + len(theirs)),
        shared / len(other),
        stem and one[shared:] in _ENDINGS,
        stem and other[shared:] in _ENDINGS,
    )
