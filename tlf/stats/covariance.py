"""The structures that the covariance of a subject's visits can have: TYPE= of the REPEATED statement."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tlf.stats.arrays import Floats, floats

Structure = Literal["unstructured", "toeplitz", "autoregressive", "compound_symmetry", "independent"]


@dataclass(frozen=True)
class Linear:
    """A matrix that is a weighted sum of fixed ones."""

    basis: Floats

    def start(self, variance: float) -> Floats:
        """The parameters of independent visits."""
        diagonal = np.trace(self.basis, axis1=1, axis2=2) == self.basis.sum(axis=(1, 2))
        return floats(variance * diagonal)

    def matrix(self, parameters: Floats) -> Floats:
        return floats(np.tensordot(parameters, self.basis, 1))

    def derivatives(self, parameters: Floats) -> Floats:
        return self.basis

    def project(self, parameters: Floats, slopes: Floats) -> Floats:
        """From a row for each element of the matrix to a row for each parameter, by the chain rule."""
        return floats(self.basis.reshape(len(parameters), -1) @ slopes)

    def curvature(self, parameters: Floats, slope: Floats) -> Floats:
        """What the matrix's second derivatives add to the Hessian of a function with this slope in the matrix."""
        return np.zeros((len(parameters), len(parameters)))


@dataclass(frozen=True)
class Unstructured(Linear):
    """A parameter for each element of the lower triangle."""

    def project(self, parameters: Floats, slopes: Floats) -> Floats:
        """Each derivative has one or two elements, so picking them out is far quicker than a product."""
        visits = self.basis.shape[1]
        rows, columns = np.tril_indices(visits)
        both = slopes[rows * visits + columns] + slopes[columns * visits + rows]
        return floats(both * np.where(rows == columns, 0.5, 1.0)[:, None])


@dataclass(frozen=True)
class Autoregressive:
    """A variance, and a correlation that is raised to the number of visits between two."""

    lags: Floats

    def start(self, variance: float) -> Floats:
        return np.array([variance, 0.0])

    def matrix(self, parameters: Floats) -> Floats:
        return floats(parameters[0] * parameters[1] ** self.lags)

    def derivatives(self, parameters: Floats) -> Floats:
        return np.array([parameters[1] ** self.lags, parameters[0] * self._slope(parameters[1])])

    def project(self, parameters: Floats, slopes: Floats) -> Floats:
        return floats(self.derivatives(parameters).reshape(2, -1) @ slopes)

    def curvature(self, parameters: Floats, slope: Floats) -> Floats:
        bend = self.lags * (self.lags - 1) * parameters[1] ** np.maximum(self.lags - 2, 0)
        mixed = (slope * self._slope(parameters[1])).sum()
        return np.array([[0.0, mixed], [mixed, parameters[0] * (slope * bend).sum()]])

    def _slope(self, correlation: float) -> Floats:
        return floats(self.lags * correlation ** np.maximum(self.lags - 1, 0))


Covariance = Linear | Autoregressive


def covariance_of(structure: Structure, visits: int) -> Covariance:
    """With one visit, every structure is one variance."""
    identity, lags = np.eye(visits), floats(np.abs(np.subtract.outer(range(visits), range(visits))))
    if structure == "independent" or visits == 1:
        return Linear(identity[None])
    if structure == "compound_symmetry":
        return Linear(np.array([np.ones_like(identity), identity]))
    if structure == "toeplitz":
        return Linear(floats(lags == np.arange(visits)[:, None, None]))
    if structure == "autoregressive":
        return Autoregressive(lags)
    if structure != "unstructured":
        raise ValueError(f"there is no covariance structure {structure}")
    rows, columns = np.tril_indices(visits)
    half = identity[rows][:, :, None] * identity[columns][:, None, :]
    return Unstructured(np.maximum(half, half.transpose(0, 2, 1)))
