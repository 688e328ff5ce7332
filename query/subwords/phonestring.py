"""A passage's best path as one string of phones, in which pronunciations are found across word boundaries."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate

import numpy as np

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.passage import CONTINUES, NEVER, Passage
from saidwhen.core.phone_string import Sounds

#: Stands for a pause too long for a phrase, and for a word with no pronunciation.
BREAK = " "


class PhoneString:
    """The phones of a passage. They share their word's time equally, and are owned if it is."""

    def __init__(self, passage: Passage) -> None:
        self.passage = passage
        path = passage.path
        joined = [*path.joined().tolist(), True]
        parts = [sounds if sounds and close else sounds + BREAK for sounds, close in zip(path.sounds, joined)]
        self.text = "".join(parts)
        self._offsets = list(accumulate(map(len, parts), initial=0))
        low, high = path.start.searchsorted([passage.begin, passage.until]).tolist()
        self._low, self._high = self._offsets[low], self._offsets[high]

    def cuts_short(self, sounds: Sounds) -> bool:
        """Return whether some sounds might start in what is owned and run on past what is shown."""
        return self.passage.horizon != NEVER and self._low < self._high and self.text[self._high - 1 :] in sounds

    def offsets(self, sounds: Sounds) -> Iterator[int]:
        """Yield each owned place in `text` where some sounds start."""
        at = self.text.find(sounds, self._low)
        while 0 <= at < self._high:
            yield at
            at = self.text.find(sounds, at + 1)

    def whole_units(self, at: int, size: int) -> tuple[Sounds, int]:
        """Return all the sounds of the units that a stretch touches, and where it starts in them."""
        first, last = self._row(at), self._row(at + size - 1)
        return "".join(self.passage.path.sounds[first : last + 1]), at - self._offsets[first]

    def on_token_boundaries(self, at: int, size: int) -> bool:
        """Return whether a stretch begins where a written token does, and ends where one does."""
        path, first, last = self.passage.path, self._row(at), self._row(at + size - 1)
        whole = at == self._offsets[first] and at + size == self._offsets[last] + len(path.sounds[last])
        return whole and not any(path.flags[row] & CONTINUES for row in (first, last + 1) if row < len(path))

    def measure(self, at: int, size: int) -> tuple[Milliseconds, Milliseconds, float]:
        """Return a stretch's start, its end and the product of the confidences of the tokens that it touches."""
        first, last = self._row(at), self._row(at + size - 1)
        _, _, confidences, factors = self._columns
        posterior = math.prod(factors[first + 1 : last + 1], start=confidences[first])
        return self._time(first, at), self._time(last, at + size), posterior

    def _row(self, at: int) -> int:
        return bisect_right(self._offsets, at) - 1

    def _time(self, row: int, at: int) -> Milliseconds:
        starts, ends, _, _ = self._columns
        length = min(ends[row], starts[row + 1]) - starts[row]
        return starts[row] + length * (at - self._offsets[row]) // len(self.passage.path.sounds[row])

    @cached_property
    def _columns(self) -> tuple[list[int], list[int], list[float], list[float]]:
        path = self.passage.path
        factors = np.where(path.flags & CONTINUES, 1.0, path.confidence)
        return [*path.start.tolist(), NEVER], path.end.tolist(), path.confidence.tolist(), factors.tolist()
