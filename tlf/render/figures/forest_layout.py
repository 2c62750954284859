"""Where the text of a forest plot goes: the largest size at which its rows and columns fit."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from tlf.layout.table import Column, Row
from tlf.render.figures.canvas import line_height, no_room, sizes, width_of, wrap
from tlf.render.figures.style import TEXT

INDENT = 0.1
_TIGHTEST = 0.84
"""The least distance between rows, in lines."""
_LOOSEST = 1.7
_NARROWEST_PLOT = 1.15
_NARROWEST_ONLY_PLOT = 1.7
_HEADING_WIDTHS = (2.4, 1.7, 1.2)
"""Inches at the usual size of text."""


class Line(NamedTuple):
    heading: str
    """A line of its subgroup's heading."""
    label: str
    row: Row | None
    block: int
    """Counts the subgroups."""


class Layout(NamedTuple):
    size: float
    lines: list[Line]
    pitch: float
    label_start: float
    """From the left edge to the categories' labels."""
    stub: float
    widths: list[float]
    """Of each column of numbers."""
    headings: list[str]
    spans: list[tuple[str, int, int]]
    """The text over some columns, with the first and the one after the last."""
    head: float
    plot: float
    """The width of each plot."""


def fit(columns: Sequence[Column], rows: Sequence[Row], plots: int, width: float, height: float) -> Layout:
    """Headings take rows of their own where there is room, and else stand beside their categories."""
    for size in sizes():
        widths, headings, spans = _columns(columns, rows, size)
        depth = max((text.count("\n") + 1.3 for text, _, _ in spans), default=0)
        head = (depth + max(text.count("\n") + 1.3 for text in headings)) * line_height(size)
        for beside in (False, True):
            for most in _HEADING_WIDTHS:
                lines = list(_lines(rows, size, most * size / TEXT, beside))
                named = max(width_of(line.heading, size, bold=True) for line in lines)
                indented = [line for line in lines if line.row and line.row.level] or lines
                start = named + INDENT if beside else INDENT
                stub = max(named, start + max(width_of(line.label, size) for line in indented)) + INDENT / 2
                pitch = min((height - head) / len(lines), _LOOSEST * line_height(size))
                spare = width - stub - sum(widths)
                least = plots * (_NARROWEST_PLOT if plots > 1 else _NARROWEST_ONLY_PLOT)
                if pitch >= _TIGHTEST * line_height(size) and spare >= least:
                    return Layout(size, lines, pitch, start, stub, widths, headings, spans, head, spare / (plots or 1))
    raise no_room(f"its {len(rows)} rows and {len(columns)} columns")


def _columns(
    columns: Sequence[Column], rows: Sequence[Row], size: float
) -> tuple[list[float], list[str], list[tuple[str, int, int]]]:
    gap, spans, start = 0.11 * size / TEXT, [], 0
    widths = [
        max(width_of(text, size) for text in [*column.label.split(), *(row.cells[place] for row in rows)]) + gap
        for place, column in enumerate(columns, start=1)
    ]
    for above, some in groupby(column.spans for column in columns):
        end = start + len(list(some))
        if above:
            needed = max(
                width_of(above[0], size, bold=True) / 2.6, *(width_of(w, size, True) for w in above[0].split())
            )
            lack = max(needed + gap - sum(widths[start:end]), 0)
            widths[start:end] = [width + lack / (end - start) for width in widths[start:end]]
            spans.append((wrap(above[0], sum(widths[start:end]) - gap + 1e-6, size, bold=True), start, end))
        start = end
    headings = [wrap(column.label, width - gap + 1e-6, size) for column, width in zip(columns, widths, strict=True)]
    return widths, headings, spans


def _lines(rows: Sequence[Row], size: float, most: float, beside: bool) -> Iterator[Line]:
    starts = [place for place, row in enumerate(rows) if row.level == 0]
    for block, (start, end) in enumerate(zip(starts, [*starts[1:], len(rows)], strict=True)):
        first = rows[start]
        heading = wrap(first.cells[0], most, size, bold=True).split("\n")
        body: list[tuple[str, Row | None]] = [] if first.heading else [("", first)]
        if first.heading and not beside:
            body = [("", None)] * len(heading)
        for row in rows[start + 1 : end]:
            label, *rest = wrap(row.cells[0], most, size).split("\n")
            body += [(label, row), *((text, None) for text in rest)]
        for place in range(max(len(heading), len(body))):
            label, shown = body[place] if place < len(body) else ("", None)
            yield Line(heading[place] if place < len(heading) else "", label, shown, block)
