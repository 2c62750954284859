"""Tests and confidence limits that all methods share. A confidence level is two-sided and on 0 to 1."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from tlf.stats.arrays import Floats

_LARGEST_EXPONENT = 700.0


class Interval(NamedTuple):
    """An estimate and its confidence limits. What cannot be estimated is None."""

    estimate: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class ChiSquare:
    """A chi-square test."""

    chi_square: float
    df: int

    @property
    def p(self) -> float:
        return float(special.chdtrc(self.df, max(self.chi_square, 0.0)))


@dataclass(frozen=True)
class ScoreTest(ChiSquare):
    """A test of observed against expected counts. `p` is two-sided; the one-sided results exist for two groups."""

    z: float | None
    """One group's observed less expected count, over the standard error."""

    @property
    def p_lower(self) -> float | None:
        """One-sided: small where the count is less than expected."""
        return None if self.z is None else float(special.ndtr(self.z))

    @property
    def p_upper(self) -> float | None:
        """One-sided: small where the count is more than expected."""
        return None if self.z is None else float(special.ndtr(-self.z))


@dataclass(frozen=True)
class FTest:
    """An F test."""

    f: float
    df: int
    error_df: float

    @property
    def p(self) -> float:
        return float(special.fdtrc(self.df, self.error_df, self.f))


@dataclass(frozen=True)
class Estimate:
    """An estimate with its standard error. It follows Student's t where it has `df`, and else the normal law."""

    value: float
    se: float
    df: float | None = None

    @property
    def z(self) -> float:
        """The estimate over its standard error: t where there are degrees of freedom."""
        return self.value / self.se

    @property
    def chi_square(self) -> float:
        return self.z**2

    @property
    def p(self) -> float:
        """Two-sided, against zero."""
        return 2 * self._below(-abs(self.z))

    @property
    def p_lower(self) -> float:
        """One-sided: small where the estimate is below zero."""
        return self._below(self.z)

    @property
    def p_upper(self) -> float:
        """One-sided: small where the estimate is above zero."""
        return self._below(-self.z)

    def interval(self, confidence: float = 0.95) -> Interval:
        margin = critical_value(confidence, self.df) * self.se
        return Interval(self.value, self.value - margin, self.value + margin)

    def ratio(self, confidence: float = 0.95) -> Interval:
        """The hazard, odds, rate or risk ratio of which this is the logarithm, with its Wald limits."""
        logs = self.interval(confidence)
        return Interval(*(None if log is None or abs(log) > _LARGEST_EXPONENT else math.exp(log) for log in logs))

    def _below(self, statistic: float) -> float:
        return float(special.ndtr(statistic) if self.df is None else special.stdtr(self.df, statistic))


def tail_area(confidence: float) -> float:
    """The probability beyond each limit of a two-sided interval."""
    if not 0 < confidence < 1:
        raise ValueError(f"a confidence level lies between 0 and 1, not at {confidence}")
    return (1 - confidence) / 2


def critical_value(confidence: float, df: float | None = None) -> float:
    """The number of standard errors on each side of a two-sided interval."""
    tail = tail_area(confidence)
    return -float(special.ndtri(tail) if df is None else special.stdtrit(df, tail))


def quadratic_form(scores: Floats, covariance: Floats) -> ChiSquare:
    """The test that `scores` have mean zero. Its degrees of freedom are the rank of `covariance`, which may be 0."""
    kept = independent_columns(covariance)
    solved = np.linalg.solve(covariance[np.ix_(kept, kept)], scores[kept])
    return ChiSquare(float(scores[kept] @ solved), len(kept))


def independent_columns(cross_products: Floats, floor: float = 1e-12) -> list[int]:
    """The columns that those before them do not determine: the ones that SAS keeps as it sweeps from the left."""
    residual = cross_products.copy()
    kept = []
    for column in range(len(residual)):
        pivot = residual[column, column]
        if pivot > max(1e-9 * cross_products[column, column], floor):
            kept.append(column)
            residual -= np.outer(residual[column], residual[column] / pivot)
    return kept
