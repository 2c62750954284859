"""A spider plot. Keys: `arm` for `subjects`."""

import polars as pl

from tlf.analyses.context import Context
from tlf.analyses.plotting import coloured, count_drawn, marks_of, placed, valued, with_number
from tlf.study.analyses.spider import Settings
from tlf.study.comparing import days_in

_LINE = ["USUBJID", "arm"]


def analyse(context: Context, output: Settings) -> None:
    records = valued(context, context.records(output.dataset, where=output.where), output.value, "value")
    records = placed(context, with_number(context, records, "day", output.day, "day"), "day", "values without a day")
    records = coloured(context, records, output)
    count_drawn(context, records)
    points = records.frame.select(*_LINE, "colour", "day", "value")
    if output.from_zero:
        later = points.filter(pl.col("day").min().over(_LINE) > 0).unique(_LINE, maintain_order=True)
        points = pl.concat([later.with_columns(day=0.0, value=0.0), points])
    if output.cap and (beyond := points.filter(pl.col("value") > output.cap)["USUBJID"].n_unique()):
        context.results.note(f"The axis ends at {output.cap:g}; lines that go higher ({beyond}) leave the plot.")
    time = pl.col("day") / days_in(output.unit, context.conventions.days_per_month)
    marks = _on_lines(marks_of(context, records, output.marks, output.day), points)
    context.results.series["points"] = points.sort(*_LINE, "day", maintain_order=True).with_columns(time=time)
    context.results.series["marks"] = marks.with_columns(time=time)


def _on_lines(marks: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """The marks with the height of their subject's line on their day, or that of its nearer end."""
    both = marks.sort("day", maintain_order=True)
    for side in ("backward", "forward"):
        near = points.select(*_LINE, pl.col("day", "value").name.prefix(f"{side}_"))
        near = near.sort(f"{side}_day", maintain_order=True)
        both = both.join_asof(
            near, left_on="day", right_on=f"{side}_day", by=_LINE, strategy=side, coalesce=False, check_sortedness=False
        )
    before, after = pl.col("backward_value"), pl.col("forward_value")
    share = (pl.col("day") - pl.col("backward_day")) / (pl.col("forward_day") - pl.col("backward_day"))
    between = (before + share * (after - before)).fill_nan(None)
    return both.select(*marks.columns, value=pl.coalesce(between, before, after))
