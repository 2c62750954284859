"""Solving one equation. It is written here because `scipy.optimize` takes longer to import than this takes to run."""

from collections.abc import Callable

_HALVINGS = 52


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a monotone function crosses zero between `low` and `high`, by bisection."""
    negative = function(low) < 0
    if (function(high) < 0) == negative:
        raise ValueError(f"the function does not cross zero between {low} and {high}")
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if (function(middle) < 0) == negative else (low, middle)
    return (low + high) / 2
