"""A Cox model in which a term's effect changes with time: PROC PHREG with a programming statement."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Flags, Floats, Integers, floats, members, stratum_codes, survival_data
from tlf.stats.cox import require_events
from tlf.stats.estimable import NotEstimable
from tlf.stats.likelihood import Problem, Regression
from tlf.stats.partial_likelihood import PartialLikelihood, Ties
from tlf.stats.terms import Column, Term, complete_rows, reference_coding, standardize

BY_TIME = "the interaction with time"

Scale = Literal["linear", "log"]


def cox_by_time(
    time: ArrayLike,
    event: ArrayLike,
    terms: Sequence[Term],
    strata: ArrayLike | None = None,
    *,
    scale: Scale = "linear",
    ties: Ties = "breslow",
) -> Regression:
    """Fit `terms` and the term `BY_TIME`: the first term times the time, or times its logarithm."""
    times, events = survival_data(time, event)
    rows = complete_rows(terms, len(times))
    require_events(events, rows)
    if scale == "log" and np.any(times[rows & events] == 0):
        raise NotEstimable("an event at time zero has no logarithm")
    columns, matrix = reference_coding(terms, rows)
    changing = [index for index, column in enumerate(columns) if column.term == terms[0].name]
    patterns, pattern = np.unique(matrix, axis=0, return_inverse=True)
    codes = stratum_codes(strata, len(times))[rows]
    risk_set, moment, which, failing, counts = _risk_sets(times[rows], events[rows], pattern.ravel(), codes)
    clock = np.log(moment) if scale == "log" else moment
    matrix, scales = standardize(np.hstack([patterns[which], patterns[which][:, changing] * clock[:, None]]))
    columns += [Column(BY_TIME, columns[index].level, columns[index].reference) for index in changing]
    likelihood = PartialLikelihood(moment, failing, matrix, risk_set, ties, counts)
    return Problem(int(rows.sum()), int(failing.sum()), columns, scales, likelihood, np.zeros(len(columns))).fit()


def _risk_sets(
    times: Floats, events: Flags, pattern: Integers, strata: Integers
) -> tuple[Integers, Floats, Integers, Flags, Floats]:
    """Each risk set as a stratum of its own: a row for each event, and one for each pattern among the survivors.

    The columns are the risk set, its time, the pattern, whether the row is an event, and the subjects it stands for.
    """
    parts = []
    first = 0
    for rows in members(strata):
        failed = rows[events[rows]]
        moments, own = np.unique(times[failed], return_inverse=True)
        kinds, kind = np.unique(pattern[rows], return_inverse=True)
        outlived = np.zeros((len(moments) + 1, len(kinds)))
        np.add.at(outlived, (np.searchsorted(moments, times[rows], side="right") - events[rows], kind), 1)
        surviving = np.cumsum(outlived[::-1], axis=0)[::-1][1:]
        at, of = np.nonzero(surviving)
        parts.append((first + own, moments[own], pattern[failed], np.ones(len(own), dtype=bool), np.ones(len(own))))
        parts.append((first + at, moments[at], kinds[of], np.zeros(len(at), dtype=bool), surviving[at, of]))
        first += len(moments)
    risk_set, moment, which, failing, counts = map(np.concatenate, zip(*parts, strict=True))
    return risk_set, floats(moment), which, failing, floats(counts)
