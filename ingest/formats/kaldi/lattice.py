"""Kaldi's lattice archives: text or binary, compact or plain.

An arc's weight is `-(lm_scale graph + acoustic_scale acoustic)`. Times come from counting frames, whose length the file
does not give, and words have their own times only after Kaldi's `lattice-align-words`.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from saidwhen.core.arrays import Floats, Seconds
from saidwhen.core.limits import LATEST, MAX_STATES
from saidwhen.core.speech import Lattice, Unit
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.kaldi.archive import place, words_of
from saidwhen.ingest.formats.kaldi.fst import END, Arc, Entry, entries, is_binary, too_many_states
from saidwhen.ingest.formats.unit_detection import guess_unit, is_too_fast, odd_rate
from saidwhen.ingest.lattice import state_times
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.sidecars import read_symbols

NAME = "kaldi-lattice"

ACOUSTIC_SCALE = 0.1
FRAME_SHIFT: Seconds = 0.01

_COSTS = r"(?:[-+.\de]++|-?inf(?:inity)?|-?nan),(?:[-+.\de]++|-?inf(?:inity)?|-?nan)"
_WEIGHTED = re.compile(rf"\d++\s++\d++\s++\S++\s++(?:{_COSTS},[\d_]*+|\d++\s++{_COSTS}|[^\s,]++\s++{_COSTS})", re.I)
_BARE = re.compile(rf"\d++(?:\s++\d++\s++\S++(?:\s++\d++)?|\s++{_COSTS}(?:,[\d_]*+)?)?", re.I)
_NOT_SPOKEN = ("<", "[", "!")
_ENOUGH = 500  # words, to know the speaking rate


def detect(source: Source) -> bool:
    """Say whether the file opens with a key and a lattice."""
    if is_binary(source):
        return True
    lines = [line for line in source.first_lines if not line.startswith("#")][:30]
    key = next((at for at, line in enumerate(lines[:4]) if len(line.split()) == 1), None)
    if key is None:
        return False
    rest = [line for line in lines[key + 1 :] if len(line.split()) > 1]
    if not rest:
        return _only_keys(source)
    weighted, bare = (sum(bool(shape.fullmatch(line)) for line in rest) for shape in (_WEIGHTED, _BARE))
    return 2 * (weighted + bare) > len(rest) if weighted else bare == len(rest) and rest[0].split()[0] == "0"


def _only_keys(source: Source) -> bool:
    """Say whether this is an archive of empty lattices: Kaldi ends a key with a space, and a lattice with a blank."""
    return re.fullmatch(r"(?:\S++ \n(?:0\n)?\n++)++", source.head) is not None


def names(source: Source) -> set[str]:
    """Return the keys in an archive."""
    if is_binary(source):
        return {entry.key for entry in entries(source) if entry.key}
    keys = set(re.findall(r"\n[ \t]*+(\S++)[ \t]*+(?=\n)", "\n" + source.text))
    if keys := {key for key in keys if not key.isdigit()}:
        return keys
    return {entry.key for entry in entries(source) if entry.key}


def read(source: Source, options: ReadOptions) -> Iterator[Lattice]:
    """Yield each lattice that is not empty."""
    unit = options.unit
    if unit is None and options.symbols is not None:
        unit = guess_unit(read_symbols(options.symbols, options.encoding).values())
    said: list[Seconds] = []
    for entry in entries(source):
        if all(arc[1] == END for arc in entry.arcs):
            source.warn("the lattice is empty, so it was skipped", place(entry.key))
            continue
        lattice = _lattice(source, entry, options)
        unit = unit or guess_unit(lattice.labels)
        if len(said) < _ENOUGH and lattice.timing != "unknown":
            said += _best_lengths(lattice)
        yield replace(lattice, unit=unit)
    _check_rate(source, said, unit or "word", options.frame_shift)


def _lattice(source: Source, entry: Entry, options: ReadOptions) -> Lattice:
    begins, ends, words, graph, acoustic, counts = zip(*(_joined(entry) if entry.plain else entry.arcs))
    states, numbers = np.unique(np.array([END, entry.initial, *begins, *ends]), return_inverse=True)
    if len(states) > MAX_STATES:
        raise too_many_states(source, entry.key)
    numbers = (numbers - 1) % len(states)  # The end comes last.
    final, initial = numbers[:2].tolist()
    known: dict[int | str, int] = {}
    label = np.array([known.setdefault(word, len(known)) for word in words])
    labels = words_of(source, entry.key, known, options)
    weight = _weights(source, entry, np.array([graph, acoustic]), options)
    possible = weight > -np.inf
    (begin, end), label, frames = numbers[2:].reshape(2, -1)[:, possible], label[possible], np.array(counts)[possible]
    if frames[end == final].any():
        source.warn("the lattices are not word-aligned, so times are rough: run Kaldi's lattice-align-words on them")
    length = frames * (options.frame_shift or FRAME_SHIFT)
    if not frames.any():
        length = state_times.order_only(np.array(list(map(bool, labels)))[label])
    order = state_times.forward_order(begin, end, initial, len(states))
    time = state_times.state_times(begin, end, length, order, initial, len(states))
    if time.max() > LATEST:
        raise source.error(f"the lattice is over the limit of {LATEST // 3600} hours: split it", place(entry.key))
    return Lattice(
        utterance=entry.key,
        labels=labels,
        source=begin,
        target=end,
        label=label,
        weight=weight[possible],
        time=time,
        initial=initial,
        final=final,
        timing="exact" if frames.any() else "unknown",
    )


def _weights(source: Source, entry: Entry, costs: Floats, options: ReadOptions) -> Floats:
    """Return the arcs' natural-log weights from their graph and acoustic costs; an infinite cost is no arc."""
    if not (costs > -1e30).all():
        raise source.error("a cost is not a number, so decoding failed: decode it again", place(entry.key))
    graph, acoustic = np.minimum(costs, 1e30)
    weight = -graph * (1.0 if options.lm_scale is None else options.lm_scale)
    weight -= acoustic * (ACOUSTIC_SCALE if options.acoustic_scale is None else options.acoustic_scale)
    return np.where((costs < 1e30).all(axis=0), weight, -np.inf)


