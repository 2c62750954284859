"""Means over visits."""

import numpy as np
import polars as pl

from tlf.analyses.results import Results
from tlf.layout.table import Table
from tlf.render.figures.canvas import Size, open_canvas
from tlf.render.figures.legends import Entry, draw_key, line_style, names_of
from tlf.render.figures.plot import MOCK_SCALE, Plot
from tlf.render.figures.style import Look, look
from tlf.render.figures.visits import value_scale, visit_plot
from tlf.study.analyses.mean_plot import Settings

_DODGE = 0.07
"""Inches between the arms at a visit."""


def draw(table: Table, results: Results | None, output: Settings, size: Size, simulated: bool = False) -> bytes:
    with open_canvas(size, simulated) as canvas:
        arms = names_of(table)
        styles = [line_style(look(number)) | {"marker": look(number).marker} for number in range(len(arms))]
        draw_key(canvas, [Entry(*entry) for entry in zip(arms, styles, strict=True)])
        if results is None:
            visit_plot(canvas, table, MOCK_SCALE)
            return canvas.png()
        points = results.series["points"]
        values = [*output.lines, *points["centre"], *points["lower"], *points["upper"]]
        plot = visit_plot(canvas, table, value_scale(values, output.log))
        plot.references(output.lines, zero=output.value in ("CHG", "PCHG") and not output.log)
        dodge = min(_DODGE / float(plot.x(1) - plot.x(0)), 0.7 / len(arms))
        for (arm,), some in points.sort("arm", "visit").group_by("arm", maintain_order=True):
            some = some.with_columns(x=pl.col("visit") + dodge * (arm - (len(arms) - 1) / 2))
            _draw_bars(plot, some.drop_nulls("lower"), look(arm))
            plot.line(some["x"], some["centre"], **styles[arm] | {"markersize": 3.5})
        return canvas.png()


def _draw_bars(plot: Plot, points: pl.DataFrame, style: Look) -> None:
    """On a logarithmic axis, a bar that reaches 0 runs off the plot."""
    x = np.repeat(points["x"].to_numpy()[:, None], 2, axis=1)
    ends = points.select("lower", "upper").to_numpy().clip(min=plot.y_scale.low / 2 if plot.y_scale.log else -np.inf)
    plot.segments(x, ends, colors=style.colour, linewidths=0.6)
    plot.line(x.ravel(), ends.ravel(), linestyle="", marker="_", markersize=3, color=style.colour)
