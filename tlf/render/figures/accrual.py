"""Accrual over calendar time."""

import polars as pl

from tlf.analyses.results import Results
from tlf.layout.table import Table
from tlf.render.figures.canvas import Size, open_canvas, width_of
from tlf.render.figures.legends import Counts, Entry, draw_key, label_of, line_style, names_of, rows_of
from tlf.render.figures.plot import MOCK_SCALE, TICK, X_AXIS, Box, Plot, Scale, round_scale, y_axis_width
from tlf.render.figures.style import LINE, MARGIN, TEXT, look
from tlf.study.analyses.accrual import Settings


def draw(table: Table, results: Results | None, output: Settings, size: Size, simulated: bool = False) -> bytes:
    with open_canvas(size, simulated) as canvas:
        draw_key(canvas, [Entry(name, line_style(look(number))) for number, name in enumerate(names_of(table))])
        counts, title = Counts(table, "date"), label_of(table, "y_axis")
        dates = [row.cells[0] for row in rows_of(table, "date")]
        ticks = results.series["ticks"]["date"].cast(pl.Int32).to_list() if results else list(range(len(dates)))
        x = Scale(ticks[0] - (ticks[-1] - ticks[0]) / 50, ticks[-1], ticks) if ticks else Scale(0, 1)
        y = round_scale([0, 7, *results.series["steps"]["n"]]) if results else MOCK_SCALE
        bottom, widest = canvas.height - MARGIN - counts.height - X_AXIS, max(map(width_of, dates), default=0.1)
        left = max(counts.indent, MARGIN + y_axis_width(y, title, bottom - canvas.top))
        plot = Plot(canvas, Box(left, canvas.top, canvas.width - MARGIN - widest / 2, bottom), x, y)
        plot.x_axis(label_of(table, "x_axis"), labelled=False)
        plot.y_axis(title)
        text = min(TEXT, TEXT * (plot.box.right - left) / max(len(dates), 1) / (widest + 0.05))
        for place, date in zip(plot.x(ticks), dates, strict=True):
            canvas.text(place, bottom + TICK + LINE / 2, date, "center", text)
        counts.draw(canvas, plot.x(ticks))
        if not ticks:
            plot.say_empty(table.no_data)
        elif results is not None:
            for number, arm in enumerate(results.levels("arm", {})):
                _draw_arm(plot, results.series["steps"].filter(pl.col("arm") == arm), number)
        return canvas.png()


def _draw_arm(plot: Plot, steps: pl.DataFrame, number: int) -> None:
    ticks = plot.x_scale.ticks
    days = [ticks[0], *steps["date"].cast(pl.Int32), ticks[-1]]
    plot.line(days, [0, *steps["n"], steps.height], drawstyle="steps-post", **line_style(look(number)))
