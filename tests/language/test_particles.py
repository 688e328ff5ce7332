import math
from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.core.errors import OptionError, StoreError
from saidwhen.language.particles import EDGE, LONGEST, SMOOTHING, Learner, Particles, train_particles

counted_words = st.dictionaries(st.text("ABK", min_size=1, max_size=7), st.integers(1, 30), min_size=1, max_size=8)


def left_out_likelihood(learner, size):
    """Take each pair out of the counts in turn, and predict it from the rest."""
    tokens = [
        pair for word, count in learner.words.items() for pair in pairwise(learner.split[word]) for _ in range(count)
    ]
    pairs, firsts = Counter(tokens), Counter(first for first, _ in tokens)
    return sum(math.log((pairs[pair] - 1 + SMOOTHING / size) / (firsts[pair[0]] - 1 + SMOOTHING)) for pair in tokens)


def splits(sounds):
    if not sounds:
        yield ()
    for size in range(1, min(len(sounds), LONGEST) + 1):
        yield from ((sounds[:size], *rest) for rest in splits(sounds[size:]))


@given(counted_words, st.randoms())
def test_a_gain_is_the_rise_in_leave_one_out_likelihood(words, random):
    learner = Learner(words, 50)
    runs = sorted(learner.holding)
    for run in random.sample(runs, min(len(runs), 4)):
        before, gain = left_out_likelihood(learner, 50), learner.gain(run)
        learner.adopt(run)
        assert left_out_likelihood(learner, 50) - before == pytest.approx(gain, abs=1e-6)
        assert all("".join(particles) == word for word, particles in learner.split.items())


@given(counted_words, st.text("ABKS", min_size=1, max_size=7))
def test_a_split_is_the_likeliest_of_all(words, sounds):
    model = Particles.from_bytes(train_particles(words))

    def cost(particles):
        return sum(model.cost(*pair) for pair in pairwise((EDGE, *particles, EDGE)))

    allowed = [split for split in splits(sounds) if all(len(run) == 1 or run in model.counts for run in split)]
    assert model.split(sounds) in allowed
    assert cost(model.split(sounds)) == pytest.approx(min(map(cost, allowed)))


def test_a_common_ending_becomes_a_particle():
    words = {stem + "I9": 20.5 for stem in ("S", "R", "K", "W", "BR", "ST")} | {"IT": 50, "9A": 50}
    model = Particles.from_bytes(train_particles(words, size=10))
    assert model.split("TI9") == ("T", "I9")
    assert len(model) <= 10


def test_what_cannot_be_learnt_or_read_is_explained():
    with pytest.raises(OptionError, match="no pronounced words"):
        train_particles({"": 3.0})
    with pytest.raises(OptionError, match="fewer than the 3 phones"):
        train_particles({"K@T": 1}, size=2)
    with pytest.raises(StoreError, match="train particles"):
        Particles.from_bytes(b"not a model")
