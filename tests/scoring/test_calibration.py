import io

import numpy as np
import pytest

from saidwhen.core.errors import NotLoadedError
from saidwhen.scoring.calibration import ConfidenceModel, Example, adapt_calibration, fit_calibration
from saidwhen.scoring.features import Features, table_of
from saidwhen.scoring.mlp import sigmoid


def made_up(count, seed, shift=0.0, places=40):
    """Return examples in which the column "odds" is the true log-odds, less a shift."""
    random, examples = np.random.default_rng(seed), []
    for _ in range(count):
        logits = random.normal(-1, 2, places)
        table = table_of({"odds": logits, "cost share": 0.2, "plain": 0.0, "pace": random.normal(size=places)}, places)
        rows, every = np.arange(places), np.ones(places, bool)
        features = Features(table, rows % 3, rows * 1000, rows, np.zeros((places, 4), np.int16), every)
        examples.append(Example(features, random.random(places) < sigmoid(logits + shift), every))
    return examples


def scores_of(model, examples):
    return np.concatenate([model.probabilities(example.features) for example in examples])


@pytest.fixture(scope="module")
def model():
    return fit_calibration(made_up(250, seed=0))


def test_fitted_scores_are_the_true_probabilities(model):
    unseen = made_up(20, seed=1)
    true = sigmoid(np.concatenate([example.features.table[:, 0] for example in unseen]))
    assert np.abs(scores_of(model, unseen) - true).mean() < 0.04


def test_adapting_goes_further_the_more_there_is_to_go_by(model):
    unseen = made_up(20, seed=1)
    before = scores_of(model, unseen).mean()
    little, much = (scores_of(adapt_calibration(model, made_up(size, 2, shift=2)), unseen).mean() for size in (3, 200))
    assert abs(little - before) < 0.02
    assert much > before + 0.1


def test_a_place_outside_the_pool_does_not_bear_on_the_others():
    [(features, _, _)] = made_up(1, seed=3)
    pooled = np.arange(40) < 30
    whole = ConfidenceModel.shipped().probabilities(features._replace(pooled=pooled))
    part = ConfidenceModel.shipped().probabilities(Features(*(column[:30] for column in features)))
    assert whole[:30] == pytest.approx(part, abs=2e-5)


def test_a_model_survives_being_stored(model):
    unseen = made_up(2, seed=1)
    assert scores_of(ConfidenceModel.from_bytes(model.to_bytes()), unseen).tolist() == scores_of(model, unseen).tolist()


def test_a_model_of_other_columns_is_refused():
    out = io.BytesIO()
    np.savez(out, names=np.array(["odds"]))
    with pytest.raises(NotLoadedError, match="train calibration again"):
        ConfidenceModel.from_bytes(out.getvalue())
