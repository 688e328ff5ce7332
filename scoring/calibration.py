"""From features to one probability for each candidate.

A first network weighs each candidate on its own. A second sees the same features and how the candidate stands among the
others for the same phrase: whether a better one exists, whether the same thing was heard elsewhere, and so on.
"""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Bools, Floats
from saidwhen.core.errors import NotLoadedError
from saidwhen.scoring.features import COLUMN, GROUPS, NAMES, OPTIONAL, Features, list_inputs, own_inputs
from saidwhen.scoring.mlp import MLP, sigmoid

SHIPPED = Path(__file__).parent / "data" / "calibration.npz"
#: In explanations, what the second network adds.
LIST_GROUP = "the other places"

#: How often training hides a group of columns, so that the model does well where it is unknown.
_HIDDEN = {
    "the confidences": 0.4,
    "the timing": 0.15,
    "the spelling": 0.05,
    "usual English": 0.1,
    "the lattice's other paths": 0.15,
    "the phone recogniser": 0.35,
}
_LAYERS = (128, 32)
#: Of the wrong candidates that are plainly hopeless, training keeps one in so many.
_THINNING = 6
#: With this many right candidates, a user's own fit counts as much as the model that it starts from.
_EVEN_TRUST = 300


class Example(NamedTuple):
    """One phrase's features, which of its candidates are right, and which of them the reference can tell."""

    features: Features
    right: Bools
    judged: Bools


@dataclass(frozen=True, eq=False)
class ConfidenceModel:
    """The two networks."""

    first_pass: MLP
    list_aware: MLP

    @staticmethod
    @cache
    def shipped() -> ConfidenceModel:
        """Return the built-in model."""
        return ConfidenceModel.from_bytes(SHIPPED.read_bytes())

    @staticmethod
    def from_bytes(data: bytes) -> ConfidenceModel:
        """Return the model that `to_bytes` stored."""
        with np.load(io.BytesIO(data)) as stored:
            if tuple(stored["names"].tolist()) != NAMES:
                raise NotLoadedError("this index's calibration is from another version: run train calibration again")
            arrays = [stored[f"arr_{at}"] for at in range(len(stored.files) - 1)]
        halves = arrays[: len(arrays) // 2], arrays[len(arrays) // 2 :]
        return ConfidenceModel(*(MLP(mean, scale, parameters) for mean, scale, *parameters in halves))

    def to_bytes(self) -> bytes:
        """Return the stored form."""
        out = io.BytesIO()
        arrays = [
            array for net in (self.first_pass, self.list_aware) for array in (net.mean, net.scale, *net.parameters)
        ]
        np.savez(out, *arrays, names=np.array(NAMES))
        return out.getvalue()

    def probabilities(self, features: Features) -> Floats:
        """Return the probability that the phrase was said at each candidate."""
        own = own_inputs(features.table)
        logits = self.list_aware.logits(np.hstack([own, list_inputs(features, self.first_pass.logits(own))]))
        # The last digits depend on how many rows are multiplied at once.
        return sigmoid(logits.astype(np.float64)).round(5)

    def effects(self, features: Features) -> dict[str, Floats]:
        """Return how far each group of features moves each candidate's log-odds, against an average candidate's."""
        own = own_inputs(features.table)
        logits = self.first_pass.logits(own)
        effects = {}
        for group, names in GROUPS.items():
            average = own.copy()
            average[:, [COLUMN[name] for name in names]] = np.nan
            effects[group] = logits - self.first_pass.logits(average)
        return effects | {LIST_GROUP: self.list_aware.logits(np.hstack([own, list_inputs(features, logits)])) - logits}


def fit_calibration(examples: Sequence[Example], *, epochs: float = 6, seed: int = 0) -> ConfidenceModel:
    """Return the model of some examples. Each is seen twice: as it is, and with some of its features hidden."""
    random = np.random.default_rng(seed)
    hidden = [[group for group in OPTIONAL if random.random() < 2 * _HIDDEN.get(group, 0)] for _ in examples]
    more = [each._replace(features=each.features.without(groups)) for each, groups in zip(examples, hidden)]

    def fit(_: int, inputs: Floats, labels: Floats, weights: Floats) -> MLP:
        start = MLP.untrained(inputs[:: len(inputs) // 100_000 + 1], _LAYERS, random)
        return start.fitted(inputs, labels, weights, random, steps=int(epochs * len(inputs) / 512) + 200, rate=0.003)

    return _in_stages([*examples, *more], fit, random)


def adapt_calibration(start: ConfidenceModel, examples: Sequence[Example]) -> ConfidenceModel:
    """Return a model moved toward some examples, and the further the more right candidates they have."""
    random = np.random.default_rng(0)
    right = sum(min(int((example.right & example.judged).sum()), 3) for example in examples)
    trust = right / (right + _EVEN_TRUST)

    def fit(stage: int, inputs: Floats, labels: Floats, weights: Floats) -> MLP:
        old = (start.first_pass, start.list_aware)[stage]
        steps = min(3 * len(inputs) // 512, 3000) + 20
        new = old.fitted(inputs, labels, weights, random, steps=steps, rate=0.0005, anchored=True)
        return MLP(old.mean, old.scale, [a + trust * (b - a) for a, b in zip(old.parameters, new.parameters)])

    return _in_stages(examples, fit, random)


def _in_stages(
    examples: Sequence[Example], fit: Callable[[int, Floats, Floats, Floats], MLP], random: np.random.Generator
) -> ConfidenceModel:
    def rows(example: Example, inputs: Floats, hopeless: Bools) -> tuple[Floats, Bools, Floats]:
        """Every phrase weighs about alike, by a count that does not look at the labels."""
        thinned = hopeless & ~example.right
        kept = example.judged & ~(thinned & (random.random(len(thinned)) * _THINNING > 1))
        close = (example.features.table[:, COLUMN["cost share"]] < 0.1).sum()
        weights = np.where(thinned, _THINNING, 1.0) / max(close / 2, 1) ** 0.8
        kept &= random.random(len(kept)) < weights * 3
        return inputs[kept], example.right[kept], np.maximum(weights[kept], 1 / 3)

    def staged(example: Example) -> tuple[Floats, Bools, Floats]:
        own = own_inputs(example.features.table)
        logits = first_pass.logits(own)
        return rows(example, np.hstack([own, list_inputs(example.features, logits)]), logits < -6)

    parts = [
        rows(each, own_inputs(each.features.table), each.features.table[:, COLUMN["cost share"]] > 0.4)
        for each in examples
    ]
    first_pass = fit(0, *map(np.concatenate, zip(*parts)))
    del parts
    return ConfidenceModel(first_pass, fit(1, *map(np.concatenate, zip(*map(staged, examples)))))
