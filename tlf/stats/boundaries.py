"""The nominal levels of a group-sequential test, as PROC SEQDESIGN gives them. All levels are one-sided.

`fractions` are the shares of the information at each look, the last being 1. The density of the paths that have not
yet stopped is carried from look to look by numerical integration (Armitage, McPherson and Rowe).
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from tlf.stats.arrays import Floats
from tlf.stats.estimable import NotEstimable
from tlf.stats.roots import root

Spending = Literal["obrien_fleming", "pocock"]

HAYBITTLE_PETO = float(special.ndtr(-3.0))
"""The level of each interim look."""

_NODES = 400
_FAR = 9.0
"""Standard deviations beyond which there is no mass to speak of."""
_LARGEST_Z = 38.0
_LEAST_STEP = 1e-4


class _Paths(NamedTuple):
    """The score statistic of the trials that go on, at some information: where it lies, and with what mass."""

    information: float
    scores: Floats
    mass: Floats

    def crossing(self, z: float, information: float, drift: float = 0.0) -> float:
        step = information - self.information
        distance = self.scores + drift * step - z * math.sqrt(information)
        return float(self.mass @ special.ndtr(distance / math.sqrt(step)))

    def below(self, z: float, information: float, drift: float = 0.0) -> "_Paths":
        step, centre, spread = information - self.information, drift * information, math.sqrt(information)
        low = centre - _FAR * spread
        high = min(max(z * spread, low), centre + _FAR * spread)
        nodes, weights = _quadrature()
        scores = low + (high - low) * (nodes + 1) / 2
        kernel = np.exp(-((scores[:, None] - self.scores - drift * step) ** 2) / (2 * step))
        return _Paths(information, scores, kernel @ self.mass * weights * (high - low) / math.sqrt(8 * math.pi * step))


_START = _Paths(0.0, np.zeros(1), np.ones(1))


def critical_z(level: float) -> float:
    return -float(special.ndtri(level))


def alpha_spent(alpha: float, fraction: float, spending: Spending = "obrien_fleming") -> float:
    """Lan and DeMets's spending functions."""
    if spending == "pocock":
        return alpha * math.log1p((math.e - 1) * fraction)
    return 2 * float(special.ndtr(-critical_z(alpha / 2) / math.sqrt(fraction)))


def spending_levels(alpha: float, fractions: Sequence[float], spending: Spending = "obrien_fleming") -> list[float]:
    """The level of each look, so that the looks so far have spent what the function allows."""
    _check(fractions)
    paths, levels, spent = _START, [], 0.0
    for fraction in fractions:
        allowed = alpha_spent(alpha, fraction, spending)
        z = _bound(paths, fraction, allowed - spent)
        levels.append(float(special.ndtr(-z)))
        paths, spent = paths.below(z, fraction), allowed
    return levels


def final_level(alpha: float, interim_levels: Sequence[float], fractions: Sequence[float]) -> float:
    """The level that the interim looks leave for the last. `fractions` has one more entry than `interim_levels`."""
    if len(interim_levels) == 1 and fractions[0] > 1 - _LEAST_STEP and interim_levels[0] < alpha:
        return alpha  # Both looks have one statistic, so the first adds nothing to the chance of a false claim.
    _check(fractions)
    paths, left = _START, alpha
    for level, fraction in zip(interim_levels, fractions[:-1], strict=True):
        left -= paths.crossing(critical_z(level), fraction)
        paths = paths.below(critical_z(level), fraction)
    if left <= 1e-14:
        raise NotEstimable("the interim looks spend all of alpha")
    return float(special.ndtr(-_bound(paths, fractions[-1], left))) if interim_levels else alpha


def crossing_probabilities(levels: Sequence[float], fractions: Sequence[float], drift: float = 0.0) -> list[float]:
    """The chance that each look is the first to be significant. `drift` is the mean of z at the last look."""
    _check(fractions)
    paths, chances = _START, []
    for level, fraction in zip(levels, fractions, strict=True):
        chances.append(paths.crossing(critical_z(level), fraction, drift))
        if len(chances) < len(levels):
            paths = paths.below(critical_z(level), fraction, drift)
    return chances


def _bound(paths: _Paths, fraction: float, chance: float) -> float:
    if chance <= paths.crossing(_LARGEST_Z, fraction):
        return _LARGEST_Z
    return root(lambda z: paths.crossing(z, fraction) - chance, -_FAR, _LARGEST_Z)


def _check(fractions: Sequence[float]) -> None:
    if not np.all(np.diff([0.0, *fractions]) >= _LEAST_STEP):
        raise NotEstimable("the information does not grow from look to look")
    if not math.isclose(fractions[-1], 1):
        raise ValueError("the last look has all the information")


@cache
def _quadrature() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(_NODES)
