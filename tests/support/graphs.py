"""Small random lattices, and everything about them by brute force."""

import itertools
import math

import numpy as np
from hypothesis import strategies as st

from saidwhen.core.speech import Lattice

LABELS = ["", "ant", "bee", "cow"]


def lattice_of(arcs, times, **more):
    """Return a lattice from (source, target, label, weight), which runs from its first state to its last."""
    source, target, label, weight = zip(*arcs)
    ends = {"initial": 0, "final": len(times) - 1} | more
    numbers = np.array([LABELS.index(text) for text in label])
    columns = {"source": np.array(source), "target": np.array(target), "weight": np.array(weight, float)}
    return Lattice(labels=LABELS, label=numbers, time=np.array(times, float), **columns, **ends)


@st.composite
def lattices(draw, states=7, reach=3):
    """A lattice in which every state is on a complete path."""
    count = draw(st.integers(2, states))
    times = np.cumsum([0, *draw(st.lists(st.sampled_from([0.1, 0.3, 0.6]), min_size=count - 1, max_size=count - 1))])
    spans = [(state, 1) for state in range(count - 1)]
    spans += draw(st.lists(st.tuples(st.integers(0, count - 2), st.integers(1, reach)), max_size=count + 1))
    weight = st.integers(-30, 0).map(lambda tenths: tenths / 10)
    arcs = [(at, min(at + span, count - 1), draw(st.sampled_from(LABELS)), draw(weight)) for at, span in spans]
    return lattice_of(arcs, times)


def paths(lattice):
    """Return each complete path as (arcs, posterior)."""

    def onward(state):
        if state == lattice.final:
            return [[]]
        leaving = np.flatnonzero(lattice.source == state)
        return [[arc, *rest] for arc in leaving for rest in onward(lattice.target[arc])]

    found = onward(lattice.initial)
    scores = [math.exp(lattice.weight[path].sum()) for path in found]
    return [(path, score / sum(scores)) for path, score in zip(found, scores)]


def expected_count(lattice, words):
    """Return how often a phrase is said, averaged over paths, where no silence inside it is over half a second."""
    total, time = 0.0, np.rint(lattice.time * 1000)
    for path, posterior in paths(lattice):
        said = [arc for arc in path if lattice.label[arc]]
        for at in range(len(said) - len(words) + 1):
            run = said[at : at + len(words)]
            gaps = [time[lattice.source[later]] - time[lattice.target[arc]] for arc, later in itertools.pairwise(run)]
            if [LABELS[lattice.label[arc]] for arc in run] == list(words) and max(gaps, default=0) <= 500:
                total += posterior
    return total


def slf(lattice):
    """Return a lattice as HTK writes it."""
    lines = ["VERSION=1.0", "lmscale=1.0", f"N={len(lattice.time)} L={len(lattice.source)}"]
    lines += [f"I={state} t={time:.2f}" for state, time in enumerate(lattice.time)]
    for arc, (source, target, label) in enumerate(zip(lattice.source, lattice.target, lattice.label)):
        lines.append(f"J={arc} S={source} E={target} W={LABELS[label] or '!NULL'} a=0 l={lattice.weight[arc]}")
    return "\n".join(lines) + "\n"
