"""Cox's partial likelihood with its first two derivatives, in time linear in the number of subjects."""

from itertools import pairwise
from typing import Literal

import numpy as np

from tlf.stats.arrays import Flags, Floats, Integers
from tlf.stats.likelihood import Evaluation

Ties = Literal["breslow", "efron"]


class PartialLikelihood:
    """Call it with coefficients. A censored row may stand for several like subjects, by `counts`.

    Rows are kept by stratum and falling time, so that a running sum within the stratum is a sum over a risk set.
    """

    def __init__(
        self, times: Floats, events: Flags, matrix: Floats, strata: Integers, ties: Ties, counts: Floats | None = None
    ) -> None:
        if ties not in ("breslow", "efron"):
            raise ValueError(f"ties are breslow or efron, not {ties}")
        order = np.lexsort((-times, strata))
        new_stratum = np.append(True, np.diff(strata[order]) != 0)
        new_time = new_stratum | np.append(True, np.diff(times[order]) != 0)
        self._matrix = matrix[order]
        self._counts = np.ones(len(times)) if counts is None else counts[order]
        self._starts = np.flatnonzero(new_stratum)
        self._stratum = np.cumsum(new_stratum) - 1
        self._spans = [slice(*ends) for ends in pairwise([*self._starts.tolist(), len(times)])]
        self._events = np.flatnonzero(events[order])
        moment = (np.cumsum(new_time) - 1)[self._events]
        self._risk_set_end = np.append(np.flatnonzero(new_time)[1:], len(times))[moment] - 1
        _, self._first_tied, self._tie, sizes = np.unique(
            moment, return_index=True, return_inverse=True, return_counts=True
        )
        place = np.arange(len(self._events)) - self._first_tied[self._tie]
        self._left_share = place / sizes[self._tie] * (ties == "efron")
        self._event_total = self._matrix[self._events].sum(axis=0)

    def __call__(self, coefficients: Floats) -> Evaluation:
        predictor = self._matrix @ coefficients
        predictor -= np.maximum.reduceat(predictor, self._starts)[self._stratum]
        risk = np.exp(predictor) * self._counts
        sums = self._over_risk_sets(np.column_stack([risk, risk[:, None] * self._matrix]))
        totals, means = sums[:, 0], sums[:, 1:] / sums[:, :1]
        expected = risk * self._cumulative_hazard(1 / totals)
        return Evaluation(
            float(predictor[self._events].sum() - np.log(totals).sum()),
            self._event_total - means.sum(axis=0),
            (self._matrix.T * expected) @ self._matrix - means.T @ means,
        )

    def _over_risk_sets(self, values: Floats) -> Floats:
        """For each event, the sum over those at risk, less Efron's share of the events tied with it."""
        running = np.concatenate([values[span].cumsum(axis=0) for span in self._spans])
        tied = np.add.reduceat(values[self._events], self._first_tied)[self._tie]
        return np.asarray(running[self._risk_set_end] - self._left_share[:, None] * tied)

    def _cumulative_hazard(self, hazards: Floats) -> Floats:
        """For each row, the sum of `hazards` over the events at which it is at risk."""
        steps = np.bincount(self._risk_set_end, hazards, minlength=len(self._matrix))
        total = np.concatenate([steps[span][::-1].cumsum(dtype=np.float64)[::-1] for span in self._spans])
        total[self._events] -= np.add.reduceat(hazards * self._left_share, self._first_tied)[self._tie]
        return total
