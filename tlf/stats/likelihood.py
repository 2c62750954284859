"""Maximum likelihood by Newton's method, and the result that Cox, logistic and exponential regression share."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tlf.stats.arrays import Flags, Floats
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import ChiSquare, Estimate, independent_columns, quadratic_form
from tlf.stats.terms import Column, Term, reference_coding, standardize

_MOST_STEPS = 60
_MOST_HALVINGS = 20
_CONVERGED = 1e-10
"""Twice the gain in log likelihood that a further step promises."""
_STILL_MOVING = 0.01
"""A coefficient whose step is larger than this when the likelihood has stopped rising is on its way to infinity."""
_UNBOUNDED = 1e6
"""The variance of a coefficient that stays put, but of which nothing is known once another has gone to infinity."""
NO_INFORMATION = 1e-9


class Evaluation(NamedTuple):
    log_likelihood: float
    score: Floats
    information: Floats


Likelihood = Callable[[Floats], Evaluation]


@dataclass(frozen=True)
class Maximum:
    """Where a likelihood is greatest. Coefficients that are not `free` stay at their start."""

    coefficients: Floats
    covariance: Floats
    free: Flags
    infinite: Flags
    at_start: Evaluation
    at_end: Evaluation


def maximize(likelihood: Likelihood, start: Floats, among: Flags | None = None) -> Maximum:
    """Climb a concave likelihood of standardized columns, moving only the coefficients `among`.

    A column that earlier ones determine is left out. Where one coefficient runs off to infinity, the others still
    converge, so it is marked and the fit goes on.
    """
    first = current = likelihood(start)
    candidates = np.arange(len(start)) if among is None else np.flatnonzero(among)
    kept = candidates[independent_columns(first.information[np.ix_(candidates, candidates)], NO_INFORMATION)]
    block, coefficients = np.ix_(kept, kept), start
    covariance = np.zeros_like(first.information)
    for _ in range(_MOST_STEPS):
        try:
            root = np.linalg.inv(np.linalg.cholesky(current.information[block]))
        except np.linalg.LinAlgError:
            break
        covariance[block] = root.T @ root
        step = covariance @ current.score
        if step @ current.score < _CONVERGED:
            free = np.isin(np.arange(len(start)), kept)
            moving = np.abs(step) > _STILL_MOVING
            infinite = moving | (moving.any() & (covariance.diagonal() > _UNBOUNDED))
            return Maximum(coefficients + step, covariance, free, infinite, first, current)
        coefficients, current = _climb(likelihood, coefficients, step, current)
    raise _no_maximum()


def _climb(likelihood: Likelihood, position: Floats, step: Floats, here: Evaluation) -> tuple[Floats, Evaluation]:
    noise = 1e-12 * (1 + abs(here.log_likelihood))
    for halving in range(_MOST_HALVINGS):
        target = position + step / 2**halving
        with np.errstate(all="ignore"):
            there = likelihood(target)
        if np.isfinite(there.information).all() and here.log_likelihood - noise <= there.log_likelihood < np.inf:
            return target, there
    raise _no_maximum()


def _no_maximum() -> NotEstimable:
    return NotEstimable("the model does not converge, as its terms separate the outcomes")


@dataclass(frozen=True)
class Regression:
    """A fitted model whose coefficients are logarithms of ratios."""

    subjects: int
    """Those in the fit: the subjects who have every term."""
    events: int
    columns: Sequence[Column]
    scales: Floats
    maximum: Maximum

    @property
    def log_likelihood(self) -> float:
        return self.maximum.at_end.log_likelihood

    def levels(self, term: str) -> list[Column]:
        """The coefficients that `term` has."""
        return [column for column in self.columns if column.term == term]

    def coefficient(self, term: str, level: Any = None) -> Estimate:
        """The log ratio for one unit of a covariate, or for a factor's `level`. Its `ratio()` is the ratio."""
        found = [index for index in self._indices(term) if self.columns[index].level == level]
        if not found:
            raise NotEstimable(f"{term} has no subjects to compare at this level")
        index = found[0]
        if not self.maximum.free[index]:
            raise _without_information(term)
        if self.maximum.infinite[index]:
            raise _separated(term)
        value, variance = self.maximum.coefficients[index], self.maximum.covariance[index, index]
        return Estimate(float(value / self.scales[index]), float(np.sqrt(variance) / self.scales[index]))

    def wald_test(self, term: str | None = None) -> ChiSquare:
        """That all coefficients of `term` are zero; without a term, all of the model."""
        indices = self._free_indices(term)
        for index in indices:
            if self.maximum.infinite[index]:
                raise _separated(self.columns[index].term)
        return quadratic_form(self.maximum.coefficients[indices], self.maximum.covariance[np.ix_(indices, indices)])

    def score_test(self) -> ChiSquare:
        """That all coefficients are zero."""
        start, free = self.maximum.at_start, self.maximum.free
        test = quadratic_form(start.score[free], start.information[np.ix_(free, free)])
        return ChiSquare(test.chi_square, len(self._free_indices(None)))

    def likelihood_ratio_test(self) -> ChiSquare:
        """That all coefficients are zero."""
        gain = self.log_likelihood - self.maximum.at_start.log_likelihood
        return ChiSquare(max(2 * gain, 0.0), len(self._free_indices(None)))

    def _indices(self, term: str | None) -> list[int]:
        return [
            index for index, column in enumerate(self.columns) if column != INTERCEPT and term in (None, column.term)
        ]

    def _free_indices(self, term: str | None) -> list[int]:
        indices = [index for index in self._indices(term) if self.maximum.free[index]]
        if not indices:
            raise _without_information(term or "each term")
        return indices


