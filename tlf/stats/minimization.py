"""Allocation by minimization: Pocock and Simon's variance method, with Freedman and White's threshold."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tlf.stats.arrays import level_codes


def minimize(
    factors: ArrayLike, arms: int, threshold: float, random_share: float, rng: np.random.Generator, replicates: int = 1
) -> NDArray[np.int8]:
    """Arms numbered from 0, with a row for each replicate and a column for each subject.

    `factors` has a row for each subject, in order of entry, and a column for each factor. An arm's score is the number
    of its subjects who share a level with the newcomer, summed over the factors: the arm with the lowest score leaves
    the least variance between arms. The newcomer goes with equal chances to any arm whose score is within `threshold`
    of the lowest or, with probability `random_share`, to any arm at all.
    """
    labels = np.asarray(factors)
    if labels.ndim != 2 or arms < 1 or threshold < 0 or not 0 <= random_share <= 1:
        raise ValueError("minimization needs subjects by factors, an arm, a threshold from 0 and a share of 0 to 1")
    margins, margin_count = np.empty(labels.shape, dtype=np.intp), 0
    for factor, values in enumerate(labels.T):
        levels, codes = level_codes(values)
        margins[:, factor] = margin_count + codes + 1
        margin_count += len(levels) + 1
    counts = np.zeros((margin_count, arms, replicates), dtype=np.int32)
    allocation = np.empty((len(labels), replicates), dtype=np.int8)
    for subject, own in enumerate(margins):
        scores = counts[own].sum(axis=0, dtype=np.int32)
        eligible = (scores - scores.min(axis=0) <= threshold) | (rng.random(replicates) < random_share)
        allocation[subject] = _draw(eligible, rng)
        chosen = allocation[subject] == np.arange(arms)[:, None]
        for margin in own:
            counts[margin] += chosen
    return np.ascontiguousarray(allocation.T)


def _draw(eligible: NDArray[np.bool_], rng: np.random.Generator) -> NDArray[np.intp]:
    """For each column, one of its eligible rows with equal chances."""
    return np.asarray(np.where(eligible, rng.random(eligible.shape, dtype=np.float32), -1).argmax(axis=0))
