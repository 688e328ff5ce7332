from itertools import islice, repeat

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.audio.segmentation import RATE, cut_at_pauses

NOISE = np.random.default_rng(0).integers(-9000, 9000, 60 * RATE).astype(np.int16)


@given(st.lists(st.integers(0, 9 * RATE), max_size=8))
def test_every_sample_comes_once_whatever_the_blocks(cuts):
    samples = NOISE[: 9 * RATE]
    stretches = list(cut_at_pauses(np.split(samples, sorted(cuts)), 1, 3))
    assert np.array_equal(np.concatenate([stretch.samples for stretch in stretches]), samples)
    assert [stretch.start for stretch in stretches] == [stretch.start for stretch in cut_at_pauses([samples], 1, 3)]
    assert all(RATE <= len(stretch.samples) <= 3 * RATE for stretch in stretches[:-1])


def test_cuts_fall_in_pauses_and_not_in_the_gaps_inside_words():
    samples = NOISE.copy()
    samples[10 * RATE : 10 * RATE + 800] = 0
    for second in (17, 40):
        samples[second * RATE : second * RATE + RATE // 2] //= 20
    assert [int(stretch.start * 2) / 2 for stretch in cut_at_pauses([samples])] == [0, 17, 40]


def test_an_endless_stream_is_cut_as_it_comes():
    assert len(list(islice(cut_at_pauses(repeat(NOISE[:RATE])), 3))) == 3
