"""Boxes over visits. Keys: `arm` and `visit`, for `n`, `mean`, the quartiles, `whisker_min` and `whisker_max`."""

from typing import Any

import numpy as np
import polars as pl

from tlf.analyses.context import Context
from tlf.analyses.visit_plots import samples
from tlf.stats.descriptive import summarize
from tlf.study.analyses.box_plot import Settings

_REACH = 1.5
_STATISTICS = ("whisker_min", "q1", "median", "q3", "whisker_max", "mean")
_PLACE = {"arm": pl.Int64, "visit": pl.Int64}


def analyse(context: Context, output: Settings) -> None:
    boxes, outliers = [], []
    for sample in samples(context, output):
        summary, values = summarize(sample.values), sample.values
        q1, q3 = summary.q1 or 0.0, summary.q3 or 0.0
        reach = _REACH * (q3 - q1) * (1 + 1e-12) if output.whiskers == "tukey" else np.inf
        within = (values >= q1 - reach) & (values <= q3 + reach)
        box = (float(values[within].min()), q1, summary.median, q3, float(values[within].max()), summary.mean)
        statistics: dict[str, Any] = dict(zip(_STATISTICS, box, strict=True))
        context.results.add(sample.keys, sample.basis, decimals=2, **statistics)
        boxes.append((sample.arm, sample.visit, *box))
        outliers += [(sample.arm, sample.visit, value) for value in np.unique(values[~within]).tolist()]
    context.results.series["boxes"] = pl.DataFrame(boxes, _PLACE | dict.fromkeys(_STATISTICS, pl.Float64), orient="row")
    context.results.series["outliers"] = pl.DataFrame(outliers, _PLACE | {"value": pl.Float64}, orient="row")
