"""Findings at each time point. Results have the keys PARAM, AVISIT and `arm`, and `category` or `versus`."""

from collections.abc import Sequence

import polars as pl

from tlf.analyses.context import Context
from tlf.analyses.counting import Tally, add_count
from tlf.analyses.findings import CATEGORY, Measured, measured
from tlf.analyses.results import Basis, Keys, Records
from tlf.analyses.timepoints import CELL, TimePoints
from tlf.errors import DefinitionError, suggest
from tlf.stats.descriptive import summarize
from tlf.stats.estimable import NotEstimable
from tlf.study.analyses.by_visit import Settings

_COLUMN = [*CELL, "arm"]
_DIFFERENCE = ("difference", "difference_lower", "difference_upper", "p")


def analyse(context: Context, output: Settings) -> None:
    found = measured(context, output)
    records, cells = TimePoints(context, output, found).records()
    if records.frame["DTYPE"].eq("LOCF").any():
        context.results.note("A missed visit has the last value before it, carried forward.")
    if output.tabulate:
        _count(context, output, found, records, cells)
    else:
        del found  # all the records, which may be millions
        _describe(context, output, records, cells)


def _count(context: Context, output: Settings, found: Measured, records: Records, cells: list[dict[str, str]]) -> None:
    counted, among = Tally(records, [*_COLUMN, CATEGORY]), Tally(records, _COLUMN)
    sums = {label: Tally(_within(found, records, label, values), _COLUMN) for label, values in output.sums.items()}
    for keys in ({**cell, "arm": arm} for cell in cells for arm in context.columns):
        context.results.add(keys, among.basis(keys), total=among.count(keys))
        for category in found.categories[keys["PARAM"]]:
            add_count(context.results, {**keys, CATEGORY: category}, {**keys, CATEGORY: category}, counted, among)
        for label, tally in sums.items():
            add_count(context.results, {**keys, CATEGORY: label}, keys, tally, among)


def _within(found: Measured, records: Records, label: str, values: Sequence[int | str]) -> Records:
    known = dict.fromkeys(category for categories in found.categories.values() for category in categories)
    wanted = [found.labels.get(str(value), str(value)) for value in values]
    if label in known:
        raise DefinitionError(f"`sums` has {label}, which is a category already.")
    if known and (unknown := next((category for category in wanted if category not in known), None)):
        raise DefinitionError(f"`sums` has {unknown}, which is not a category.{suggest(unknown, known)}")
    return records.where(pl.col(CATEGORY).is_in(wanted), label)


def _describe(context: Context, output: Settings, records: Records, cells: list[dict[str, str]]) -> None:
    change = None if output.change == "none" else output.change
    records = context.adding(records, ["BASE", *filter(None, [change])], "change")
    described = {"": ("AVAL", records)}
    if change:
        changed = records.where(pl.col(change).is_not_null(), f"{change} is not missing")
        described |= {"change_": (change, changed), **({"baseline_": ("BASE", changed)} if output.paired else {})}
    samples = {
        prefix: {row[:-1]: row[-1] for row in part.frame.group_by(_COLUMN).agg(variable).rows()}
        for prefix, (variable, part) in described.items()
    }
    recorded: dict[str, int] = dict(records.frame.select("PARAM", pl.col("PARAMDEC").cast(pl.Int64)).unique().rows())
    baseline = {point.label for point in output.at if point.take == "baseline"}
    for cell in cells:
        decimals = dict.fromkeys(described, recorded[cell["PARAM"]]) | ({"change_": 0} if change == "PCHG" else {})
        for prefix in [""] if cell["AVISIT"] in baseline else described:
            variable, part = described[prefix]
            by_arm = {arm: samples[prefix].get((cell["PARAM"], cell["AVISIT"], arm), []) for arm in context.columns}
            for arm, sample in by_arm.items():
                basis = Basis(part, {**cell, "arm": arm}, f"Descriptive statistics of {variable}")
                _add_summary(context, {**cell, "arm": arm}, basis, prefix, sample, decimals[prefix])
            if prefix == "change_" and output.differences:
                _add_differences(context, output, cell, part, by_arm, decimals[prefix])


def _add_summary(context: Context, keys: Keys, basis: Basis, prefix: str, sample: list[float], decimals: int) -> None:
    """An arm without values has its n alone."""
    summary = summarize(sample)
    context.results.add(
        keys, basis._replace(method="Number of subjects"), decimals=None, reason="", **{f"{prefix}n": summary.n}
    )
    if not summary.n:
        return
    values = {"mean": summary.mean, "sd": summary.sd, "median": summary.median}
    values |= {"min": summary.minimum, "max": summary.maximum}
    named = {prefix + name: value for name, value in values.items()}
    context.results.add(keys, basis, decimals=decimals, reason="there is one value", **named)


def _add_differences(
    context: Context,
    output: Settings,
    cell: dict[str, str],
    records: Records,
    changes: dict[str, list[float]],
    decimals: int,
) -> None:
    from tlf.stats.linear_models import linear_model
    from tlf.stats.terms import Factor

    level = (output.confidence or context.conventions.confidence) / 100
    for arm, versus in context.comparisons:
        keys = {**cell, "arm": arm, "versus": versus}
        basis = Basis(records, {**cell, "arm": [arm, versus]}, f"One-way ANOVA of {output.change}")
        arms = [name for name in (arm, versus) for _ in changes[name]]
        try:
            if not (changes[arm] and changes[versus]):
                raise NotEstimable("an arm has no values")
            model = linear_model(changes[arm] + changes[versus], [Factor("arm", arms)])
            estimate = model.difference({"arm": arm}, {"arm": versus})
        except NotEstimable as error:
            context.results.not_estimable(keys, basis, _DIFFERENCE, error.reason)
        else:
            values = dict(zip(_DIFFERENCE, (*estimate.interval(level), estimate.p), strict=True))
            context.results.add(keys, basis, decimals=decimals, reason="", **values)
