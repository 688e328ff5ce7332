import numpy as np
import pytest

from saidwhen.scoring.mlp import activations
from saidwhen.training.mlp import fitted, gradients, untrained


@pytest.mark.parametrize("hidden", [(), (5,), (6, 4)])
def test_the_gradients_are_those_of_the_log_loss(hidden):
    rng = np.random.default_rng(0)
    inputs, labels, weights = rng.normal(size=(20, 3)), rng.integers(2, size=20), rng.random(20)
    parameters = [array + rng.normal(0, 0.1, array.shape) for array in untrained(inputs, hidden, rng).parameters]

    def loss():
        logits = activations(parameters, inputs)[-1][:, 0]
        return weights @ (np.logaddexp(0, logits) - labels * logits)

    for array, gradient in zip(parameters, gradients(parameters, inputs, labels, weights), strict=True):
        assert gradient.shape == array.shape
        for at in np.ndindex(array.shape):
            array[at] += 1e-6
            above = loss()
            array[at] -= 2e-6
            below = loss()
            array[at] += 1e-6
            assert gradient[at] == pytest.approx((above - below) / 2e-6, abs=1e-6)


def test_weights_count_like_repeated_rows():
    rng = np.random.default_rng(0)
    inputs, labels, weights = np.zeros((2, 1), np.float32), np.array([1, 0]), np.array([3.0, 1.0])
    network = fitted(untrained(inputs, (), rng), inputs, labels, weights, rng, steps=600, rate=0.02)
    # The odds are 3 to 1, less what weight decay takes.
    assert 0.8 < network.logits(inputs)[0] < np.log(3) + 0.05
