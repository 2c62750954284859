"""Proportions and two-way tables of counts, as PROC FREQ gives them."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tlf.stats.arrays import Integers, level_codes
from tlf.stats.estimable import NotEstimable
from tlf.stats.fisher import two_sided_p
from tlf.stats.hypergeometric import ONE_GROUP, two_by_two_tails
from tlf.stats.inference import ChiSquare, Interval, tail_area


def clopper_pearson(count: int, total: int, confidence: float = 0.95) -> Interval:
    """The share (0 to 1) with its exact limits."""
    if not 0 <= count <= total:
        raise ValueError(f"{count} of {total} is not a proportion")
    tail = tail_area(confidence)
    if total == 0:
        return Interval(None, None, None)
    lower = float(special.betaincinv(count, total - count + 1, tail)) if count > 0 else 0.0
    upper = float(special.betaincinv(count + 1, total - count, 1 - tail)) if count < total else 1.0
    return Interval(count / total, lower, upper)


def cross_table(row: ArrayLike, column: ArrayLike) -> Integers:
    """The counts by sorted level of `row` and of `column`, without those who lack either."""
    (row_levels, rows), (column_levels, columns) = level_codes(row), level_codes(column)
    table = np.zeros((len(row_levels), len(column_levels)), dtype=np.intp)
    known = (rows >= 0) & (columns >= 0)
    np.add.at(table, (rows[known], columns[known]), 1)
    return table


def pearson_chi_square(table: ArrayLike, *, continuity: bool = False) -> ChiSquare:
    """The test of independence. `continuity` adds Yates's correction, which is for 2×2 tables."""
    counts = _occupied(table)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    gaps = np.maximum(np.abs(counts - expected) - (0.5 if continuity else 0.0), 0.0)
    return ChiSquare(float((gaps**2 / expected).sum()), (counts.shape[0] - 1) * (counts.shape[1] - 1))


def fisher_exact(table: ArrayLike) -> float:
    """The two-sided p-value of a table of any size: the probability of the tables that are no likelier."""
    return two_sided_p(_occupied(table))


def fisher_one_sided(table: ArrayLike) -> tuple[float, float]:
    """The left and right p-values of a 2×2 table: of a first cell this small or smaller, and this large or larger."""
    if np.shape(table) != (2, 2):
        raise ValueError("a one-sided test needs a 2×2 table")
    return two_by_two_tails(_occupied(table).tolist())


def _occupied(table: ArrayLike) -> Integers:
    """The table without empty rows and columns. As in SAS, there is no test unless two of each remain."""
    counts = np.asarray(table, dtype=np.intp)
    if counts.ndim != 2 or np.any(counts < 0):
        raise ValueError("a table has rows and columns of counts")
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        raise NotEstimable(ONE_GROUP)
    return counts
