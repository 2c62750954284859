"""The enumeration behind Fisher's exact test. scipy samples tables larger than 2×2 at random, so it is written here.

A table's probability is a constant over the product of its cells' factorials. The columns are split into two halves.
Each half's fillings are listed with the row totals that they use up, and the halves are then matched by those totals:
the work is the sum of the two lists' lengths, not their product.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from tlf.stats.arrays import Floats, Integers, members
from tlf.stats.estimable import NotEstimable
from tlf.stats.hypergeometric import AS_LIKELY, two_by_two_p

_MOST_FILLINGS = 6_000_000


class _Fillings(NamedTuple):
    """Ways to fill some columns: the totals that they take from each row, Σ −log(cell!), and how many are alike."""

    used: Integers
    log_weight: Floats
    copies: Floats


def two_sided_p(table: Integers) -> float:
    """`table` has no empty row or column."""
    if table.shape == (2, 2):
        return two_by_two_p(table.tolist())
    table = table.T if table.shape[0] > table.shape[1] else table
    rows = table.sum(axis=1)
    if math.prod(total + 1 for total in rows.tolist()) >= 2**62:
        raise _too_large()
    left, right = (_fill(rows, half) for half in _halves(table.sum(axis=0).tolist(), len(rows)))
    observed = -float(special.gammaln(table + 1).sum())
    return min(_matched_probability(rows, left, right, observed + AS_LIKELY, _log_constant(table)), 1.0)


def _log_constant(table: Integers) -> float:
    margins = [*table.sum(axis=0).tolist(), *table.sum(axis=1).tolist()]
    return sum(math.lgamma(total + 1) for total in margins) - math.lgamma(table.sum() + 1)


def _halves(columns: list[int], row_count: int) -> tuple[list[int], list[int]]:
    """Two sets of column totals with about as many fillings each."""
    halves: tuple[list[int], list[int]] = ([], [])
    for total in sorted(columns, reverse=True):
        smaller = min(halves, key=lambda half: math.prod(math.comb(n + row_count - 1, n) for n in half))
        smaller.append(total)
    return halves


def _fill(rows: Integers, columns: list[int]) -> _Fillings:
    log_factorials = special.gammaln(np.arange(rows.max() + 1) + 1)
    fillings = _Fillings(np.zeros((1, len(rows)), dtype=np.intp), np.zeros(1), np.ones(1))
    for total in sorted(columns):
        fillings = _add_column(_merge(fillings, rows), rows, total, log_factorials)
    return fillings


def _add_column(fillings: _Fillings, rows: Integers, total: int, log_factorials: Floats) -> _Fillings:
    """Every way to spread `total` over the room that each filling leaves, one cell after another."""
    used, log_weight, copies = fillings
    remaining = np.full(len(used), total)
    for row in range(len(rows)):
        room_below = (rows[row + 1 :] - used[:, row + 1 :]).sum(axis=1)
        least = np.maximum(remaining - room_below, 0)
        choices = np.minimum(remaining, rows[row] - used[:, row]) - least + 1
        if choices.sum() > _MOST_FILLINGS:
            raise _too_large()
        parent = np.repeat(np.arange(len(used)), choices)
        cell = np.arange(len(parent)) - (np.cumsum(choices) - choices - least)[parent]
        used, log_weight, copies = used[parent], log_weight[parent] - log_factorials[cell], copies[parent]
        used[:, row] += cell
        remaining = remaining[parent] - cell
    return _Fillings(used, log_weight, copies)


def _merge(fillings: _Fillings, rows: Integers) -> _Fillings:
    """One entry for the fillings that use the same totals and weigh the same."""
    keys = _keys(fillings.used, rows)
    order = np.lexsort((fillings.log_weight, keys))
    distinct = (np.diff(keys[order]) != 0) | (np.diff(fillings.log_weight[order]) > 1e-11)
    starts = np.flatnonzero(np.append(True, distinct))
    first = order[starts]
    return _Fillings(fillings.used[first], fillings.log_weight[first], np.add.reduceat(fillings.copies[order], starts))


def _keys(used: Integers, rows: Integers) -> Integers:
    return np.asarray(used @ np.append(1, np.cumprod(rows + 1)[:-1]))


def _matched_probability(rows: Integers, left: _Fillings, right: _Fillings, limit: float, constant: float) -> float:
    """The probability of the whole tables whose log weight is at most `limit`."""
    total = 0.0
    pairs = zip(members(_keys(left.used, rows)), members(_keys(rows - right.used, rows)), strict=True)
    for lefts, rights in pairs:
        ordered = rights[np.argsort(right.log_weight[rights])]
        logs = right.log_weight[ordered]
        cumulative = np.append(0.0, np.cumsum(np.exp(logs - logs[-1]) * right.copies[ordered]))
        counted = cumulative[np.searchsorted(logs, limit - left.log_weight[lefts], side="right")]
        total += float(counted @ (np.exp(left.log_weight[lefts] + logs[-1] + constant) * left.copies[lefts]))
    return total


def _too_large() -> NotEstimable:
    return NotEstimable("the table is too large for an exact test")
