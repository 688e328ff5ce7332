"""A confidence model that was never trained, for tests of what happens around the model."""

import numpy as np

from saidwhen.query.rescoring import CALIBRATION
from saidwhen.scoring.calibration import ConfidenceModel
from saidwhen.scoring.list_features import ListFeatures
from saidwhen.scoring.mlp import MLP


def linear_model(bias=2.0, **weights):
    """Return a model whose log-odds are a bias plus some features or list features, each times its weight.

    By default it accepts what has lost under 40% of a perfect match's log-likelihood ratio.
    """
    weights = weights or {"relative_edit_cost": -5.0}
    listed = tuple(name for name in weights if name in ListFeatures.names)
    own = tuple(dict.fromkeys(["exact_on_best_path", *(name for name in weights if name not in listed)]))

    def network(names):
        column = np.array([[weights.get(name, 0.0)] for name in names], np.float32)
        # Inputs are held within 6 standard deviations, so a wide scale keeps them whole.
        scale = np.full(len(names), 10, np.float32)
        return MLP(np.zeros(len(names), np.float32), scale, [10 * column, np.array([bias], np.float32)])

    return ConfidenceModel(own, (), listed, network(own), network(own + listed))


def use_model(index, bias=2.0, **weights):
    """Make an index score with `linear_model`, whatever the shipped model has learnt."""
    index._store.put_model(CALIBRATION, linear_model(bias, **weights).to_bytes())
