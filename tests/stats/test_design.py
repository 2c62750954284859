"""The figures of the five plans, and the boundaries' defining property."""

import math

import numpy as np
import pytest

from tlf.stats.boundaries import HAYBITTLE_PETO, critical_z, crossing_probabilities, final_level, spending_levels
from tlf.stats.design import (
    critical_hazard_ratio,
    events_needed,
    futility_probability,
    log_rank_power,
    sequential_events_needed,
    stopping_probabilities,
)
from tlf.stats.estimable import NotEstimable
from tlf.stats.rank_tests import squared_weights
from tlf.stats.sequence import fixed_sequence


def test_the_levels_of_m13_813():
    assert [round(level, 4) for level in spending_levels(0.025, [0.66, 1])] == [0.0058, 0.0232]
    assert [round(final_level(0.025, [0.02], [fraction, 1]), 3) for fraction in (0.8, 0.9)] == [0.014, 0.018]


def test_the_power_of_m13_813():
    levels = spending_levels(0.025, [332 / 441, 1])
    assert round(100 * sum(stopping_probabilities(levels, [332, 441], 0.75))) == 85


def test_the_final_levels_of_m14_483():
    levels = {deaths: round(final_level(0.025, [0.00001], [deaths / 118, 1]), 6) for deaths in range(26, 38)}
    assert levels == dict.fromkeys(range(26, 31), 0.024996) | dict.fromkeys(range(31, 38), 0.024997)


def test_the_events_and_power_of_the_plans():
    assert math.ceil(events_needed(0.1, 0.8, 0.63)) == 85
    assert math.ceil(events_needed(0.025, 0.9, 0.72)) == 390
    assert round(critical_hazard_ratio(0.025, 390), 2) == 0.82
    assert round(100 * log_rank_power(0.025, 118, 0.54), 1) == 91.7


def test_one_look_is_the_fixed_design():
    assert spending_levels(0.025, [1]) == pytest.approx([0.025]) == [final_level(0.025, [], [1])]
    assert sequential_events_needed([0.05], [1], 0.8, 0.6, 2) == pytest.approx(events_needed(0.05, 0.8, 0.6, 2))


def test_half_of_trials_are_futile_where_the_truth_is_on_the_bound():
    assert futility_probability(0.9, 100, 0.9) == 0.5
    assert futility_probability(0.9, 100, 0.9 / math.exp(0.392)) == pytest.approx(0.025, abs=1e-5)


@pytest.mark.parametrize("spending", ["obrien_fleming", "pocock"])
@pytest.mark.parametrize("drift", [0, 2.5])
def test_simulated_trials_stop_as_often_as_computed(spending, drift):
    fractions = np.array([0.2, 0.5, 0.9, 1])
    levels, steps = spending_levels(0.1, fractions, spending), np.diff(fractions, prepend=0)
    z = np.random.default_rng(1).normal(drift * steps, steps**0.5, (200_000, 4)).cumsum(axis=1) / fractions**0.5
    stopped = (np.cumsum(z > [critical_z(level) for level in levels], axis=1) > 0).mean(axis=0)
    assert np.cumsum(crossing_probabilities(levels, fractions, drift)) == pytest.approx(stopped, abs=0.003)
    assert sum(crossing_probabilities(levels, fractions)) == pytest.approx(0.1)


def test_a_last_look_that_adds_nothing_keeps_the_whole_alpha():
    levels = [final_level(0.025, [0.02], [fraction, 1]) for fraction in (0.99, 0.999, 0.9998, 1)]
    assert levels[1:] == pytest.approx([0.025] * 3, abs=1e-5)
    assert levels[0] < levels[-1] == 0.025


def test_a_very_early_look_spends_nothing():
    assert spending_levels(0.025, [0.001, 1]) == pytest.approx([0, 0.025])


@pytest.mark.parametrize(
    ("levels", "fractions", "reason"),
    [([0.03], [0.5, 1], "all of alpha"), ([HAYBITTLE_PETO] * 2, [0.6, 0.5, 1], "does not grow")],
)
def test_impossible_boundaries_say_why(levels, fractions, reason):
    with pytest.raises(NotEstimable, match=reason):
        final_level(0.025, levels, fractions)


def test_information_is_the_sum_of_squared_weights():
    # The curve is 4/5 after the first event, and 4/15 after the two that tie.
    data = [1, 2, 3, 3, 4], [1, 0, 1, 1, 0]
    assert squared_weights(*data) == 3
    assert squared_weights(*data, gamma=0.2) == pytest.approx((1 / 5) ** 0.4 + 2 * (11 / 15) ** 0.4)


def test_nothing_is_tested_after_the_first_failure():
    assert fixed_sequence([[True, False, True]]) == [["rejected", "not rejected", "not tested"]]


def test_an_early_result_waits_for_those_above_it():
    first, second = fixed_sequence([[True, False, True, False], [None, True, None, False]])
    assert first == ["rejected", "not rejected", "not tested", "not tested"]
    assert second == ["rejected earlier", "rejected", "rejected", "not rejected"]


def test_a_hypothesis_that_is_analysed_again_is_judged_on_the_later_analysis():
    assert fixed_sequence([[False, True], [True, False]])[1] == ["rejected", "not rejected"]


def test_a_hypothesis_that_has_no_analysis_yet_holds_up_the_rest():
    assert fixed_sequence([[None, True]]) == [["not tested", "not tested"]]
