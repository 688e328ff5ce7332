import math
from statistics import fmean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.evaluation.kws.metrics import Measures, Outcome
from saidwhen.evaluation.nist.kwlist import Term


def outcome(hits, missed=0, threshold=0.5, duration=0.0):
    scores, right = np.array([score for score, _ in hits], float), np.array([right for _, right in hits], bool)
    return Outcome(Term("t", "t"), int(right.sum()) + missed, scores, scores >= threshold, right, duration)


def by_definition(terms, seconds, threshold):
    """Return the term-weighted value and the F-measure."""
    losses, recalls, precisions = [], [], []
    for hits, missed in terms:
        true = missed + sum(right for _, right in hits)
        answers = [right for score, right in hits if score >= threshold]
        if true:
            recalls.append(sum(answers) / true)
            losses.append(1 - recalls[-1] + 999.9 * answers.count(False) / (seconds - true))
            precisions += [fmean(answers)] if answers else []
    precision, recall = fmean(precisions or [0]), fmean(recalls)
    return 1 - fmean(losses), 2 * precision * recall / (precision + recall) if recall else 0


hits = st.lists(st.tuples(st.sampled_from([0.1, 0.4, 0.5, 0.9, 1.0]), st.booleans()), max_size=5)


@given(st.lists(st.tuples(hits, st.integers(0, 2)), max_size=4), hits)
def test_the_curves_agree_with_the_definitions_at_every_threshold(others, first):
    terms = [(first, 1), *others]
    measures = Measures([outcome(*term) for term in terms], 5000)
    points = [by_definition(terms, 5000, threshold) for threshold in (0.1, 0.4, 0.5, 0.9, 1.0, 2.0)]
    assert measures.atwv == pytest.approx(points[2][0])
    assert measures.mtwv == pytest.approx(max(twv for twv, _ in points), abs=1e-9)
    assert measures.max_f == pytest.approx(max(f for _, f in points), abs=1e-9)
    if measures.mtwv > 0:
        assert by_definition(terms, 5000, measures.best_threshold)[0] == pytest.approx(measures.mtwv)


def test_a_term_that_is_never_said_costs_nothing():
    measures = Measures([outcome([(0.9, True)]), outcome([(0.9, False)])], 100)
    assert (measures.atwv, measures.false_alarms) == (1, 0)
    assert math.isnan(Measures([outcome([(0.9, False)])], 100).atwv)


def test_each_term_weighs_alike_in_the_calibration_error():
    common, rare = outcome([(1.0, True)] * 99), outcome([(0.35, False), (0.05, True)])
    assert Measures([common, rare], 1000).calibration_error == pytest.approx(0.35 / 2)
    assert math.isnan(Measures([outcome([(7.0, True)])], 1000).calibration_error)


def test_terms_fall_into_thirds_by_duration():
    groups = Measures([outcome([], 1, duration=tenths / 10) for tenths in range(1, 8)], 1000).by_duration()
    sizes = {name: len(group.occurring) for name, group in groups.items()}
    assert sizes == {"up to 0.30 s": 3, "0.30 to 0.50 s": 2, "over 0.50 s": 2}
