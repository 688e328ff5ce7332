"""The list features of five candidates, worked out by hand."""

from math import log, log1p

import numpy as np
import pytest

from saidwhen.scoring.features import Features
from saidwhen.scoring.list_features import ListFeatures

PROBABILITIES = np.array([0.9, 0.5, 0.2, 0.1, 0.8])
LOGITS = np.log(PROBABILITIES / (1 - PROBABILITIES))
#: The first is exact. The next two have one spelling, in two recordings. The last is outside the pool.
FEATURES = Features(
    names=("exact_on_best_path", "passage_pmi", "passage_confidence", "hypothesis_fit_after"),
    table=np.array([[1, 1.0, 0.9, 4], [0, 2.0, np.nan, -1], [0, 3.0, 0.7, 0], [0, 2.0, 0.8, 3], [1, 9.0, 0.1, 9]]),
    track=np.array([0, 0, 1, 0, 0]),
    start=np.array([0, 60_000, 0, 500_000, 70_000]),
    spelling=np.array([0, 1, 1, 2, 0]),
    edits=np.array([[0, 0], [3, 0], [3, 0], [3, 5], [0, 0]]),
    pooled=np.array([True, True, True, True, False]),
)
#: For the second candidate. An expected count is smoothed by 0.02.
BY_HAND = {
    "mean_passage_pmi": 2.0,
    "mean_passage_confidence": 0.8,
    "mean_hypothesis_fit": 1.5,
    "first_pass_logit": 0.0,
    "rivals_odds": log(1 + 1 / 4 + 1 / 9),
    "best_rival_logit": log(9),
    "rank": log(2),
    "other_exact_matches": log1p(1),
    "expected_elsewhere": log(0.9 + 0.2 + 0.1 + 0.02),
    "expected_misrecognised": log(0.2 + 0.1 + 0.02),
    "shared_edits": log(0.2 + 0.1 + 0.02),
    "share_in_recording": log(3 / 5),
    "expected_in_recording": log(0.9 + 0.1 + 0.02),
    "expected_exact_in_recording": log(0.9 + 0.02),
    "expected_nearby": log(0.9 + 0.02),
    "other_spellings_in_recording": log(0.9 + 0.1 + 0.02),
    "same_spelling": log1p(1),
    "same_spelling_elsewhere": log1p(1),
    "expected_with_spelling": log(0.2 + 0.02),
    "spelling_logit": log(1 / 4) / 2,
    "best_other_spelling": log(1 / 9),
    "other_spellings": log(0.1 + 0.02),
    "spelling_beside_exact": 0.5,
}


def test_each_list_feature_has_the_value_worked_out_by_hand():
    columns = ListFeatures(FEATURES, LOGITS).columns()
    assert {name: np.broadcast_to(column, 5)[1] for name, column in columns.items()} == pytest.approx(BY_HAND, abs=1e-4)


def test_the_best_candidate_is_not_its_own_rival():
    features = ListFeatures(FEATURES, LOGITS)
    assert (features.best_rival_logit()[0], features.rank()[0]) == pytest.approx((0, 0))
    assert features.best_other_spelling()[[0, 3]] == pytest.approx([log(1 / 2)] * 2)
