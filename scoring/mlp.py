"""A small feed-forward network that gives log-odds, fitted by Adam (Kingma and Ba 2015) on the weighted log loss."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from saidwhen.core.arrays import Floats

_BATCH = 512
_DECAY = 0.5
_AVERAGING = 0.998
#: Training adds this much noise to the standardised inputs, so that no single case can be learnt by heart.
_NOISE = 0.2


def sigmoid(logits: Floats) -> Floats:
    """Return the probabilities that have some log-odds."""
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


@dataclass(frozen=True, eq=False)
class MLP:
    """Inputs are standardised by `mean` and `scale`, and an unknown one (NaN) counts as its mean.

    `parameters` has each layer's weights and then its biases; all layers but the last are rectified.
    """

    mean: Floats
    scale: Floats
    parameters: list[Floats]

    @staticmethod
    def untrained(inputs: Floats, hidden: tuple[int, ...], random: np.random.Generator) -> MLP:
        """Return a network with random weights, for inputs like these."""
        known = np.maximum(np.isfinite(inputs).sum(axis=0), 1)
        mean = np.nansum(inputs, axis=0, dtype=np.float64) / known
        spread = np.sqrt(np.nansum(np.square(inputs - mean), axis=0) / known)
        parameters: list[Floats] = []
        for fan, size in pairwise((inputs.shape[1], *hidden, 1)):
            parameters += [random.normal(0, fan**-0.5, (fan, size)).astype(np.float32), np.zeros(size, np.float32)]
        return MLP(mean.astype(np.float32), np.maximum(spread, 0.2).astype(np.float32), parameters)

    def logits(self, inputs: Floats) -> Floats:
        """Return the log-odds of each row."""
        return _activations(self.parameters, self._standard(inputs))[-1][:, 0]

    def fitted(
        self,
        inputs: Floats,
        labels: Floats,
        weights: Floats,
        random: np.random.Generator,
        *,
        steps: int,
        rate: float,
        anchored: bool = False,
    ) -> MLP:
        """Return this network after some training. Its weights decay to 0 or, if `anchored`, to what they were."""
        standard = self._standard(inputs)
        labels, weights = labels.astype(np.float32), (weights / weights.mean() / _BATCH).astype(np.float32)
        flat = np.concatenate([part.ravel() for part in self.parameters])
        cuts = np.cumsum([part.size for part in self.parameters])[:-1]

        def shaped(values: Floats) -> list[Floats]:
            return [part.reshape(like.shape) for part, like in zip(np.split(values, cuts), self.parameters)]

        noise = random.standard_normal((40 * _BATCH, standard.shape[1]), np.float32) * _NOISE
        anchor, average = flat * anchored, flat.copy()
        gradient, momentum, second_moment = np.zeros((3, len(flat)), np.float32)
        parameters, gradients = shaped(flat), shaped(gradient)
        for step in range(1, steps + 1):
            rows = random.integers(len(standard), size=_BATCH)
            at = random.integers(len(noise) - _BATCH)
            layers = _activations(parameters, standard[rows] + noise[at : at + _BATCH])
            error = ((sigmoid(layers[-1][:, 0]) - labels[rows]) * weights[rows])[:, None]
            for layer in reversed(range(len(layers) - 1)):
                np.matmul(layers[layer].T, error, out=gradients[2 * layer])
                error.sum(axis=0, out=gradients[2 * layer + 1])
                if layer:
                    error = (error @ parameters[2 * layer].T) * (layers[layer] > 0)
            momentum += 0.1 * (gradient - momentum)
            second_moment += 0.001 * (gradient * gradient - second_moment)
            change = momentum / (np.sqrt(second_moment / (1 - 0.999**step)) + 1e-7) + _DECAY * (flat - anchor)
            flat -= rate * min(2 * (1 - step / steps) + 0.02, 1) * change
            average += max(1 - _AVERAGING, 10 / (step + 9)) * (flat - average)
            # Numbers too small for full precision are many times slower to work with.
            if step % 100 == 0:
                for values in (flat, momentum, second_moment):
                    values[np.abs(values) < 1e-20] = 0
        return MLP(self.mean, self.scale, shaped(average))

    def _standard(self, inputs: Floats) -> Floats:
        standard = ((inputs - self.mean) / self.scale).astype(np.float32, copy=False)
        standard[np.isnan(standard)] = 0
        return standard.clip(-6, 6, out=standard)


def _activations(parameters: list[Floats], inputs: Floats) -> list[Floats]:
    layers = [inputs]
    for at in range(0, len(parameters), 2):
        sums = layers[-1] @ parameters[at] + parameters[at + 1]
        layers.append(sums if at + 2 == len(parameters) else np.maximum(sums, 0, out=sums))
    return layers
