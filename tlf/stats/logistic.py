"""Logistic regression, as PROC LOGISTIC gives it with reference coding and Wald limits."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tlf.stats.arrays import Floats, floats
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import Estimate
from tlf.stats.likelihood import Evaluation, Problem, Regression, with_intercept
from tlf.stats.terms import TREATMENT, Covariate, Term, complete_rows
from tlf.stats.two_by_two import outcome_tables, require_both_outcomes_in_both_arms


def logistic(outcome: ArrayLike, terms: Sequence[Term]) -> Regression:
    """The odds of an outcome of 1, among the subjects who have it and every term."""
    outcomes = floats(outcome)
    rows = complete_rows(terms, len(outcomes)) & ~np.isnan(outcomes)
    outcomes = outcomes[rows]
    if not np.isin(outcomes, (0, 1)).all():
        raise ValueError("an outcome is neither 0 nor 1")
    if not rows.any():
        raise NotEstimable("no subject has every term of the model")
    if np.ptp(outcomes) == 0:
        raise NotEstimable("all subjects have the same outcome")
    columns, matrix, scales = with_intercept(terms, rows)

    def likelihood(coefficients: Floats) -> Evaluation:
        predictor = matrix @ coefficients
        fitted = special.expit(predictor)
        total = float(outcomes @ predictor - np.logaddexp(0, predictor).sum())
        spread = fitted * special.expit(-predictor)
        return Evaluation(total, (outcomes - fitted) @ matrix, (matrix.T * spread) @ matrix)

    size, events = len(outcomes), int(outcomes.sum())
    start = np.append(math.log(events / (size - events)), np.zeros(len(columns) - 1))
    return Problem(size, events, columns, scales, likelihood, start).fit()


def logistic_log_odds_ratio(outcome: ArrayLike, treated: ArrayLike, *, adjust: Sequence[Term] = ()) -> Estimate:
    """The treated against the others. `ratio(confidence)` of the result is the odds ratio with its limits."""
    require_both_outcomes_in_both_arms(outcome_tables(outcome, treated)[0])
    return logistic(outcome, [*adjust, Covariate(TREATMENT, treated)]).coefficient(TREATMENT)
