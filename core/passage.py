"""A passage: about sixty words of one channel, with everything that a search needs to know about them.

A passage *owns* what starts in `[begin, until)`, and also shows a few words before and after. So each hit belongs to
exactly one passage, and a short phrase is seen whole in it. Times are milliseconds from the start of the recording.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Self

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints, Milliseconds, positions
from saidwhen.core.phone_string import Sounds, to_phones
from saidwhen.core.records import record
from saidwhen.core.speech import Timing

#: The longest silence inside a phrase.
MAX_GAP: Milliseconds = 500
#: Where times were spread over a cue, a silence may seem this much longer than it was.
ESTIMATE_SLACK: Milliseconds = 1500
#: Any chain of this many units that starts in what a passage owns lies wholly in what it shows.
WHOLE_UNITS = 4
#: Later than any time.
NEVER: Milliseconds = 2**31 - 1

# Flags of a word.
ESTIMATED = 1  # its times are estimates
UNTIMED = 2  # its times only give the order
UNSCORED = 4  # the file gave no confidence, so it counts as 1
CONTINUES = 8  # it is a later unit of one written token, as "three" is of "Q3"

#: In `Arcs.occurrence`, an arc that says nothing.
SILENCE = -1


def timing_of(flags: int) -> Timing:
    """Return how far the times of a word with these flags can be trusted."""
    return "unknown" if flags & UNTIMED else "estimated" if flags & ESTIMATED else "exact"


@record(slots=True)
class Table:
    """Columns of equal length: some consecutive rows of a piece's whole table, from row number `first`."""

    first: int

    def __len__(self) -> int:
        return len(getattr(self, _columns(self)[0]))

    def rows(self, low: int, high: int) -> Self:
        """Return the rows from `low` up to `high`, counted from this table's own first."""
        return type(self)(self.first + low, *[getattr(self, name)[low:high] for name in _columns(self)])

    def extended(self, later: Self) -> Self:
        """Return these rows and those that `later`, which must touch or overlap them, has beyond."""
        skip = self.first + len(self) - later.first
        columns = {}
        for name in _columns(self):
            head, tail = getattr(self, name), getattr(later, name)[skip:]
            columns[name] = head + tail if isinstance(head, list) else np.concatenate([head, tail])
        return type(self)(first=self.first, **columns)


def _columns(table: Table) -> tuple[str, ...]:
    return table.__match_args__[1:]


@record(slots=True)
class Path(Table):
    """The best path, a row for each normalised unit; `start` never falls.

    `written` is the whole token that the unit came from, `speaker` is empty if unknown, and `repeats` counts the unit
    on the best path of the whole piece.
    """

    unit: list[str]
    written: list[str]
    sounds: list[Sounds]
    speaker: list[str]
    start: Ints
    end: Ints
    confidence: Floats
    flags: Ints
    repeats: Ints

    def __len__(self) -> int:
        return len(self.start)

    def spoken(self) -> str:
        """Return the sounds of all units, each ended by a NUL."""
        return "\0".join([*self.sounds, ""])

    def encoded(self, column: str) -> bytes:
        """Return a column of strings in UTF-8, each ended by a NUL. A stored path gives this without decoding it."""
        return "\0".join([*getattr(self, column), ""]).encode(errors="replace")

    def reach(self) -> Ints:
        """Return the time from which the silence after each unit is measured."""
        return self.end + ESTIMATE_SLACK * (self.flags & ESTIMATED)

    def joined(self) -> Bools:
        """Return, for each unit but the last, whether the next follows closely enough to be in one phrase."""
        return self.start[1:] - self.reach()[:-1] <= MAX_GAP

    def text(self, low: int, high: int) -> str:
        """Return what was written for some rows, each token once."""
        low = max(low, 0)
        flags = self.flags[low:high].tolist()
        return " ".join([self.written[low + at] for at, flag in enumerate(flags) if not (at and flag & CONTINUES)])


@record(slots=True)
class Occurrences(Table):
    """All hypotheses (R5), in order of `start`. `rank` is the place by posterior in the `slot`, from 1."""

    unit: list[str]
    written: list[str]
    start: Ints
    end: Ints
    posterior: Floats
    rank: Ints
    slot: Ints
    flags: Ints


@record(slots=True)
class States(Table):
    """A lattice's states, in order of time and so that arcs go forward. `mass` is the forward mass after pushing."""

    time: Ints
    mass: Floats


@record(slots=True)
class Arcs(Table):
    """A lattice's arcs in order of `source`, each with its probability given its source.

    States and occurrences are numbered through the whole piece: subtract their table's `first` to find the row.
    """

    source: Ints
    target: Ints
    occurrence: Ints
    probability: Floats


