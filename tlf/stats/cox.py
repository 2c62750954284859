"""Proportional hazards regression, as PROC PHREG gives it.

It is written here because lifelines has neither Breslow's ties, which are SAS's default, nor a score test, and reports
a hazard ratio near zero where there is none.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Flags, floats, stratum_codes, survival_data
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import ChiSquare, Estimate
from tlf.stats.likelihood import Problem, Regression
from tlf.stats.partial_likelihood import PartialLikelihood, Ties
from tlf.stats.terms import TREATMENT, Covariate, Term, complete_rows, reference_coding, standardize


def cox(
    time: ArrayLike, event: ArrayLike, terms: Sequence[Term], strata: ArrayLike | None = None, *, ties: Ties = "breslow"
) -> Regression:
    """Fit `terms` to the subjects who have them all. Ask the result for coefficients and tests."""
    return cox_problem(time, event, terms, strata, ties=ties).fit()


def cox_problem(
    time: ArrayLike, event: ArrayLike, terms: Sequence[Term], strata: ArrayLike | None = None, *, ties: Ties = "breslow"
) -> Problem:
    """The likelihood of the subjects who have all `terms`, of which any may then be fitted."""
    times, events = survival_data(time, event)
    rows = complete_rows(terms, len(times))
    require_events(events, rows)
    columns, matrix = reference_coding(terms, rows)
    matrix, scales = standardize(matrix)
    likelihood = PartialLikelihood(times[rows], events[rows], matrix, stratum_codes(strata, len(times))[rows], ties)
    return Problem(int(rows.sum()), int(events[rows].sum()), columns, scales, likelihood, np.zeros(len(columns)))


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
    return cox(time, event, [*adjust, Covariate(TREATMENT, treated)], strata, ties=ties).coefficient(TREATMENT)


def treatment_score_test(
    time: ArrayLike,
    event: ArrayLike,
    treated: ArrayLike,
    strata: ArrayLike | None = None,
    *,
    adjust: Sequence[Term] = (),
    ties: Ties = "breslow",
) -> ChiSquare:
    """The score test of treatment, at the fit of the `adjust` terms alone. It exists where an arm has no events."""
    if len(np.unique(floats(treated))) < 2:
        raise NotEstimable("an arm has no subjects")
    model = cox_problem(time, event, [*adjust, Covariate(TREATMENT, treated)], strata, ties=ties)
    return model.entry_test(TREATMENT, model.fit([term.name for term in adjust]))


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
