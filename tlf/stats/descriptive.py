"""Summaries of a sample, as PROC UNIVARIATE gives them. Missing values are not counted."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Floats, floats


@dataclass(frozen=True)
class Summary:
    n: int
    mean: float | None = None
    sd: float | None = None
    se: float | None = None
    minimum: float | None = None
    q1: float | None = None
    median: float | None = None
    q3: float | None = None
    maximum: float | None = None


def percentile(values: ArrayLike, p: float) -> float | None:
    """The percentile at the share `p` (0 to 1) by SAS's definition 5; None without values.

    numpy's `averaged_inverted_cdf` is the same rule, but misses a whole rank that binary noise hides: 100 × 0.07.
    """
    if not 0 <= p <= 1:
        raise ValueError(f"a percentile's share lies between 0 and 1, not at {p}")
    return _percentile(_ordered(values), p)


def summarize(values: ArrayLike) -> Summary:
    ordered = _ordered(values)
    n = len(ordered)
    if n == 0:
        return Summary(0)
    mean = math.fsum(ordered) / n
    sd = math.sqrt(math.fsum((ordered - mean) ** 2) / (n - 1)) if n > 1 else None
    se = None if sd is None else sd / math.sqrt(n)
    return Summary(n, mean, sd, se, *(_percentile(ordered, p) for p in (0, 0.25, 0.5, 0.75, 1)))


def mean_limits(summary: Summary, confidence: float) -> tuple[float | None, float | None]:
    """Student's t limits of the mean. A sample of under two values has none."""
    # Imported here, as it brings in scipy, which most tables of descriptive statistics do without.
    from tlf.stats.inference import Estimate

    if summary.mean is None or summary.se is None:
        return None, None
    return Estimate(summary.mean, summary.se, summary.n - 1).interval(confidence)[1:]


def _ordered(values: ArrayLike) -> Floats:
    numbers = floats(values)
    return np.sort(numbers[~np.isnan(numbers)])


def _percentile(ordered: Floats, p: float) -> float | None:
    n = len(ordered)
    if n == 0:
        return None
    rank = round(n * p, 9)
    below, above = max(math.ceil(rank) - 1, 0), min(math.floor(rank), n - 1)
    return float(ordered[below] + ordered[above]) / 2
