"""The log-rank and CMH statistics of many allocations at once, for a re-randomization test.

`allocations` has a row for each replicate and a column for each subject. A statistic compares the subjects whom the
replicate gives to `arm` with those it gives to `control`, and is NaN where they cannot be compared.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tlf.stats.arrays import Flags, Floats, floats, members, stratum_codes, survival_data

Allocations = NDArray[np.int8]

_SAME = 1e-9


def log_rank_z(
    time: ArrayLike,
    event: ArrayLike,
    strata: ArrayLike | None,
    allocations: Allocations,
    arm: int,
    control: int,
    weights: tuple[float, float] = (0, 0),
) -> Floats:
    """The `z` of `log_rank` for each replicate: negative where the arm has fewer events than expected."""
    times, events = survival_data(time, event)
    score, variance = np.zeros(len(allocations)), np.zeros(len(allocations))
    for rows in members(stratum_codes(strata, len(times))):
        if not events[rows].any():
            continue
        rows = rows[np.argsort(times[rows], kind="stable")]
        given = np.ascontiguousarray(allocations[:, rows].T)
        at_risk, failing = _risk_table(times[rows], events[rows], given == arm)
        total, failed = _risk_table(times[rows], events[rows], (given == arm) | (given == control))
        excess, spread = _hypergeometric(at_risk, failing, total, failed)
        if any(weights):
            after = np.cumprod(1 - failed / np.maximum(total, 1), axis=0)
            before = np.vstack([np.ones(len(allocations)), after[:-1]])
            weight = before ** weights[0] * (1 - before) ** weights[1]
            excess, spread = excess * weight, spread * weight**2
        score += excess.sum(axis=0)
        variance += spread.sum(axis=0)
    return _standardized(score, variance)


def cmh_z(outcome: ArrayLike, strata: ArrayLike | None, allocations: Allocations, arm: int, control: int) -> Floats:
    """The `z` of `cmh_test` for each replicate: positive where the arm has the outcome more often than expected."""
    outcomes = floats(outcome) == 1
    score, variance = np.zeros(len(allocations)), np.zeros(len(allocations))
    for rows in members(stratum_codes(strata, len(outcomes))):
        given = allocations[:, rows].T
        groups = given == arm, (given == arm) | (given == control)
        counts = (floats(part.sum(axis=0)) for group in groups for part in (group, group[outcomes[rows]]))
        excess, spread = _hypergeometric(*counts)
        score += excess
        variance += spread
    return _standardized(score, variance)


def as_extreme(replicates: Floats, observed: float) -> int:
    """How many statistics are at least the observed one, rounding error aside. NaN is not."""
    return int((replicates >= observed - _SAME).sum())


def _risk_table(times: Floats, events: Flags, member: Flags) -> tuple[Floats, Floats]:
    """A group's subjects at risk and its events, by time of event and replicate. `times` are sorted."""
    moments, first = np.unique(times[events], return_index=True)
    leaving = np.add.reduceat(member, np.searchsorted(times, moments), axis=0, dtype=np.int32)
    failing = np.add.reduceat(member[events], first, axis=0, dtype=np.int32)
    return floats(np.cumsum(leaving[::-1], axis=0, dtype=np.int32)[::-1]), floats(failing)


def _hypergeometric(size: Floats, count: Floats, total_size: Floats, total_count: Floats) -> tuple[Floats, Floats]:
    """A group's count less its expectation, and the variance of that."""
    share = size / np.maximum(total_size, 1)
    expected = share * total_count
    return count - expected, expected * (1 - share) * (total_size - total_count) / np.maximum(total_size - 1, 1)


def _standardized(score: Floats, variance: Floats) -> Floats:
    return floats(score / np.sqrt(np.where(variance > 1e-12, variance, np.nan)))
