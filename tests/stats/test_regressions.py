"""Logistic and exponential regression."""

import math

import numpy as np
import pytest

from tests.stats.trials import trial
from tlf.stats.estimable import NotEstimable
from tlf.stats.exponential import exponential, log_rate_ratio
from tlf.stats.logistic import logistic, logistic_log_odds_ratio
from tlf.stats.terms import Covariate, Factor


def test_treatment_alone_gives_the_sample_odds_ratio():
    estimate = logistic_log_odds_ratio([1] * 6 + [0] * 4 + [1] * 2 + [0] * 8, [1] * 10 + [0] * 10)
    assert (estimate.value, estimate.se**2) == pytest.approx((math.log(6), 25 / 24), rel=1e-5)


def test_treatment_alone_gives_the_ratio_of_events_over_time():
    estimate = log_rate_ratio([1, 2, 7, 5, 15], [1, 1, 0, 1, 0], [1, 1, 1, 0, 0])
    assert (estimate.value, estimate.se**2) == pytest.approx((math.log(0.2 / 0.05), 1 / 2 + 1), rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_order_and_units_do_not_matter_and_swapping_arms_inverts_the_ratios(seed):
    data = trial(seed)

    def ratios(rows, treated, unit):
        adjust = [Covariate("age", data.age[rows] * unit), Factor("site", data.site[rows])]
        odds = logistic_log_odds_ratio(data.event[rows], treated[rows], adjust=adjust)
        rate = log_rate_ratio(data.time[rows] * unit, data.event[rows], treated[rows], adjust=adjust)
        return np.array([odds.ratio(), rate.ratio()])

    assert ratios(data.order, 1 - data.treated, 1e4) == pytest.approx(1 / ratios(..., data.treated, 1)[:, [0, 2, 1]])


def test_a_stratum_in_which_nobody_responds_leaves_the_odds_ratio_as_it_was():
    outcome, treated = [1, 1, 0, 1, 0, 0], [1, 1, 1, 0, 0, 0]
    adjusted = logistic_log_odds_ratio([*outcome, 0, 0], [*treated, 1, 0], adjust=[Factor("site", list("aaaaaabb"))])
    assert adjusted.ratio() == pytest.approx(logistic_log_odds_ratio(outcome, treated).ratio(), rel=1e-5)


@pytest.mark.parametrize(
    ("outcome", "values", "reason"),
    [
        ([0, 0, 0, 1, 1, 1], [1, 2, 3, 4, 5, 6], "separate"),
        ([0, 0, 0, 1, 1, 1], [1, 2, 3, 3, 5, 6], "separate"),
        ([0, 1, 0, 1, 0, 1], [7] * 6, "constant"),
        ([1] * 6, [1, 2, 3, 4, 5, 6], "the same outcome"),
        ([0, 1, 0, 1, 0, 1], [None] * 6, "no subject"),
    ],
)
def test_a_degenerate_logistic_model_says_why(outcome, values, reason):
    with pytest.raises(NotEstimable, match=reason):
        logistic(outcome, [Covariate("dose", values)]).coefficient("dose")


def test_treatment_that_the_strata_determine_has_no_odds_ratio():
    with pytest.raises(NotEstimable, match="treatment is constant, or determined"):
        logistic_log_odds_ratio([1, 0, 1, 0], [1, 1, 0, 0], adjust=[Factor("site", list("aabb"))])


@pytest.mark.parametrize(
    ("time", "event", "treated", "reason"),
    [
        ([1, 2, 3, 4], [1, 1, 0, 0], [1, 1, 0, 0], "an arm has no events"),
        ([1, 2, 3, 4], [1, 1, 0, 0], [1, 1, 1, 1], "an arm has no subjects"),
        ([0, 0, 0, 0], [1, 0, 1, 0], [1, 1, 0, 0], "no time at risk"),
        ([0, 0, 1, 2], [1, 0, 1, 0], [1, 1, 0, 0], "treatment"),
    ],
)
def test_a_degenerate_rate_ratio_says_why(time, event, treated, reason):
    with pytest.raises(NotEstimable, match=reason):
        log_rate_ratio(time, event, treated)


def test_a_level_without_events_has_no_rate_ratio():
    with pytest.raises(NotEstimable, match="separate"):
        exponential([1, 2, 3, 4], [1, 1, 0, 0], [Factor("site", list("aabb"))]).coefficient("site", "b")
