"""Analysis of variance and of covariance, as PROC GLM gives them: type III tests and least-squares means."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Floats, floats
from tlf.stats.effects import Cell, Effect, Effects
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import Estimate, FTest
from tlf.stats.terms import Factor, Term, complete_rows


@dataclass(frozen=True)
class LinearModel:
    subjects: int
    """Those in the fit: the subjects who have the response and every term."""
    error_df: int
    mean_square_error: float
    effects: Effects
    coefficients: Floats
    covariance: Floats

    def ls_mean(self, cell: Cell) -> Estimate:
        """The least-squares mean of a cell such as {"arm": "A"}."""
        return self._estimate(self.effects.mean_contrast(cell))

    def difference(self, cell: Cell, minus: Cell) -> Estimate:
        """The difference of two least-squares means, not adjusted for multiplicity."""
        return self._estimate(self.effects.mean_contrast(cell, minus))

    def type3_test(self, *effect: str) -> FTest:
        """The test of a term, or of the interaction of several."""
        contrasts = self.effects.type3_contrasts(effect)
        values = contrasts @ self.coefficients
        wald = values @ np.linalg.solve(contrasts @ self.covariance @ contrasts.T, values)
        return FTest(float(wald) / len(values), len(values), self.error_df)

    def _estimate(self, weights: Floats) -> Estimate:
        se = np.sqrt(weights @ self.covariance @ weights)
        return Estimate(float(weights @ self.coefficients), float(se), self.error_df)


def linear_model(response: ArrayLike, terms: Sequence[Term], interactions: Sequence[Effect] = ()) -> LinearModel:
    """Fit an intercept, `terms` and `interactions`, each of those being a tuple of the terms' names."""
    values = floats(response)
    rows = complete_rows(terms, len(values)) & np.isfinite(values)
    if not rows.any():
        raise NotEstimable("no subject has the response and every term of the model")
    effects = Effects(terms, interactions, rows)
    coefficients, unscaled, mean_square = least_squares(effects.matrix, values[rows])
    size, rank = effects.matrix.shape
    return LinearModel(size, size - rank, mean_square, effects, coefficients, mean_square * unscaled)


def one_way_anova(response: ArrayLike, group: ArrayLike) -> FTest:
    """The test that the groups have one mean."""
    return linear_model(response, [Factor("the group", group)]).type3_test("the group")


def least_squares(matrix: Floats, response: Floats) -> tuple[Floats, Floats, float]:
    """The coefficients of independent columns, the inverse of their cross products, and the mean square error."""
    size, rank = matrix.shape
    if size <= rank:
        raise NotEstimable("there are too few values for the terms of the model")
    orthogonal, triangle = np.linalg.qr(matrix)
    inverse = np.linalg.inv(triangle)
    coefficients = inverse @ (orthogonal.T @ response)
    squares = float(((response - matrix @ coefficients) ** 2).sum())
    if squares <= 1e-22 * float(response @ response):
        raise NotEstimable("the values do not vary about the model")
    return coefficients, inverse @ inverse.T, squares / (size - rank)
