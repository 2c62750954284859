"""Response: subjects by category, the rates of yes-or-no outcomes, and their comparisons.

Keys: those of `by` and `arm`, with `category`, or with `line` for the place of a rate in `rates`.
"""

from collections.abc import Iterator, Sequence

import polars as pl

from tlf.analyses.binary import (
    add_measure,
    add_proportion,
    add_rate,
    add_rate_ratio,
    add_test,
    with_covariates,
    with_outcome,
)
from tlf.analyses.comparing import add_decisions, having, pair_of, require_one_each, with_strata
from tlf.analyses.context import Context
from tlf.analyses.counting import Tally, add_count
from tlf.analyses.plotting import with_number
from tlf.analyses.results import Keys, Records
from tlf.errors import DataError, examples
from tlf.study.analyses.response import Rate, Settings
from tlf.study.comparing import DAYS_PER_YEAR


def analyse(context: Context, output: Settings) -> None:
    subjects = context.population
    if context.comparisons and any(rate.compare for rate in output.rates):
        subjects = with_covariates(context, with_strata(context, subjects, output), output.covariates)
    of_subjects = [name for name in output.by if name in context.workspace.names("ADSL")]
    of_records = [name for name in output.by if name not in of_subjects]
    subjects, groups = context.grouped(subjects, of_subjects)

    def blocks(records: Records) -> Iterator[tuple[Keys, Records, Records]]:
        """A variable of ADSL parts the subjects. Any other, such as the visit, parts only their records."""
        records, occasions = context.grouped(records, of_records)
        for group in groups:
            for occasion in occasions:
                block, among = having(records, occasion), having(subjects, group)
                if output.denominator == "observed":
                    seen = pl.col("USUBJID").is_in(block.frame["USUBJID"].implode())
                    among = among.where(seen, f"has a record of {block.dataset}")
                yield group | occasion, among, block

    if output.tabulate:
        records = context.records(output.dataset, where=output.where)
        records, order = context.categorize(records, output.tabulate, "tabulate", output.categories, output.missing)
        _add_categories(context, list(blocks(records)), output.tabulate, order, output.missing)
    for line, rate in enumerate(output.rates):
        records = context.records(rate.dataset or output.dataset, where=None if rate.dataset else output.where)
        for keys, among, block in blocks(records):
            hits = context.narrowed(block, rate.where, "rates.where")
            among = with_outcome(context.narrowed(among, rate.among, "rates.among"), hits)
            _add_rate(context, {**keys, "line": line}, among, rate, output)


def _add_categories(
    context: Context, blocks: Sequence[tuple[Keys, Records, Records]], variable: str, order: list[str], missing: str
) -> None:
    classed = []
    for keys, among, block in blocks:
        require_one_each(block, "`tabulate`")
        values = block.frame.select("USUBJID", "arm", category=variable)
        frame = among.frame.join(values, on=["USUBJID", "arm"], how="left", maintain_order="left")
        classed.append((keys, among.replace(frame, f"category is {variable} of {block.dataset}")))
    lacking = any(among.frame["category"].has_nulls() for _, among in classed)
    for keys, among in classed:
        among = among.replace(among.frame.with_columns(pl.col("category").fill_null(missing)))
        counted, everyone = Tally(among, ["arm", "category"]), Tally(among, ["arm"])
        for category in dict.fromkeys([*order, *([missing] if lacking else [])]):
            for arm in context.columns:
                cell = {"arm": arm, "category": category}
                add_count(context.results, {**keys, **cell}, cell, counted, everyone)


def _add_rate(context: Context, keys: Keys, subjects: Records, rate: Rate, output: Settings) -> None:
    results, levels = context.results, output.levels(context.study)
    if rate.days_at_risk:
        subjects = _with_years(context, subjects, rate.days_at_risk)
    for arm in context.columns:
        add_proportion(results, keys, subjects, arm, levels)
        if rate.days_at_risk:
            add_rate(results, keys, subjects, arm)
    for comparison in context.comparisons if rate.compare else []:
        pair = pair_of(subjects, comparison, keys)
        for measure in output.estimates:
            add_measure(results, pair, measure, levels)
        if rate.days_at_risk:
            add_rate_ratio(results, pair, levels)
        if (test := output.chosen_test(context.study)) != "none":
            add_test(results, pair, test, output.better == "higher", output.exact_below)
            add_decisions(context, pair.keys, output.decisions)


def _with_years(context: Context, subjects: Records, days: str) -> Records:
    frame = with_number(context, subjects, "years", days, "rates.days_at_risk").frame
    wrong = frame.filter(pl.col("years").is_null() | (pl.col("years") <= 0))["USUBJID"].unique(maintain_order=True)
    if len(wrong):
        raise DataError(
            f"`days_at_risk` is missing or not over 0 for {examples(wrong)}. "
            "Check their dates, or leave them out with `among`."
        )
    return subjects.replace(frame.with_columns(pl.col("years") / DAYS_PER_YEAR))
