import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scripts.fit_trees import booster_of, laid_out


@settings(max_examples=10)
@given(st.integers(0, 1000), st.sampled_from([0, 1, 600]))
def test_the_trees_give_what_lightgbm_gives(seed, count):
    rng = np.random.default_rng(seed)
    inputs = rng.normal(size=(6000, 4)).round(1).astype(np.float32)
    labels = inputs[:, 0] * inputs[:, 1] + np.sin(3 * inputs[:, 2]) > rng.normal(0, 0.3, len(inputs))
    booster = booster_of(inputs, labels, rng.random(len(inputs)), trees=12)
    trees = laid_out(booster)
    # Some inputs lie on the thresholds, and some just over them. LightGBM would read those beside zero as zero.
    edges = rng.choice(trees.threshold[np.isfinite(trees.threshold) & (abs(trees.threshold) > 1e-30)], (count, 4))
    for rows in (inputs[:count], edges, np.nextafter(edges, np.float32(np.inf))):
        expected = booster.predict(rows, raw_score=True) if count else []
        assert trees.logits(rows) == pytest.approx(expected, abs=1e-5)
