"""Cox models whose terms are tested, selected or changing with time."""

import numpy as np
import pytest

from tests.stats.trials import trial
from tlf.stats.cox import cox, cox_problem, treatment_score_test
from tlf.stats.estimable import NotEstimable
from tlf.stats.rank_tests import log_rank
from tlf.stats.selection import Rule, bootstrap_inclusion, select
from tlf.stats.terms import Covariate, Factor
from tlf.stats.time_interaction import BY_TIME, cox_by_time

DATA = trial(0, 300)
NOISE = np.random.default_rng(9).normal(size=300)


def problem(rows=...):
    columns = {"treated": DATA.treated, "age": DATA.age, "noise": NOISE, "constant": np.ones(300)}
    return cox_problem(DATA.time[rows], DATA.event[rows], [Covariate(name, x[rows]) for name, x in columns.items()])


def test_without_ties_the_score_test_is_the_log_rank_test_even_where_an_arm_has_no_events():
    time = DATA.time + NOISE / 10
    for event in (DATA.event, DATA.event & (DATA.treated == 0)):
        data = time, event, DATA.treated, DATA.site
        assert treatment_score_test(*data).chi_square == pytest.approx(log_rank(*data).chi_square)


@pytest.mark.parametrize("direction", ["backward", "stepwise"])
def test_a_strong_term_stays_and_a_forced_one_is_never_judged(direction):
    selection = select(problem(), Rule(direction, ["noise"], ["age", "constant"]))
    alone = cox(DATA.time, DATA.event, [Covariate("noise", NOISE), Covariate("age", DATA.age)])
    assert selection.chosen == ["age"]
    assert selection.fit.coefficient("noise").ratio() == pytest.approx(alone.coefficient("noise").ratio())
    assert alone.coefficient("noise").p > 0.05


def test_a_term_without_a_test_leaves_first_with_its_reason():
    first, second = select(problem(), Rule("backward", [], ["noise", "constant"])).steps
    assert (first.term, first.test, second.term) == ("constant", None, "noise")
    assert "constant" in first.reason


def test_the_bootstrap_is_seeded_and_tells_signal_from_noise():
    def run():
        return bootstrap_inclusion(problem, 300, Rule("stepwise", [], ["age", "noise"]), 30, np.random.default_rng(1))

    counts, samples = run()
    assert counts["age"] == samples == 30 > 3 * counts["noise"]
    assert run().counts == counts


def test_bootstrap_samples_without_a_model_are_not_counted():
    def rare(rows):
        return cox_problem(np.arange(1, 4)[rows], (rows == 0), [Covariate("x", rows)])

    samples = bootstrap_inclusion(rare, 3, Rule("stepwise", [], ["x"]), 100, np.random.default_rng(1)).samples
    assert 55 < samples < 85  # 19 of 27 samples have the one event.


def test_with_two_times_of_events_the_interaction_joins_their_own_hazard_ratios():
    time, event = np.minimum(DATA.time // 10 + 1, 3), DATA.time < 20
    fit = cox_by_time(time, event, [Covariate("treated", DATA.treated)], DATA.site, scale="log", ties="efron")
    first, second = (
        cox(time, event & (time == at), [Covariate("x", DATA.treated)], DATA.site, ties="efron").coefficient("x").value
        for at in (1, 2)
    )
    assert fit.coefficient("treated").value == pytest.approx(first)
    assert fit.coefficient(BY_TIME).value == pytest.approx((second - first) / np.log(2))


def test_the_test_of_the_interaction_ignores_row_order_and_the_unit_of_time():
    def p(rows, unit):
        terms = [Factor("site", DATA.site[rows]), Covariate("age", DATA.age[rows])]
        return cox_by_time(DATA.time[rows] * unit, DATA.event[rows], terms).wald_test(BY_TIME).p

    assert p(DATA.order, 30) == pytest.approx(p(..., 1))


@pytest.mark.parametrize(("time", "reason"), [([2, 2, 3, 3], "constant"), ([0, 2, 3, 3], "time zero")])
def test_an_interaction_that_the_times_cannot_give_says_why(time, reason):
    with pytest.raises(NotEstimable, match=reason):
        cox_by_time(time, [1, 1, 0, 0], [Covariate("x", [0, 1, 0, 1])], scale="log").coefficient(BY_TIME)


def test_an_arm_without_events_has_no_interaction_either():
    fit = cox_by_time([1, 2, 3, 4, 5], [1, 1, 1, 0, 0], [Covariate("x", [0, 0, 0, 1, 1])])
    with pytest.raises(NotEstimable, match="separates"):
        fit.coefficient(BY_TIME)
