import numpy as np
import pytest

from saidwhen.scoring.logistic import expit, fit_logistic


def test_the_fit_finds_the_weights_that_made_the_labels():
    rng = np.random.default_rng(0)
    values, offsets = rng.normal(size=(2, 20_000))
    labels = [rng.random() < expit(2 * value - 1 + offset) for value, offset in zip(values, offsets)]
    model = fit_logistic([{"intercept": 1.0, "value": value} for value in values], labels, offsets=offsets)
    assert model.weights == pytest.approx({"intercept": -1, "value": 2}, abs=0.08)
    assert model.log_odds({"intercept": 1, "value": 1, "unused": 9}) == pytest.approx(1, abs=0.1)
