import numpy as np
import pytest

from tests.stats.trials import trial
from tlf.stats.mantel_haenszel import cmh_test
from tlf.stats.minimization import minimize
from tlf.stats.rank_tests import log_rank
from tlf.stats.rerandomization import as_extreme, cmh_z, log_rank_z
from tlf.stats.two_by_two import outcome_tables

DATA = trial(0)
STRATA = np.column_stack([DATA.site, DATA.age > 75])
ALLOCATIONS = minimize(STRATA, 3, 2, 0.15, np.random.default_rng(1), 25)


@pytest.mark.parametrize(("rho", "gamma"), [(0, 0), (0, 0.2), (1, 1)])
def test_log_rank_statistics_agree_with_a_plain_loop(rho, gamma):
    looped = [
        log_rank(DATA.time[both], DATA.event[both], arms[both] == 0, STRATA[both], rho=rho, gamma=gamma).z
        for arms, both in zip(ALLOCATIONS, ALLOCATIONS != 1, strict=True)
    ]
    assert log_rank_z(DATA.time, DATA.event, STRATA, ALLOCATIONS, 0, 2, (rho, gamma)) == pytest.approx(looped)


def test_cmh_statistics_agree_with_a_plain_loop():
    looped = [
        cmh_test(outcome_tables(DATA.event[both], arms[both] == 1, STRATA[both])).z
        for arms, both in zip(ALLOCATIONS, ALLOCATIONS != 0, strict=True)
    ]
    assert cmh_z(DATA.event, STRATA, ALLOCATIONS, 1, 2) == pytest.approx(looped)


def test_a_replicate_with_one_arm_has_no_statistic_and_is_not_extreme():
    z = log_rank_z([1, 2], [1, 1], None, np.array([[0, 0], [0, 1], [1, 0]], dtype=np.int8), 0, 1)
    assert z == pytest.approx([np.nan, 1, -1], nan_ok=True)
    assert as_extreme(z, 1 + 1e-13) == 1
