"""A scatter plot of subjects. Keys: `arm` for `subjects`, and `arm` and `quadrant` (0 to 3) for `n` and `percent`."""

import polars as pl

from tlf.adam.variables import as_text
from tlf.analyses.context import Context
from tlf.analyses.counting import Tally, add_count
from tlf.analyses.plotting import count_drawn, extreme, valued
from tlf.study.analyses.scatter import Axis, Settings

UPPER_RIGHT = 1


def analyse(context: Context, output: Settings) -> None:
    records = context.adding(context.population, filter(None, [output.name]), "name")
    points = records.frame
    for key, axis in (("x", output.x), ("y", output.y)):
        points = points.join(_values(context, output, axis, key), on="USUBJID", maintain_order="left")
    quadrant = 2 * (~_is_high("y", output.y)).cast(pl.Int64) + _is_high("x", output.x).cast(pl.Int64)
    records = records.replace(points.with_columns(quadrant=quadrant), "a value on both axes")
    count_drawn(context, records)
    counted, among = Tally(records, ["arm", "quadrant"]), Tally(records, ["arm"])
    for number in range(4 if output.quadrants else 0):
        for arm in context.columns:
            keys: dict[str, str | int] = {"arm": arm, "quadrant": number}
            add_count(context.results, keys, keys, counted, among)
    drawable = [pl.col(key) > 0 for key, axis in (("x", output.x), ("y", output.y)) if axis.log]
    drawn = records.frame.filter(pl.lit(True), *drawable)
    if lost := points.height - drawn.height:
        context.results.note(f"Counted, but not drawn: points at 0 or under on a logarithmic axis ({lost}).")
    name = as_text(drawn[output.name]).fill_null("") if output.name else pl.lit("")
    context.results.series["points"] = drawn.select("arm", "x", "y", "quadrant", name=name)


def _values(context: Context, output: Settings, axis: Axis, key: str) -> pl.DataFrame:
    records = context.records(axis.dataset or output.dataset, where=output.where, once=True)
    records = valued(context, context.narrowed(records, axis.where, f"{key}.where"), axis.value, f"{key}.value")
    return extreme(records, axis.take).frame.select("USUBJID", pl.col("value").alias(key))


def _is_high(key: str, axis: Axis) -> pl.Expr:
    limit = float("inf") if axis.limit is None else axis.limit
    return pl.col(key) >= limit if axis.on_limit == "high" else pl.col(key) > limit
