"""The records of a table of findings, each with its heading (PARAM), its category and the rank of that."""

from typing import NamedTuple

import polars as pl

from tlf.adam.grades import SIDES
from tlf.adam.series import looked_up
from tlf.adam.variables import as_text
from tlf.analyses.context import MISSING, Context
from tlf.analyses.results import Records
from tlf.errors import DefinitionError, MissingData, suggest_code
from tlf.study.datasets.findings import Settings as Findings
from tlf.study.timepoints import OverTime

CATEGORY = "category"
_FLAGS = ["ABLFL", "POSTFL", "ANL01FL", "ANL02FL", "ANL03FL"]
_VARIABLES = ["PARAMCD", "PARAM", "PARAMN", "PARAMDEC", "AVISIT", "AVISITN", "ADT", "AVAL", "DTYPE"]
_GRADES = {str(level): f"Grade {level}" for level in range(5)}


class Measured(NamedTuple):
    """The frame has `_rank`, by which values are low or high, and `_badness`. `_heading` orders the headings."""

    records: Records
    rules: Findings
    categories: dict[str, list[str]]
    """The categories of each heading, in order."""
    labels: dict[str, str]
    """The label of each value that has one."""


def measured(context: Context, output: OverTime) -> Measured:
    rules = _rules(context, output.dataset)
    records = context.records(output.dataset, ["PARAMCD"], output.where, "dataset")
    if output.parameters:
        records = records.where(pl.col("PARAMCD").is_in(output.parameters))
    records = context.adding(records, [*_VARIABLES, *_FLAGS, *rules.by], "dataset")
    records = _with_headings(context, output, rules, records)
    low = [code for code in rules.parameters if rules.parameter(code).worse == "low"]
    badness = pl.when(pl.col("PARAMCD").is_in(low)).then(-pl.col("AVAL")).otherwise("AVAL")
    if output.tabulate is None:
        frame = records.frame.drop_nulls("AVAL").with_columns(_rank="AVAL", _badness=badness)
        return Measured(records.replace(frame), rules, {}, {})
    if output.tabulate in ("result", "AVAL", "AVALC"):
        frame = context.adding(records, ["AVALC"], "tabulate").frame.with_columns(_rank="AVAL", _badness=badness)
        return _results(output, rules, records.replace(frame))
    if output.tabulate == "grade":
        return _ranked(context, rules, _toxicities(context, records), "_grade", output.categories or _GRADES)
    if output.tabulate == "ANRIND" and any(point.take == "worst" for point in output.at):
        raise DefinitionError('Low and high are both worse than normal: with ANRIND, `at` takes "min" and "max".')
    declared = output.categories or context.workspace.describe(output.dataset, output.tabulate).levels
    context.label(output.dataset, output.tabulate)
    return _ranked(context, rules, records, output.tabulate, declared)


def _rules(context: Context, dataset: str) -> Findings:
    settings = context.workspace.settings(dataset)
    if settings.kind == "records" and (source := getattr(settings, "source", None)):
        return _rules(context, source)
    if not isinstance(settings, Findings):
        raise DefinitionError(f"`dataset` must be of the kind `findings`, and {dataset} is not.")
    return settings


