"""Stratified tables of counts, as the CMH option of PROC FREQ gives them. The first axis of `tables` is the stratum.

It is written here because statsmodels gives NaN where a stratum has one subject, and takes 2×2 tables only.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Floats, Integers, floats, level_codes, stratum_codes
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import ChiSquare, Estimate, ScoreTest, quadratic_form


def stratified_tables(row: ArrayLike, column: ArrayLike, strata: ArrayLike | None = None) -> Integers:
    """The counts by stratum and by sorted level of `row` and of `column`, without those who lack either."""
    (row_levels, rows), (column_levels, columns) = level_codes(row), level_codes(column)
    codes, known = stratum_codes(strata, len(rows)), (rows >= 0) & (columns >= 0)
    tables = np.zeros((codes.max(initial=0) + 1, len(row_levels), len(column_levels)), dtype=np.intp)
    np.add.at(tables, (codes[known], rows[known], columns[known]), 1)
    return tables


def cmh_test(tables: ArrayLike) -> ScoreTest:
    """The test of general association. For 2×2 tables, `z` is positive where the first cell is larger than expected."""
    counts = _informative(tables)
    totals, rows, columns = counts.sum(axis=(1, 2)), counts.sum(axis=2), counts.sum(axis=1)
    scores = (counts.sum(axis=0) - (rows.T / totals) @ columns).ravel()
    spreads = _multinomial(rows / totals[:, None]), _multinomial(columns / totals[:, None])
    covariance = np.einsum("k,kac,kbd->abcd", totals**2 / (totals - 1), *spreads).reshape(len(scores), -1)
    test = quadratic_form(scores, covariance)
    if test.df == 0:
        raise NotEstimable("no stratum has both outcomes among the arms compared")
    z = float(scores[0] / np.sqrt(covariance[0, 0])) if counts.shape[1:] == (2, 2) else None
    return ScoreTest(test.chi_square, test.df, z)


def common_log_odds_ratio(tables: ArrayLike) -> Estimate:
    """Mantel and Haenszel's estimate, with the variance of Robins, Breslow and Greenland."""
    a, b, c, d, n = _cells(tables)
    concordant, discordant = a * d / n, b * c / n
    if not concordant.any() or not discordant.any():
        raise NotEstimable("the common odds ratio would be zero or infinite")
    shares = concordant / concordant.sum() + discordant / discordant.sum()
    variance = shares @ ((a + d) / n / concordant.sum() + (b + c) / n / discordant.sum()) / 2
    return Estimate(math.log(concordant.sum() / discordant.sum()), math.sqrt(variance))


def common_log_relative_risk(tables: ArrayLike) -> Estimate:
    """Mantel and Haenszel's estimate, with the variance of Greenland and Robins."""
    a, b, c, d, n = _cells(tables)
    above, below = (a * (c + d) / n).sum(), (c * (a + b) / n).sum()
    if not above or not below:
        raise NotEstimable("nobody in an arm has the outcome")
    spread = (((a + b) * (c + d) * (a + c) - a * c * n) / n**2).sum()
    if not spread:
        raise NotEstimable("the outcome does not vary within the strata")
    return Estimate(math.log(above / below), math.sqrt(spread / (above * below)))


def common_risk_difference(tables: ArrayLike) -> Estimate:
    """Mantel and Haenszel's difference of the shares (0 to 1), with Sato's variance."""
    a, b, c, d, n = _cells(tables)
    first, second = a + b, c + d
    weight = (first * second / n).sum()
    difference = ((a * second - c * first) / n).sum() / weight
    skew = ((first**2 * c - second**2 * a + first * second * (second - first) / 2) / n**2).sum()
    variance = (difference * skew + ((a * d + b * c) / (2 * n)).sum()) / weight**2
    if variance < 1e-14:
        raise NotEstimable("the outcome does not vary within the arms")
    return Estimate(float(difference), math.sqrt(variance))


def breslow_day_test(tables: ArrayLike) -> ChiSquare:
    """The test that the strata share one odds ratio, without Tarone's adjustment."""
    odds = math.exp(common_log_odds_ratio(tables).value)
    a, b, c, d, n = _cells(tables)
    mixed = (a + c > 0) & (b + d > 0)
    if mixed.sum() < 2:
        raise NotEstimable("fewer than two strata have both outcomes")
    a, row, column, n = a[mixed], (a + b)[mixed], (a + c)[mixed], n[mixed]
    # The root of a quadratic, in the form that stays exact at an odds ratio of 1.
    linear, constant = n + (odds - 1) * (row + column), odds * row * column
    fitted = 2 * constant / (linear + np.sqrt(linear**2 - 4 * (odds - 1) * constant))
    precision = 1 / fitted + 1 / (row - fitted) + 1 / (column - fitted) + 1 / (n - row - column + fitted)
    return ChiSquare(float((a - fitted) ** 2 @ precision), len(a) - 1)


def _informative(tables: ArrayLike) -> Floats:
    """The strata that have subjects in two rows. The others, such as a stratum of one, compare nobody."""
    counts = floats(tables)
    if counts.ndim != 3 or np.any(counts < 0):
        raise ValueError("this needs counts by stratum, row and column")
    if counts.any(axis=(0, 2)).sum() < 2:
        raise NotEstimable("an arm has no subjects")
    counts = counts[counts.any(axis=2).sum(axis=1) > 1]
    if not len(counts):
        raise NotEstimable("no stratum has subjects of both arms")
    return floats(counts)


def _cells(tables: ArrayLike) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    if np.shape(tables)[1:] != (2, 2):
        raise ValueError("this needs a 2×2 table for each stratum")
    a, b, c, d = _informative(tables).reshape(-1, 4).T
    return a, b, c, d, a + b + c + d


def _multinomial(shares: Floats) -> Floats:
    return floats(shares[:, :, None] * (np.eye(shares.shape[1]) - shares[:, None, :]))
