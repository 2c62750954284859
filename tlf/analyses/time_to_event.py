"""Time to event: each arm's Kaplan-Meier estimates, and the tests and hazard ratios of each comparison."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from tlf.analyses.comparing import (
    Pair,
    add_decisions,
    allowing_for,
    blocks,
    estimating,
    limits,
    pair_of,
    strata_of,
    with_strata,
)
from tlf.analyses.context import Context
from tlf.analyses.counting import Tally, add_count
from tlf.analyses.curves import add_at_risk, add_curves
from tlf.analyses.results import Basis, Keys, Records, Results
from tlf.analyses.survival import (
    CENSORED,
    EVENT,
    add_hazard_ratio,
    add_outcomes,
    add_restricted_means,
    cox_model,
    endpoint_records,
    times_of,
)
from tlf.errors import NotReached
from tlf.stats.inference import Interval
from tlf.stats.kaplan_meier import Curve, kaplan_meier, reverse_kaplan_meier
from tlf.stats.rank_tests import log_rank
from tlf.study.analyses.time_to_event import Settings
from tlf.study.comparing import days_in
from tlf.study.definition import TOTAL

_QUANTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}
_SAME = 1e-12
_LEAP = "the curve and its limits pass the percentile in one step"
_NOBODY = "an arm has no subjects"


def analyse(context: Context, output: Settings) -> None:
    records = endpoint_records(context, output.endpoint, output.unit)
    if output.planned_at:
        _note_unplanned(context, output.planned_at, records.dataset)
    if output.landmark:
        records = records.replace(records.frame.with_columns(pl.col("time") - output.landmark))
    compares = (output.test, output.cox) != ("none", "none") and (context.comparisons or output.overall_test)
    if compares:
        records = with_strata(context, records, output)
    levels = output.levels(context.study)
    times = _rate_times(context, records, output) if output.kind == "table" else []
    for keys, block in blocks(context, records, output.by):
        if output.landmark:
            block = _after_landmark(context, keys, block)
        curves = {arm: _describe(context.results, keys, block, arm, output, levels) for arm in context.columns}
        for comparison in context.comparisons:
            _compare(context, pair_of(block, comparison, keys), output)
        if output.overall_test and len(context.study.groups(output)) > 1:
            _add_overall_test(context.results, keys, block, output)
        if output.kind == "figure":
            add_curves(context.results, block, curves, output, levels[0])
            continue
        _add_reasons(context, keys, block, EVENT, output.events_by)
        _add_reasons(context, keys, block, CENSORED, output.censored_by)
        for time in times:
            add_at_risk(context.results, keys, block, curves, time)
            _add_rates(context.results, {**keys, "time": time}, block, curves, output, levels)
        for limit in output.restricted_means:
            add_restricted_means(context, {**keys, "limit": limit}, block, curves, levels, output.restricted_variance)


def _after_landmark(context: Context, keys: Keys, records: Records) -> Records:
    """Counts the others as `excluded_n`."""
    earlier = records.where(pl.col("time") <= _SAME, "the time is not after the landmark")
    for arm in context.columns:
        basis = Basis(earlier, {"arm": arm}, "Number of subjects")
        context.results.add({**keys, "arm": arm}, basis, excluded_n=basis.frame().height)
    return records.where(pl.col("time") > _SAME, "the time is after the landmark")


def _describe(
    results: Results, keys: Keys, records: Records, arm: str, output: Settings, levels: Sequence[float]
) -> Curve:
    keys = {**keys, "arm": arm}
    basis = Basis(records, {"arm": arm}, "Kaplan-Meier estimate; Brookmeyer-Crowley limits on the log-log scale")
    times = times_of(basis.frame())
    curve = kaplan_meier(*times)
    add_outcomes(results, keys, records, arm)
    _add_range(results, keys, basis._replace(method="Shortest and longest time"), curve)
    wanted = [(curve, basis, name, share, "too few events") for name, share in _QUANTILES.items()]
    if output.follow_up:
        reverse = basis._replace(method=f"Reverse {basis.method}")
        wanted.append((reverse_kaplan_meier(*times), reverse, "follow_up_median", 0.5, "too few censored times"))
    for fitted, method, name, share, lack in wanted:
        for level in levels:
            values = limits(name, fitted.quantile(share, level / 100))
            leaps = values[name] is not None and values[f"{name}_lower"] is None
            reason = _LEAP if leaps else lack if curve.subjects else _NOBODY
            results.add({**keys, "confidence": level}, method, decimals=None, reason=reason, **values)
    return curve


def _add_range(results: Results, keys: Keys, basis: Basis, curve: Curve) -> None:
    """`min_censored` and `max_censored` are there where that time is a censored one."""
    if not curve.subjects:
        results.not_estimable(keys, basis, ["min", "max"], _NOBODY)
        return
    least, most = curve.observed_times[[0, -1]]
    results.add(keys, basis, min=least, max=most)
    if least not in curve.times:
        results.add(keys, basis, min_censored=1)
    if most in curve.censored_times:
        results.add(keys, basis, max_censored=1)


def _add_reasons(context: Context, keys: Keys, records: Records, outcome: str, variable: str) -> None:
    if not variable:
        return
    key = "events_by" if outcome == EVENT else "censored_by"
    chosen, order = context.categorize(records.where(pl.col("outcome") == outcome, outcome), variable, key)
    counted, among = Tally(chosen, ["arm", variable]), Tally(records, ["arm"])
    found = set(chosen.frame[variable])
    for reason in (label for label in order if label in found):
        for arm in context.columns:
            values = {"arm": arm, variable: reason}
            add_count(
                context.results, {**keys, "arm": arm, "outcome": outcome, "reason": reason}, values, counted, among
            )


def _rate_times(context: Context, records: Records, output: Settings) -> list[float]:
    """The times of the rates. The minimum follow-up runs from the last subject's start to the end of the data."""
    if not output.within_follow_up:
        return output.rates_at
    records = context.adding(records, ["STARTDT"], "within_follow_up")
    basis = Basis(records, {}, "Time from the last start date to the end of the data")
    start, end = records.frame["STARTDT"].max(), _end_of_data(context, records.dataset)
    if not isinstance(start, datetime.date) or end is None:
        context.results.not_estimable({}, basis, ["follow_up_min"], _NOBODY)
        return []
    least = ((end - start).days + 1) / days_in(output.unit, context.conventions.days_per_month)
    context.results.add({}, basis, follow_up_min=least)
    return [time for time in output.rates_at if time + (output.landmark or 0) < least]


