"""The terms of a model, and their columns in a regression with reference coding."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.arrays import Flags, Floats, floats, is_missing, level_codes

TREATMENT = "treatment"


@dataclass(frozen=True)
class Covariate:
    """A continuous term, or a 0/1 indicator."""

    name: str
    values: ArrayLike


@dataclass(frozen=True)
class Factor:
    """A class term. Ratios are against `reference`, or the first sorted level where that is None or has no subjects."""

    name: str
    values: ArrayLike
    reference: Any = None


Term = Covariate | Factor


@dataclass(frozen=True)
class Column:
    """What a coefficient stands for: a covariate, or a factor's `level` against its `reference`."""

    term: str
    level: Any = None
    reference: Any = None


def complete_rows(terms: Sequence[Term], size: int) -> Flags:
    """The rows that have every term. As in SAS, a model uses only those."""
    if len({term.name for term in terms}) < len(terms):
        raise ValueError("two terms have one name")
    complete = np.ones(size, dtype=bool)
    for term in terms:
        complete &= (
            ~is_missing(np.asarray(term.values)) if isinstance(term, Factor) else np.isfinite(floats(term.values))
        )
    return complete


def reference_coding(terms: Sequence[Term], rows: Flags) -> tuple[list[Column], Floats]:
    """The columns of `terms` on `rows`, without an intercept."""
    columns: list[Column] = []
    values: list[Floats] = []
    for term in terms:
        if isinstance(term, Covariate):
            columns.append(Column(term.name))
            values.append(floats(term.values)[rows])
            continue
        levels, codes = level_codes(np.asarray(term.values)[rows])
        reference = term.reference if term.reference in levels else next(iter(levels), None)
        for code, level in enumerate(levels):
            if level != reference:
                columns.append(Column(term.name, level, reference))
                values.append(floats(codes == code))
    return columns, np.column_stack(values) if values else np.empty((int(rows.sum()), 0))


def standardize(matrix: Floats) -> tuple[Floats, Floats]:
    """Each column centred and with a range of 1, so that one tolerance suits any unit; and what it was divided by."""
    ranges = np.ptp(matrix, axis=0)
    scales = np.where(ranges > 0, ranges, 1.0)
    return np.where(ranges > 0, (matrix - matrix.mean(axis=0)) / scales, 0.0), scales
