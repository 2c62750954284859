"""The swimmer plot."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.path import Path

from tlf.analyses.results import Results
from tlf.layout.table import Table
from tlf.render.figures.canvas import Size, open_canvas, width_of
from tlf.render.figures.legends import Entry, draw_key, label_of
from tlf.render.figures.panels import (
    colour_labels,
    colour_title,
    draw_marks,
    mark_entries,
    panels_of,
    side_by_side,
    time_scale,
)
from tlf.render.figures.plot import MOCK_SCALE, X_AXIS, Box, Plot, Scale
from tlf.render.figures.style import GAP, GREY, LINE, MARGIN, PALE, SMALLEST_TEXT, TEXT, fill_style, look
from tlf.study.analyses.swimmer import Settings

_FOLLOW_UP: dict[str, Any] = {"color": GREY, "linewidth": 0.6}
_ARROW: dict[str, Any] = {
    "linestyle": "",
    "marker": Path([(0, 0), (1, 0), (0.55, 0.33), (1, 0), (0.55, -0.33), (1, 0)]),
    "color": "black",
    "fillstyle": "none",
    "markersize": 11,
}
_FEWEST_LANES = 12


def draw(table: Table, results: Results | None, output: Settings, size: Size, simulated: bool = False) -> bytes:
    with open_canvas(size, simulated) as canvas:
        panels, labels = panels_of(table, results, output), colour_labels(table, output)
        fills = [Entry(label, fill_style(look(number))) for number, label in enumerate(labels)]
        others = [Entry(output.follow_up_label, _FOLLOW_UP)] if output.follow_up else []
        others += [Entry(output.ongoing_label, _ARROW)] if output.ongoing else []
        bars = [*colour_title(table), *fills] or [Entry(output.bar_label, fill_style(PALE))]
        draw_key(canvas, bars, [*others, *mark_entries(table)])
        bottom = canvas.height - MARGIN - X_AXIS
        x, count, text, indent = MOCK_SCALE, _FEWEST_LANES, 0.0, 0.1
        if results is not None:
            lanes, marks = results.series["lanes"], results.series["marks"]
            x = time_scale([lanes["time"], lanes["follow_up"], marks["time"]], output.unit, len(panels))
            count = max(count, *(panel.of(lanes).height for panel in panels))
            text = _size_of_names(lanes["name"], (bottom - canvas.top - 3 * LINE) / count, canvas.width / len(panels))
            indent += max(width_of(name, text) for name in lanes["name"]) if text else 0
        room = Box(MARGIN + indent, canvas.top, canvas.width - MARGIN - 0.1, bottom)
        for panel, box in zip(panels, side_by_side(canvas, panels, room, gap=GAP + indent), strict=True):
            plot = Plot(canvas, box, x, Scale(count - 0.2, -0.7))
            plot.x_axis(label_of(table, "x_axis"))
            plot.y_axis()
            if results is not None:
                _draw_lanes(plot, panel.of(lanes).with_row_index("place"), marks, text, coloured=bool(labels))
                if panel.of(lanes).is_empty():
                    plot.say_empty(table.no_data)
        return canvas.png()


def _size_of_names(names: pl.Series, pitch: float, width: float) -> float:
    """In points, to fit a lane and a third of a panel; 0 where that is not legible."""
    widest = max(map(width_of, names), default=0)
    size = min(TEXT - 1, int(2 * pitch * 72 / 1.1) / 2, int(2 * TEXT * width / 3 / widest) / 2) if widest else 0
    return size if size >= SMALLEST_TEXT else 0


def _draw_lanes(plot: Plot, lanes: pl.DataFrame, marks: pl.DataFrame, text: float, coloured: bool) -> None:
    pitch = float(plot.y(1) - plot.y(0)) * 72
    size = {"markersize": min(max(pitch * 0.8, 2.2), 5)}
    followed = lanes.with_columns(pl.col("time").fill_null(0)).filter(pl.col("follow_up") > pl.col("time"))
    places = np.repeat(followed["place"].to_numpy()[:, None], 2, axis=1)
    plot.segments(followed.select("time", "follow_up").to_numpy(), places, **_FOLLOW_UP)
    for (colour,), some in lanes.drop_nulls("time").group_by("colour", maintain_order=True):
        place = some["place"].to_numpy().astype(np.float64)
        style = fill_style(look(colour) if coloured else PALE, min(0.4, pitch / 12))
        plot.rectangles(0, some["time"], place - 0.33, place + 0.33, **style)
    ongoing = lanes.filter("ongoing")
    plot.line(ongoing["time"], ongoing["place"], **_ARROW | {"markersize": 2.4 * size["markersize"]})
    placed = marks.join(lanes.select("USUBJID", "arm", "place"), on=["USUBJID", "arm"], maintain_order="left")
    draw_marks(plot, placed, "time", "place", **size)
    for name, y in zip(lanes["name"] if text else [], plot.y(lanes["place"]), strict=False):
        plot.canvas.text(plot.box.left - 0.05, y, name, "right", text)
