import numpy as np
import pytest
from lifelines.statistics import logrank_test, multivariate_logrank_test

from tests.stats.trials import trial
from tlf.stats.estimable import NotEstimable
from tlf.stats.rank_tests import log_rank


def test_four_subjects_by_hand():
    """Group 1 has no events while it expects 2/4 + 2/3; the variance is 1/4 + 2/9."""
    test = log_rank([1, 2, 3, 4], [1, 1, 1, 1], [0, 0, 1, 1])
    assert test.z == pytest.approx(-(7 / 6) / (17 / 36) ** 0.5)
    assert (test.p_lower, test.p_upper) == pytest.approx((test.p / 2, 1 - test.p / 2))


@pytest.mark.parametrize(("rho", "gamma"), [(0, 0), (0, 0.2), (1, 1)])
def test_unstratified_tests_equal_lifelines(rho, gamma):
    data = trial(2)
    arm = data.treated == 1
    samples = data.time[arm], data.time[~arm], data.event[arm], data.event[~arm]
    theirs = logrank_test(*samples, weightings="fleming-harrington", p=rho, q=gamma)
    assert log_rank(data.time, data.event, arm, rho=rho, gamma=gamma).p == pytest.approx(theirs.p_value)


def test_three_groups_equal_lifelines():
    data = trial(3)
    test = log_rank(data.time, data.event, data.site)
    assert test.p == pytest.approx(multivariate_logrank_test(data.time, data.site, data.event).p_value)
    assert (test.df, test.z, test.p_lower) == (2, None, None)


@pytest.mark.parametrize("seed", range(5))
def test_order_arms_and_strata_behave(seed):
    data = trial(seed)
    arrays = data.time, data.event, data.treated, data.site
    z = log_rank(*arrays, gamma=0.2).z
    assert log_rank(*(array[data.order] for array in arrays), gamma=0.2).z == pytest.approx(z)
    assert log_rank(data.time, data.event, 1 - data.treated, data.site, gamma=0.2).z == pytest.approx(-z)
    assert log_rank(*arrays[:3], np.ones(120)) == log_rank(*arrays[:3])


def test_a_stratum_of_one_subject_adds_nothing():
    alone = log_rank([1, 2, 3, 4, 1], [1] * 5, [0, 0, 1, 1, 1], ["a", "a", "a", "a", None])
    assert alone.z == pytest.approx(log_rank([1, 2, 3, 4], [1] * 4, [0, 0, 1, 1]).z)


@pytest.mark.parametrize(
    ("event", "group", "strata", "reason"),
    [
        ([0, 0, 0], [0, 1, 1], None, "no events"),
        ([1, 1, 1], [1, 1, 1], None, "fewer than two groups"),
        ([1, 1, 1], [0, 1, 1], [0, 1, 1], "tells the groups apart"),
    ],
)
def test_degenerate_data_gives_a_reason(event, group, strata, reason):
    with pytest.raises(NotEstimable, match=reason):
        log_rank([1, 2, 3], event, group, strata)
