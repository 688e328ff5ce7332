"""Pronunciations in a graph of phones, scored by their path posterior."""

from __future__ import annotations

import heapq
from collections import defaultdict

import numpy as np

from saidwhen.core.arrays import Ints, Milliseconds
from saidwhen.core.passage import ESTIMATE_SLACK, ESTIMATED, MAX_GAP, SILENCE, Passage
from saidwhen.core.phone_string import Sounds, to_sounds

#: An arc's sounds, target, probability, start and end.
_Arc = tuple[Sounds, int, float, Milliseconds, Milliseconds]


class PhoneGraph:
    """A passage's graph. A label outside ARPAbet stands for its letters, which share its time equally."""

    def __init__(self, passage: Passage) -> None:
        assert passage.graph is not None
        found, states, arcs = passage.graph.occurrences, passage.graph.states, passage.graph.arcs
        units = sorted(set(found.unit))
        number = {unit: at for at, unit in enumerate(units)}
        # After the units comes a stand-in for silence, and for an occurrence that is not shown.
        self._sounds = [*(to_sounds([unit]) for unit in units), ""]
        self._long = np.array([len(sounds) > 1 for sounds in self._sounds])
        rows = np.clip(arcs.occurrence - found.first + 1, 0, len(found) + 1)
        self._label = np.array([len(units), *map(number.get, found.unit), len(units)])[rows]
        self._owned = np.r_[False, passage.owns(found.start), False][rows]
        self._source, self._target = arcs.source - states.first, arcs.target - states.first
        self._probability, self._time, self._mass = arcs.probability, states.time, states.mass
        self._gap = MAX_GAP + ESTIMATE_SLACK * bool((found.flags & ESTIMATED).any())
        self._silences = np.flatnonzero(arcs.occurrence == SILENCE)
        self._first_silence = np.append(0, np.bincount(self._source[self._silences], minlength=len(states)).cumsum())
        self._pauses = np.diff(self._first_silence) > 0
        self._boolean: dict[str, Ints] = {}
        self._silent: dict[int, list[tuple[int, float, Milliseconds]]] = {}

    def spans(self, sounds: Sounds) -> dict[tuple[Milliseconds, Milliseconds], float]:
        """Return the summed posterior of the paths that say some sounds, by start and end. The first unit is owned."""
        spans: dict[tuple[Milliseconds, Milliseconds], float] = defaultdict(float)
        if not (steps := self._steps(sounds)):
            return spans
        # For each number of phones matched: the mass of the paths, by the state that they reach and their start.
        paths: list[dict[int, dict[Milliseconds, float]]] = [defaultdict(lambda: defaultdict(float)) for _ in sounds]

        def take(arc: _Arc, skipped: int, done: int, start: Milliseconds, mass: float) -> None:
            said = arc[0][skipped:]
            if said.startswith(sounds[done:]):
                spans[start, _within(arc, skipped + len(sounds) - done)] += mass * arc[2]
            elif sounds.startswith(said, done):
                paths[done + len(said)][arc[1]][start] += mass * arc[2]

        for source, arcs in self._leaving(steps[0][self._owned[steps[0]]]).items():
            for arc in arcs:
                for skipped in (at for at, sound in enumerate(arc[0]) if sound == sounds[0]):
                    take(arc, skipped, 0, _within(arc, skipped), float(self._mass[source]))
        for done, reached in enumerate(paths):
            leaving = self._leaving(steps[done]) if reached else {}
            for state, starts in reached.items():
                for source, silent in self._through_silence(state).items():
                    for arc in leaving.get(source, ()):
                        for start, mass in starts.items():
                            take(arc, 0, done, start, mass * silent)
        return spans

    def _steps(self, sounds: Sounds) -> list[Ints]:
        """Return the arcs for each phone after which the rest may follow, or nothing if some phone has none."""
        steps = [self._arcs_with(sounds[-1])]
        for phone in sounds[-2::-1]:
            if not len(sources := self._source[steps[-1]]):
                return []
            arcs, times = self._arcs_with(phone), self._time[sources]
            target = self._target[arcs]
            linked = sources.take(sources.searchsorted(target), mode="clip") == target
            ends = self._time[target]
            soon = times.searchsorted(ends + self._gap, "right") > times.searchsorted(ends)
            steps.append(arcs[linked | (soon & self._pauses[target]) | self._long[self._label[arcs]]])
        return steps[::-1]

    def _arcs_with(self, phone: str) -> Ints:
        if phone not in self._boolean:
            self._boolean[phone] = np.flatnonzero(np.array([phone in sounds for sounds in self._sounds])[self._label])
        return self._boolean[phone]

    def _leaving(self, arcs: Ints) -> dict[int, list[_Arc]]:
        source, target = self._source[arcs], self._target[arcs]
        columns = source, self._label[arcs], target, self._probability[arcs], self._time[source], self._time[target]
        leaving: dict[int, list[_Arc]] = defaultdict(list)
        for state, label, reached, probability, start, end in zip(*(column.tolist() for column in columns)):
            leaving[state].append((self._sounds[label], reached, probability, start, end))
        return leaving

    def _through_silence(self, state: int) -> dict[int, float]:
        """Return the probability of getting from a state to itself and to each that silence leads to in time."""
        reached, waiting, deadline = {state: 1.0}, [state], int(self._time[state]) + self._gap
        while waiting:
            source = heapq.heappop(waiting)
            for target, probability, time in self._silences_from(source):
                if time <= deadline:
                    if target not in reached:
                        heapq.heappush(waiting, target)
                    reached[target] = reached.get(target, 0.0) + reached[source] * probability
        return reached

    def _silences_from(self, state: int) -> list[tuple[int, float, Milliseconds]]:
        if state not in self._silent:
            arcs = self._silences[self._first_silence[state] : self._first_silence[state + 1]]
            target = self._target[arcs]
            self._silent[state] = list(
                zip(target.tolist(), self._probability[arcs].tolist(), self._time[target].tolist())
            )
        return self._silent[state]


def _within(arc: _Arc, phones: int) -> Milliseconds:
    sounds, _, _, start, end = arc
    return start + (end - start) * phones // len(sounds)
