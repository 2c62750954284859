"""The restricted likelihood of repeated measures, and its minimum.

Every subject has a row for every visit. Where a visit is missing, the subject's inverse covariance W is zero, so that
all subjects are handled in one array. The objective is −2 times the log likelihood.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tlf.stats.arrays import Flags, Floats, floats
from tlf.stats.covariance import Covariance
from tlf.stats.estimable import NotEstimable

_MOST_STEPS = 50
_MOST_HALVINGS = 12
_CONVERGED = 1e-10
_NEAR = 0.5
"""The promised gain under which the Hessian takes over from the average information, which is cheaper and safer."""
_SINGULAR = 1e-7


@dataclass(frozen=True)
class Measures:
    """Values by subject and visit, with the columns of the fixed effects. Both are zero where not `present`."""

    response: Floats
    matrix: Floats
    present: Flags

    @cached_property
    def patterns(self) -> tuple[Flags, NDArray[np.intp]]:
        """For each distinct set of visits, which pairs of visits it has; and which set each subject has."""
        sets, of_subject = np.unique(self.present, axis=0, return_inverse=True)
        return sets[:, :, None] & sets[:, None, :], of_subject


class Point:
    """The model at some parameters of the covariance. Raises LinAlgError where that is not positive definite."""

    def __init__(self, measures: Measures, structure: Covariance, parameters: Floats) -> None:
        self.parameters, self._structure = parameters, structure
        self.covariance = structure.matrix(parameters)
        np.linalg.cholesky(self.covariance)
        pairs, of_subject = measures.patterns
        padded = np.where(pairs, self.covariance, np.eye(len(self.covariance)))
        self._inverse = (np.linalg.inv(padded) * pairs)[of_subject]
        weighted, rank = self._inverse @ measures.matrix, measures.matrix.shape[2]
        lower = np.linalg.cholesky(measures.matrix.reshape(-1, rank).T @ weighted.reshape(-1, rank))
        self.root = np.linalg.inv(lower)
        """`root.T @ root` is the covariance of the coefficients."""
        self._whitened = weighted @ self.root.T
        self.coefficients = self.root.T @ (measures.response.ravel() @ self._whitened.reshape(-1, rank))
        residuals = measures.response - measures.matrix @ self.coefficients
        self._scaled = (self._inverse @ residuals[:, :, None])[:, :, 0]
        constant = (int(measures.present.sum()) - rank) * math.log(2 * math.pi)
        determinants = np.linalg.slogdet(padded)[1][of_subject].sum() + 2 * np.log(lower.diagonal()).sum()
        self.objective = float(constant + determinants + (residuals * self._scaled).sum())

    @cached_property
    def gradient(self) -> Floats:
        return self._project(self._slope)[:, 0]

    @cached_property
    def average_information(self) -> Floats:
        """The mean of the observed and the expected Hessian."""
        explained = self._project(np.tensordot(self._scaled, self._whitened, (0, 0)))
        return self._traces(self._scaled[:, :, None] * self._scaled[:, None, :]) - explained @ explained.T

    @cached_property
    def hessian(self) -> Floats:
        changes = self.sensitivities.reshape(len(self.parameters), -1)
        expected = self._traces(self._inverse - 2 * self._leverage) + changes @ changes.T
        return 2 * self.average_information - expected + self._structure.curvature(self.parameters, self._slope)

    @cached_property
    def sensitivities(self) -> Floats:
        """For each parameter S, where `root.T @ S @ root` is the derivative of the coefficients' covariance."""
        rank, found = len(self.root), []
        for derivative in self._structure.derivatives(self.parameters):
            visits = np.flatnonzero(derivative.any(axis=0))
            part = self._whitened[:, visits]
            found.append(part.reshape(-1, rank).T @ (derivative[np.ix_(visits, visits)] @ part).reshape(-1, rank))
        return np.array(found)

    @cached_property
    def _leverage(self) -> Floats:
        return floats(self._whitened @ self._whitened.transpose(0, 2, 1))

    @cached_property
    def _slope(self) -> Floats:
        """The derivative of the objective in each element of the covariance."""
        return floats((self._inverse - self._leverage).sum(axis=0) - self._scaled.T @ self._scaled)

    def _traces(self, blocks: Floats) -> Floats:
        """For each two derivatives D and E of the covariance, the sum over subjects of tr(block D W E)."""
        products = np.tensordot(blocks, self._inverse, (0, 0)).transpose(0, 2, 1, 3)
        return self._project(self._project(products).T)

    def _project(self, slopes: Floats) -> Floats:
        return self._structure.project(self.parameters, slopes.reshape(self.covariance.size, -1))


def fit_covariance(measures: Measures, structure: Covariance, variance: float) -> Point:
    """Newton's method from independent visits of this variance. The result has a positive definite Hessian."""
    point = Point(measures, structure, structure.start(variance))
    for _ in range(_MOST_STEPS):
        step = _solve(point.average_information, point.gradient)
        if step is None:
            break
        if step @ point.gradient < _NEAR and (exact := _solve(point.hessian, point.gradient)) is not None:
            if exact @ point.gradient < _CONVERGED:
                return point
            step = exact
        lower = _descend(measures, structure, point, step)
        if lower is None or np.linalg.cond(lower.covariance) > 1 / _SINGULAR:
            break
        point = lower
    raise NotEstimable("the mixed model does not converge")


def _solve(curvature: Floats, gradient: Floats) -> Floats | None:
    """Newton's step; None unless the curvature is positive definite."""
    try:
        lower = np.linalg.cholesky(curvature)
    except np.linalg.LinAlgError:
        return None
    if np.any(lower.diagonal() ** 2 < 1e-11 * curvature.diagonal()):
        return None
    return floats(np.linalg.solve(curvature, gradient))


def _descend(measures: Measures, structure: Covariance, here: Point, step: Floats) -> Point | None:
    for halving in range(_MOST_HALVINGS):
        try:
            there = Point(measures, structure, here.parameters - step / 2**halving)
        except np.linalg.LinAlgError:
            continue
        if there.objective <= here.objective + 1e-12 * abs(here.objective):
            return there
    return None