@record(slots=True)
class Graph:
    """Competing occurrences and the links between them, and the phone trigrams to index for its other paths."""

    occurrences: Occurrences
    states: States
    arcs: Arcs
    trigrams: Sounds = ""  # laid end to end


@record(slots=True)
class Passage:
    """Part of a piece. It shows everything that starts from `begin` up to `horizon`.

    `graph` is None where the best path is all there is, or all that was fetched. The fields from `id` on are filled in
    when it is read from a store, where the next passage of the same piece has the next id, unless `until` is `NEVER`.
    """

    begin: Milliseconds
    until: Milliseconds
    horizon: Milliseconds
    path: Path
    graph: Graph | None = None
    id: int = 0
    piece: int = 0
    recording: str = ""
    channel: str = ""
    utterance: str = ""
    transcript: str = ""

    def owns(self, start: Ints) -> Bools:
        """Return which of some start times belong to this passage."""
        return (start >= self.begin) & (start < self.until)

    def occurrences(self) -> Occurrences:
        """Return every hypothesis shown: the graph's, or else the best path's."""
        if self.graph is not None:
            return self.graph.occurrences
        path, slot = self.path, np.arange(len(self.path)) + self.path.first
        ranks = np.ones_like(slot)
        return Occurrences(
            path.first, path.unit, path.written, path.start, path.end, path.confidence, ranks, slot, path.flags
        )

    def owned(self) -> Occurrences:
        """Return the hypotheses that belong to this passage and no other."""
        shown = self.occurrences()
        return shown.rows(*np.searchsorted(shown.start, [self.begin, self.until]).tolist())

    def speakers(self, occurrences: Occurrences) -> list[str]:
        """Return who spoke each of some occurrences of this passage."""
        if self.graph is None:
            low = occurrences.first - self.path.first
            return self.path.speaker[low : low + len(occurrences)]
        if len(set(self.path.speaker)) < 2:
            return [self.speaker_at(0)] * len(occurrences)
        return [self.speaker_at(start) for start in occurrences.start.tolist()]

    def speaker_at(self, time: Milliseconds) -> str:
        """Return the speaker of the last word on the best path to start by some time, or else of the first."""
        speakers = self.path.speaker
        if not any(speakers):
            return ""
        return speakers[max(int(self.path.start.searchsorted(time, "right")) - 1, 0)]

    def extended(self, later: Passage) -> Passage:
        """Return this passage, owning the same, but also showing all that the next one shows."""
        graph = self.graph
        if graph is not None and later.graph is not None:
            graph = Graph(
                graph.occurrences.extended(later.graph.occurrences),
                graph.states.extended(later.graph.states),
                graph.arcs.extended(later.graph.arcs),
            )
        return replace(self, horizon=later.horizon, path=self.path.extended(later.path), graph=graph)

    def reach(self, units: int, gap: Milliseconds = MAX_GAP) -> Milliseconds:
        """Return the latest time at which the last of a chain of units can start, if the first is owned."""
        latest = self.until - 1
        tables: list[Path | Occurrences] = [self.path] if self.graph is None else [self.path, self.graph.occurrences]
        for _ in range(units - 1):
            ends = [
                (table.end + ESTIMATE_SLACK * (table.flags & ESTIMATED))[table.start <= latest].max(initial=0)
                for table in tables
            ]
            latest = max(latest, int(max(ends)) + gap)
        return latest

    def as_phones(self) -> Passage:
        """Return the best path as phones (R6), which share their word's time equally and have its confidence.

        A phone is owned if its word is. The rows are numbered from 0, so extend a passage before taking its phones.
        """
        path = self.path
        sizes = np.array([len(sounds) for sounds in path.sounds], dtype=np.int64)
        word = np.repeat(np.arange(len(sizes)), sizes)
        place = positions(sizes)
        # A word that overlaps the next is cut short, so that its phones stay in order and in its own passage.
        last = np.minimum(path.end, np.append(path.start[1:], NEVER))
        length = (last - path.start)[word]
        start = path.start[word] + length * place // sizes[word]
        end = path.start[word] + length * (place + 1) // sizes[word]
        sounds = "".join(path.sounds)
        phones = to_phones(sounds)
        speakers = [path.speaker[at] for at in word.tolist()]
        flags = path.flags[word] & ~CONTINUES | np.where(place > 0, CONTINUES, path.flags[word] & CONTINUES)
        written = [path.written[at] for at in word.tolist()]
        repeats = path.repeats[word]
        spoken = Path(0, phones, written, list(sounds), speakers, start, end, path.confidence[word], flags, repeats)
        return replace(self, path=spoken, graph=None)
