"""Fits boosted trees with LightGBM, and lays them out so that a search needs only numpy."""

from __future__ import annotations

import lightgbm
import numpy as np

from saidwhen.core.arrays import Bools, Floats
from saidwhen.scoring.boosted_trees import DEPTH, BoostedTrees

# These were chosen by the log loss on held-out recordings.
TREES = 400
SETTINGS = {
    **{"objective": "binary", "learning_rate": 0.08, "max_depth": DEPTH, "num_leaves": 63, "max_bin": 63},
    **{"min_data_in_leaf": 100, "min_sum_hessian_in_leaf": 5, "lambda_l2": 20, "feature_fraction": 0.1},
    **{"num_threads": 1, "force_col_wise": True, "verbose": -1},
}


def fit_trees(inputs: Floats, labels: Bools, weights: Floats) -> BoostedTrees:
    """Return trees that predict some weighted labels."""
    return laid_out(booster_of(inputs, labels, weights))


def booster_of(inputs: Floats, labels: Bools, weights: Floats, trees: int = TREES) -> lightgbm.Booster:
    return lightgbm.train(SETTINGS, lightgbm.Dataset(inputs, labels, weight=weights / weights.mean()), trees)


def laid_out(booster: lightgbm.Booster) -> BoostedTrees:
    """Return LightGBM's trees with their nodes in one list, level by level."""
    nodes = [tree["tree_structure"] for tree in booster.dump_model()["tree_info"]]
    roots, rows = np.arange(len(nodes), dtype=np.int32), []
    for number, node in enumerate(nodes):  # The list grows as it is walked.
        if "leaf_value" in node:
            rows.append((0, np.inf, number, node["leaf_value"]))
        else:
            rows.append((node["split_feature"], _rounded_down(node["threshold"]), len(nodes), 0.0))
            nodes += [node["left_child"], node["right_child"]]
    kinds = np.int16, np.float32, np.int32, np.float32
    return BoostedTrees(roots, *(np.array(column, kind) for column, kind in zip(zip(*rows), kinds)))


def _rounded_down(threshold: float) -> np.float32:
    """Return a threshold of single precision that the same inputs are over."""
    near = np.float32(threshold)
    return near if float(near) <= threshold else np.nextafter(near, np.float32(-np.inf))
