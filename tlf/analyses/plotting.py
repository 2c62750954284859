"""What the figures of single subjects share: a value for each record, the colours, the marks and the counts."""

from collections.abc import Sequence

import polars as pl

from tlf.adam.derived import ROW
from tlf.analyses.context import Context
from tlf.analyses.counting import Tally
from tlf.analyses.results import Records
from tlf.errors import DataError, DefinitionError, examples
from tlf.study.plotting import MOST_LOOKS, Mark, OfSubjects


def with_number(context: Context, records: Records, name: str, expression: str, key: str) -> Records:
    """The records with the column `name`, which is missing where the expression is."""
    values = context.workspace.evaluate(records.dataset, expression, key)
    if not values.dtype.is_numeric() and values.null_count() < len(values):
        raise DefinitionError(f"`{key}` must be a number, but {expression} is not one in {records.dataset}.")
    numbers = values.cast(pl.Float64).gather(records.frame[ROW]).fill_nan(None)
    return records.replace(records.frame.with_columns(numbers.alias(name)))


def valued(context: Context, records: Records, expression: str, key: str) -> Records:
    """Those of the records that have a `value`."""
    records = with_number(context, records, "value", expression, key)
    return records.where(pl.col("value").is_not_null(), f"{expression} IS NOT NULL")


def extreme(records: Records, take: str) -> Records:
    """Each subject's record with the `min` or the `max` value."""
    ordered = records.frame.sort("value", descending=take == "max", maintain_order=True)
    return records.replace(ordered.unique(["USUBJID", "arm"], keep="first", maintain_order=True), f"the {take} value")


def placed(context: Context, records: Records, column: str, what: str) -> Records:
    """The records that have a place on the axis. The page and a warning tell of the others."""
    lacking = records.frame.filter(pl.col(column).is_null()).unique(ROW, maintain_order=True)["USUBJID"]
    if len(lacking):
        who = examples(lacking.unique(maintain_order=True))
        context.workspace.warn(f"{context.output.id} does not draw {what}: {who}.")
        context.results.note(f"Not drawn: {what} ({len(lacking)}).")
    return records.where(pl.col(column).is_not_null())


def count_drawn(context: Context, records: Records) -> None:
    """Adds each arm's `subjects`: those who are drawn."""
    tally = Tally(records, ["arm"])
    for arm in context.columns:
        context.results.add({"arm": arm}, tally.basis({"arm": arm}), subjects=tally.count({"arm": arm}))


def coloured(context: Context, records: Records, output: OfSubjects) -> Records:
    """The records with `colour`, a place in the legend. With `colour_by`, adds `n` under `arm` and `colour`."""
    variable, order = output.colour_by or "arm", context.columns
    if output.colour_by:
        records, order = context.categorize(records, variable, "colour_by")
        order = _few_enough(records, variable, order)
        context.label(records.dataset, variable)
        tally = Tally(records, ["arm", variable])
        for values in ({"arm": arm, variable: label} for label in order for arm in context.columns):
            keys = {"arm": values["arm"], "colour": values[variable]}
            context.results.add(keys, tally.basis(values), n=tally.count(values))
    places = {label: place for place, label in enumerate(order)}
    colour = pl.col(variable).cast(pl.String).replace_strict(places, default=0, return_dtype=pl.Int64)
    return records.replace(records.frame.with_columns(colour=colour))


def _few_enough(records: Records, variable: str, order: list[str]) -> list[str]:
    mixed = records.frame.filter(pl.col(variable).n_unique().over("USUBJID") > 1)["USUBJID"]
    if len(mixed):
        who = examples(mixed.unique(maintain_order=True))
        raise DataError(f"`colour_by` needs one value for each subject, but {variable} has several for {who}.")
    if len(order) > MOST_LOOKS:
        found = set(records.frame[variable])
        order = [label for label in order if label in found]
    if len(order) > MOST_LOOKS:
        raise DefinitionError(f"`colour_by`: {variable} has {len(order)} values, and a figure takes {MOST_LOOKS}.")
    return order


def marks_of(context: Context, drawn: Records, marks: Sequence[Mark], day: str | None = None) -> pl.DataFrame:
    """USUBJID, `arm`, `mark` (its place in the legend) and `day`, for the subjects who are drawn."""
    schema = pl.Schema({"USUBJID": pl.String(), "arm": pl.String(), "day": pl.Float64(), "mark": pl.Int64()})
    parts = [schema.to_frame()]
    for place, mark in enumerate(marks):
        records = context.narrowed(context.records(mark.dataset or drawn.dataset), mark.where, "marks.where")
        records = records.where(pl.col("USUBJID").is_in(drawn.frame["USUBJID"].implode()))
        frame = records.frame.with_columns(day=0.0)
        if expression := mark.day or day:
            records = with_number(context, records, "day", expression, "marks.day")
            frame = placed(context, records, "day", f"marks of “{mark.label}” without a day").frame
        same = ["USUBJID", "arm", *([] if mark.first else ["day"])]
        frame = frame.sort("day", maintain_order=True).unique(same, keep="first", maintain_order=True)
        parts.append(frame.select("USUBJID", "arm", "day", mark=pl.lit(place, pl.Int64)))
    return pl.concat(parts)
