"""Box plots over visits."""

import numpy as np
import polars as pl

from tlf.analyses.results import Results
from tlf.layout.table import Table
from tlf.render.figures.canvas import Size, open_canvas
from tlf.render.figures.legends import Entry, draw_key, names_of
from tlf.render.figures.plot import MOCK_SCALE, Plot
from tlf.render.figures.style import Look, fill_style, look
from tlf.render.figures.visits import value_scale, visit_plot
from tlf.study.analyses.box_plot import Settings

_WIDEST = 0.35
"""Inches."""


def draw(table: Table, results: Results | None, output: Settings, size: Size, simulated: bool = False) -> bytes:
    with open_canvas(size, simulated) as canvas:
        arms = names_of(table)
        draw_key(canvas, [Entry(arm, fill_style(look(number))) for number, arm in enumerate(arms)])
        if results is None:
            visit_plot(canvas, table, MOCK_SCALE)
            return canvas.png()
        boxes, outliers = results.series["boxes"], results.series["outliers"]
        values = [*output.lines, *boxes["whisker_min"], *boxes["whisker_max"], *outliers["value"]]
        plot = visit_plot(canvas, table, value_scale(values, output.log))
        plot.references(output.lines, zero=output.value in ("CHG", "PCHG") and not output.log)
        pitch = float(plot.x(1) - plot.x(0))
        slot = min(0.8 / len(arms), _WIDEST / pitch)
        x = pl.col("visit") + slot * (pl.col("arm") - (len(arms) - 1) / 2)
        for (arm,), some in boxes.with_columns(x=x).group_by("arm", maintain_order=True):
            _draw_boxes(plot, some, 0.42 * slot, look(arm))
        symbols = {"linestyle": "", "color": "black", "markeredgewidth": 0.4}
        points = min(3.2, 0.5 * slot * pitch * 72)
        plot.line(
            outliers.select(x).to_series(),
            outliers["value"],
            marker="o",
            fillstyle="none",
            markersize=max(points * 0.8, 1.5),
            **symbols,
        )
        plot.line(
            boxes.select(x).to_series(),
            boxes["mean"],
            marker="D",
            markerfacecolor="white",
            markersize=points,
            zorder=3,
            **symbols,
        )
        return canvas.png()


def _draw_boxes(plot: Plot, boxes: pl.DataFrame, half: float, style: Look) -> None:
    x = boxes["x"].to_numpy()[:, None]
    for end, quartile in (("whisker_min", "q1"), ("whisker_max", "q3")):
        plot.segments(x + np.zeros(2), boxes.select(end, quartile).to_numpy(), colors="black", linewidths=0.5)
    plot.rectangles(boxes["x"] - half, boxes["x"] + half, boxes["q1"], boxes["q3"], zorder=1.8, **fill_style(style))
    for name, reach, width in (("whisker_min", half / 2, 0.5), ("whisker_max", half / 2, 0.5), ("median", half, 1.1)):
        heights = boxes[name].to_numpy()[:, None] + np.zeros(2)
        plot.segments(x + np.array([-reach, reach]), heights, colors="black", linewidths=width)
