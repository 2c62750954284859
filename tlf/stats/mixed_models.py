"""The mixed model for repeated measures: PROC MIXED with a REPEATED statement, REML and DDFM=SATTERTHWAITE.

It is written here because statsmodels has random effects only, and no Satterthwaite degrees of freedom.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Flags, Floats, floats, level_codes
from tlf.stats.covariance import Structure, covariance_of
from tlf.stats.effects import Cell, Effect, Effects
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import Estimate, FTest
from tlf.stats.linear_models import least_squares
from tlf.stats.reml import Measures, Point, fit_covariance
from tlf.stats.terms import Term, complete_rows


@dataclass(frozen=True)
class MixedModel:
    subjects: int
    structure: Structure
    """The first of those asked for that converged."""
    effects: Effects
    point: Point

    @property
    def covariance(self) -> Floats:
        """Of one subject's visits, in their sorted order."""
        return self.point.covariance

    @property
    def minus_2_log_likelihood(self) -> float:
        return self.point.objective + 2 * float(np.log(self.effects.scales).sum())

    def ls_mean(self, cell: Cell) -> Estimate:
        """The least-squares mean of a cell such as {"arm": "A", "visit": 4}."""
        return self._estimate(self.effects.mean_contrast(cell))

    def difference(self, cell: Cell, minus: Cell) -> Estimate:
        """The difference of two least-squares means, not adjusted for multiplicity."""
        return self._estimate(self.effects.mean_contrast(cell, minus))

    def type3_test(self, *effect: str) -> FTest:
        """The test of a term or an interaction. Its degrees of freedom pool those of its independent contrasts."""
        contrasts = self.effects.type3_contrasts(effect)
        whitened = contrasts @ self.point.root.T
        parts = [self._estimate(row) for row in np.linalg.eigh(whitened @ whitened.T)[1].T @ contrasts]
        dfs = np.array([part.df for part in parts])
        mean = float((dfs[dfs > 2] / (dfs[dfs > 2] - 2)).sum())
        df = 2 * mean / (mean - len(parts)) if mean > len(parts) else float(dfs.min())
        return FTest(sum(part.chi_square for part in parts) / len(parts), len(parts), df)

    def _estimate(self, weights: Floats) -> Estimate:
        whitened = self.point.root @ weights
        variance, slopes = float(whitened @ whitened), self.point.sensitivities @ whitened @ whitened
        df = variance**2 / float(slopes @ self._inverse_hessian @ slopes)
        return Estimate(float(weights @ self.point.coefficients), variance**0.5, max(df, 1.0))

    @cached_property
    def _inverse_hessian(self) -> Floats:
        return floats(np.linalg.inv(self.point.hessian))


def mixed_model(
    response: ArrayLike,
    subject: ArrayLike,
    visit: ArrayLike,
    terms: Sequence[Term],
    interactions: Sequence[Effect] = (),
    structures: Sequence[Structure] = ("unstructured",),
) -> MixedModel:
    """Fit an intercept, `terms` and `interactions`, with the first of `structures` that converges.

    There is a row for each subject and visit. `visit` sorts in the order of time; to be an effect it is a term too.
    """
    values = floats(response)
    rows = complete_rows(terms, len(values)) & np.isfinite(values)
    if not rows.any():
        raise NotEstimable("no subject has the response and every term of the model")
    effects = Effects(terms, interactions, rows)
    measures = _by_visit(values[rows], effects.matrix, subject, visit, rows)
    variance = least_squares(effects.matrix, values[rows])[2]
    subjects, visits = measures.present.shape
    for structure in structures:
        with suppress(NotEstimable):
            point = fit_covariance(measures, covariance_of(structure, visits), variance)
            return MixedModel(subjects, structure, effects, point)
    raise NotEstimable("the mixed model does not converge with any of its covariance structures")


def _by_visit(values: Floats, matrix: Floats, subject: ArrayLike, visit: ArrayLike, rows: Flags) -> Measures:
    (subjects, who), (visits, when) = level_codes(np.asarray(subject)[rows]), level_codes(np.asarray(visit)[rows])
    shape = len(subjects), len(visits)
    if np.any(who < 0) or np.any(when < 0):
        raise ValueError("a value has no subject or no visit")
    measures = Measures(np.zeros(shape), np.zeros((*shape, matrix.shape[1])), np.zeros(shape, dtype=bool))
    measures.response[who, when], measures.matrix[who, when], measures.present[who, when] = values, matrix, True
    if measures.present.sum() < len(values):
        raise ValueError("a subject has two values at one visit")
    return measures
