"""The scatter plot of subjects."""

from typing import Any

import polars as pl

from tlf.analyses.results import Results
from tlf.analyses.scatter import UPPER_RIGHT
from tlf.layout.table import Table
from tlf.render.figures.canvas import Size, line_height, open_canvas, width_of
from tlf.render.figures.legends import Entry, draw_grid, label_of, names_of, rows_of
from tlf.render.figures.plot import MOCK_SCALE, X_AXIS, Box, Plot, Scale, log_scale, round_scale, y_axis_width
from tlf.render.figures.style import GREY, LINE, MARGIN, TEXT, look
from tlf.study.analyses.scatter import Axis, Settings

_NAME = TEXT - 2
_CLEAR = 0.04
"""Inches from a point to any text."""


def draw(table: Table, results: Results | None, output: Settings, size: Size, simulated: bool = False) -> bytes:
    with open_canvas(size, simulated) as canvas:
        entries = [Entry(name, _symbol(number)) for number, name in enumerate(names_of(table))]
        draw_grid(canvas, entries, rows_of(table, "legend"))
        x = y = MOCK_SCALE
        if results is not None:
            x, y = _scale(results.series["points"]["x"], output.x), _scale(results.series["points"]["y"], output.y)
        title, bottom = label_of(table, "y_axis"), canvas.height - MARGIN - X_AXIS
        left = MARGIN + y_axis_width(y, title, bottom - canvas.top)
        plot = Plot(canvas, Box(left, canvas.top, canvas.width - MARGIN - 0.15, bottom), x, y)
        plot.x_axis(label_of(table, "x_axis"))
        plot.y_axis(title)
        corners = _name_quadrants(plot, output.quadrants or ("",) * 4)
        if results is not None:
            points = results.series["points"]
            if output.x.limit is not None:
                plot.reference(x=output.x.limit)
            plot.references([] if output.y.limit is None else [output.y.limit])
            for number, arm in enumerate(results.levels("arm", {})):
                some = points.filter(pl.col("arm") == arm)
                plot.line(some["x"], some["y"], **_symbol(number))
            _name_points(plot, points.filter(pl.col("quadrant") == UPPER_RIGHT), corners)
            if points.is_empty():
                plot.say_empty(table.no_data)
        return canvas.png()


def _symbol(number: int) -> dict[str, Any]:
    return {"linestyle": "", "marker": look(number).marker, "color": look(number).colour, "fillstyle": "none"}


def _scale(values: pl.Series, axis: Axis) -> Scale:
    """It runs well to both sides of the limit, so that each quadrant has room for its name."""
    around = [] if axis.limit is None else [axis.limit / 4, axis.limit * 4] if axis.log else [0, axis.limit * 2]
    return log_scale([*values, *around], padding=0.07) if axis.log else round_scale([*values, *around], padding=0.07)


def _name_quadrants(plot: Plot, names: tuple[str, ...]) -> list[Box]:
    left, top, right, bottom = plot.box
    corners = [(x, y) for y in (top + LINE / 2, bottom - LINE / 2 - 0.02) for x in (left + 0.06, right - 0.06)]
    taken = []
    for name, (x, y) in zip(names, corners, strict=True):
        start = x if x < (left + right) / 2 else x - width_of(name)
        plot.canvas.text(start, y, name, color=GREY)
        taken.append(Box(start, y - LINE / 2, start + width_of(name), y + LINE / 2))
    return taken


def _name_points(plot: Plot, points: pl.DataFrame, taken: list[Box]) -> None:
    """Each name goes on the first side of its point where it covers no other name or point."""
    places, height = list(zip(plot.x(points["x"]), plot.y(points["y"]), strict=True)), line_height(_NAME)
    taken = taken + [Box(x - _CLEAR, y - _CLEAR, x + _CLEAR, y + _CLEAR) for x, y in places]
    for name, (x, y) in zip(points["name"], places, strict=True):
        width, gap = width_of(name, _NAME), _CLEAR + 0.01
        starts = [(x + gap, y - height / 2), (x - gap - width, y - height / 2)]
        starts += [(x - width / 2, y - gap - height), (x - width / 2, y + gap)]
        boxes = (Box(left, top, left + width, top + height) for left, top in starts)
        free = next((box for box in boxes if plot.box.holds(box) and not any(map(box.overlaps, taken))), None)
        if name and free:
            plot.canvas.text(free.left, free.top + height / 2, name, size=_NAME)
            taken.append(free)
