"""The confidence model, which turns the features of a phrase's candidates into a probability for each.

A first network scores each candidate on its own. A second network and some boosted trees see the same features and the
list features, which say how the candidate stands among the others. `training/confidence_model.py` fits them.
"""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from saidwhen.core.array_files import ArrayFile
from saidwhen.core.arrays import Floats
from saidwhen.core.records import record
from saidwhen.scoring.boosted_trees import BoostedTrees
from saidwhen.scoring.features import FeatureGroup, Features, table_of
from saidwhen.scoring.list_features import ListFeatures
from saidwhen.scoring.mlp import MLP, sigmoid

SHIPPED = Path(__file__).parent / "data" / "calibration.npz"
#: In a model with trees, a candidate under these log-odds keeps those of the first pass. It is too low to be listed.
LEAST_RESCORED = -8.0
_NAME_LISTS = ("features", "flagged", "list_features")


@record(frozen=True, eq=False)
class ConfidenceModel:
    """The two networks, the trees, and the names of their inputs.

    The first pass takes `features`, and then a flag for each of `flagged` that says whether it is unknown. The
    list-aware network takes the same, and then `list_features`. The trees take those as that network standardises them,
    and add to its log-odds. A model of the first format has no trees.
    """

    features: tuple[str, ...]
    flagged: tuple[str, ...]
    list_features: tuple[str, ...]
    first_pass: MLP
    list_aware: MLP
    trees: BoostedTrees | None = None

    @staticmethod
    @cache
    def shipped() -> ConfidenceModel:
        """Return the built-in model."""
        return ConfidenceModel._from_arrays(ArrayFile(SHIPPED))

    @staticmethod
    def from_bytes(data: bytes) -> ConfidenceModel:
        """Return a model that `to_bytes` stored, in this format of the store or in the first."""
        with np.load(io.BytesIO(data)) as stored:
            return ConfidenceModel._from_arrays(stored)

    @staticmethod
    def _from_arrays(stored: Mapping[str, Any]) -> ConfidenceModel:
        if "names" in stored:
            from saidwhen.scoring.format_1 import input_names

            features, flagged, list_features = input_names(stored["names"].tolist())
        else:
            features, flagged, list_features = (tuple(stored[key].tolist()) for key in _NAME_LISTS)
        count = sum(key.startswith("arr_") for key in stored)
        arrays = [stored[f"arr_{at}"] for at in range(count)]
        halves = arrays[: count // 2], arrays[count // 2 :]
        first_pass, list_aware = (MLP(mean, scale, parameters) for mean, scale, *parameters in halves)
        trees = BoostedTrees(*(stored[key] for key in BoostedTrees._fields)) if "roots" in stored else None
        return ConfidenceModel(features, flagged, list_features, first_pass, list_aware, trees)

    def to_bytes(self) -> bytes:
        """Return the stored form."""
        out, networks = io.BytesIO(), (self.first_pass, self.list_aware)
        arrays = [array for network in networks for array in (network.mean, network.scale, *network.parameters)]
        named = {key: getattr(self, key) for key in _NAME_LISTS} | (self.trees._asdict() if self.trees else {})
        np.savez(out, *arrays, **named)
        return out.getvalue()

    def probabilities(self, features: Features) -> Floats:
        """Return the probability that the phrase was said at each candidate."""
        inputs = first_pass_inputs(features, self.features, self.flagged)
        logits = self._list_aware_logits(features, inputs, self.first_pass.logits(inputs))
        # The last digits depend on how many rows are multiplied at once.
        return sigmoid(logits.astype(np.float64)).round(5)

    def effects(self, features: Features, groups: Iterable[type[FeatureGroup]]) -> dict[str, Floats]:
        """Return how far each group of features moves each candidate's log-odds, against an average candidate's."""
        inputs = first_pass_inputs(features, self.features, self.flagged)
        logits, effects = self.first_pass.logits(inputs), {}
        for group in groups:
            average = inputs.copy()
            average[:, [at for at, name in enumerate(self.features) if name in group.names]] = np.nan
            effects[group.title] = logits - self.first_pass.logits(average)
        return effects | {ListFeatures.title: self._list_aware_logits(features, inputs, logits) - logits}

    def tree_logits(self, inputs: Floats) -> Floats:
        """Return what the trees add for some rows of the list-aware network's inputs."""
        return self.trees.logits(self.list_aware.standardised(inputs)) if self.trees else np.zeros(len(inputs))

    def _list_aware_logits(self, features: Features, inputs: Floats, logits: Floats) -> Floats:
        inputs = np.hstack([inputs, list_inputs(features, logits, self.list_features)])
        if self.trees is None:
            return self.list_aware.logits(inputs)
        rescored, rows = logits.copy(), logits >= LEAST_RESCORED
        standard = self.list_aware.standardised(inputs[rows])
        rescored[rows] = self.list_aware.logits_of_standardised(standard) + self.trees.logits(standard)
        return rescored


def first_pass_inputs(features: Features, names: tuple[str, ...], flagged: tuple[str, ...]) -> Floats:
    """Return some features of each candidate, and then whether each of some others is unknown."""
    return np.hstack([features.columns(names), np.isnan(features.columns(flagged))])


def list_inputs(features: Features, logits: Floats, names: tuple[str, ...]) -> Floats:
    """Return some list features of each candidate, given the first pass's log-odds."""
    return table_of(ListFeatures(features, logits).columns(names), names, len(logits))
