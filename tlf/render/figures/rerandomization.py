"""The chi-square statistics of the replicates against chi-square(1): a panel for each test and comparison."""

import math

import polars as pl

from tlf.analyses.results import Results
from tlf.layout.table import Row, Table
from tlf.render.figures.canvas import Canvas, Size, height_of, open_canvas, width_of, wrap
from tlf.render.figures.legends import SAMPLE, draw_sample, label_of, line_style, rows_of
from tlf.render.figures.plot import X_AXIS, Box, Plot, Scale, y_axis_width
from tlf.render.figures.style import GAP, LINE, MARGIN, look
from tlf.study.analyses.rerandomization import Settings

_PERCENT = Scale(-2, 103, range(0, 101, 25))
_CHI_SQUARE = Scale(-0.2, 10, range(0, 11, 2))
_STYLES = {"percent": line_style(look(0)) | {"linewidth": 1.8}, "theory": line_style(look(1))}


def draw(table: Table, results: Results | None, output: Settings, size: Size, simulated: bool = False) -> bytes:
    with open_canvas(size, simulated) as canvas:
        _draw_legend(canvas, table)
        panels = rows_of(table, "panel")
        series = results.series.get("distribution") if results else None
        curves = [] if series is None else series.partition_by("test", "arm", "versus", maintain_order=True)
        down = max(len(panels) // len(output.tests), 1) if len(output.tests) > 1 else 1
        across = max(math.ceil(len(panels) / down), 1)
        width, height = (canvas.width - 2 * MARGIN) / across, (canvas.height - MARGIN - canvas.top) / down
        for number, panel in enumerate(panels):
            left, top = MARGIN + number // down * width, canvas.top + number % down * height
            plot = _draw_axes(canvas, table, panel, Box(left, top, left + width, top + height))
            if curves:
                _draw_curves(plot, curves[number])
        return canvas.png()


def _draw_legend(canvas: Canvas, table: Table) -> None:
    labels = [label_of(table, name) for name in _STYLES]
    x = (canvas.width - sum(SAMPLE + width_of(label) + GAP for label in labels)) / 2
    for label, style in zip(labels, _STYLES.values(), strict=True):
        draw_sample(canvas, x, canvas.top + LINE / 2, style)
        canvas.text(x + SAMPLE, canvas.top + LINE / 2, label)
        x += SAMPLE + width_of(label) + GAP
    canvas.top += LINE


def _draw_axes(canvas: Canvas, table: Table, panel: Row, room: Box) -> Plot:
    title = wrap(panel.cells[0], room.right - room.left - GAP, bold=True)
    canvas.text((room.left + room.right) / 2, room.top + LINE, title, "center", bold=True)
    top, bottom, y_title = room.top + height_of(title) + LINE, room.bottom - X_AXIS, label_of(table, "y_axis")
    left = room.left + y_axis_width(_PERCENT, y_title, bottom - top)
    plot = Plot(canvas, Box(left, top, room.right - GAP, bottom), _CHI_SQUARE, _PERCENT)
    plot.x_axis(label_of(table, "x_axis"))
    plot.y_axis(y_title)
    numbers = "\n".join(f"{c.label}: {cell}" for c, cell in zip(table.columns[1:], panel.cells[1:], strict=True))
    canvas.text(plot.box.right, bottom - height_of(numbers), numbers, "right")
    return plot


def _draw_curves(plot: Plot, curve: pl.DataFrame) -> None:
    for name, style in _STYLES.items():
        plot.line(curve["chisq"], curve[name], **style)
