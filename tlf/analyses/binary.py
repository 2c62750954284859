"""A yes-or-no outcome of each subject: its rate in an arm, and the measures and tests that compare two arms on it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from tlf.adam.variables import as_text
from tlf.analyses.comparing import Pair, allowing_for, estimating, factors_of, limit_names, limits, strata_of
from tlf.analyses.context import Context
from tlf.analyses.results import Basis, Keys, Records, Results
from tlf.stats import mantel_haenszel
from tlf.stats.arrays import Flags, Integers
from tlf.stats.exponential import log_rate_ratio
from tlf.stats.inference import Estimate, ScoreTest
from tlf.stats.logistic import logistic_log_odds_ratio
from tlf.stats.proportions import clopper_pearson, fisher_exact, fisher_one_sided, pearson_chi_square
from tlf.stats.terms import Covariate, Factor, Term
from tlf.stats.two_by_two import outcome_tables
from tlf.study.analyses.response import Measure, Test

_COVARIATE = "_covariate_"
_NOBODY = "an arm has no subjects"
_MEASURES = {
    "odds_ratio": ("or", "odds ratio", mantel_haenszel.common_log_odds_ratio),
    "relative_risk": ("rr", "relative risk", mantel_haenszel.common_log_relative_risk),
    "difference": ("difference_percent", "difference", mantel_haenszel.common_risk_difference),
}


def with_outcome(subjects: Records, hits: Records) -> Records:
    """The subjects with `responder`: whether they have one of these records."""
    responder = pl.col("USUBJID").is_in(hits.frame["USUBJID"].implode())
    own = " AND ".join(condition for condition in hits.conditions if condition not in subjects.conditions)
    meaning = f"(responder = True means a record of {hits.dataset}{f' with {own}' if own else ''})"
    return subjects.replace(subjects.frame.with_columns(responder=responder), meaning)


def with_covariates(context: Context, subjects: Records, covariates: Sequence[str]) -> Records:
    """The subjects with the further terms of a logistic model. The page counts those who lack one."""
    values = context.adding(subjects, covariates, "covariates").frame
    for name in covariates:
        label, term = context.label("ADSL", name), values[name]
        if context.workspace.describe("ADSL", name).levels or not term.dtype.is_numeric():
            term = as_text(term)
        if lacking := values["USUBJID"].filter(term.is_null()).n_unique():
            who = context.conventions.subjects
            context.results.note(f"{label}: the logistic model leaves out {who} without a value ({lacking}).")
        subjects = subjects.replace(subjects.frame.with_columns(term.alias(_COVARIATE + name)))
    return subjects


def add_proportion(results: Results, keys: Keys, subjects: Records, arm: str, levels: Sequence[float]) -> None:
    """Adds `n`, `total` and `percent`, and the last with its exact limits at each level."""
    keys, everyone = {**keys, "arm": arm}, Basis(subjects, {"arm": arm}, "Number of subjects")
    basis = Basis(subjects, {"arm": arm, "responder": True}, "Number of subjects", everyone)
    responders = everyone.frame()["responder"]
    n, total = int(responders.sum()), len(responders)
    results.add(keys, everyone, total=total)
    results.add(keys, basis, reason=_NOBODY, n=n, percent=100 * n / total if total else None)
    for level in levels:
        rate = limits("percent", clopper_pearson(n, total, level / 100), 100)
        results.add(
            {**keys, "confidence": level}, basis._replace(method="Clopper-Pearson limits"), reason=_NOBODY, **rate
        )


def add_rate(results: Results, keys: Keys, subjects: Records, arm: str) -> None:
    """Adds the sum of the subjects' `years`, and the `rate` of responders in 100 of them."""
    keys, basis = (
        {**keys, "arm": arm},
        Basis(subjects, {"arm": arm}, "Subjects with the outcome over the years at risk"),
    )
    frame = basis.frame()
    years = math.fsum(frame["years"])
    results.add(keys, basis._replace(method="Sum of the years at risk"), years=years)
    results.add(keys, basis, reason=_NOBODY, rate=100 * int(frame["responder"].sum()) / years if years else None)


