"""The waterfall plot."""

import numpy as np
import polars as pl

from tlf.analyses.results import Results
from tlf.layout.table import Table
from tlf.render.figures.canvas import Size, open_canvas
from tlf.render.figures.legends import Entry, draw_key, label_of
from tlf.render.figures.panels import colour_labels, colour_title, draw_marks, mark_entries, panels_of, side_by_side
from tlf.render.figures.plot import MOCK_SCALE, Box, Plot, Scale, round_scale, y_axis_width
from tlf.render.figures.style import LINE, MARGIN, fill_style, look
from tlf.study.analyses.waterfall import Settings

_CUT = {"linestyle": "", "marker": "+", "color": "black"}
_STEP = 0.028
"""From a bar's end to a symbol, and from that to the next, as a share of the axis."""


def draw(table: Table, results: Results | None, output: Settings, size: Size, simulated: bool = False) -> bytes:
    with open_canvas(size, simulated) as canvas:
        panels, title = panels_of(table, results, output), label_of(table, "y_axis")
        bars = results.series["bars"].with_columns(pl.col("value").clip(upper_bound=output.cap)) if results else None
        fills = [Entry(label, fill_style(look(number))) for number, label in enumerate(colour_labels(table, output))]
        cut = [Entry(f"Over {output.cap:g}", _CUT)] if bars is not None and bars["cut"].any() else []
        draw_key(canvas, [*colour_title(table), *fills], [*mark_entries(table), *cut])
        padding = _STEP * (1 + len(output.marks) + len(cut))
        scale = MOCK_SCALE if bars is None else round_scale([0, *output.lines, *bars["value"]], 10, padding)
        bottom = canvas.height - MARGIN - LINE
        left = MARGIN + y_axis_width(scale, title, bottom - canvas.top - 3 * LINE)
        sizes = [] if bars is None else [panel.of(bars).height for panel in panels]
        boxes = side_by_side(canvas, panels, Box(left, canvas.top, canvas.width - MARGIN, bottom), sizes)
        canvas.text((left + canvas.width) / 2, bottom + LINE / 2, label_of(table, "x_axis"), "center")
        for number, (panel, box) in enumerate(zip(panels, boxes, strict=True)):
            plot = Plot(canvas, box, _places(sizes[number] if sizes else 0), scale)
            plot.y_axis("" if number else title, labelled=not number)
            if results is not None and bars is not None:
                _draw_bars(plot, panel.of(bars).with_row_index("place"), results.series["marks"])
                plot.references(output.lines, zero=True)
                if not sizes[number]:
                    plot.say_empty(table.no_data)
        return canvas.png()


def _places(count: int) -> Scale:
    """A few bars stand in the middle, rather than widen to fill the panel."""
    spare = max(10 - count, 0) / 2 + 0.8 + count / 100
    return Scale(-spare, count - 1 + spare)


def _draw_bars(plot: Plot, bars: pl.DataFrame, marks: pl.DataFrame) -> None:
    pitch = float(plot.x(1) - plot.x(0)) * 72
    for (colour,), some in bars.group_by("colour", maintain_order=True):
        place = some["place"].to_numpy().astype(np.float64)
        plot.rectangles(place - 0.4, place + 0.4, 0, some["value"], **fill_style(look(colour), min(0.4, pitch / 12)))
    step, size = _STEP * (plot.y_scale.high - plot.y_scale.low), min(max(pitch, 2.5), 4.5)
    cut = bars.filter("cut")
    plot.line(cut["place"], cut["value"] + step * 0.6, **_CUT, markersize=size)
    marked = marks.unique(["USUBJID", "arm", "mark"], maintain_order=True).join(
        bars, on=["USUBJID", "arm"], maintain_order="left"
    )
    away = step * (pl.int_range(pl.len()).over("place") + pl.col("cut").cast(pl.Int64) + 0.6)
    height = pl.col("value") + pl.when(pl.col("value") < 0).then(-away).otherwise(away)
    draw_marks(plot, marked.with_columns(height=height), "place", "height", markersize=size)