def _joined(entry: Entry) -> list[Arc]:
    """Join each arc of a plain lattice to the wordless frames that follow it with no choice, so that words last."""
    entering, leaving = Counter(arc[1] for arc in entry.arcs), Counter(arc[0] for arc in entry.arcs)
    through = {
        arc[0]: arc
        for arc in entry.arcs
        if arc[2] in (0, "0", "<eps>") and arc[1] != END and entering[arc[0]] == leaving[arc[0]] == 1
    }
    through.pop(entry.initial, None)
    arcs = []
    for begin, end, word, graph, acoustic, frames in entry.arcs:
        if begin not in through:
            while (step := through.get(end)) is not None:
                end, graph, acoustic, frames = step[1], graph + step[3], acoustic + step[4], frames + step[5]
            arcs.append((begin, end, word, graph, acoustic, frames))
    return arcs or entry.arcs


def _best_lengths(lattice: Lattice) -> list[Seconds]:
    """Return how long each word of the best path lasts."""
    source, target, states = lattice.source, lattice.target, len(lattice.time)
    order = state_times.forward_order(source, target, lattice.initial, states)
    _, last = state_times.longest_paths(source, target, lattice.weight, order, lattice.initial, states)
    lengths, state = [], lattice.final
    for _ in range(states):
        if (arc := last[state]) < 0:
            break
        word = lattice.labels[lattice.label[arc]]
        if word and not word.startswith(_NOT_SPOKEN):
            lengths.append(float(lattice.time[state] - lattice.time[source[arc]]))
        state = int(source[arc])
    return lengths


def _check_rate(source: Source, lengths: list[Seconds], unit: Unit, frame_shift: Seconds | None) -> None:
    rate = odd_rate(len(lengths), sum(lengths), unit)
    shift = frame_shift or FRAME_SHIFT
    implied = f"frames of {shift:g} s imply {rate or 0:.1f} {unit}s a second"
    if is_too_fast(rate, unit) and shift < 0.03:
        source.warn(f"{implied}, which nobody says: for a chain model, give --frame-shift 0.03")
    elif rate is not None and not is_too_fast(rate, unit) and shift > FRAME_SHIFT:
        source.warn(f"{implied}, which is very slow: unless this is a chain model, give --frame-shift 0.01")
