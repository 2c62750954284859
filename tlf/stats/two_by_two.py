"""Measures of a 2×2 table, as PROC FREQ gives them. The first row is the treated, the first column the outcome."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Integers, floats, stratum_codes
from tlf.stats.estimable import NotEstimable
from tlf.stats.hypergeometric import distribution
from tlf.stats.inference import Estimate, Interval, tail_area
from tlf.stats.roots import root

_WIDEST_LOG_ODDS = 60.0


def outcome_tables(outcome: ArrayLike, treated: ArrayLike, strata: ArrayLike | None = None) -> Integers:
    """A 2×2 table for each stratum. Their sum over the first axis is the unstratified table."""
    outcomes, arms = floats(outcome), floats(treated)
    if outcomes.shape != arms.shape or not np.isin([outcomes, arms], (0, 1)).all():
        raise ValueError("each subject needs an outcome and an arm, both 0 or 1")
    codes = stratum_codes(strata, len(outcomes))
    cells = 4 * codes + 2 * (arms == 0) + (outcomes == 0)
    return np.bincount(cells, minlength=4 * (codes.max(initial=0) + 1)).reshape(-1, 2, 2)


def risk_difference(table: ArrayLike) -> Estimate:
    """The difference of the shares (0 to 1), with Wald's standard error."""
    a, b, c, d = _cells(table)
    variance = a * b / (a + b) ** 3 + c * d / (c + d) ** 3
    if variance == 0:
        raise NotEstimable("the outcome does not vary within the arms")
    return Estimate(a / (a + b) - c / (c + d), math.sqrt(variance))


def log_relative_risk(table: ArrayLike) -> Estimate:
    """`ratio(confidence)` of the result is the relative risk with its limits."""
    a, b, c, d = _cells(table)
    if a == 0 or c == 0:
        raise NotEstimable("nobody in an arm has the outcome")
    if b == 0 and d == 0:
        raise NotEstimable("everybody has the outcome")
    return Estimate(math.log(a * (c + d) / (c * (a + b))), math.sqrt(b / (a * (a + b)) + d / (c * (c + d))))


def log_odds_ratio(table: ArrayLike) -> Estimate:
    """`ratio(confidence)` of the result is the sample odds ratio with Woolf's limits."""
    a, b, c, d = _filled_cells(table)
    return Estimate(math.log(a * d / (b * c)), math.sqrt(1 / a + 1 / b + 1 / c + 1 / d))


def exact_odds_ratio(table: ArrayLike, confidence: float = 0.95) -> Interval:
    """The sample odds ratio with exact conditional limits."""
    a, b, c, d = _filled_cells(table)
    listed, observed = distribution([[a, b], [c, d]])
    values, logs = a - observed + np.arange(len(listed)), np.array(listed)

    def limit(direction: int) -> float:
        def excess(log_odds: float) -> float:
            tilted = logs + log_odds * (values - a)
            weights = np.exp(tilted - tilted.max())
            return float(weights[direction * (values - a) >= 0].sum() / weights.sum()) - tail_area(confidence)

        return math.exp(root(excess, -_WIDEST_LOG_ODDS, _WIDEST_LOG_ODDS))

    return Interval(a * d / (b * c), limit(1), limit(-1))


def require_both_outcomes_in_both_arms(table: ArrayLike) -> None:
    _filled_cells(table)


def _cells(table: ArrayLike) -> tuple[int, int, int, int]:
    counts = np.asarray(table, dtype=np.intp)
    if counts.shape != (2, 2) or np.any(counts < 0):
        raise ValueError("this needs a 2×2 table of counts")
    if not counts.any(axis=1).all():
        raise NotEstimable("an arm has no subjects")
    a, b, c, d = counts.ravel().tolist()
    return a, b, c, d


def _filled_cells(table: ArrayLike) -> tuple[int, int, int, int]:
    cells = _cells(table)
    if 0 in cells:
        raise NotEstimable("nobody or everybody in an arm has the outcome")
    return cells
