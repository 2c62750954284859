"""A plot over visits: their names under the axis, and the numbers of subjects under those."""

import math
import re
from collections.abc import Sequence

from tlf.layout.table import Table
from tlf.render.figures.canvas import Canvas, height_of, line_height, width_of, wrap
from tlf.render.figures.legends import Counts, label_of, rows_of
from tlf.render.figures.plot import TICK, Box, Plot, Scale, log_scale, round_scale, y_axis_width
from tlf.render.figures.style import LINE, MARGIN, SMALLEST_TEXT, TEXT

_MOST_LINES = 3
_PARTED = re.compile(r"\n\d+ ")
"""A number cut from its word and joined to the next, as in “Cycle” over “1 Day 1”."""
_LONGEST_NAME = 1.2
"""Inches, for a name that reads upwards."""


def value_scale(values: Sequence[float | None], log: bool) -> Scale:
    return log_scale(values) if log else round_scale(values)


def visit_plot(canvas: Canvas, table: Table, scale: Scale) -> Plot:
    """Visit k is at x = k. Where they are too many to name each, every second or third is named."""
    names, title = [row.cells[0] for row in rows_of(table, "visit")], label_of(table, "y_axis")
    counts, x_title = Counts(table, "visit"), label_of(table, "x_axis")
    left = max(counts.indent - counts.overhang, MARGIN + y_axis_width(scale, title, 0) + LINE)
    right = canvas.width - MARGIN - 0.05
    pitch = (right - left) / max(len(names), 1)
    every = math.ceil(max(2 * counts.overhang * SMALLEST_TEXT / TEXT + 0.035, line_height(SMALLEST_TEXT)) / pitch)
    labels, size, upright = _fitted(names[::every], pitch * (every if len(names) > 1 else 1), pitch)
    depth = max((width_of(label, size) + 0.04 if upright else height_of(label, size) for label in labels), default=0)
    under = canvas.height - MARGIN - counts.height - (LINE if x_title else 0)
    x = Scale(-0.5, max(len(names), 1) - 0.5, range(len(names)))
    plot = Plot(canvas, Box(left, canvas.top + 0.05, right, under - depth - TICK - 0.03), x, scale)
    plot.x_axis(labelled=False)
    plot.y_axis(title)
    if not names:
        plot.say_empty(table.no_data)
    places, top = plot.x(x.ticks)[::every], plot.box.bottom + TICK
    for place, label in zip(places, labels, strict=True):
        if upright:
            canvas.upright_text(
                place - (height_of(label, size) - line_height(size)) / 2, top + 0.04, label, size, "right"
            )
        else:
            canvas.text(place, top + line_height(size) / 2, label, "center", size)
    canvas.text((left + right) / 2, under + LINE / 2, x_title, "center")
    counts.draw(canvas, places, every)
    return plot


def _fitted(names: Sequence[str], room: float, pitch: float) -> tuple[list[str], float, bool]:
    """The names as they are drawn, their size, and whether they must read upwards."""
    longest = max((width_of(word) for name in names for word in name.split()), default=0)
    for size in (TEXT, TEXT - 1, TEXT - 2):
        if longest * size / TEXT <= pitch - 0.05:
            labels = [wrap(name, pitch - 0.05, size) for name in names]
            if not any(label.count("\n") >= _MOST_LINES or _PARTED.search(label) for label in labels):
                return labels, size, False
    size = min(TEXT - 1, int(2 * TEXT * room / LINE) / 2)
    wrapped = [wrap(name, _LONGEST_NAME, size) for name in names]
    return wrapped if all(height_of(name, size) <= room for name in wrapped) else list(names), size, True
