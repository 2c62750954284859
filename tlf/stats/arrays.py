"""The arrays that the statistics take: numbers, survival times, labels and strata."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Flags = NDArray[np.bool_]


def floats(values: ArrayLike) -> Floats:
    """`values` as numbers, with NaN for None."""
    return np.asarray(values, dtype=np.float64)


def survival_data(time: ArrayLike, event: ArrayLike) -> tuple[Floats, Flags]:
    """Times, and whether each ends in an event. The caller decides what becomes of a subject without a time."""
    times, events = floats(time), floats(event)
    if times.ndim != 1 or times.shape != events.shape:
        raise ValueError("time and event must be of one length")
    if not np.all(np.isfinite(times) & (times >= 0)):
        raise ValueError("a time is missing or negative")
    if not np.all((events == 0) | (events == 1)):
        raise ValueError("an event flag is neither 0 nor 1")
    return times, events == 1


def is_missing(labels: NDArray[Any]) -> Flags:
    """Where a label is None, NaN or, as in SAS, empty text."""
    if labels.dtype.kind in "biu":
        return np.zeros(len(labels), dtype=bool)
    return np.array([label is None or label == "" or label != label for label in labels.tolist()], dtype=bool)


def level_codes(values: ArrayLike) -> tuple[list[Any], Integers]:
    """The sorted levels of `values`, and the position of each value among them: -1 where it is missing."""
    labels = np.asarray(values)
    present = ~is_missing(labels)
    levels, positions = np.unique(labels[present], return_inverse=True)
    codes = np.full(len(labels), -1, dtype=np.intp)
    codes[present] = positions
    return levels.tolist(), codes


def stratum_codes(strata: ArrayLike | None, size: int) -> Integers:
    """A number from 0 for each subject's stratum.

    `strata` has a label for each subject, or a row for each subject and a column for each factor to cross.
    A missing label is a level of its own, so that nobody leaves the analysis unseen.
    """
    codes = np.zeros(size, dtype=np.intp)
    if strata is None or size == 0:
        return codes
    labels = np.asarray(strata)
    if len(labels) != size:
        raise ValueError("strata must have a row for each subject")
    for factor in labels.reshape(size, -1).T:
        levels, positions = level_codes(factor)
        codes = np.unique(codes * (len(levels) + 1) + positions + 1, return_inverse=True)[1]
    return codes


def members(codes: Integers) -> list[Integers]:
    """The positions that hold each code, in the order of the codes."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(codes) else []
