"""Means over visits. Keys: `arm` and `visit`, for `n`, and `mean` or `median` with `_lower` and `_upper` of a bar."""

import polars as pl

from tlf.analyses.context import Context
from tlf.analyses.visit_plots import samples
from tlf.stats.descriptive import Summary, mean_limits, summarize
from tlf.stats.inference import Interval
from tlf.study.analyses.mean_plot import Settings

_SCHEMA = {"arm": pl.Int64, "visit": pl.Int64, "centre": pl.Float64, "lower": pl.Float64, "upper": pl.Float64}


def analyse(context: Context, output: Settings) -> None:
    name = "median" if output.bars == "quartiles" else "mean"
    level, points = output.confidence or context.conventions.confidence, []
    for sample in samples(context, output):
        point = _point(summarize(sample.values), output.bars, level)
        values = zip((name, f"{name}_lower", f"{name}_upper"), point, strict=True)
        known = {statistic: value for statistic, value in values if value is not None}
        context.results.add(sample.keys, sample.basis, decimals=2, reason="", **known)
        points.append((sample.arm, sample.visit, *point))
    context.results.series["points"] = pl.DataFrame(points, _SCHEMA, orient="row")


def _point(summary: Summary, bars: str, level: float) -> Interval:
    if bars == "quartiles":
        return Interval(summary.median, summary.q1, summary.q3)
    if bars == "none" or summary.mean is None or summary.se is None or summary.sd is None:
        return Interval(summary.mean, None, None)
    if bars == "ci":
        return Interval(summary.mean, *mean_limits(summary, level / 100))
    reach = summary.se if bars == "se" else summary.sd
    return Interval(summary.mean, summary.mean - reach, summary.mean + reach)