def _with_headings(context: Context, output: OverTime, rules: Findings, records: Records) -> Records:
    """PARAM names the series: the parameter, with its position or its eye."""
    frame = records.frame
    if output.parameters:
        left_out = context.workspace.derived(output.dataset.partition(".")[0]).left_out
        if lacking := next((code for code in output.parameters if code in left_out), None):
            raise MissingData(f"{output.dataset} has no {lacking}: {left_out[lacking]}")
        known = [*rules.parameters, *context.workspace.get(output.dataset, ["PARAMCD"])["PARAMCD"].unique().sort()]
        for code in (code for code in output.parameters if code not in known):
            context.workspace.warn(f"{output.dataset} has no parameter {code}.{suggest_code(code, known)}")
        places = {code: float(place) for place, code in enumerate(output.parameters)}
        frame = frame.with_columns(PARAMN=pl.col("PARAMCD").replace_strict(places, return_dtype=pl.Float64))
        found = set(frame["PARAMCD"].unique())
        if found and (absent := [rules.parameter(code).label or code for code in places if code not in found]):
            context.results.note(f"There are no results of: {', '.join(absent)}.")
    if output.where and frame["POSTFL"].count() and not frame["ABLFL"].count():
        context.workspace.warn(f"{output.id}: `where` leaves no baseline record. `period` chooses among later ones.")
    series = frame.select("PARAMN", "PARAM", *rules.by).unique()
    parts = [as_text(series[name]).str.to_lowercase() for name in rules.by]
    headings = series.with_columns(_name=pl.concat_str("PARAM", *parts, separator=", ", ignore_nulls=True))
    headings = headings.with_columns(_heading=pl.struct("PARAMN", "_name").rank("dense").cast(pl.Int64))
    frame = looked_up(frame, headings, series.columns, nulls_equal=True)
    return records.replace(frame.with_columns(PARAM="_name").drop("_name"))


def _toxicities(context: Context, records: Records) -> Records:
    """A record for each direction in which its parameter is graded."""
    names = [f"ATOX{name}{letter}" for name in ("GR", "DSC") for letter in SIDES]
    frame = context.adding(records, names, "tabulate").frame
    parts = [
        frame.drop_nulls(f"ATOXDSC{letter}").with_columns(
            PARAM=pl.format("{}: {}", "PARAM", f"ATOXDSC{letter}"),
            _heading=2 * pl.col("_heading") + place,
            _grade=f"ATOXGR{letter}",
        )
        for place, letter in enumerate(SIDES)
    ]
    return records.replace(pl.concat(parts))


def _ranked(
    context: Context, rules: Findings, records: Records, variable: str, declared: dict[str, str] | None
) -> Measured:
    """A later category is a worse one."""
    if variable == "_grade" and declared:
        declared = {**declared, **{value: label for value, label in _GRADES.items() if value not in declared}}
        labelled = as_text(records.frame[variable]).replace(declared)
        order = list(dict.fromkeys(declared[value] for value in _GRADES))
    else:
        categorized, order = context.categorize(records, variable, "tabulate", declared)
        labelled, order = categorized.frame[variable].replace(MISSING, None), [x for x in order if x != MISSING]
    ranks = {label: float(rank) for rank, label in enumerate(order)}
    rank = labelled.replace_strict(ranks, default=None, return_dtype=pl.Float64)
    frame = records.frame.with_columns(labelled.alias(CATEGORY), _rank=rank, _badness=rank)
    frame = frame.filter(pl.col(CATEGORY).is_not_null().any().over("PARAM"))
    return Measured(records.replace(frame), rules, dict.fromkeys(frame["PARAM"].unique(), order), declared or {})


def _results(output: OverTime, rules: Findings, records: Records) -> Measured:
    """Each parameter has categories of its own: those of its scale, then those found."""
    labels = output.categories or {}
    frame = records.frame.filter(pl.any_horizontal(pl.col("ANL01FL", "ANL02FL", "ANL03FL").is_not_null()))
    frame = frame.with_columns(pl.coalesce("AVALC", as_text(frame["AVAL"])).replace(labels).alias(CATEGORY))
    found = frame.select("PARAMCD", "PARAM", "AVAL", CATEGORY).unique().sort("AVAL", CATEGORY, nulls_last=True)
    categories = {}
    for (code, heading), results in found.group_by("PARAMCD", "PARAM"):
        scale = rules.parameter(str(code)).scale
        words = {rank: word for word, rank in reversed(scale.items())}
        declared = list(labels.values()) or [words[rank] for rank in scale.values()]
        categories[str(heading)] = list(dict.fromkeys([*declared, *results[CATEGORY]]))
    return Measured(records.replace(frame), rules, categories, labels)
