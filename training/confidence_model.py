"""Fitting the confidence model to examples: afresh, or by moving a model towards a user's own."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.core.passage import MAX_GAP
from saidwhen.query.features.extract import GROUPS
from saidwhen.query.features.timing import pause_value
from saidwhen.scoring.boosted_trees import BoostedTrees
from saidwhen.scoring.calibration import LEAST_RESCORED, ConfidenceModel, first_pass_inputs, list_inputs
from saidwhen.scoring.features import Features
from saidwhen.scoring.list_features import ListFeatures
from saidwhen.scoring.mlp import MLP
from saidwhen.training import mlp
from saidwhen.training.examples import Example

# The sizes and rates were chosen by the log loss on held-out recordings.
_FIRST_LAYERS, _LIST_AWARE_LAYERS = (64, 16), (128, 32)
_EPOCHS = 12
#: The queries are dealt into so many parts, each of which is scored by a first pass that has not seen it.
_PARTS = 4
#: The list-aware network has this share of the final log-odds, and the trees have the rest.
_NETWORK_SHARE = 0.35
_LEARNING_RATE, _ADAPTING_RATE = 0.003, 0.0005
_ADAPTING_EPOCHS, _MOST_ADAPTING_STEPS = 3, 3000
#: With this many right candidates, a user's own fit counts as much as the model that it starts from.
_EVEN_TRUST = 300

#: A wrong candidate is hopeless if its edits cost this share of a perfect match or, later, if it has these log-odds.
_HOPELESS_COST, _HOPELESS_LOGIT = 0.4, -6
#: Training keeps one hopeless candidate in this many, with a weight that makes up for the others.
_THINNING = 12
#: A query weighs about alike however often it was said. Its candidates share their weight by the number that cost
#: under `_CLOSE_COST`, to this power; that number is used as it does not depend on the labels.
_CLOSE_COST, _SHARING_POWER = 0.1, 0.8
#: Candidates that weigh less than this are sampled, and those that are kept get this weight.
_LEAST_WEIGHT = 1 / 3
# These weights were set by hand, and do not hold under NIST's rules.
#: Queries are drawn evenly, but people look for names most, and accepting a near miss costs most trust.
KIND_WEIGHTS = {"name": 2.0, "habit": 2.0, "respelt name": 0.3, "near": 2.0, "absent name": 0.75, "absent word": 0.75}
#: A query of these kinds weighs this much more if it was said so often and never written, as there are few to draw.
_SOUGHT, _HABIT_WEIGHT, _LEAST_HABIT_MENTIONS = ("name", "habit", "rare word"), 2.5, 3
#: A reference spells a name in one way where its sound allows several, so a wrong one of those weighs only this much.
_OTHER_SPELLING_WEIGHT = 0.12
#: The kinds of query that term lists hold.
_IN_TERM_LISTS = ("word", "rare word", "phrase", "rare phrase")
#: The value of `pause_inside` from which a pause may end a term by NIST's rules, allowing for half precision.
_LONG_PAUSE = float(pause_value(np.array(MAX_GAP))) - 0.005

#: Fits trees to some inputs, labels and weights. Only the shipped model has its trees fitted, so a script gives this.
TreeFitter = Callable[[Floats, Bools, Floats], BoostedTrees]


class _Rows(NamedTuple):
    inputs: Floats
    labels: Bools
    weights: Floats
    #: The part that each row's query is in.
    parts: Ints

    def outside(self, part: int) -> _Rows:
        """Return the rows of the other parts, or all if there are no others."""
        others = self.parts != part
        return _Rows(*(column[others] for column in self)) if others.any() else self


def fit_calibration(examples: Sequence[Example], fit_trees: TreeFitter, seed: int = 0) -> ConfidenceModel:
    """Return a model of all the features that some examples have. In some of them, groups of features are hidden.

    A network is too sure of the rows that it was fitted to, and the second pass would learn to trust it too far. So
    that pass is fitted to the log-odds of first passes that have not seen the queries (Wolpert 1992).
    """
    rng = np.random.default_rng(seed)
    names = examples[0].features.names
    examples = [*examples, *filter(None, map(_under_strict_rules, examples))]
    optional = [group for group in GROUPS if group.dropout is not None and group.names[0] in names]

    def partly_hidden(example: Example) -> Example:
        hidden = {name for group in optional if rng.random() < (group.dropout or 0) for name in group.names}
        return example._replace(features=example.features.without(hidden)) if hidden else example

    flagged = tuple(group.names[0] for group in optional)
    rows = _first_pass_rows(map(partly_hidden, examples), names, flagged, rng)
    first_pass = _fitted_network(rows, _FIRST_LAYERS, rng)
    unseen = [_fitted_network(rows.outside(part), _FIRST_LAYERS, rng) for part in range(_PARTS)]
    model = ConfidenceModel(names, flagged, ListFeatures.names, first_pass, first_pass)
    rows = _list_aware_rows(map(partly_hidden, examples), model, unseen, rng)
    network = _fitted_network(rows, _LIST_AWARE_LAYERS, rng)
    trees = fit_trees(network.standardised(rows.inputs), rows.labels, rows.weights)
    *hidden_layers, weights, bias = network.parameters
    return replace(
        model,
        list_aware=replace(network, parameters=[*hidden_layers, weights * _NETWORK_SHARE, bias * _NETWORK_SHARE]),
        trees=trees._replace(value=trees.value * (1 - _NETWORK_SHARE)),
    )


def adapt_calibration(start: ConfidenceModel, examples: Sequence[Example]) -> ConfidenceModel:
    """Return a model whose networks are moved toward some examples, the further the more right candidates they have."""
    rng = np.random.default_rng(0)
    right = sum(min(int((example.right & example.judged).sum()), 3) for example in examples)
    trust = right / (right + _EVEN_TRUST)

    def moved(old: MLP, rows: _Rows, offsets: Floats | None = None) -> MLP:
        steps = min(_ADAPTING_EPOCHS * len(rows.inputs) // mlp.BATCH, _MOST_ADAPTING_STEPS) + 20
        new = mlp.fitted(old, *rows[:3], rng, steps=steps, rate=_ADAPTING_RATE, stay_near_start=True, offsets=offsets)
        return replace(old, parameters=[a + trust * (b - a) for a, b in zip(old.parameters, new.parameters)])

    rows = _first_pass_rows(examples, start.features, start.flagged, rng)
    model = replace(start, first_pass=moved(start.first_pass, rows))
    rows = _list_aware_rows(examples, model, [model.first_pass] * _PARTS, rng)
    return replace(model, list_aware=moved(start.list_aware, rows, start.tree_logits(rows.inputs)))


def _fitted_network(rows: _Rows, hidden: tuple[int, ...], rng: np.random.Generator) -> MLP:
    start = mlp.untrained(rows.inputs[:: len(rows.inputs) // 100_000 + 1], hidden, rng)
    steps = int(_EPOCHS * len(rows.inputs) / mlp.BATCH) + 200
    return mlp.fitted(start, *rows[:3], rng, steps=steps, rate=_LEARNING_RATE)


def _under_strict_rules(example: Example) -> Example | None:
    """Return the example of a query that was said as NIST's rules would give it, unless it already keeps them.

    Those rules differ only at other spellings and across long pauses, so such candidates are left unjudged.
    """
    features = example.features
    if features.column("strict_rules")[0] or example.query.kind not in _IN_TERM_LISTS:
        return None
    table = features.table.copy()
    table[:, features.names.index("strict_rules")] = 1
    differs = (features.column("exact_variant") > 0) | (features.column("pause_inside") >= _LONG_PAUSE)
    return example._replace(features=features._replace(table=table), judged=example.judged & ~differs)


def _first_pass_rows(
    examples: Iterable[Example], names: tuple[str, ...], flagged: tuple[str, ...], rng: np.random.Generator
) -> _Rows:
    def rows_of(example: Example) -> _Rows:
        hopeless = example.features.column("relative_edit_cost") > _HOPELESS_COST
        return _sampled(example, first_pass_inputs(example.features, names, flagged), hopeless, rng)

    return _gathered(rows_of, examples)


def _list_aware_rows(
    examples: Iterable[Example], model: ConfidenceModel, first_passes: Sequence[MLP], rng: np.random.Generator
) -> _Rows:
    def rows_of(example: Example) -> _Rows:
        features = example.features._replace(table=example.features.table.astype(np.float32))
        inputs = first_pass_inputs(features, model.features, model.flagged)
        logits = first_passes[_part(example)].logits(inputs)
        inputs = np.hstack([inputs, list_inputs(features, logits, model.list_features)])
        rescored = example._replace(judged=example.judged & ((logits >= LEAST_RESCORED) | example.right))
        return _sampled(rescored, inputs, logits < _HOPELESS_LOGIT, rng)

    return _gathered(rows_of, examples)


def _gathered(rows_of: Callable[[Example], _Rows], examples: Iterable[Example]) -> _Rows:
    return _Rows(*map(np.concatenate, zip(*map(rows_of, examples))))


def _sampled(example: Example, inputs: Floats, hopeless: Bools, rng: np.random.Generator) -> _Rows:
    """Return a weighted sample of an example's judged candidates."""
    close = int((example.features.column("relative_edit_cost") < _CLOSE_COST).sum())
    share = max(close / 2, 1) ** -_SHARING_POWER * _prior(example)
    chance = np.where(hopeless & ~example.right, 1 / _THINNING, 1) * min(share / _LEAST_WEIGHT, 1)
    kept = example.judged & (rng.random(len(chance)) < chance)
    excused = _is_other_spelling(example.features) & ~example.right
    weights = share / chance * np.where(excused, _OTHER_SPELLING_WEIGHT, 1)
    return _Rows(inputs[kept], example.right[kept], weights[kept], np.full(kept.sum(), _part(example), np.int8))


def _part(example: Example) -> int:
    """Return an example's part. Its longest word decides, so that a name and the phrases that hold it stay together."""
    return zlib.crc32(max(example.query.words, key=len).partition("'")[0].encode()) % _PARTS


def _is_other_spelling(features: Features) -> Bools:
    """Return which candidates may be the name that was asked for, whatever the reference calls it."""
    group = ListFeatures(features, np.zeros(len(features.table)))
    return np.logical_or(group.homophone_name(), group.respelt_name()) & (features.column("strict_rules") == 0)


def _prior(example: Example) -> float:
    """Return how much likelier a query is to be typed than to be drawn."""
    if example.features.column("strict_rules")[0]:
        return 1.0
    kind, is_written = example.query.kind, example.features.column("exact_on_best_path").any()
    is_habit = kind in _SOUGHT and not is_written and example.right.sum() >= _LEAST_HABIT_MENTIONS
    return KIND_WEIGHTS.get(kind, 1.0) * (_HABIT_WEIGHT if is_habit else 1)
