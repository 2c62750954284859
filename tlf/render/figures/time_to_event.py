"""The Kaplan-Meier figure: estimates above the curves, and numbers at risk under their ticks."""

import numpy as np
import polars as pl

from tlf.analyses.results import Results
from tlf.layout.table import Table
from tlf.render.figures.canvas import Canvas, Size, open_canvas
from tlf.render.figures.legends import Counts, Entry, draw_grid, label_of, line_style, names_of, rows_of
from tlf.render.figures.plot import MOCK_SCALE, X_AXIS, Box, Plot, Scale, log_scale, round_scale, y_axis_width
from tlf.render.figures.style import LINE, MARGIN, Look, look
from tlf.study.analyses.time_to_event import Settings

_PERCENT = Scale(-2, 103, range(0, 101, 20))


def draw(table: Table, results: Results | None, output: Settings, size: Size, simulated: bool = False) -> bytes:
    with open_canvas(size, simulated) as canvas:
        entries = [Entry(name, line_style(look(number))) for number, name in enumerate(names_of(table))]
        draw_grid(canvas, entries, rows_of(table, "legend"))
        if output.log_log:
            _draw_log_log(canvas, table, results, output)
            return canvas.png()
        counts, title = Counts(table, "at_risk"), label_of(table, "y_axis")
        bottom = canvas.height - MARGIN - counts.height - X_AXIS + LINE / 2
        left = max(counts.indent, MARGIN + y_axis_width(_PERCENT, title, bottom - canvas.top))
        box = Box(left, canvas.top, canvas.width - MARGIN - max(counts.overhang, 0.15), bottom)
        plot = Plot(canvas, box, _time_scale(table, results, output), _PERCENT)
        places = plot.x(plot.x_scale.ticks)
        plot.x_axis(label_of(table, "x_axis"), size=counts.size(places))
        plot.y_axis(title)
        counts.draw(canvas, places)
        if results is not None:
            for number, arm in enumerate(results.series["curves"]["arm"].unique(maintain_order=True)):
                _draw_arm(plot, results, arm, look(number), output.band)
        return canvas.png()


def _time_scale(table: Table, results: Results | None, output: Settings) -> Scale:
    if results is None:
        count = len(rows_of(table, "at_risk"))
        return Scale(-0.01 * count, count - 1, range(count), mock=True)
    ticks = results.series["ticks"]["time"].to_list()
    end = output.until or ticks[-1]
    return Scale(-0.01 * end, 1.003 * end, ticks)


def _draw_arm(plot: Plot, results: Results, arm: str, style: Look, band: bool) -> None:
    steps, marks = (results.series[name].filter(pl.col("arm") == arm) for name in ("curves", "censored"))
    time = steps["time"].to_numpy()
    if band:
        lower, upper = (steps[name].to_numpy()[:-1] for name in ("lower", "upper"))
        known = np.flatnonzero(~np.isnan(lower))
        edges = np.column_stack([time[known], time[known + 1]]).ravel()
        outline = np.concatenate([np.repeat(upper[known], 2), np.repeat(lower[known], 2)[::-1]])
        if len(known):
            plot.polygons([[*edges, *edges[::-1]]], [outline], facecolors=style.colour, alpha=0.13, linewidths=0)
    plot.line(time, steps["percent"], drawstyle="steps-post", **line_style(style))
    plot.line(marks["time"], marks["percent"], linestyle="", marker="|", markersize=6, color=style.colour)


def _draw_log_log(canvas: Canvas, table: Table, results: Results | None, output: Settings) -> None:
    """A curve exists from its first event for as long as it is over zero."""
    x = y = MOCK_SCALE
    if results is not None:
        inside = pl.col("percent").is_between(0, 100, closed="none") & (pl.col("time") > 0)
        steps = results.series["curves"].filter(inside).with_columns(height=(-(pl.col("percent") / 100).log()).log())
        x, y = log_scale(steps["time"]), round_scale(steps["height"])
        x = x.until(output.until) if output.until and output.until > x.low else x
    title, bottom = label_of(table, "y_axis"), canvas.height - MARGIN - X_AXIS
    left = MARGIN + y_axis_width(y, title, bottom - canvas.top)
    plot = Plot(canvas, Box(left, canvas.top, canvas.width - MARGIN - 0.15, bottom), x, y)
    plot.x_axis(label_of(table, "x_axis"))
    plot.y_axis(title)
    for number, arm in enumerate(results.levels("arm", {}) if results else []):
        some = steps.filter(pl.col("arm") == arm)
        plot.line(some["time"], some["height"], drawstyle="steps-post", **line_style(look(number)))
