"""Passages laid end to end, so that one array operation works on all of them.

Passages are numbered from 0. A *row* is one unit of a passage's best path, and a *cell* one phone. A cell that no match
may cross stands before each passage and at each pause that is longer than the batch allows.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import repeat
from operator import attrgetter

import numpy as np

from saidwhen.core.arrays import Floats, Ints, Milliseconds, spans
from saidwhen.core.joined_strings import JoinedStrings
from saidwhen.core.packing import numbers_of
from saidwhen.core.passage import ESTIMATE_SLACK, ESTIMATED, MAX_GAP, NEVER, Passage
from saidwhen.language.background_lm import english_words
from saidwhen.language.confusion_matrix import code_points

#: Stands in for the sounds of a unit that has none.
MUTE = "?"
#: A passage that was widened is not the same as the one that was stored.
_IDENTITY = attrgetter("id", "horizon")


class PassageBatch:
    """The best paths of some passages; those that have none are left out."""

    def __init__(self, passages: Iterable[Passage], longest_pause: Milliseconds = MAX_GAP) -> None:
        distinct = {_IDENTITY(passage): passage for passage in passages if passage.path}
        self._passage_numbers = dict(zip(distinct, range(len(distinct))))
        self.longest_pause = longest_pause
        self._sums: dict[str, Floats] = {}
        self.passages = list(distinct.values())
        paths = [passage.path for passage in self.passages]

        self.ids = np.array([passage.id for passage in self.passages], np.int64)
        self.begin = np.array([passage.begin for passage in self.passages], np.int64)
        self.until = np.array([passage.until for passage in self.passages], np.int64)
        lengths = np.array(list(map(len, paths)), np.int64)
        #: Each passage's recording and channel, and a number for them that differs between transcripts.
        self.tracks = [(passage.recording, passage.channel) for passage in self.passages]
        numbers: dict[tuple[tuple[str, str], str], int] = {}
        keys = zip(self.tracks, [passage.transcript for passage in self.passages])
        self.track = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)
        self.first_rows = np.append(0, lengths.cumsum())

        self.passage_number = np.repeat(np.arange(len(paths)), lengths)
        self.start, self.end, self.confidence, self.flags, self.repeats = numbers_of(paths)
        self.length = self.end - self.start
        #: The silence before each row, less what an estimate of its times may have added.
        self.pause = self.start - np.roll(self.end + ESTIMATE_SLACK * (self.flags & ESTIMATED), 1)
        self.pause[self.first_rows[:-1]] = NEVER
        #: Whether a row follows the one before closely enough to be in one phrase by NIST's rule.
        self.joined = self.pause <= MAX_GAP
        after_break = self.pause > longest_pause
        #: Each row's number in the model of English, its log probability, and how much the word before raises that.
        self.english = np.zeros(len(self.passage_number), np.intp)
        self.unigram, self.lifts = np.zeros((2, len(self.passage_number)))
        self._asked = 0

        spoken = "\0" + b"".join([path.encoded("sounds") for path in paths]).decode()
        while "\0\0" in spoken:
            spoken = spoken.replace("\0\0", f"\0{MUTE}\0")
        points = code_points(spoken)[:-1]
        kept = points != 0
        gaps = np.flatnonzero(~kept)
        self.size = np.append(gaps[1:], len(points)) - gaps - 1
        taken = self.size + after_break
        #: Each row's first cell, and each passage's.
        self.cell = taken.cumsum() - self.size
        self.first_cells = np.append(self.cell[self.first_rows[:-1]], taken.sum() + 1)
        self.row = np.repeat(np.arange(len(self.passage_number), dtype=np.int32), taken)

        kept[gaps[after_break]] = True  # The NUL before such a row becomes its break.
        cells = points.compress(kept).astype(np.intp)
        present = np.bincount(cells, minlength=1) > 0
        present[0] = True
        self.alphabet = "".join(map(chr, np.flatnonzero(present).tolist()))
        self.symbols = (present.cumsum(dtype=np.int32) - 1).take(cells)
        #: Whether a cell is a phone, and the next belongs to the same unit.
        self.inside = self.symbols != 0
        self.inside[self.cell + self.size - 1] = False

    def passage_numbers(self, passages: Iterable[Passage]) -> Ints:
        """Return the passage of each of some passages, or -1 for one that was left out."""
        return np.fromiter(map(self._passage_numbers.get, map(_IDENTITY, passages), repeat(-1)), np.intp)

    def cells(self, passage_numbers: Ints) -> Ints:
        """Return the cells of some passages, each with the break before it."""
        return spans(
            self.first_cells[passage_numbers] - 1,
            self.first_cells[passage_numbers + 1] - self.first_cells[passage_numbers],
        )

    def rows_between(self, passage_numbers: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """Return the first and last rows in some passages that overlap some stretches, or else a row nearby."""
        lowest, highest = self.first_rows[passage_numbers], self.first_rows[passage_numbers + 1] - 1
        first, last = ((self._clock.searchsorted((passage_numbers << 32) + time, "right") - 1) for time in (start, end))
        first, last = first.clip(lowest, highest), last.clip(lowest, highest)
        return first + ((self.end[first] <= start) & (first < last)), last

    def time(self, cells: Ints, after: int = 0) -> Ints:
        """Return when some cells begin or, with `after` 1, end. A unit's phones share its time equally."""
        rows = self.row[cells]
        return self.start[rows] + self.length[rows] * (cells - self.cell[rows] + after).clip(0) // self.size[rows]

    def rows(self, passage_numbers: Ints) -> Ints:
        """Return the rows of some passages."""
        first = self.first_rows[passage_numbers]
        return spans(first, self.first_rows[passage_numbers + 1] - first)

    def speaker(self, row: int) -> str:
        """Return who spoke a row."""
        passage_number = self.passage_number[row]
        return self.passages[passage_number].path.speaker[row - self.first_rows[passage_number]]

    def passage_sums(self, column: str) -> Floats:
        """Return the sum of one of the rows' columns in each passage."""
        if column not in self._sums:
            self._sums[column] = np.add.reduceat(getattr(self, column), self.first_rows[:-1]).astype(float)
        return self._sums[column]

    def look_up_english(self, passage_numbers: Ints) -> None:
        """Fill in `english`, `unigram` and `lifts` for some passages, or for all if the batch is asked again."""
        if self._asked < 2:
            passage_numbers = np.arange(len(self.ids)) if self._asked else np.flatnonzero(np.bincount(passage_numbers))
            rows, model = self.rows(passage_numbers), english_words()
            numbers = model.numbers_of_keys(self.unit_keys.take(rows))
            self.english[rows], self.unigram[rows] = numbers, model.unigrams.take(numbers)
            self.lifts[rows] = model.lift(np.roll(numbers, 1), numbers) * self.joined.take(rows)
            self._asked += 1
            self._sums.clear()

    @cached_property
    def units(self) -> JoinedStrings:
        """The unit of each row."""
        return JoinedStrings(b"".join([passage.path.encoded("unit") for passage in self.passages]))

    @cached_property
    def unit_keys(self) -> Ints:
        """The key of each of `units`."""
        return self.units.keys()

    @cached_property
    def written(self) -> JoinedStrings:
        """The token that each row came from."""
        return JoinedStrings(b"".join([passage.path.encoded("written") for passage in self.passages]))

    @cached_property
    def transcript(self) -> Ints:
        """A number for the name of each passage's transcript."""
        numbers: dict[str, int] = {}
        return np.array([numbers.setdefault(passage.transcript, len(numbers)) for passage in self.passages], np.intp)

    @cached_property
    def _clock(self) -> Ints:
        return (self.passage_number << 32) + self.start
