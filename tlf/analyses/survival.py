"""An endpoint's times, and the rank tests and Cox models that compare two arms on them."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import polars as pl

from tlf.analyses.comparing import (
    Pair,
    allowing_for,
    estimating,
    factors_of,
    limit_names,
    limits,
    pair_of,
    require_one_each,
    strata_of,
)
from tlf.analyses.context import Context
from tlf.analyses.results import Basis, Keys, Records, Results
from tlf.errors import DataError, examples
from tlf.stats.arrays import Flags, Floats
from tlf.stats.cox import log_hazard_ratio
from tlf.stats.kaplan_meier import Curve
from tlf.stats.partial_likelihood import Ties
from tlf.stats.restricted_mean import Variance, restricted_mean, restricted_mean_difference
from tlf.study.comparing import Unit, days_in

EVENT, CENSORED = "Event", "Censored"
Allowance = Literal["stratified", "adjusted", "unadjusted", "none"]


def endpoint_records(context: Context, endpoint: str, unit: Unit) -> Records:
    """One record for each subject who has the endpoint, with `time` in the unit and `outcome`."""
    records = context.records(f"ADTTE.{endpoint}", ["AVAL", "CNSR"], None, "endpoint")
    require_one_each(records, "a time to event", "Give ADTTE one for each endpoint.")
    wrong = records.frame.filter(pl.col("AVAL").is_null() | (pl.col("AVAL") < 0) | pl.col("CNSR").is_null())
    if wrong.height:
        who = examples(wrong["USUBJID"].unique(maintain_order=True))
        raise DataError(f"{records.dataset}: the time of {who} is missing or negative. Check their dates.")
    frame = records.frame.with_columns(
        time=pl.col("AVAL") / days_in(unit, context.conventions.days_per_month),
        outcome=pl.when(pl.col("CNSR") == 0).then(pl.lit(EVENT)).otherwise(pl.lit(CENSORED)),
    )
    return records.replace(frame)


def times_of(frame: pl.DataFrame) -> tuple[Floats, Flags]:
    return frame["time"].to_numpy(), (frame["outcome"] == EVENT).to_numpy()


def add_outcomes(results: Results, keys: Keys, records: Records, arm: str) -> None:
    """Adds an arm's `subjects`, `events` and `censored`, and the percentages of the last two."""
    everyone = Basis(records, {"arm": arm}, "Number of subjects")
    outcomes = everyone.frame()["outcome"]
    results.add(keys, everyone, subjects=len(outcomes))
    for outcome, name in ((EVENT, "events"), (CENSORED, "censored")):
        count = int((outcomes == outcome).sum())
        values: dict[str, Any] = {
            name: count,
            f"{name}_percent": 100 * count / len(outcomes) if len(outcomes) else None,
        }
        results.add(keys, Basis(records, {"arm": arm, "outcome": outcome}, "Number of subjects", everyone), **values)


def cox_model(pair: Pair, allowance: Allowance, ties: Ties) -> tuple[dict[str, Any], str]:
    """The arguments of a Cox model of treatment, and its name."""
    time, event = times_of(pair.records.frame)
    model: dict[str, Any] = {"time": time, "event": event, "treated": pair.treated, "ties": ties}
    name = f"Cox model with {ties.capitalize()}'s ties"
    if allowance == "stratified":
        return model | {"strata": strata_of(pair.records)}, name + allowing_for(pair.records)
    if allowance == "adjusted":
        return model | {"adjust": factors_of(pair.records)}, name + allowing_for(pair.records, "adjusted for")
    return model, name


def add_hazard_ratio(results: Results, pair: Pair, levels: Sequence[float], allowance: Allowance, ties: Ties) -> None:
    """Adds `hr` with its limits at each level, and alone under the pair's keys."""
    model, name = cox_model(pair, allowance, ties)
    basis = pair.basis(f"{name}; Wald limits")
    keys = [{**pair.keys, "confidence": level} for level in levels]
    with estimating(results, keys, basis, limit_names("hr")):
        estimate = log_hazard_ratio(**model)
        for at, level in zip(keys, levels, strict=True):
            results.add(at, basis, **limits("hr", estimate.ratio(level / 100)))
    ratio = results.cell(keys[0])["hr"]
    results.add(pair.keys, basis, reason=ratio.reason, hr=ratio.value)


def add_restricted_means(
    context: Context,
    keys: Keys,
    records: Records,
    curves: Mapping[str, Curve],
    levels: Sequence[float],
    variance: Variance,
) -> None:
    """Adds, up to the `limit` of the keys, each arm's `rmst` and each comparison's `difference` with its `p`."""
    results, limit = context.results, float(keys["limit"])
    for arm, curve in curves.items():
        at = [{**keys, "arm": arm, "confidence": level} for level in levels]
        basis = Basis(records, {"arm": arm}, "Area under the Kaplan-Meier curve; Wald limits")
        with estimating(results, at, basis, [*limit_names("rmst"), "rmst_se"]):
            mean = restricted_mean(curve, limit, variance)
            for each, level in zip(at, levels, strict=True):
                results.add(each, basis, rmst_se=mean.se, **limits("rmst", mean.interval(level / 100)))
    for comparison in context.comparisons:
        pair = pair_of(records, comparison, keys)
        at = [{**pair.keys, "confidence": level} for level in levels]
        basis = pair.basis("Difference of restricted means; Wald limits and test")
        with estimating(results, at, basis, [*limit_names("difference"), "p"]):
            gap = restricted_mean_difference(curves[comparison.arm], curves[comparison.versus], limit, variance)
            for each, level in zip(at, levels, strict=True):
                results.add(each, basis, p=gap.p, **limits("difference", gap.interval(level / 100)))
