"""Tests of no difference among the arms, for a summary's p-value column."""

import numpy as np

from tlf.analyses.results import Basis, Keys, Results
from tlf.stats.estimable import NotEstimable
from tlf.study.analyses.summary import Line


def add_anova(results: Results, keys: Keys, basis: Basis, variable: str) -> None:
    from tlf.stats.linear_models import one_way_anova

    frame, basis = basis.frame(), basis._replace(method="One-way analysis of variance")
    try:
        results.add(keys, basis, p=one_way_anova(frame[variable].to_numpy(), frame["arm"].to_numpy()).p)
    except NotEstimable as error:
        results.not_estimable(keys, basis, ["p"], error.reason)


def add_test_of_counts(results: Results, keys: Keys, basis: Basis, table: list[list[int]], line: Line) -> None:
    """`table` has a row for each arm."""
    from tlf.stats.proportions import fisher_exact, pearson_chi_square

    counts = np.array(table, dtype=int).reshape(len(table), -1) if table and table[0] else np.zeros((1, 1), dtype=int)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1)
    exact = line.test == "fisher" or bool(((expected > 0) & (expected < (line.exact_below or 0))).any())
    basis = basis._replace(method="Fisher's exact test" if exact else "Pearson's chi-square test")
    try:
        results.add(keys, basis, p=fisher_exact(counts) if exact else pearson_chi_square(counts).p)
    except NotEstimable as error:
        results.not_estimable(keys, basis, ["p"], error.reason)
