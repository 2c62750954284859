import math

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter

from tests.stats.trials import trial
from tlf.stats.cox import cox, log_hazard_ratio
from tlf.stats.estimable import NotEstimable
from tlf.stats.rank_tests import log_rank
from tlf.stats.terms import Covariate, Factor


def test_three_subjects_by_hand():
    """The likelihood r / (2r + 1) × 1 / (r + 1) is greatest at r² = 1/2."""
    assert log_hazard_ratio([1, 2, 3], [1, 1, 1], [1, 0, 1]).ratio().estimate == pytest.approx(math.sqrt(0.5))


def test_efron_fit_equals_lifelines():
    data = trial(4)
    frame = pd.DataFrame({name: getattr(data, name) for name in ("time", "event", "treated", "age", "site")})
    theirs = CoxPHFitter().fit(frame, "time", "event", strata="site", fit_options={"precision": 1e-10})
    terms = [Covariate("treated", data.treated), Covariate("age", data.age)]
    ours = cox(data.time, data.event, terms, data.site, ties="efron")
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood_)
    for name in ("treated", "age"):
        assert ours.coefficient(name).value == pytest.approx(theirs.params_[name], rel=1e-4)
        assert ours.coefficient(name).se == pytest.approx(theirs.standard_errors_[name], rel=1e-4)


def test_without_ties_the_score_test_is_the_log_rank_test():
    data = trial(5)
    time = data.time + np.arange(120) / 1000
    score = cox(time, data.event, [Factor("arm", data.treated)], data.site).score_test()
    assert score.chi_square == pytest.approx(log_rank(time, data.event, data.treated, data.site).chi_square)


@pytest.mark.parametrize("ties", ["breslow", "efron"])
@pytest.mark.parametrize("seed", range(3))
def test_order_arms_and_strata_behave(seed, ties):
    data = trial(seed)
    arrays = data.time, data.event, data.treated, data.site
    ratio = log_hazard_ratio(*arrays, ties=ties).ratio()
    assert log_hazard_ratio(*(array[data.order] for array in arrays), ties=ties).ratio() == pytest.approx(ratio)
    swapped = log_hazard_ratio(data.time, data.event, 1 - data.treated, data.site, ties=ties).ratio()
    assert swapped == pytest.approx((1 / ratio.estimate, 1 / ratio.upper, 1 / ratio.lower))
    assert log_hazard_ratio(*arrays[:3], np.ones(120), ties=ties) == log_hazard_ratio(*arrays[:3], ties=ties)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_the_unit_of_a_covariate_does_not_matter(unit):
    data = trial(6)
    plain, scaled = (cox(data.time, data.event, [Covariate("age", age)]) for age in (data.age, data.age * unit))
    assert scaled.coefficient("age").value * unit == pytest.approx(plain.coefficient("age").value)


def test_subjects_without_a_term_are_left_out_and_counted():
    data = trial(7)
    site = np.array([None, "", *data.site[2:]], dtype=object)
    fit = cox(data.time, data.event, [Factor("site", site, reference="west")])
    assert fit.subjects == 118
    assert [(column.level, column.reference) for column in fit.levels("site")] == [("east", "west"), ("north", "west")]


@pytest.mark.parametrize(
    ("event", "treated", "strata", "reason"),
    [
        ([1, 0, 1, 0], [0, 1, 0, 1], None, "an arm has no events"),
        ([0, 0, 0, 0], [0, 1, 0, 1], None, "there are no events"),
        ([1, 1, 1, 1], [1, 1, 1, 1], None, "an arm has no subjects"),
        ([1, 1, 1, 1], [0, 0, 1, 1], None, "separates the outcomes"),
        ([1, 1, 1, 1], [0, 1, 0, 1], [1, 2, 3, 4], "determined by the strata"),
    ],
)
def test_degenerate_data_gives_a_reason(event, treated, strata, reason):
    with pytest.raises(NotEstimable, match=reason):
        log_hazard_ratio([1, 2, 3, 4], event, treated, strata)


def test_a_constant_covariate_has_no_ratio_and_spoils_no_other():
    data = trial(8)
    fit = cox(data.time, data.event, [Covariate("dose", np.full(120, 0.1)), Covariate("arm", data.treated)])
    assert fit.coefficient("arm").value == pytest.approx(log_hazard_ratio(data.time, data.event, data.treated).value)
    with pytest.raises(NotEstimable, match="dose is constant"):
        fit.coefficient("dose")


@pytest.mark.parametrize("reference", ["east", "west"])
def test_a_level_without_events_has_no_ratio_and_its_subjects_weigh_nothing(reference):
    data = trial(9)
    rest = data.site != "west"
    fit = cox(data.time, data.event & rest, [Covariate("arm", data.treated), Factor("site", data.site, reference)])
    adjust = [Factor("site", data.site[rest])]
    without = log_hazard_ratio(data.time[rest], data.event[rest], data.treated[rest], adjust=adjust)
    assert fit.coefficient("arm").ratio() == pytest.approx(without.ratio())
    with pytest.raises(NotEstimable, match="site separates"):
        fit.coefficient("site", "west" if reference == "east" else "east")


def test_a_covariate_that_orders_the_times_has_no_ratio():
    time = np.random.default_rng(1).exponential(size=60)
    with pytest.raises(NotEstimable, match="separate"):
        cox(time, np.ones(60), [Covariate("x", time)]).coefficient("x")