INTERCEPT = Column("(intercept)")


@dataclass(frozen=True)
class Problem:
    """A likelihood of standardized columns, before any of them is fitted."""

    subjects: int
    events: int
    columns: Sequence[Column]
    scales: Floats
    likelihood: Likelihood
    start: Floats
    """The coefficients of the model without terms."""

    def fit(self, terms: Collection[str] | None = None) -> Regression:
        """Fit these terms; by default all."""
        among = None if terms is None else self._of([INTERCEPT.term, *terms])
        maximum = maximize(self.likelihood, self.start, among)
        return Regression(self.subjects, self.events, self.columns, self.scales, maximum)

    def entry_test(self, term: str, fitted: Regression) -> ChiSquare:
        """The score test for adding `term` to the terms that are `fitted`."""
        _, score, information = fitted.maximum.at_end
        own = self._of([term])
        explained = information[own] @ fitted.maximum.covariance
        left = information[np.ix_(own, own)] - explained @ information[:, own]
        kept = independent_columns(left, NO_INFORMATION * max(information.diagonal()[own].max(initial=0), 1))
        if not kept:
            raise _without_information(term)
        return quadratic_form((score[own] - explained @ score)[kept], left[np.ix_(kept, kept)])

    def _of(self, terms: Collection[str]) -> Flags:
        return np.array([column.term in terms for column in self.columns], dtype=bool)


def with_intercept(terms: Sequence[Term], rows: Flags) -> tuple[list[Column], Floats, Floats]:
    """The columns of an intercept and `terms` on `rows`, their standardized values, and their scales."""
    columns, matrix = reference_coding(terms, rows)
    matrix, scales = standardize(matrix)
    return [INTERCEPT, *columns], np.column_stack([np.ones(len(matrix)), matrix]), np.append(1.0, scales)


def _without_information(term: str) -> NotEstimable:
    return NotEstimable(f"{term} is constant, or determined by the strata and other terms")


def _separated(term: str) -> NotEstimable:
    return NotEstimable(f"{term} separates the outcomes, alone or with other terms, so that its ratio has no bound")
