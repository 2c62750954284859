"""The spider plot."""

import numpy as np
import polars as pl

from tlf.analyses.results import Results
from tlf.layout.table import Table
from tlf.render.figures.canvas import Size, open_canvas
from tlf.render.figures.legends import Entry, draw_key, label_of, line_style
from tlf.render.figures.panels import (
    colour_labels,
    colour_title,
    draw_marks,
    mark_entries,
    panels_of,
    side_by_side,
    time_scale,
)
from tlf.render.figures.plot import MOCK_SCALE, X_AXIS, Box, Plot, round_scale, y_axis_width
from tlf.render.figures.style import GAP, LINE, MARGIN, look
from tlf.study.analyses.spider import Settings


def draw(table: Table, results: Results | None, output: Settings, size: Size, simulated: bool = False) -> bytes:
    with open_canvas(size, simulated) as canvas:
        panels, title = panels_of(table, results, output), label_of(table, "y_axis")
        lines = [Entry(label, line_style(look(number))) for number, label in enumerate(colour_labels(table, output))]
        draw_key(canvas, [*colour_title(table), *lines], mark_entries(table))
        x = y = MOCK_SCALE
        if results is not None:
            points, marks = results.series["points"], results.series["marks"]
            x = time_scale([points["time"], marks["time"]], output.unit, len(panels))
            heights = points["value"].clip(upper_bound=output.cap)
            y = round_scale([*output.lines, *heights.sort().gather([0, -1] if len(heights) else [])], 9)
            y = y.until(output.cap) if (points["value"] > heights).any() else y
        bottom = canvas.height - MARGIN - X_AXIS
        left = MARGIN + y_axis_width(y, title, bottom - canvas.top - 3 * LINE)
        boxes = side_by_side(canvas, panels, Box(left, canvas.top, canvas.width - MARGIN - 0.1, bottom), gap=1.5 * GAP)
        for number, (panel, box) in enumerate(zip(panels, boxes, strict=True)):
            plot = Plot(canvas, box, x, y)
            plot.x_axis(label_of(table, "x_axis"))
            plot.y_axis("" if number else title, labelled=not number)
            if results is not None:
                plot.references(output.lines, zero=output.from_zero)
                _draw_lines(plot, panel.of(points), coloured=bool(lines))
                draw_marks(plot, panel.of(marks), "time", "value")
                if panel.of(points).is_empty():
                    plot.say_empty(table.no_data)
        return canvas.png()


def _draw_lines(plot: Plot, points: pl.DataFrame, coloured: bool) -> None:
    """One line for each colour, broken between subjects."""
    for (colour,), some in points.sort("colour", maintain_order=True).group_by("colour", maintain_order=True):
        breaks = np.flatnonzero(some["USUBJID"].is_first_distinct().to_numpy())
        time, value = (np.insert(some[name].to_numpy(), breaks, np.nan) for name in ("time", "value"))
        style = line_style(look(colour if coloured else 0)) | {"linewidth": 0.7}
        plot.line(time, value, marker="o", markersize=1.2, **style)
