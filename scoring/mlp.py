"""A small feed-forward network (a multilayer perceptron) that gives log-odds. `training/mlp.py` fits it."""

from __future__ import annotations

import numpy as np

from saidwhen.core.arrays import Floats
from saidwhen.core.records import record

#: A standardised input is held within this many standard deviations of its mean.
_MOST_DEVIATIONS = 6


def sigmoid(logits: Floats) -> Floats:
    """Return the probabilities that have some log-odds."""
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


@record(frozen=True, eq=False)
class MLP:
    """Inputs are standardised by `mean` and `scale`, and an unknown one (NaN) counts as its mean.

    `parameters` has each layer's weights and then its biases; all layers but the last are rectified.
    """

    mean: Floats
    scale: Floats
    parameters: list[Floats]

    def logits(self, inputs: Floats) -> Floats:
        """Return the log-odds of each row."""
        return self.logits_of_standardised(self.standardised(inputs))

    def logits_of_standardised(self, standard: Floats) -> Floats:
        """Return the log-odds of some rows that `standardised` gave."""
        return activations(self.parameters, standard)[-1][:, 0]

    def standardised(self, inputs: Floats) -> Floats:
        """Return some rows as the first layer takes them."""
        standard = ((inputs - self.mean) / self.scale).astype(np.float32, copy=False)
        standard[np.isnan(standard)] = 0
        return standard.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS, out=standard)


def activations(parameters: list[Floats], inputs: Floats) -> list[Floats]:
    """Return the standardised inputs and then the outputs of each layer."""
    layers = [inputs]
    for at in range(0, len(parameters), 2):
        sums = layers[-1] @ parameters[at] + parameters[at + 1]
        layers.append(sums if at + 2 == len(parameters) else np.maximum(sums, 0, out=sums))
    return layers
