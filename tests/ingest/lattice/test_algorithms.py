from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.ingest.lattice.algorithms import LatticeError, pushed, split_labels
from tests.support.graphs import lattice_of, lattices, paths


def by_arc(time, source, target, label, posterior):
    sums = {}
    for key, share in zip(zip(time[source].tolist(), time[target].tolist(), label.tolist()), posterior):
        sums[key] = sums.get(key, 0) + share
    return sums


def computed(network):
    return by_arc(network.time, network.source, network.target, network.label, network.posterior())


def arc_posteriors(lattice):
    posterior = np.zeros(len(lattice.source))
    for path, share in paths(lattice):
        posterior[path] += share
    return posterior


def enumerated(lattice):
    time = np.rint(lattice.time * 1000).astype(int)
    return by_arc(time, lattice.source, lattice.target, lattice.label, arc_posteriors(lattice))


@given(lattices(), st.randoms())
def test_posteriors_are_sums_over_paths_however_states_are_numbered(lattice, random):
    number = np.array(random.sample(range(len(lattice.time)), len(lattice.time)))
    ends = {"initial": number[0], "final": number[-1], "time": lattice.time[number.argsort()]}
    shuffled = replace(lattice, source=number[lattice.source], target=number[lattice.target], **ends)
    assert computed(pushed(shuffled)) == pytest.approx(enumerated(lattice))


@given(lattices())
def test_given_posteriors_are_kept(lattice):
    given_posteriors = replace(lattice, weight=np.log(arc_posteriors(lattice)), posteriors=True)
    assert computed(pushed(given_posteriors)) == pytest.approx(enumerated(lattice))


@given(lattices())
def test_the_best_path_is_the_likeliest(lattice):
    network = pushed(lattice)
    assert network.probability[network.best].prod() == pytest.approx(max(share for _, share in paths(lattice)))


@given(lattices(), st.sampled_from([0.05, 0.55, 2.05]))
def test_a_beam_keeps_the_arcs_of_paths_within_it(lattice, beam):
    best = max(share for _, share in paths(lattice))
    kept = sorted({arc for path, share in paths(lattice) if np.log(best / share) <= beam for arc in path})
    columns = {name: getattr(lattice, name)[kept] for name in ("source", "target", "label", "weight")}
    assert computed(pushed(lattice, beam)) == pytest.approx(enumerated(replace(lattice, **columns)))


@given(lattices())
def test_each_part_of_a_split_label_has_the_posterior_of_the_whole(lattice):
    whole = pushed(lattice)
    split = split_labels(whole, np.array([0, 1, 3, 2]))
    sums = np.bincount(whole.label, whole.posterior(), 4)
    assert np.bincount(split.label + 1, split.posterior(), 7) == pytest.approx(sums[[0, 1, 2, 2, 2, 3, 3]])
    assert (split.source < split.target).all()
    assert (np.diff(split.time) >= 0).all()


def test_dead_ends_and_unreachable_states_are_trimmed():
    arcs = [(0, 3, "ant", -1), (0, 1, "bee", 0), (2, 3, "cow", 0)]
    assert computed(pushed(lattice_of(arcs, [0, 0.2, 0.2, 0.5]))) == {(0, 500, 1): 1}


@pytest.mark.parametrize(
    ("arcs", "cause"),
    [
        ([(0, 1, "ant", 0), (1, 0, "bee", 0), (1, 2, "cow", 0)], "cycle"),
        ([(0, 1, "ant", 0)], "no path from its start to its end"),
    ],
)
def test_a_graph_that_is_no_lattice_is_named(arcs, cause):
    with pytest.raises(LatticeError, match=cause):
        pushed(lattice_of(arcs, [0, 0.2, 0.5]))