def add_measure(results: Results, pair: Pair, measure: Measure, levels: Sequence[float]) -> None:
    keys = [{**pair.keys, "confidence": level} for level in levels]
    if measure == "logistic":
        name, method = "logistic_or", _logistic_name(pair)
    else:
        name, words, _ = _MEASURES[measure]
        strata = allowing_for(pair.records)
        method = f"Mantel-Haenszel {words}{strata}" if strata else words.capitalize()
    basis = pair.basis(f"{method}; Wald limits")
    with estimating(results, keys, basis, limit_names(name)):
        estimate = _logistic(pair) if measure == "logistic" else _MEASURES[measure][2](_tables(pair))
        for at, level in zip(keys, levels, strict=True):
            if measure == "difference":
                results.add(at, basis, **limits(name, estimate.interval(level / 100), 100))
            else:
                results.add(at, basis, **limits(name, estimate.ratio(level / 100)))


def add_rate_ratio(results: Results, pair: Pair, levels: Sequence[float]) -> None:
    keys, basis = [{**pair.keys, "confidence": level} for level in levels], pair.basis("Exponential model; Wald limits")
    with estimating(results, keys, basis, limit_names("rate_ratio")):
        estimate = log_rate_ratio(pair.records.frame["years"].to_numpy(), _responders(pair), pair.treated)
        for at, level in zip(keys, levels, strict=True):
            results.add(at, basis, **limits("rate_ratio", estimate.ratio(level / 100)))


def add_test(results: Results, pair: Pair, test: Test, higher: bool, exact_below: float | None) -> None:
    """Adds `p`, and `p_one_sided`, which is small where the arm's rate is `higher`, or else where it is lower."""
    table = _tables(pair).sum(axis=0)
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / max(table.sum(), 1)
    if test == "chisq" and expected.min() < (exact_below or 0):
        test = "fisher"
    names = {
        "cmh": f"Cochran-Mantel-Haenszel test{allowing_for(pair.records)}",
        "chisq": "Chi-square",
        "fisher": "Fisher's exact",
        "wald": f"Wald test. {_logistic_name(pair)}",
    }
    basis = pair.basis(names[test] + (" test" if test in ("chisq", "fisher") else ""))
    results.add(pair.keys, basis, test_text=names[test])
    with estimating(results, [pair.keys], basis, ["p", "p_one_sided"]):
        values: dict[str, Any]
        if test == "fisher":
            values = {"p": fisher_exact(table), "p_one_sided": fisher_one_sided(table)[higher]}
        else:
            fit = _logistic(pair) if test == "wald" else _score_test(pair, table, test)
            one_sided = fit.p_upper if higher else fit.p_lower
            values = {"chisq": fit.chi_square, "z": fit.z, "p": fit.p, "p_one_sided": one_sided}
        results.add(pair.keys, basis, **values)


def _score_test(pair: Pair, table: Integers, test: Test) -> ScoreTest:
    if test == "cmh":
        return mantel_haenszel.cmh_test(_tables(pair))
    chi_square = pearson_chi_square(table).chi_square
    direction = table[0, 0] * table[1, 1] - table[0, 1] * table[1, 0]
    return ScoreTest(chi_square, 1, math.copysign(math.sqrt(chi_square), direction))


def _responders(pair: Pair) -> Flags:
    return pair.records.frame["responder"].to_numpy()


def _tables(pair: Pair) -> Integers:
    return outcome_tables(_responders(pair), pair.treated, strata_of(pair.records))


def _terms(pair: Pair) -> list[Term]:
    terms: dict[str, Term] = {factor.name: factor for factor in factors_of(pair.records)}
    for values in pair.records.frame.select(f"^{_COVARIATE}.*$"):
        name, kind = values.name.removeprefix(_COVARIATE), Factor if values.dtype == pl.String else Covariate
        terms.setdefault(name, kind(name, values.to_numpy()))
    return list(terms.values())


def _logistic(pair: Pair) -> Estimate:
    return logistic_log_odds_ratio(_responders(pair), pair.treated, adjust=_terms(pair))


def _logistic_name(pair: Pair) -> str:
    return f"Logistic model of {', '.join(['treatment', *(term.name for term in _terms(pair))])}"
