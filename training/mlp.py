"""Fitting a network to weighted labels, by Adam (Kingma and Ba 2015) on the log loss."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from saidwhen.core.arrays import Bools, Floats
from saidwhen.scoring.mlp import MLP, activations, sigmoid

BATCH = 512
#: Adam's usual rates for its running means of the gradient and of its square.
_MOMENTUM_RATE, _SECOND_MOMENT_RATE = 0.1, 0.001
# The next three were chosen by the log loss on held-out recordings.
#: Decoupled weight decay (Loshchilov and Hutter 2019).
_WEIGHT_DECAY = 0.4
#: The result is a running mean of the weights, which forgets at this rate.
_AVERAGING_RATE = 0.002
#: This much noise is added to the standardised inputs, so that no single case can be learnt by heart.
_INPUT_NOISE = 0.1
#: An input that hardly varies is not scaled up by more than the inverse of this.
_LEAST_SCALE = 0.2


def untrained(inputs: Floats, hidden: tuple[int, ...], rng: np.random.Generator) -> MLP:
    """Return a network with random weights, for inputs like these."""
    inputs = inputs.astype(np.float32)
    known = np.maximum(np.isfinite(inputs).sum(axis=0), 1)
    mean = np.nansum(inputs, axis=0, dtype=np.float64) / known
    deviation = np.sqrt(np.nansum(np.square(inputs - mean), axis=0) / known)
    parameters: list[Floats] = []
    for fan_in, size in pairwise((inputs.shape[1], *hidden, 1)):
        parameters += [rng.normal(0, fan_in**-0.5, (fan_in, size)).astype(np.float32), np.zeros(size, np.float32)]
    return MLP(mean.astype(np.float32), np.maximum(deviation, _LEAST_SCALE).astype(np.float32), parameters)


def gradients(
    parameters: list[Floats], inputs: Floats, labels: Floats, weights: Floats, offsets: Floats | float = 0.0
) -> list[Floats]:
    """Return the gradient of the weighted sum of some rows' log losses, laid out like the parameters."""
    layers = activations(parameters, inputs)
    error = ((sigmoid(layers[-1][:, 0] + offsets) - labels) * weights)[:, None]
    found: list[Floats] = []
    for layer in reversed(range(len(layers) - 1)):
        found[:0] = [layers[layer].T @ error, error.sum(axis=0)]
        if layer:
            error = (error @ parameters[2 * layer].T) * (layers[layer] > 0)
    return found


def fitted(
    start: MLP,
    inputs: Floats,
    labels: Bools,
    weights: Floats,
    rng: np.random.Generator,
    *,
    steps: int,
    rate: float,
    stay_near_start: bool = False,
    offsets: Floats | None = None,
) -> MLP:
    """Return a network after some training. Its weights decay towards 0, or towards those that it started with.

    `offsets` are log-odds that are added to each row's, and are not fitted.
    """
    known = np.zeros(len(inputs), np.float32) if offsets is None else offsets.astype(np.float32)
    standard = start.standardised(inputs)
    targets, weights = labels.astype(np.float32), (weights / weights.mean() / BATCH).astype(np.float32)
    flat = _flattened(start.parameters)
    parameters = _shaped(flat, start.parameters)
    decay_target, average, adam = flat * stay_near_start, flat.copy(), _Adam(len(flat))
    # Drawing fresh noise would take longer than the step itself, so each batch takes a slice of one supply.
    noise = rng.standard_normal((40 * BATCH, standard.shape[1]), np.float32) * _INPUT_NOISE
    for step in range(1, steps + 1):
        rows, at = rng.integers(len(standard), size=BATCH), rng.integers(len(noise) - BATCH)
        noisy = standard[rows] + noise[at : at + BATCH]
        gradient = gradients(parameters, noisy, targets[rows], weights[rows], known[rows])
        change = adam.direction(_flattened(gradient), step) + _WEIGHT_DECAY * (flat - decay_target)
        flat -= rate * _schedule(step / steps) * change
        average += max(_AVERAGING_RATE, 10 / (step + 9)) * (flat - average)
        if step % 100 == 0:
            _flush_to_zero(flat, adam.momentum, adam.second_moment)
    _flush_to_zero(average)
    return MLP(start.mean, start.scale, _shaped(average, start.parameters))


class _Adam:
    def __init__(self, size: int) -> None:
        self.momentum, self.second_moment = np.zeros((2, size), np.float32)

    def direction(self, gradient: Floats, step: int) -> Floats:
        self.momentum += _MOMENTUM_RATE * (gradient - self.momentum)
        self.second_moment += _SECOND_MOMENT_RATE * (gradient * gradient - self.second_moment)
        unbiased = self.second_moment / (1 - (1 - _SECOND_MOMENT_RATE) ** step)
        return self.momentum / (np.sqrt(unbiased) + 1e-7)


def _schedule(progress: float) -> float:
    """Return the share of the learning rate: all of it for the first half, and then falling to almost none."""
    return min(2 * (1 - progress) + 0.02, 1)


def _flattened(arrays: list[Floats]) -> Floats:
    return np.concatenate([array.ravel() for array in arrays])


def _shaped(flat: Floats, like: list[Floats]) -> list[Floats]:
    """Return views of a flat array with the shapes of some others."""
    parts = np.split(flat, np.cumsum([array.size for array in like])[:-1])
    return [part.reshape(array.shape) for part, array in zip(parts, like)]


def _flush_to_zero(*arrays: Floats) -> None:
    """Numbers too small for full precision are many times slower to work with."""
    for values in arrays:
        values[np.abs(values) < 1e-20] = 0
