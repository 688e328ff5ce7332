import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.core.errors import OptionError
from saidwhen.scoring.thresholds import (
    Rule,
    distribution_threshold,
    expected_value_threshold,
    rescaled,
    term_threshold,
    twv_threshold,
)


@given(st.floats(0.01, 500), st.floats(600, 1e7))
def test_at_the_twv_threshold_a_hit_is_expected_to_gain_what_it_costs(count, speech):
    chance = twv_threshold(count, speech)
    assert chance / count == pytest.approx((1 - chance) * 999.9 / (speech - count))


@given(st.lists(st.floats(0.002, 0.999), min_size=1, max_size=6), st.floats(600, 1e6))
def test_the_expected_decision_accepts_the_hits_that_raise_the_mean_value_of_all_outcomes(chances, speech):
    chances = np.sort(chances)[::-1]
    gains = np.zeros(len(chances))
    for right, unlisted in product(product([0, 1], repeat=len(chances)), range(8)):
        right = np.array(right)
        likelihood = (
            np.where(right, chances, 1 - chances).prod() * math.exp(-0.1) * 0.1**unlisted / math.factorial(unlisted)
        )
        if count := right.sum() + unlisted:
            gains += likelihood * np.where(right, 1 / count, -999.9 / (speech - chances.sum()))
    accepted = chances >= expected_value_threshold(chances, speech)
    clear = abs(gains) > 1e-7
    assert (accepted == (gains > 0))[clear].all()


def test_the_expected_decision_is_the_twv_one_for_a_common_term():
    chances = np.array([0.98] * 50 + [0.6, 0.3])
    assert expected_value_threshold(chances, 72_000) == pytest.approx(term_threshold(chances, 72_000), abs=0.01)


def test_scores_above_one_are_decided_on_their_own_scale():
    scores = np.array([1.0, 0.5, 0.01])
    assert term_threshold(scores * 8, 3600) == pytest.approx(8 * term_threshold(scores, 3600))


@pytest.mark.parametrize(("falling", "rising", "alarms", "alpha"), [(20, 10, 4000, 1), (12, 25, 500, 5)])
def test_the_distribution_threshold_is_that_of_the_mixture_that_made_the_scores(falling, rising, alarms, alpha):
    draw = np.random.default_rng(0)
    scores = np.append(draw.exponential(1 / falling, alarms), 1 - draw.exponential(1 / rising, 1000)).clip(0, 1)
    true = (rising + math.log(falling / rising) + math.log(alarms / 1000) + math.log(alpha)) / (falling + rising)
    assert distribution_threshold(scores, alpha) == pytest.approx(true, abs=0.02)


@given(st.lists(st.sampled_from([0.0, 1e-9, 0.002, 0.3, 0.5, 0.998, 1.0]), max_size=30))
@pytest.mark.filterwarnings("error")
def test_whatever_the_scores_certain_hits_are_accepted_and_impossible_ones_are_not(scores):
    assert 0 < distribution_threshold(np.array(scores)) < 1


@given(st.lists(st.integers(0, 30), min_size=1, max_size=6), st.integers(0, 30))
def test_rescaling_keeps_the_order_and_moves_the_threshold_to_a_half(tenths, limit):
    scores = np.sort(tenths) / 10
    moved = rescaled(scores, limit / 10)
    assert ((moved >= 0.5) == (scores >= limit / 10)).all()
    assert (np.diff(moved) >= 0).all()


@pytest.mark.parametrize("bad", [{"decision": "coin"}, {"beta": 0}, {"alpha": math.nan}, {"fixed": {"": -1}}])
def test_a_rule_that_makes_no_sense_is_refused(bad):
    with pytest.raises(OptionError):
        Rule(**{"decision": "twv", "fixed": {"": 0.5}} | bad)
