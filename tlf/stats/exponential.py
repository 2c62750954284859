"""Regression with constant hazards: PROC LIFEREG with DIST=EXPONENTIAL, whose coefficients have the other sign."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Floats, floats, survival_data
from tlf.stats.cox import require_events, require_events_in_both_arms
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import Estimate
from tlf.stats.likelihood import Evaluation, Problem, Regression, with_intercept
from tlf.stats.terms import TREATMENT, Covariate, Term, complete_rows


def exponential(time: ArrayLike, event: ArrayLike, terms: Sequence[Term]) -> Regression:
    """Fit `terms` to the subjects who have them all. A coefficient is the logarithm of a rate ratio."""
    times, events = survival_data(time, event)
    rows = complete_rows(terms, len(times))
    require_events(events, rows)
    exposure, counts = times[rows], floats(events[rows])
    if not exposure.any():
        raise NotEstimable("there is no time at risk")
    columns, matrix, scales = with_intercept(terms, rows)

    def likelihood(coefficients: Floats) -> Evaluation:
        predictor = matrix @ coefficients
        expected = exposure * np.exp(predictor)
        total = float(counts @ predictor - expected.sum())
        return Evaluation(total, (counts - expected) @ matrix, (matrix.T * expected) @ matrix)

    start = np.append(math.log(counts.sum() / exposure.sum()), np.zeros(len(columns) - 1))
    return Problem(len(counts), int(counts.sum()), columns, scales, likelihood, start).fit()


def log_rate_ratio(time: ArrayLike, event: ArrayLike, treated: ArrayLike, *, adjust: Sequence[Term] = ()) -> Estimate:
    """The treated against the others. `ratio(confidence)` of the result is the rate ratio with its limits."""
    require_events_in_both_arms(event, treated)
    return exponential(time, event, [*adjust, Covariate(TREATMENT, treated)]).coefficient(TREATMENT)
