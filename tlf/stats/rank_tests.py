"""The log-rank test and its Fleming-Harrington weightings, as PROC LIFETEST gives them.

They are written here because lifelines accepts `strata=` and ignores it.
"""

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Flags, Floats, Integers, level_codes, members, stratum_codes, survival_data
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import ScoreTest, quadratic_form


def log_rank(
    time: ArrayLike,
    event: ArrayLike,
    group: ArrayLike,
    strata: ArrayLike | None = None,
    *,
    rho: float = 0.0,
    gamma: float = 0.0,
) -> ScoreTest:
    """Compare two or more groups. With `rho` or `gamma` it is the Fleming-Harrington test.

    An event then weighs S^rho × (1 − S)^gamma, S being the pooled curve of its stratum just before it. The `z` of two
    groups speaks of the later one, True or 1, and is negative where that has fewer events than expected.
    """
    times, events = survival_data(time, event)
    levels, groups = level_codes(group)
    if np.any(groups < 0):
        raise ValueError("a subject has no group")
    if len(levels) < 2:
        raise NotEstimable("fewer than two groups have subjects")
    if not events.any():
        raise NotEstimable("there are no events")
    scores, covariance = np.zeros(len(levels)), np.zeros((len(levels), len(levels)))
    for rows in members(stratum_codes(strata, len(times))):
        at_risk, failing = _risk_table(times[rows], events[rows], groups[rows], len(levels))
        score, variance = _score(at_risk, failing, rho, gamma)
        scores += score
        covariance += variance
    test = quadratic_form(scores, covariance)
    if test.df == 0:
        raise NotEstimable("no event tells the groups apart")
    z = float(scores[1] / np.sqrt(covariance[1, 1])) if len(levels) == 2 else None
    return ScoreTest(test.chi_square, test.df, z)


def squared_weights(time: ArrayLike, event: ArrayLike, *, rho: float = 0.0, gamma: float = 0.0) -> float:
    """The information in a weighted test, as Hasegawa counts it: the sum over events of their squared weights.

    S is the pooled curve of all strata at the event. Without weights this is the number of events.
    """
    times, events = survival_data(time, event)
    at_risk, failing = (table[:, 0] for table in _risk_table(times, events, np.zeros(len(times), dtype=np.intp), 1))
    survival = np.cumprod(1 - failing / at_risk)
    return float(failing @ (survival**rho * (1 - survival) ** gamma) ** 2)


def _risk_table(times: Floats, events: Flags, groups: Integers, group_count: int) -> tuple[Floats, Floats]:
    """The subjects at risk and the events, with a row for each time and a column for each group."""
    distinct, steps = np.unique(times, return_inverse=True)
    cells, shape = steps * group_count + groups, (len(distinct), group_count)
    leaving = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)
    failing = np.bincount(cells[events], minlength=leaving.size).reshape(shape)
    return np.cumsum(leaving[::-1], axis=0, dtype=np.float64)[::-1], failing.astype(np.float64)


def _weights(at_risk: Floats, failing: Floats, rho: float, gamma: float) -> Floats:
    before = np.append(1.0, np.cumprod(1 - failing / at_risk)[:-1])
    return np.asarray(before**rho * (1 - before) ** gamma)


def _score(at_risk: Floats, failing: Floats, rho: float, gamma: float) -> tuple[Floats, Floats]:
    """One stratum's weighted observed less expected events, and their hypergeometric covariance."""
    total, failed = at_risk.sum(axis=1), failing.sum(axis=1)
    weights = _weights(total, failed, rho, gamma)
    shares = at_risk / total[:, None]
    spread = weights**2 * failed * (total - failed) / np.maximum(total - 1, 1)
    return weights @ (failing - failed[:, None] * shares), np.diag(spread @ shares) - (shares.T * spread) @ shares
