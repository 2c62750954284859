import numpy as np
import pytest

from tlf.stats.minimization import minimize


def allocate(factors, arms, threshold, random_share, replicates):
    return minimize(factors, arms, threshold, random_share, np.random.default_rng(1), replicates)


def test_without_chance_each_level_of_one_factor_stays_in_balance():
    factor = np.random.default_rng(2).integers(3, size=(90, 1))
    allocation = allocate(factor, 3, 0, 0, 50)
    for level in range(3):
        counts = np.array([(allocation[:, factor[:, 0] == level] == arm).sum(axis=1) for arm in range(3)])
        assert np.ptp(counts, axis=0).max() <= 1


@pytest.mark.parametrize(("threshold", "random_share", "same_arm"), [(2, 0, 0), (3, 0, 1 / 3), (2, 0.15, 0.05)])
def test_a_twin_joins_the_first_subject_only_within_the_threshold_or_by_chance(threshold, random_share, same_arm):
    """The first subject's arm scores 3, one for each factor that the two share."""
    first, second = allocate([[0, 1, 1], [0, 1, 1]], 3, threshold, random_share, 20_000).T
    assert np.mean(first == second) == pytest.approx(same_arm, abs=0.01)
    assert np.bincount(second) / 20_000 == pytest.approx([1 / 3] * 3, abs=0.01)


def test_one_seed_gives_one_schedule():
    factors = np.random.default_rng(3).integers(2, size=(30, 3))
    schedule = allocate(factors, 3, 3, 0.15, 4)
    assert (schedule.shape, schedule.dtype) == ((4, 30), np.int8)
    assert np.array_equal(schedule, allocate(factors, 3, 3, 0.15, 4))
