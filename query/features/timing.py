"""Whether a candidate lasts as long as the query takes to say, and the pauses around it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints, Milliseconds
from saidwhen.core.passage import ESTIMATED, MAX_GAP, UNTIMED
from saidwhen.core.phone_string import Sounds, to_sounds
from saidwhen.query.features.view import CandidateFeatures
from saidwhen.scoring.features import Column, feature

#: Rough durations in English speech: of the average phone, and of the long, the short and the other phones.
_MEAN_PHONE: Milliseconds = 80
_LONG_PHONE, _SHORT_PHONE, _OTHER_PHONE = 115, 45, 70
_LONG = to_sounds(["AA", "AO", "AW", "AY", "ER", "EY", "IY", "OW", "OY", "CH", "JH", "S", "SH", "Z", "ZH"])
_SHORT = to_sounds(["AH", "IH", "UH", "D", "DH", "HH", "N", "R", "T", "V", "W"])
#: What a phrase takes beyond its phones.
_PHRASE_OVERHEAD: Milliseconds = 60
#: One frame is added to each duration, so that none is zero.
_FRAME: Milliseconds = 10


class Timing(CandidateFeatures):
    """A pause is given as `ln(1 + pause / 50 ms)`, up to half a second."""

    title = "timing"
    dropout = 0.15

    def known(self) -> Bools:
        """Times that were only estimated tell nothing."""
        return self.batch.flags[self.candidates.first] & (ESTIMATED | UNTIMED) == 0

    @feature
    def duration_ratio(self) -> Column:
        """The log of the candidate's duration over the time that the query should take."""
        return self._duration_ratio.clip(-1, 1)

    @feature
    def passage_duration_ratio(self) -> Column:
        """The log of the mean duration of a phone in the passage, over 80 ms. It is high for a slow speaker."""
        return self._passage_ratio.clip(-1, 1)

    @feature
    def duration_mismatch(self) -> Column:
        """How far apart those two are."""
        return np.abs(self._duration_ratio - self._passage_ratio).clip(0, 1)

    @feature
    def hypothesis_duration_ratio(self) -> Column:
        """The log of the mean duration of the recognised words' phones, over 80 ms."""
        phones = (self.batch.size[self.view.rows] * self.view.real).sum(axis=1)
        return np.log(self._speech / phones / _MEAN_PHONE).clip(-1, 1)

    @feature
    def pause_inside(self) -> Column:
        """The silence between the candidate's words."""
        return pause_value(self._duration - self._speech)

    @feature
    def long_pause_inside(self) -> Column:
        """The seconds by which the longest silence inside a match by sound exceeds half a second."""
        return (self.candidates.pause - MAX_GAP).clip(0) / 1000 * ~self.view.exact

    @feature
    def pause_before(self) -> Column:
        """The silence before the candidate."""
        batch, first = self.batch, self.candidates.first
        return pause_value(
            np.where(batch.joined[first], batch.start[first] - batch.end[np.maximum(first - 1, 0)], MAX_GAP)
        )

    @feature
    def pause_after(self) -> Column:
        """The silence after the candidate."""
        silence = self.batch.start[self.view.following] - self.batch.end[self.candidates.last]
        return pause_value(np.where(self.view.joined_to_following, silence, MAX_GAP))

    @cached_property
    def _duration(self) -> Ints:
        return self.candidates.end - self.candidates.start + _FRAME

    @cached_property
    def _speech(self) -> Ints:
        return (self.batch.length[self.view.rows] * self.view.real).sum(axis=1) + _FRAME

    @cached_property
    def _duration_ratio(self) -> Floats:
        expected = [expected_duration(each.sounds) for each in self.view.pronunciations]
        return np.log(self._duration / self.view.by_pronunciation(expected))

    @cached_property
    def _passage_ratio(self) -> Floats:
        speech, phones = (self.batch.passage_sums(column)[self.view.passage] for column in ("length", "size"))
        return np.log((speech + _FRAME) / phones / _MEAN_PHONE)


def expected_duration(sounds: Sounds) -> Milliseconds:
    """Return about how long it takes to say some phones.

    >>> expected_duration(to_sounds(["K", "AA", "T"]))
    290
    """
    each = [_LONG_PHONE if phone in _LONG else _SHORT_PHONE if phone in _SHORT else _OTHER_PHONE for phone in sounds]
    return _PHRASE_OVERHEAD + sum(each)


def pause_value(silence: Ints) -> Floats:
    """Return some silences as the features give them."""
    return np.log1p(silence.clip(0, MAX_GAP) / 50)
