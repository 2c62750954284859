"""The Kaplan-Meier curve, as PROC LIFETEST gives it with CONFTYPE=LOGLOG.

lifelines fits the curve and its log-log limits. The rules for quantiles and for the end of the curve are written here,
because lifelines takes no midpoint where the curve rests on the quantile and carries a censored tail forward.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Floats, Integers, floats, survival_data
from tlf.stats.inference import Interval, critical_value

_FITTED_CONFIDENCE = 0.95
_SAME = 1e-12


@dataclass(frozen=True)
class Curve:
    """A fitted curve. `times`, `survival`, `loglog_se` and `event_counts` have an entry for each time of an event."""

    times: Floats
    survival: Floats
    loglog_se: Floats
    """Greenwood's standard error of log(-log S); NaN where the curve is at zero."""
    event_counts: Integers
    observed_times: Floats
    """Every subject's time, in order."""
    censored_times: Floats
    """Every censored subject's time, in order."""

    @property
    def subjects(self) -> int:
        return len(self.observed_times)

    @property
    def censored(self) -> int:
        return len(self.censored_times)

    @property
    def events(self) -> int:
        return self.subjects - self.censored

    def at_risk(self, time: float) -> int:
        """The subjects whose time is `time` or later."""
        return self.subjects - int(np.searchsorted(self.observed_times, time - _SAME, side="left"))

    def survival_at(self, times: ArrayLike) -> Floats:
        """The height of the curve at each time, for drawing. Unlike `rate`, it runs on past the last subject."""
        return np.append(1.0, self.survival)[np.searchsorted(self.times, floats(times), side="right")]

    def limits(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and upper pointwise limits at each of `times`; NaN where the curve is at zero."""
        spread = np.exp(critical_value(confidence) * self.loglog_se)
        return self.survival**spread, self.survival ** (1 / spread)

    def rate(self, time: float, confidence: float = 0.95) -> Interval:
        """The share (0 to 1) without an event at `time`. It is unknown after a last time that is censored."""
        step = self._step(time)
        if step is None:
            return Interval(None, None, None)
        if step < 0:
            return Interval(1.0, 1.0, 1.0)
        if self.survival[step] == 0:
            return Interval(0.0, None, None)
        lower, upper = self.limits(confidence)
        return Interval(float(self.survival[step]), float(lower[step]), float(upper[step]))

    def standard_error(self, time: float) -> float | None:
        """Greenwood's standard error of the rate at `time`."""
        step = self._step(time)
        if step is None or (step >= 0 and self.survival[step] == 0):
            return None
        return 0.0 if step < 0 else float(-self.survival[step] * np.log(self.survival[step]) * self.loglog_se[step])

    def quantile(self, p: float, confidence: float = 0.95) -> Interval:
        """The time by which the share `p` has had an event, with Brookmeyer and Crowley's limits."""
        if not 0 < p < 1:
            raise ValueError(f"a quantile's share lies between 0 and 1, not at {p}")
        return Interval(self._crossing(1 - p), *self._crossing_limits(1 - p, confidence))

    def median(self, confidence: float = 0.95) -> Interval:
        return self.quantile(0.5, confidence)

    def _step(self, time: float) -> int | None:
        """The last event time up to `time`: -1 before the first, None where the curve is unknown."""
        reaches_zero = len(self.survival) > 0 and self.survival[-1] == 0
        if self.at_risk(time) == 0 and not reaches_zero:
            return None
        return int(np.searchsorted(self.times, time + _SAME, side="right")) - 1

    def _crossing(self, height: float) -> float | None:
        """Where the curve falls below `height`; the middle of the step where it rests exactly there."""
        below = np.flatnonzero(self.survival < height - _SAME)
        if len(below) == 0:
            return None
        reached = np.flatnonzero(self.survival <= height + _SAME)
        return float(self.times[reached[0]] + self.times[below[0]]) / 2

    def _crossing_limits(self, height: float, confidence: float) -> tuple[float | None, float | None]:
        """From the first event time whose limits hold `height` to the event time after the last that does."""
        lower, upper = self.limits(confidence)
        inside = np.flatnonzero((lower <= height) & (height <= upper))
        if len(inside) == 0:
            return None, None
        after = inside[-1] + 1
        closed = after < len(self.times) and self.survival[after] > 0
        return float(self.times[inside[0]]), float(self.times[after]) if closed else None


def kaplan_meier(time: ArrayLike, event: ArrayLike) -> Curve:
    """The curve of one group; `event` is true for an event. Without subjects, all its estimates are None."""
    times, events = survival_data(time, event)
    event_times, counts = np.unique(times[events], return_counts=True)
    survival, loglog_se = _fit(tuple(times), tuple(events)) if events.any() else (np.empty(0), np.empty(0))
    return Curve(event_times, survival, loglog_se, counts, np.sort(times), np.sort(times[~events]))


def reverse_kaplan_meier(time: ArrayLike, event: ArrayLike) -> Curve:
    """The curve of follow-up: censoring is the event, and an event censors."""
    times, events = survival_data(time, event)
    return kaplan_meier(times, ~events)


@lru_cache(maxsize=256)
def _fit(time: tuple[float, ...], event: tuple[bool, ...]) -> tuple[Floats, Floats]:
    """The curve and the standard error behind its limits, from which the limits at any other level follow.

    Recent fits are kept, as a table and its figure ask for the same ones.
    """
    from lifelines import KaplanMeierFitter

    times, events = floats(time), np.array(event)
    fitted = KaplanMeierFitter(alpha=1 - _FITTED_CONFIDENCE).fit(times, floats(events))
    steps = np.searchsorted(fitted.timeline, np.unique(times[events]))
    survival = fitted.survival_function_.to_numpy()[steps, 0]
    lower = fitted.confidence_interval_.to_numpy()[steps].min(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return survival, np.log(np.log(lower) / np.log(survival)) / critical_value(_FITTED_CONFIDENCE)
