import numpy as np
import pytest

from tlf.stats.estimable import NotEstimable
from tlf.stats.kaplan_meier import kaplan_meier
from tlf.stats.restricted_mean import restricted_mean, restricted_mean_difference


@pytest.mark.parametrize("tau", [9, 20])
def test_without_censoring_it_is_the_mean_and_timelim_gives_its_usual_error(tau):
    times = np.array([1, 2, 2, 6, 9])
    mean = restricted_mean(kaplan_meier(times, [1] * 5), tau, "timelim")
    assert (mean.value, mean.se) == pytest.approx((4, times.std(ddof=1) / 5**0.5))


def test_a_worked_curve():
    # The curve is 1, 3/4 and 3/8 over 1, 2 and 1 days; the areas after its two events are 15/8 and 3/8.
    mean = restricted_mean(kaplan_meier([1, 2, 3, 5], [1, 0, 1, 0]), 4)
    assert (mean.value, mean.se**2) == pytest.approx((23 / 8, (15 / 8) ** 2 / 12 + (3 / 8) ** 2 / 2))


def test_an_arm_without_events_has_the_whole_time_and_can_be_compared():
    spared, other = kaplan_meier([5, 6], [0, 0]), kaplan_meier([1, 6], [1, 0])
    assert restricted_mean(spared, 5).interval() == (5, 5, 5)
    assert restricted_mean_difference(spared, other, 5).value == 2
    with pytest.raises(NotEstimable, match="do not vary"):
        restricted_mean_difference(spared, spared, 5)


@pytest.mark.parametrize(
    ("times", "events", "reason"),
    [([1, 4], [1, 0], "followed that long"), ([], [], "no subjects"), ([1, 6], [1, 0], "a second event")],
)
def test_what_the_curve_cannot_give_says_why(times, events, reason):
    with pytest.raises(NotEstimable, match=reason):
        restricted_mean(kaplan_meier(times, events), 5, "timelim")
