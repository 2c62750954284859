"""A swimmer plot. Keys: `arm` for `subjects`, and `arm` and `subject` for each bar's `time`."""

import polars as pl

from tlf.adam.derived import ROW
from tlf.adam.variables import as_text
from tlf.analyses.comparing import require_one_each
from tlf.analyses.context import Context
from tlf.analyses.plotting import coloured, count_drawn, marks_of, with_number
from tlf.analyses.results import Basis
from tlf.errors import DataError, examples
from tlf.study.analyses.swimmer import Settings
from tlf.study.comparing import days_in


def analyse(context: Context, output: Settings) -> None:
    records = context.records(output.dataset, filter(None, [output.name]), output.where, "name")
    require_one_each(records, "a swimmer plot")
    records = with_number(context, records, "days", output.days, "days")
    records = with_number(context, records, "follow_up", output.follow_up or output.days, "follow_up")
    if len(negative := records.frame.filter(pl.col("days") < 0)["USUBJID"].unique(maintain_order=True)):
        raise DataError(f"{records.dataset}: `days` is negative for {examples(negative)}. Check their dates.")
    if barless := records.frame.filter(pl.col("days").is_null())["USUBJID"].n_unique():
        context.results.note(f"A lane has no bar where its length is not known ({barless}).")
    records = coloured(context, records, output)
    count_drawn(context, records)
    days = days_in(output.unit, context.conventions.days_per_month)
    ongoing = context.narrowed(records, output.ongoing or "FALSE", "ongoing").frame[ROW]
    lanes = records.frame.select(
        "USUBJID",
        "arm",
        "colour",
        name=as_text(records.frame[output.name]).fill_null("") if output.name else pl.lit(""),
        time=pl.col("days") / days,
        follow_up=pl.col("follow_up") / days,
        ongoing=pl.col(ROW).is_in(ongoing.implode()),
    ).sort("follow_up", "time", "USUBJID", descending=[True, True, False], nulls_last=True, maintain_order=True)
    for subject, arm, time in lanes.drop_nulls("time").select("USUBJID", "arm", "time").rows():
        basis = Basis(records, {"arm": arm, "USUBJID": subject}, output.days)
        context.results.add({"arm": arm, "subject": subject}, basis, time=time)
    context.results.series["lanes"] = lanes
    context.results.series["marks"] = marks_of(context, records, output.marks).with_columns(time=pl.col("day") / days)
