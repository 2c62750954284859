"""The text around a plot, taken from a shell's rows: legends above it, and counts under its ticks."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.collections import PolyCollection

from tlf.layout.table import Row, Table
from tlf.render.figures.canvas import Canvas, height_of, line_height, no_room, sizes, width_of, wrap
from tlf.render.figures.style import GAP, LINE, MARGIN, Look

SAMPLE = 0.42
"""The width of a legend's sample of a line or a symbol, with the gap after it."""
_WIDEST_NAME = 2.0


class Entry(NamedTuple):
    label: str
    style: dict[str, Any]
    """That of its sample: a fill, or a line, a symbol or both. A title has none."""


def rows_of(table: Table, part: str) -> list[Row]:
    return [row for row in table.rows if row.part == part]


def label_of(table: Table, part: str) -> str:
    return next((row.cells[0] for row in table.rows if row.part == part), "")


def names_of(table: Table) -> list[str]:
    """The headings of the columns of results."""
    return [column.label for column in table.columns[1:]]


def line_style(look: Look) -> dict[str, Any]:
    return {"color": look.colour, "linestyle": look.dashes, "linewidth": 1.1}


def draw_sample(canvas: Canvas, x: float, y: float, style: dict[str, Any]) -> None:
    end = x + _sample_width(style) - 0.08
    if "facecolors" in style:
        corners = [(x, y - 0.045), (end, y - 0.045), (end, y + 0.045), (x, y + 0.045)]
        canvas.add(PolyCollection([corners], transform=canvas.inches, **style))
    elif style:
        canvas.line([x, (x + end) / 2, end], [y] * 3, markevery=[1], **style)


def _sample_width(style: dict[str, Any]) -> float:
    if "facecolors" in style:
        return 0.28
    return 0.0 if not style else 0.16 if style.get("linestyle") == "" else SAMPLE


def draw_key(canvas: Canvas, *groups: Sequence[Entry]) -> None:
    """Along the top: samples and their labels in centred lines. Groups share a line only where all fit on it."""
    room = canvas.width - 2 * MARGIN

    def width(entries: Sequence[Entry]) -> float:
        return sum(_sample_width(entry.style) + width_of(entry.label) + GAP for entry in entries) - GAP

    wrapped = [[Entry(wrap(entry.label, room - SAMPLE), entry.style) for entry in group] for group in groups]
    together = [entry for group in wrapped for entry in group]
    lines: list[list[Entry]] = []
    for group in [together] if width(together) <= room else wrapped:
        lines.append([])
        for entry in group:
            if lines[-1] and width([*lines[-1], entry]) > room:
                lines.append([])
            lines[-1].append(entry)
    for line in filter(None, lines):
        x, y = (canvas.width - width(line)) / 2, canvas.top + LINE / 2
        for entry in line:
            draw_sample(canvas, x, y, entry.style)
            canvas.text(x + _sample_width(entry.style), y, entry.label)
            x += width([entry]) + GAP
        canvas.top += max(height_of(entry.label) for entry in line) + 0.03


def draw_grid(canvas: Canvas, entries: Sequence[Entry], rows: Sequence[Row]) -> None:
    """Along the top: a line for each entry, with a column for each of the shell's rows."""
    for size in sizes():
        names = [wrap(entry.label, 1.3 * _WIDEST_NAME, size) for entry in entries]
        columns = [_column(row, size, roomy=len(rows) <= 4) for row in rows]
        widths = [max(width_of(text, size) for text in column) + GAP for column in columns]
        start = SAMPLE + max(width_of(name, size) for name in names) + GAP
        if (spare := canvas.width - 2 * MARGIN - start - sum(widths)) >= 0:
            break
    else:
        raise no_room("its legend")
    left, right = MARGIN + spare / 2, canvas.width - MARGIN - spare / 2
    centres = [left + start + sum(widths[:number]) + width / 2 for number, width in enumerate(widths)]
    y = canvas.top + max((height_of(column[0], size) for column in columns), default=0)
    for centre, column in zip(centres, columns, strict=True):
        canvas.text(centre, y - height_of(column[0], size) + line_height(size) / 2, column[0], "center", size)
    canvas.line([left, right], [y + 0.01] * 2, linewidth=0.4)
    y += 0.03 + line_height(size) / 2
    for number, (entry, name) in enumerate(zip(entries, names, strict=True), start=1):
        draw_sample(canvas, left, y, entry.style)
        canvas.text(left + SAMPLE, y, name, size=size)
        for centre, column in zip(centres, columns, strict=True):
            canvas.text(centre, y, column[number], "center", size)
        y += height_of(name, size)
    canvas.top = y


def _column(row: Row, size: float, roomy: bool) -> list[str]:
    widest = max(width_of(cell, size) for cell in [*row.cells[1:], *row.cells[0].split()])
    return [wrap(row.cells[0], max(widest, 1.7 if roomy else 0.9), size), *row.cells[1:]]


class Counts:
    """Lines of numbers under the ticks of an axis: one for each column of the table, and a tick for each row."""

    def __init__(self, table: Table, part: str) -> None:
        self._title, self._rows = label_of(table, f"{part}_title"), rows_of(table, part)
        self._names = [wrap(name, _WIDEST_NAME) for name in names_of(table)]
        self.height = LINE + sum(map(height_of, self._names))
        self.overhang = max((width_of(cell) for row in self._rows for cell in row.cells[1:]), default=0) / 2
        """How far a number reaches to either side of its tick."""
        self.indent = MARGIN + max(map(width_of, [self._title, *self._names])) + 0.1 + self.overhang
        """The leftmost place for a tick."""

    def size(self, places: Sequence[float]) -> float:
        """The size of text at which neighbours stay apart."""
        room = min((after - before for before, after in pairwise(places)), default=1)
        widest = max((cell for row in self._rows for cell in row.cells[1:]), key=width_of, default="")
        for size in sizes():
            if width_of(widest, size) + 0.03 <= room:
                return size
        raise no_room(f"the numbers under its {len(places)} ticks")

    def draw(self, canvas: Canvas, places: Sequence[float], every: int = 1) -> None:
        """With `every`, the places are those of every so many rows."""
        y, size = canvas.height - MARGIN - self.height + LINE / 2, self.size(places)
        canvas.text(MARGIN, y, self._title, bold=True)
        y += LINE
        for number, name in enumerate(self._names, start=1):
            canvas.text(MARGIN, y, name)
            for x, row in zip(places, self._rows[::every], strict=True):
                canvas.text(x, y, row.cells[number], "center", size)
            y += height_of(name)
