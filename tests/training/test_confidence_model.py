import numpy as np
import pytest

from saidwhen.scoring.calibration import ConfidenceModel
from saidwhen.scoring.features import Features, table_of
from saidwhen.scoring.mlp import sigmoid
from saidwhen.training.confidence_model import adapt_calibration, fit_calibration
from saidwhen.training.examples import Example
from saidwhen.training.term_sampling import Query
from scripts.fit_trees import fit_trees

NAMES = (
    *("llr", "relative_edit_cost", "exact_on_best_path", "duration_ratio", "strict_rules", "passage_pmi"),
    *("passage_confidence", "homophone", "one_word_swapped", "apostrophe_differs", "out_of_vocabulary"),
    *("substitute_frequency", "exact_variant", "pause_inside", "hypothesis_fit_after"),
    *("sentence_fit_gain", "name_fit_before", "substitute_concentration", "missed_capital", "substitute_capital"),
    *("vowels_substituted", "consonants_substituted", "vowels_deleted", "consonants_deleted", "phones_inserted"),
    *("phones_cut_before", "phones_cut_after", "letter_edits", "letter_similarity"),
)


def made_up(count, seed, shift=0.0, size=40):
    """Return examples in which the feature `llr` is the true log-odds, less a shift."""
    rng, examples = np.random.default_rng(seed), []
    for _ in range(count):
        logits = rng.normal(-1, 2, size)
        columns = dict(zip(NAMES, (logits, 0.2, 0.0, rng.normal(size=size), 0.0)))
        rows, every = np.arange(size), np.ones(size, bool)
        edits = np.zeros((size, 4), np.int16)
        features = Features(NAMES, table_of(columns, NAMES, size), rows % 3, rows * 1000, rows, edits, every)
        right = rng.random(size) < sigmoid(logits + shift)
        examples.append(Example(Query("word", ("any",)), features, right, every, dict(enumerate("abc"))))
    return examples


def scores_of(model, examples):
    return np.concatenate([model.probabilities(example.features) for example in examples])


@pytest.fixture(scope="module")
def model():
    return fit_calibration(made_up(250, seed=0), fit_trees)


def test_fitted_scores_are_the_true_probabilities(model):
    unseen = made_up(20, seed=1)
    true = sigmoid(np.concatenate([example.features.column("llr") for example in unseen]))
    assert np.abs(scores_of(model, unseen) - true).mean() < 0.04


def test_adapting_goes_further_the_more_there_is_to_go_by(model):
    unseen = made_up(20, seed=1)
    before = scores_of(model, unseen).mean()
    little, much = (scores_of(adapt_calibration(model, made_up(size, 2, shift=2)), unseen).mean() for size in (3, 200))
    assert abs(little - before) < 0.02
    assert much > before + 0.1


def test_a_candidate_outside_the_pool_does_not_bear_on_the_others(model):
    features = made_up(1, seed=3)[0].features._replace(spelling=np.arange(40) % 35)
    whole = model.probabilities(features._replace(pooled=np.arange(40) < 30))
    part = model.probabilities(Features(NAMES, *(column[:30] for column in features[1:])))
    assert whole[:30] == pytest.approx(part, abs=2e-5)


def test_a_stored_model_lists_its_features_and_scores_as_before(model):
    unseen, stored = made_up(2, seed=1), ConfidenceModel.from_bytes(model.to_bytes())
    assert (stored.features, stored.flagged) == (NAMES, ("duration_ratio", "missed_capital"))
    assert scores_of(stored, unseen).tolist() == scores_of(model, unseen).tolist()


def test_a_held_out_recording_is_not_judged():
    assert made_up(1, seed=0, size=6)[0].holding_out({"b"}).judged.tolist() == [True, False, True] * 2
