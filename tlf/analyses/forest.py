"""Ratios by subgroup. Keys: `subgroup` (its place in `subgroups`, from 1; 0 for everyone), `category` and `arm`."""

from collections.abc import Iterator

import polars as pl

from tlf.analyses.binary import add_measure, add_proportion, with_outcome
from tlf.analyses.comparing import Pair, having, limit_names, limits, pair_of, with_strata, without_strata
from tlf.analyses.context import MISSING, Context
from tlf.analyses.results import Basis, Keys, Records
from tlf.analyses.survival import add_hazard_ratio, add_outcomes, endpoint_records, times_of
from tlf.stats.kaplan_meier import kaplan_meier
from tlf.study.analyses.forest import Settings, Subgroup

OVERALL: Keys = {"subgroup": 0, "category": ""}


def analyse(context: Context, output: Settings) -> None:
    if output.endpoint:
        records = endpoint_records(context, output.endpoint, output.unit)
    else:
        hits = context.narrowed(context.records(output.dataset), output.responder, "responder")
        records = with_outcome(context.population, hits)
    if context.comparisons:
        records = with_strata(context, records, output)
    if output.overall_label != "":
        _add_row(context, OVERALL, records, output)
    records = records if output.stratify == "all" else without_strata(records)
    for number, subgroup in enumerate(output.subgroups, start=1):
        for category, members in _categories(context, subgroup, output.show_missing):
            chosen = records.where(pl.col("USUBJID").is_in(members.frame["USUBJID"].implode()), members.conditions[-1])
            _add_row(context, {"subgroup": number, "category": category}, chosen, output)


def _categories(context: Context, subgroup: Subgroup, show_missing: bool) -> Iterator[tuple[str, Records]]:
    """Each category that has subjects. Every one of `cases` is there even without."""
    for label, condition in (subgroup.cases or {}).items():
        yield label, context.narrowed(context.population, condition, "subgroups.cases")
    if variable := subgroup.variable:
        subjects, order = context.categorize(context.population, variable, "subgroups")
        context.label("ADSL", variable)
        for label in order:
            members = having(subjects, {variable: label})
            if members.frame.height and (show_missing or label != MISSING):
                yield label, members


def _add_row(context: Context, keys: Keys, records: Records, output: Settings) -> None:
    results, levels = context.results, output.levels(context.study)
    for arm in context.columns:
        if not output.endpoint:
            add_proportion(results, keys, records, arm, levels[:1])
            continue
        add_outcomes(results, {**keys, "arm": arm}, records, arm)
        if output.medians:
            basis = Basis(
                records, {"arm": arm}, "Kaplan-Meier estimate; Brookmeyer-Crowley limits on the log-log scale"
            )
            median = limits("median", kaplan_meier(*times_of(basis.frame())).median(levels[0] / 100))
            at = {**keys, "arm": arm, "confidence": levels[0]}
            results.add(at, basis, decimals=None, reason="too few events", **median)
    for comparison in context.comparisons:
        _add_ratio(context, pair_of(records, comparison, keys), output)


def _add_ratio(context: Context, pair: Pair, output: Settings) -> None:
    results, levels = context.results, output.levels(context.study)
    if output.least_subjects > max(min(pair.treated.sum(), (~pair.treated).sum()), 1):
        reason = f"an arm has fewer than {output.least_subjects} {context.conventions.subjects}"
        for level in levels:
            at = {**pair.keys, "confidence": level}
            results.not_estimable(at, pair.basis("Not fitted"), limit_names(output.ratio), reason)
    elif output.endpoint:
        add_hazard_ratio(results, pair, levels, output.cox, output.ties or context.conventions.ties)
    else:
        add_measure(results, pair, "odds_ratio", levels)
