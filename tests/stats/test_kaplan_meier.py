import math

import numpy as np
import pytest
from lifelines import KaplanMeierFitter

from tests.stats.trials import trial
from tlf.stats.kaplan_meier import kaplan_meier, reverse_kaplan_meier


def test_product_limit_with_greenwood_error_and_log_log_limits():
    curve = kaplan_meier([1, 2, 3, 4, 5], [1, 0, 1, 0, 0])
    survival, greenwood = 4 / 5 * 2 / 3, math.sqrt(1 / (5 * 4) + 1 / (3 * 2))
    spread = math.exp(1.959964 * greenwood / -math.log(survival))
    assert curve.rate(3) == pytest.approx((survival, survival**spread, survival ** (1 / spread)))
    assert curve.standard_error(3) == pytest.approx(survival * greenwood)
    assert [curve.at_risk(time) for time in (0, 3, 3.5, 6)] == [5, 3, 2, 0]
    assert curve.survival_at([0, 2, 9]) == pytest.approx([1, 0.8, survival])


@pytest.mark.parametrize(("size", "median"), [(6, 3.5), (10, 5.5), (7, 4), (400, 200.5)])
def test_without_censoring_the_median_is_the_sample_median(size, median):
    assert kaplan_meier(np.arange(1, size + 1), np.ones(size)).median().estimate == median


def test_a_curve_that_rests_on_one_half_to_its_end_has_no_median():
    assert kaplan_meier([1, 2, 3, 4], [1, 1, 0, 0]).median().estimate is None


def test_the_rate_is_unknown_after_a_censored_tail_and_zero_after_a_last_event():
    assert kaplan_meier([1, 2], [1, 0]).rate(3) == (None, None, None)
    assert kaplan_meier([1, 2], [1, 0]).rate(2).estimate == pytest.approx(0.5)
    assert kaplan_meier([1, 2], [1, 1]).rate(3) == (0, None, None)


def test_an_event_at_time_zero_counts():
    assert kaplan_meier([0, 1, 2, 3], [1, 1, 1, 0]).rate(0).estimate == pytest.approx(0.75)


def test_no_events_no_subjects_and_one_subject():
    assert kaplan_meier([3, 5], [0, 0]).median() == (None, None, None)
    assert kaplan_meier([3, 5], [0, 0]).rate(4).estimate == 1
    assert kaplan_meier([], []).rate(0) == (None, None, None)
    assert kaplan_meier([4], [1]).median() == (4, None, None)


def test_limits_at_another_level_equal_a_fit_at_that_level():
    data = trial(1)
    curve = kaplan_meier(data.time, data.event)
    direct = KaplanMeierFitter(alpha=0.2).fit(data.time, data.event).confidence_interval_.loc[curve.times]
    assert np.column_stack(curve.limits(0.8)) == pytest.approx(direct.to_numpy())


def test_follow_up_treats_censoring_as_the_event():
    assert reverse_kaplan_meier([1, 2, 3, 4], [1, 0, 0, 0]).median().estimate == 3


@pytest.mark.parametrize("time", [-1, None])
def test_a_negative_or_missing_time_is_refused(time):
    with pytest.raises(ValueError, match="missing or negative"):
        kaplan_meier([time, 2], [1, 1])