def _end_of_data(context: Context, dataset: str) -> datetime.date | None:
    """The cut-off; without one, the latest date of the endpoint or of a contact."""
    workspace = context.workspace
    if cutoff := workspace.owner(dataset).cutoff_date:
        return cutoff
    sources = [(dataset, "ADT"), ("ADSL", "LSTALVDT"), ("ADSL", "DTHDT")]
    latest = [workspace.get(name, [date])[date].max() for name, date in sources if workspace.has(name, date)]
    return max((date for date in latest if isinstance(date, datetime.date)), default=None)


def _note_unplanned(context: Context, looks: Sequence[str], dataset: str) -> None:
    """Names the last look that the data has passed, but never a later one: a cut build must not reveal its date."""
    workspace, end = context.workspace, _end_of_data(context, dataset)
    if end is None:
        return
    passed = {}
    for name in looks:
        look = context.study.looks[name]
        try:
            date = look.date or workspace.at(look).cutoff_date
        except NotReached:
            continue
        if date is None or date == end or (date > end and not workspace.owner(dataset).cutoff_date):
            return
        if date < end:
            passed[date] = name
    where = "before the first planned analysis"
    if passed:
        where = (
            f"beyond the cut-off of the {passed[max(passed)]} analysis ({max(passed)}), on whose data tests are judged"
        )
    context.results.note(f"Not a planned analysis: this data runs to {end}, {where}. These results are descriptive.")


def _add_rates(
    results: Results,
    keys: Keys,
    records: Records,
    curves: Mapping[str, Curve],
    output: Settings,
    levels: Sequence[float],
) -> None:
    for arm, curve in curves.items():
        basis = Basis(records, {"arm": arm}, "Kaplan-Meier estimate; Greenwood's limits on the log-log scale")
        for level in levels:
            rate = curve.rate(float(keys["time"]), level / 100)
            reason = "nobody is followed that long" if rate.estimate is None else "the curve has ended"
            if output.cumulative:
                rate = Interval(*(None if v is None else 1 - v for v in (rate.estimate, rate.upper, rate.lower)))
            results.add({**keys, "arm": arm, "confidence": level}, basis, reason=reason, **limits("percent", rate, 100))


def _compare(context: Context, pair: Pair, output: Settings) -> None:
    results, ties = context.results, output.ties or context.conventions.ties
    events = Basis(pair.records, {"outcome": EVENT}, "Number of subjects")
    results.add(pair.keys, events, events=events.frame().height)
    if output.test != "none":
        _add_rank_test(results, pair, output)
        add_decisions(context, pair.keys, output.decisions)
    if output.cox != "none":
        add_hazard_ratio(results, pair, output.levels(context.study), output.cox, ties)
    if output.score_test:
        from tlf.stats.cox import treatment_score_test

        model, name = cox_model(pair, output.cox, ties)
        basis = pair.basis(f"Score test of treatment in a {name}")
        with estimating(results, [pair.keys], basis, ["score_chisq", "score_p"]):
            test = treatment_score_test(**model)
            results.add(pair.keys, basis, score_chisq=test.chi_square, score_p=test.p)


def _add_rank_test(results: Results, pair: Pair, output: Settings) -> None:
    basis = pair.basis(_test_name(pair.records, output))
    with estimating(results, [pair.keys], basis, ["chisq", "z", "p", "p_one_sided"]):
        test = log_rank(*times_of(pair.records.frame), pair.treated, strata_of(pair.records), **_weights(output))
        one_sided = test.p_lower if output.better == "longer" else test.p_upper
        results.add(pair.keys, basis, chisq=test.chi_square, z=test.z, p=test.p, p_one_sided=one_sided)


def _add_overall_test(results: Results, keys: Keys, records: Records, output: Settings) -> None:
    records = records.where(pl.col("arm") != TOTAL)
    keys, basis = {**keys, "test": "overall"}, Basis(records, {}, _test_name(records, output))
    with estimating(results, [keys], basis, ["chisq", "df", "p"]):
        arms = records.frame["arm"].to_numpy()
        test = log_rank(*times_of(records.frame), arms, strata_of(records), **_weights(output))
        results.add(keys, basis, chisq=test.chi_square, df=test.df, p=test.p)


def _weights(output: Settings) -> dict[str, Any]:
    return dict(zip(("rho", "gamma"), output.weights, strict=True))


def _test_name(records: Records, output: Settings) -> str:
    rho, gamma = output.weights
    return (f"Fleming-Harrington({rho:g}, {gamma:g}) test" if rho or gamma else "Log-rank test") + allowing_for(records)
