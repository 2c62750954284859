"""Proportional hazards regression, as PROC PHREG gives it.

It is written here because lifelines has neither Breslow's ties, which are SAS's default, nor a score test, and reports
a hazard ratio near zero where there is none.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Flags, floats, stratum_codes, survival_data
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import Estimate
from tlf.stats.likelihood import Regression, maximize
from tlf.stats.partial_likelihood import PartialLikelihood, Ties
from tlf.stats.terms import Covariate, Term, complete_rows, reference_coding, standardize

TREATMENT = "treatment"


def cox(
    time: ArrayLike, event: ArrayLike, terms: Sequence[Term], strata: ArrayLike | None = None, *, ties: Ties = "breslow"
) -> Regression:
    """Fit `terms` to the subjects who have them all. Ask the result for coefficients and tests."""
    times, events = survival_data(time, event)
    rows = complete_rows(terms, len(times))
    require_events(events, rows)
    columns, matrix = reference_coding(terms, rows)
    matrix, scales = standardize(matrix)
    likelihood = PartialLikelihood(times[rows], events[rows], matrix, stratum_codes(strata, len(times))[rows], ties)
    maximum = maximize(likelihood, np.zeros(len(columns)))
    return Regression(int(rows.sum()), int(events[rows].sum()), columns, scales, maximum)


def log_hazard_ratio(
    time: ArrayLike,
    event: ArrayLike,
    treated: ArrayLike,
    strata: ArrayLike | None = None,
    *,
    adjust: Sequence[Term] = (),
    ties: Ties = "breslow",
) -> Estimate:
    """The treated against the others. `ratio(confidence)` of the result is the hazard ratio with its limits."""
    require_events_in_both_arms(event, treated)
    return cox(time, event, [Covariate(TREATMENT, treated), *adjust], strata, ties=ties).coefficient(TREATMENT)


def require_events(events: Flags, rows: Flags) -> None:
    if not rows.any():
        raise NotEstimable("no subject has every term of the model")
    if not events[rows].any():
        raise NotEstimable("there are no events")


def require_events_in_both_arms(event: ArrayLike, treated: ArrayLike) -> None:
    events, arms = floats(event) == 1, floats(treated)
    if len(np.unique(arms)) < 2:
        raise NotEstimable("an arm has no subjects")
    if not events.any():
        raise NotEstimable("there are no events")
    if len(np.unique(arms[events])) < 2:
        raise NotEstimable("an arm has no events")
