"""Fitting the confidence model to examples: afresh, or by moving a model towards a user's own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Bools, Floats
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
_HIDDEN_LAYERS = (128, 32)
_EPOCHS = 14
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
#: Queries are drawn evenly, but people look for the names that come up again and again. So outside NIST's rules a query
#: of these kinds weighs more by its mentions, up to so many, to this power. These were set by hand.
_SOUGHT, _MOST_MENTIONS, _MENTION_POWER = ("name", "habit", "rare word", "rare phrase"), 8, 0.5
#: Such a query weighs this much more if it was said so often and mostly written otherwise, as there are few to draw.
_HABIT_WEIGHT, _LEAST_HABIT_MENTIONS = 4.0, 3
#: Accepting what was never said costs most trust. These too were set by hand.
_UNSAID_WEIGHTS = {"near": 2.0, "absent name": 1.4}
#: A reference spells a name in one way where its sound allows several. So a wrong candidate weighs this much if it has
#: the very phones of a query that the recogniser never wrote, unless it is a word over this log probability.
_HOMOPHONE_WEIGHT, _COMMON_WORD = 0.5, -8.0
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


def fit_calibration(examples: Sequence[Example], fit_trees: TreeFitter, seed: int = 0) -> ConfidenceModel:
    """Return a model of all the features that some examples have. In some of them, groups of features are hidden."""
    rng = np.random.default_rng(seed)
    names = examples[0].features.names
    examples = [*examples, *filter(None, map(_under_strict_rules, examples))]
    optional = [group for group in GROUPS if group.dropout is not None and group.names[0] in names]

    def partly_hidden(example: Example) -> Example:
        hidden = {name for group in optional if rng.random() < (group.dropout or 0) for name in group.names}
        return example._replace(features=example.features.without(hidden)) if hidden else example

    flagged = tuple(group.names[0] for group in optional)
    first_pass = _fitted_network(_first_pass_rows(map(partly_hidden, examples), names, flagged, rng), rng)
    model = ConfidenceModel(names, flagged, ListFeatures.names, first_pass, first_pass)
    rows = _list_aware_rows(map(partly_hidden, examples), model, rng)
    network = _fitted_network(rows, rng)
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
        new = mlp.fitted(old, *rows, rng, steps=steps, rate=_ADAPTING_RATE, stay_near_start=True, offsets=offsets)
        return replace(old, parameters=[a + trust * (b - a) for a, b in zip(old.parameters, new.parameters)])

    rows = _first_pass_rows(examples, start.features, start.flagged, rng)
    model = replace(start, first_pass=moved(start.first_pass, rows))
    rows = _list_aware_rows(examples, model, rng)
    return replace(model, list_aware=moved(start.list_aware, rows, start.tree_logits(rows.inputs)))


def _fitted_network(rows: _Rows, rng: np.random.Generator) -> MLP:
    start = mlp.untrained(rows.inputs[:: len(rows.inputs) // 100_000 + 1], _HIDDEN_LAYERS, rng)
    steps = int(_EPOCHS * len(rows.inputs) / mlp.BATCH) + 200
    return mlp.fitted(start, *rows, rng, steps=steps, rate=_LEARNING_RATE)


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


def _list_aware_rows(examples: Iterable[Example], model: ConfidenceModel, rng: np.random.Generator) -> _Rows:
    def rows_of(example: Example) -> _Rows:
        features = example.features._replace(table=example.features.table.astype(np.float32))
        inputs = first_pass_inputs(features, model.features, model.flagged)
        logits = model.first_pass.logits(inputs)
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
    weights = share / chance * np.where(_is_other_spelling(example.features) & ~example.right, _HOMOPHONE_WEIGHT, 1)
    return _Rows(inputs[kept], example.right[kept], weights[kept])


def _is_other_spelling(features: Features) -> Bools:
    """Return which candidates may be the name that was asked for, whatever the reference calls it."""
    column = features.column
    same_sounds = (column("homophone") > 0) & (column("one_word_swapped") > 0) & (column("apostrophe_differs") == 0)
    name = (column("out_of_vocabulary") > 0) & (column("substitute_frequency") < _COMMON_WORD)
    return same_sounds & name & (column("strict_rules") == 0)


def _prior(example: Example) -> float:
    """Return how much likelier a query is to be typed than to be drawn."""
    if example.features.column("strict_rules")[0]:
        return 1.0
    if example.query.kind not in _SOUGHT:
        return _UNSAID_WEIGHTS.get(example.query.kind, 1.0)
    exact = example.features.column("exact_on_best_path")[example.right] > 0
    is_habit = len(exact) >= _LEAST_HABIT_MENTIONS and 2 * exact.sum() < len(exact)
    return min(max(len(exact), 1), _MOST_MENTIONS) ** _MENTION_POWER * (_HABIT_WEIGHT if is_habit else 1)
