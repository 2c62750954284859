"""The fixed effects of a linear model in SAS's coding: a column for every level, and tests of what is estimable.

This coding keeps least-squares means and type III tests right when a cell is empty.
"""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from tlf.stats.arrays import Flags, Floats, floats, level_codes
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import independent_columns
from tlf.stats.terms import Factor, Term

Effect = tuple[str, ...]
"""The names of the terms that an effect crosses: none for the intercept, one for a main effect."""

Cell = Mapping[str, Any]
"""A level for some of the factors, such as {"arm": "A", "visit": 4}."""

_ZERO = 1e-7


class Effects:
    """An intercept, `terms` and `interactions` on `rows`. `matrix` holds the independent columns."""

    def __init__(self, terms: Sequence[Term], interactions: Sequence[Effect], rows: Flags) -> None:
        self.levels: dict[str, list[Any]] = {}
        self._divisors: dict[str, float] = {}
        self._codings = {term.name: self._code(term, rows) for term in terms}
        self._effects: list[Effect] = [(), *((term.name,) for term in terms), *map(tuple, interactions)]
        blocks = [_cross(effect, self._codings, int(rows.sum())) for effect in self._effects]
        self._owner = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        full = np.hstack(blocks)
        products = full.T @ full
        self._kept = independent_columns(products)
        self.matrix = full[:, self._kept]
        divisors = floats([math.prod(self._divisors.get(name, 1) for name in effect) for effect in self._effects])
        self.scales = divisors[self._owner[self._kept]]
        """What each column of `matrix` was divided by, so that one tolerance suits any unit."""
        spans = np.linalg.solve(products[np.ix_(self._kept, self._kept)], products[self._kept])
        self._unknowable = _null_space(floats(spans))

    def mean_contrast(self, cell: Cell, minus: Cell | None = None) -> Floats:
        """The weights of a least-squares mean, or of the difference of two.

        Factors that the cell does not name have equal weights on their levels, and covariates are at their means.
        """
        weights = self._at(cell) if minus is None else self._at(cell) - self._at(minus)
        if np.abs(weights @ self._unknowable).max(initial=0) > _ZERO:
            raise NotEstimable("a combination of the model's factors has no subjects")
        if not weights.any():
            raise ValueError("a mean is compared with itself")
        return weights[self._kept]

    def type3_contrasts(self, effect: Effect) -> Floats:
        """The rows of the type III hypothesis.

        They are the estimable functions of the effect and those that contain it, at right angles to the estimable
        functions of the containing effects alone.
        """
        own = [set(other) for other in self._effects].index(set(effect))
        containing = np.isin(self._owner, [i for i, other in enumerate(self._effects) if self._contains(other, effect)])
        wide, narrow = self._estimable_on(containing | (self._owner == own)), self._estimable_on(containing)
        contrasts = (wide @ _null_space(narrow.T @ wide)).T
        if len(contrasts) == 0:
            raise NotEstimable(f"{' by '.join(effect)} is constant, or determined by the other terms")
        return contrasts[:, self._kept]

    def _code(self, term: Term, rows: Flags) -> Floats:
        if isinstance(term, Factor):
            self.levels[term.name], codes = level_codes(np.asarray(term.values)[rows])
            return np.eye(len(self.levels[term.name]))[codes]
        values = floats(term.values)[rows]
        self._divisors[term.name] = float(np.abs(values).max()) or 1.0
        return values[:, None] / self._divisors[term.name]

    def _at(self, cell: Cell) -> Floats:
        point = {
            name: np.full((1, coding.shape[1]), 1 / coding.shape[1] if name in self.levels else coding.mean())
            for name, coding in self._codings.items()
        }
        for name, level in cell.items():
            if level not in self.levels[name]:
                raise NotEstimable("a group has no subjects in the model")
            point[name] = floats([[level == other for other in self.levels[name]]])
        return np.concatenate([_cross(effect, point, 1)[0] for effect in self._effects])

    def _contains(self, outer: Effect, inner: Effect) -> bool:
        return set(inner) < set(outer) and all(name in self.levels for name in set(outer) - set(inner))

    def _estimable_on(self, columns: Flags) -> Floats:
        """A basis of the estimable functions that are zero outside `columns`."""
        within = _null_space(self._unknowable[columns].T)
        basis = np.zeros((len(columns), within.shape[1]))
        basis[columns] = within
        return basis


def _cross(effect: Effect, codings: Mapping[str, Floats], size: int) -> Floats:
    def product(left: Floats, name: str) -> Floats:
        return (left[:, :, None] * codings[name][:, None, :]).reshape(size, -1)

    return reduce(product, effect, floats(np.ones((size, 1))))


def _null_space(matrix: Floats) -> Floats:
    """Orthonormal columns that `matrix` sends to zero."""
    if matrix.size == 0:
        return np.eye(matrix.shape[1])
    _, singular, directions = np.linalg.svd(matrix)
    return floats(directions[int((singular > _ZERO).sum()) :].T)
