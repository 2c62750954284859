"""Figures of single subjects: their legend, and a panel for each arm."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import polars as pl

from tlf.analyses.curves import time_ticks
from tlf.analyses.results import Results
from tlf.layout.table import Table
from tlf.render.figures.canvas import Canvas, height_of, wrap
from tlf.render.figures.legends import Entry, label_of, names_of, rows_of
from tlf.render.figures.plot import Box, Plot, Scale
from tlf.render.figures.style import GAP, LINE, symbol
from tlf.study.plotting import OfSubjects

_LEAST_SHARE = 0.6
"""The narrowest panel, against an equal share."""


class Panel(NamedTuple):
    title: str
    arms: list[str] | None
    """None for all."""

    def of(self, frame: pl.DataFrame) -> pl.DataFrame:
        return frame if self.arms is None else frame.filter(pl.col("arm").is_in(self.arms))


def panels_of(table: Table, results: Results | None, output: OfSubjects) -> list[Panel]:
    if not output.panels:
        return [Panel("" if output.colour_by is None else "; ".join(_counted(table)), None)]
    arms = results.levels("arm", {}) if results else names_of(table)
    return [Panel(title, [str(arm)]) for title, arm in zip(_counted(table), arms, strict=True)]


def colour_labels(table: Table, output: OfSubjects) -> list[str]:
    """The legend's labels of the colours; none where the panels' titles say it all."""
    if output.colour_by:
        return [row.cells[0] for row in rows_of(table, "colour")]
    return [] if output.panels else _counted(table)


def colour_title(table: Table) -> list[Entry]:
    title = label_of(table, "colour_title")
    return [Entry(f"{title}:", {})] if title else []


def mark_entries(table: Table) -> list[Entry]:
    return [Entry(row.cells[0], symbol(number)) for number, row in enumerate(rows_of(table, "mark"))]


def draw_marks(plot: Plot, marks: pl.DataFrame, x: str, y: str, **style: Any) -> None:
    for (number,), some in marks.sort("mark", maintain_order=True).group_by("mark", maintain_order=True):
        plot.line(some[x], some[y], **symbol(number) | style)


def side_by_side(
    canvas: Canvas, panels: Sequence[Panel], box: Box, sizes: Sequence[int] = (), gap: float = GAP
) -> list[Box]:
    """Draws the titles at the top of `box`, and gives the room under each. Widths follow `sizes`, within limits."""
    weights = [max(size, _LEAST_SHARE * sum(sizes) / len(sizes), 1) for size in sizes] or [1.0] * len(panels)
    widths = [(box.right - box.left - gap * (len(panels) - 1)) * weight / sum(weights) for weight in weights]
    titles = [wrap(panel.title, width, bold=True) for panel, width in zip(panels, widths, strict=True)]
    top = box.top + max((height_of(title) + 0.05 for title in titles if title), default=0.05)
    boxes, left = [], box.left
    for title, width in zip(titles, widths, strict=True):
        canvas.text(left + width / 2, box.top + LINE / 2, title, "center", bold=True)
        boxes.append(Box(left, top, left + width, box.bottom))
        left += width + gap
    return boxes


def time_scale(times: Sequence[pl.Series], unit: str, panels: int) -> Scale:
    """From 0, or an earlier time, to a round time after the last."""
    known = pl.concat([pl.Series([0.0]), *times]).drop_nulls().to_numpy()
    ticks = time_ticks(float(known.max()), unit, steps=max(14 // panels, 5))
    return Scale(min(float(known.min()), 0) * 1.1, ticks[-1] * 1.03, ticks)


def _counted(table: Table) -> list[str]:
    counts = rows_of(table, "panel")[0].cells[1:]
    return [f"{name} ({count})" for name, count in zip(names_of(table), counts, strict=True)]
