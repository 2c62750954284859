"""Restricted mean survival, as PROC LIFETEST gives it. It is written here because lifelines has no standard error."""

import math
from typing import Literal

import numpy as np

from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import Estimate
from tlf.stats.kaplan_meier import Curve

Variance = Literal["plain", "timelim"]


def restricted_mean(curve: Curve, tau: float, variance: Variance = "plain") -> Estimate:
    """The area under the curve up to `tau`. Its standard error is 0 where there is no event before then.

    `plain` is the variance of SAS's RMST option. `timelim` is that of its TIMELIM option: m/(m − 1) times as large,
    for m events up to `tau`.
    """
    if not tau > 0 or variance not in ("plain", "timelim"):
        raise ValueError("a restricted mean needs a positive time, and a variance that is plain or timelim")
    if not curve.subjects:
        raise NotEstimable("an arm has no subjects")
    if curve.rate(tau).estimate is None:
        raise NotEstimable("nobody is followed that long")
    within = curve.times <= tau
    times, failing = curve.times[within], curve.event_counts[within]
    areas = np.diff(np.concatenate([[0.0], times, [tau]])) * np.append(1.0, curve.survival[within])
    remaining = np.cumsum(areas[::-1])[::-1][1:]
    at_risk = curve.subjects - np.searchsorted(curve.observed_times, times)
    spread, events = float(remaining**2 @ (failing / (at_risk * np.maximum(at_risk - failing, 1)))), int(failing.sum())
    if variance == "timelim":
        if events == 1:
            raise NotEstimable("a restricted mean's variance needs a second event")
        spread *= events / (events - 1) if events else 1
    return Estimate(float(areas.sum()), math.sqrt(spread))


def restricted_mean_difference(curve: Curve, control: Curve, tau: float, variance: Variance = "plain") -> Estimate:
    """The first curve's restricted mean less the control's."""
    first, second = restricted_mean(curve, tau, variance), restricted_mean(control, tau, variance)
    if not first.se and not second.se:
        raise NotEstimable("the times up to the limit do not vary within the arms")
    return Estimate(first.value - second.value, math.hypot(first.se, second.se))
