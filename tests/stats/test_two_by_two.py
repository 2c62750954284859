import math

import numpy as np
import pytest

from tests.stats.trials import trial
from tlf.stats.estimable import NotEstimable
from tlf.stats.mantel_haenszel import (
    breslow_day_test,
    cmh_test,
    common_log_odds_ratio,
    common_log_relative_risk,
    common_risk_difference,
    stratified_tables,
)
from tlf.stats.proportions import pearson_chi_square
from tlf.stats.two_by_two import exact_odds_ratio, log_odds_ratio, log_relative_risk, outcome_tables, risk_difference

TABLE = [[6, 4], [2, 8]]
MEASURES = [
    (log_odds_ratio, common_log_odds_ratio),
    (log_relative_risk, common_log_relative_risk),
    (risk_difference, common_risk_difference),
]
POOLED = [pooled for _, pooled in MEASURES]


def test_the_treated_and_the_outcome_come_first():
    tables = outcome_tables([1, 0, 0, 0, 1], [1, 1, 1, 0, 0], list("aaaab"))
    assert tables.tolist() == [[[1, 2], [0, 1]], [[0, 0], [1, 0]]]


@pytest.mark.parametrize(
    ("measure", "value", "variance"),
    [(log_odds_ratio, math.log(6), 25 / 24), (log_relative_risk, math.log(3), 7 / 15), (risk_difference, 0.4, 0.04)],
)
def test_a_worked_table(measure, value, variance):
    assert (measure(TABLE).value, measure(TABLE).se ** 2) == pytest.approx((value, variance))


@pytest.mark.parametrize(("plain", "pooled"), MEASURES)
def test_like_strata_pool_to_their_own_value_with_a_share_of_its_variance(plain, pooled):
    table = [[7, 4], [2, 15]]
    for count in (1, 3):
        estimate = pooled([table] * count)
        assert (estimate.value, estimate.se * count**0.5) == pytest.approx((plain(table).value, plain(table).se))


def test_one_stratum_gives_pearsons_statistic_times_n_less_one_over_n():
    test = cmh_test([TABLE])
    assert test.chi_square == pytest.approx(pearson_chi_square(TABLE).chi_square * 19 / 20)
    assert test.p_upper == pytest.approx(test.p / 2)


def test_matched_pairs_give_mcnemars_test_and_the_ratio_of_discordant_pairs():
    pairs = [[[1, 0], [0, 1]]] * 7 + [[[0, 1], [1, 0]]] * 2 + [[[1, 0], [1, 0]]] * 4
    assert cmh_test(pairs).chi_square == pytest.approx(25 / 9)
    assert common_log_odds_ratio(pairs).ratio().estimate == pytest.approx(3.5)
    assert common_risk_difference(pairs).se ** 2 == pytest.approx((9 - 25 / 13) / 13**2)


def test_strata_with_one_odds_ratio_are_homogeneous():
    assert breslow_day_test([[[2, 2], [3, 3]], [[1, 4], [2, 8]]]).chi_square == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_order_does_not_matter_and_swapping_arms_changes_the_sign(seed):
    data = trial(seed)
    tables = outcome_tables(data.event, data.treated, data.site)
    swapped = outcome_tables(data.event[data.order], 1 - data.treated[data.order], data.site[data.order])
    assert cmh_test(swapped).z == pytest.approx(-cmh_test(tables).z)
    for pooled in POOLED:
        assert (pooled(swapped).value, pooled(swapped).se) == pytest.approx((-pooled(tables).value, pooled(tables).se))


@pytest.mark.parametrize("statistic", [cmh_test, *POOLED])
def test_a_stratum_of_one_subject_changes_nothing(statistic):
    assert statistic([TABLE, [[1, 0], [0, 0]]]) == statistic([TABLE])


@pytest.mark.parametrize("statistic", [cmh_test, breslow_day_test, *POOLED])
@pytest.mark.parametrize(
    "tables",
    [
        [[[0, 5], [0, 5]]],
        [[[5, 0], [5, 0]]],
        [[[2, 3], [0, 0]]],
        [[[2, 3], [0, 0]], [[0, 0], [2, 3]]],
        np.zeros((1, 2, 2)),
    ],
)
def test_strata_that_compare_nobody_are_not_estimable(statistic, tables):
    with pytest.raises(NotEstimable):
        statistic(tables)


@pytest.mark.parametrize("ratio", [log_odds_ratio, log_relative_risk, exact_odds_ratio])
def test_an_arm_without_the_outcome_has_no_ratio_but_a_test(ratio):
    with pytest.raises(NotEstimable, match="nobody"):
        ratio([[3, 2], [0, 5]])
    assert cmh_test([[[3, 2], [0, 5]]]).z > 0


def test_a_missing_label_is_not_counted_in_a_table():
    assert stratified_tables(["a", "b", None], ["x", "", "y"]).tolist() == [[[1, 0], [0, 0]]]
