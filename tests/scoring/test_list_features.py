"""The list features of five candidates, worked out by hand."""

from math import log, log1p

import numpy as np
import pytest

from saidwhen.scoring.features import Features
from saidwhen.scoring.list_features import ListFeatures

PROBABILITIES = np.array([0.9, 0.5, 0.2, 0.1, 0.8])
LOGITS = np.log(PROBABILITIES / (1 - PROBABILITIES))
COLUMNS = {
    "exact_on_best_path": [1, 0, 0, 0, 1],
    "llr": [20, 12, 14, 9, 20],
    "passage_pmi": [1, 2, 3, 2, 9],
    "passage_confidence": [0.9, np.nan, 0.7, 0.8, 0.1],
    "hypothesis_fit_after": [4, -1, 0, 3, 9],
    "sentence_fit_gain": [0, 2, 5, -1, 0],
    "name_fit_before": [1, 3, -2, 0, 1],
    "substitute_concentration": [0, -1, -3, 0, 0],
    # The second and third are "monroe" for "monro", and the fourth is a homophone that is no name.
    "homophone": [0, 0, 0, 1, 0],
    "one_word_swapped": [0, 1, 1, 1, 0],
    "out_of_vocabulary": [0, 1, 1, 1, 0],
    "missed_capital": [-5, 1, 1, 1, -5],
    "substitute_capital": [-5, 3, 3, -2, -5],
    "vowels_substituted": [0, 1, 1, 0, 0],
    "letter_edits": np.log1p([0, 1, 1, 1, 0]),
    "letter_similarity": [1, 5 / 6, 5 / 6, 5 / 6, 1],
    **dict.fromkeys(["consonants_substituted", "consonants_deleted", "vowels_deleted", "phones_inserted"], np.zeros(5)),
    **dict.fromkeys(["apostrophe_differs", "phones_cut_before", "phones_cut_after"], np.zeros(5)),
}
#: The first is exact. The next two have one spelling, in two recordings. The last is outside the pool.
FEATURES = Features(
    names=tuple(COLUMNS),
    table=np.array(list(COLUMNS.values())).T,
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
    "misrecognised_odds": log((0.5 + 0.2 + 0.1 + 0.05) / (0.9 + 0.05)),
    "lead_over_rival": -log(9),
    "llr_over_best": 12 - 14,
    "llr_over_second": 12 - 9,
    "llr_over_fifth": 12 + 5,
    "llr_over_twentieth": 12 + 5,
    "recording_pmi": 5 / 3,
    "recording_share_of_expected": log((0.9 + 0.5 + 0.1 + 0.01) / (1.7 + 0.01)),
    "weak_matches_in_recording": log((0.1**0.5 + 0.05) / ((0.5**0.5 + 0.2**0.5 + 0.1**0.5) / 2 + 0.05)),
    "best_with_spelling": 0.0,
    "lead_of_spelling": log(1 / 2) - log(1 / 9),
    "spelling_share_of_odds": log((1 / 2) / (1 / 2 + 1 / 9 + 0.001)),
    "spelling_fit_gain": 3.5,
    "spelling_name_fit": 0.5,
    "spelling_concentration": -2,
    "homophone_name": 0,
    "respelt_name": 1,
}


def test_each_list_feature_has_the_value_worked_out_by_hand():
    columns = ListFeatures(FEATURES, LOGITS).columns()
    assert {name: np.broadcast_to(column, 5)[1] for name, column in columns.items()} == pytest.approx(BY_HAND, abs=1e-4)


def test_the_best_candidate_is_not_its_own_rival():
    features = ListFeatures(FEATURES, LOGITS)
    assert (features.best_rival_logit()[0], features.rank()[0]) == pytest.approx((0, 0))
    assert features.best_other_spelling()[[0, 3]] == pytest.approx([log(1 / 2)] * 2)


@pytest.mark.parametrize(
    ("changes", "homophone", "respelt"),
    [
        ({"substitute_capital": -2}, False, False),
        ({"out_of_vocabulary": 0}, False, False),
        ({"consonants_substituted": 1}, False, False),
        ({"letter_similarity": 0.75}, False, False),
        ({"homophone": 1, "vowels_substituted": 0, "letter_edits": log1p(3)}, True, False),
    ],
)
def test_only_a_name_that_was_never_written_has_another_spelling(changes, homophone, respelt):
    table = np.array([np.full(5, changes[name]) if name in changes else column for name, column in COLUMNS.items()])
    features = ListFeatures(FEATURES._replace(table=table.T), LOGITS)
    assert (features.homophone_name()[1], features.respelt_name()[1]) == (homophone, respelt)
