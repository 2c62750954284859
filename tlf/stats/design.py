"""Events and power of a log-rank test, by Schoenfeld's approximation. Levels are one-sided, and powers on 0 to 1.

`ratio` is the number of treated subjects for each control.
"""

import math
from collections.abc import Sequence

from scipy import special

from tlf.stats.boundaries import critical_z, crossing_probabilities
from tlf.stats.roots import root


def events_needed(alpha: float, power: float, hazard_ratio: float, ratio: float = 1) -> float:
    """For one analysis. The result is not rounded."""
    if not 0 < alpha < power < 1 or hazard_ratio == 1:
        raise ValueError("the power must lie between alpha and 1, and the hazard ratio differ from 1")
    return ((critical_z(alpha) + float(special.ndtri(power))) / _drift(1, hazard_ratio, ratio)) ** 2


def log_rank_power(alpha: float, events: float, hazard_ratio: float, ratio: float = 1) -> float:
    return float(special.ndtr(_drift(events, hazard_ratio, ratio) - critical_z(alpha)))


def critical_hazard_ratio(alpha: float, events: float, ratio: float = 1) -> float:
    """The largest observed hazard ratio that is significant."""
    return math.exp(-critical_z(alpha) / math.sqrt(_information(events, ratio)))


def stopping_probabilities(
    levels: Sequence[float], events: Sequence[float], hazard_ratio: float, ratio: float = 1
) -> list[float]:
    """The chance that each look is the first to be significant at its nominal level. Their sum is the power."""
    fractions = [count / events[-1] for count in events]
    return crossing_probabilities(levels, fractions, _drift(events[-1], hazard_ratio, ratio))


def sequential_events_needed(
    levels: Sequence[float], fractions: Sequence[float], power: float, hazard_ratio: float, ratio: float = 1
) -> float:
    """The events at the last look, where each look has its fraction of them and its nominal level."""
    drift = root(lambda drift: sum(crossing_probabilities(levels, fractions, drift)) - power, 0, 12)
    return (drift / _drift(1, hazard_ratio, ratio)) ** 2


def futility_probability(bound: float, events: float, hazard_ratio: float, ratio: float = 1) -> float:
    """The chance that the observed hazard ratio is over `bound`, where the true one is `hazard_ratio`."""
    return float(special.ndtr(math.log(hazard_ratio / bound) * math.sqrt(_information(events, ratio))))


def _information(events: float, ratio: float) -> float:
    if events <= 0 or ratio <= 0:
        raise ValueError("the events and the allocation ratio must be positive")
    return events * ratio / (1 + ratio) ** 2


def _drift(events: float, hazard_ratio: float, ratio: float) -> float:
    """The mean of the test statistic."""
    return abs(math.log(hazard_ratio)) * math.sqrt(_information(events, ratio))
