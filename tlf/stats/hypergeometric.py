"""Fisher's exact test of a 2×2 table.

In plain Python, as a table of adverse events needs no other statistic, and importing numpy and scipy would take longer
than all its tests.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

from tlf.stats.estimable import NotEstimable

AS_LIKELY = 1e-7
"""Tables whose log probabilities differ by less than this are equally likely."""
ONE_GROUP = "all subjects are in one group or one category"

Table = Sequence[Sequence[int]]


def two_by_two_p(table: Table) -> float:
    """The two-sided p-value: the probability of the tables with these margins that are no likelier."""
    logs, observed = distribution(table)
    no_likelier = [log for log in logs if log <= logs[observed] + AS_LIKELY]
    return 1.0 if len(no_likelier) == len(logs) else _total(no_likelier)


def two_by_two_tails(table: Table) -> tuple[float, float]:
    logs, observed = distribution(table)
    return _total(logs[: observed + 1]), _total(logs[observed:])


def _total(logs: Sequence[float]) -> float:
    return min(math.fsum(map(math.exp, logs)), 1.0)


def distribution(table: Table) -> tuple[list[float], int]:
    """The log probability of each value that the first cell can take, and the place of the observed one."""
    (a, b), (c, d) = table
    if 0 in (a + b, c + d, a + c, b + d):
        raise NotEstimable(ONE_GROUP)
    return _log_probabilities(a + b, c + d, a + c), min(a, d)


@lru_cache(maxsize=1024)
def _log_probabilities(first_row: int, second_row: int, first_column: int) -> list[float]:
    every = _log_choose(first_row + second_row, first_column)
    cells = range(max(0, first_column - second_row), min(first_row, first_column) + 1)
    return [_log_choose(first_row, a) + _log_choose(second_row, first_column - a) - every for a in cells]


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
