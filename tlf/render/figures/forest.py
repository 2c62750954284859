"""The forest plot: the table's text, with a plot after the ratios of each comparison."""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from matplotlib.collections import PolyCollection

from tlf.analyses.results import Results
from tlf.layout.table import Table
from tlf.render.figures.canvas import Canvas, Size, height_of, line_height, open_canvas, sizes, width_of, wrap
from tlf.render.figures.forest_layout import Layout, fit
from tlf.render.figures.legends import rows_of
from tlf.render.figures.plot import TICK, Box, Plot, Scale
from tlf.render.figures.style import BAND, LINE, MARGIN, TEXT, look
from tlf.study.analyses.forest import Settings

_ENDS = (1.5, 2, 3, 4, 5, 10, 20)
_TICKS = (0.1, 10, 0.5, 2, 0.2, 5, 0.01, 100)
"""In the order in which they get room, after 1 and the ends."""
_INSET = 0.14
"""Inches on each side of an axis, for its end labels."""


class Point(NamedTuple):
    line: int
    ratio: float
    lower: float
    upper: float
    weight: int
    overall: bool


def draw(table: Table, results: Results | None, output: Settings, size: Size, simulated: bool = False) -> bytes:
    with open_canvas(size, simulated) as canvas:
        rows, favours = [row for row in table.rows if row.part != "favours"], rows_of(table, "favours")
        plots, levels = len(favours) // 2, max(len(output.confidence), 1)
        foot = (TICK + 2.7 * LINE) * bool(plots)
        layout = fit(
            table.columns[1:], rows, plots, canvas.width - 2 * MARGIN, canvas.height - MARGIN - canvas.top - foot
        )
        firsts = [len(table.columns) - levels * (plots - number) for number in range(plots)]
        widths = [w + layout.plot * (place - levels + 1 in firsts) for place, w in enumerate(layout.widths, start=1)]
        lefts = list(accumulate(widths, initial=MARGIN + layout.stub))
        top = _draw_text(canvas, table, layout, lefts)
        points = [_points(table, results, layout, column, output) for column in firsts]
        scale = _scale([point for some in points for point in some], output, layout)
        for number, first in enumerate(firsts):
            right, depth = lefts[first + levels - 1], layout.pitch * len(layout.lines)
            box = Box(right - layout.plot + _INSET, top, right - _INSET, top + depth)
            plot = Plot(canvas, box, scale, Scale(len(layout.lines) - 0.5, -0.5), least=0)
            plot.x_axis(size=layout.size)
            plot.reference(x=1, dashed=False)
            _draw_points(plot, points[number], layout)
            names = [row.cells[0] for row in favours[2 * number : 2 * number + 2]]
            _draw_favours(plot, names if output.lower_is_better else names[::-1], layout.size)
        return canvas.png()


def _draw_text(canvas: Canvas, table: Table, layout: Layout, lefts: Sequence[float]) -> float:
    """Gives the top of the rows."""
    size, top = layout.size, canvas.top + layout.head
    centres = [left + width / 2 for left, width in zip(lefts, layout.widths, strict=False)]
    base = top - line_height(size) * 0.7
    canvas.text(MARGIN, base, table.columns[0].label, size=size)
    for centre, heading in zip(centres, layout.headings, strict=True):
        canvas.text(centre, base - height_of(heading, size) + line_height(size), heading, "center", size)
    for text, start, end in layout.spans:
        rule = top - max(height_of(heading, size) for heading in layout.headings[start:end]) - 0.3 * line_height(size)
        left, right = lefts[start], lefts[end - 1] + layout.widths[end - 1]
        canvas.text(
            (left + right) / 2, rule - height_of(text, size) + 0.4 * line_height(size), text, "center", size, True
        )
        canvas.line([left + 0.03, right - 0.03], [rule] * 2, linewidth=0.3)
    canvas.line([MARGIN, lefts[-1]], [top] * 2, linewidth=0.5)
    _draw_bands(canvas, layout, top, lefts[-1])
    for place, line in enumerate(layout.lines):
        y = top + (place + 0.5) * layout.pitch
        canvas.text(MARGIN, y, line.heading, size=size, bold=True)
        canvas.text(MARGIN + layout.label_start, y, line.label, size=size)
        for centre, cell in zip(centres, line.row.cells[1:] if line.row else [], strict=False):
            canvas.text(centre, y, cell, "center", size)
    return top


def _draw_bands(canvas: Canvas, layout: Layout, top: float, right: float) -> None:
    """Every second subgroup is shaded, to lead the eye along its rows."""
    bands = []
    for block, lines in groupby(line.block for line in layout.lines):
        bottom = top + layout.pitch * len(list(lines))
        if block % 2:
            bands.append([(MARGIN, top), (right, top), (right, bottom), (MARGIN, bottom)])
        top = bottom
    canvas.add(PolyCollection(bands, transform=canvas.inches, facecolors=BAND, linewidths=0, zorder=0))


def _points(table: Table, results: Results | None, layout: Layout, column: int, output: Settings) -> list[Point]:
    """The ratios that this column of the table prints."""
    lines = {id(line.row): place for place, line in enumerate(layout.lines)}
    points = []
    for number in table.numbers:
        if results is None or number.position[1] != column or number.result.statistic != output.ratio:
            continue
        keys, row = number.result.keys, table.rows[number.position[0]]
        ratio, lower, upper = (results.value(output.ratio + end, **keys) for end in ("", "_lower", "_upper"))
        if ratio is not None:
            place = {name: keys[name] for name in ("subgroup", "category")}
            counts = (
                results.value("events" if output.endpoint else "total", **place, arm=keys[k]) for k in ("arm", "versus")
            )
            ends = float(lower or 1e-300), float(upper or 1e300)
            points.append(
                Point(lines[id(row)], float(ratio), *ends, sum(int(n or 0) for n in counts), row.part == "overall")
            )
    return points


def _scale(points: Sequence[Point], output: Settings, layout: Layout) -> Scale:
    """Even about 1, and wide enough for every ratio and nine limits in ten."""
    reaches = sorted(max(point.upper, 1 / point.lower) for point in points) or [4.0]
    needed = max(reaches[math.ceil(0.9 * len(reaches)) - 1], *(1.1 * max(p.ratio, 1 / p.ratio) for p in points), 1)
    end = next((end for end in _ENDS if end >= needed), _ENDS[-1])
    low, high = output.axis or (1 / end, end)
    per_log = (layout.plot - 2 * _INSET) / math.log(high / low)
    ticks = [1.0]
    for tick in (float(f"{low:.2g}"), float(f"{high:.2g}"), *_TICKS):
        inside = low * 0.98 <= tick <= high * 1.02
        apart = (
            abs(math.log(tick / other)) * per_log - width_of(f"{tick:g}{other:g}", layout.size) / 2 for other in ticks
        )
        if inside and min(apart) > 0.06:
            ticks.append(tick)
    return Scale(min(low, *ticks), max(high, *ticks), sorted(ticks), log=True)


def _draw_points(plot: Plot, points: Sequence[Point], layout: Layout) -> None:
    low, high, colour = plot.x_scale.low, plot.x_scale.high, look(0).colour
    largest, most = min(layout.pitch * 72 * 0.72, 7.5), max((point.weight for point in points), default=1)
    seen = [point for point in points if point.upper > low and point.lower < high]
    if seen:
        ends = [(max(point.lower, low), min(point.upper, high)) for point in seen]
        plot.segments(ends, [(point.line, point.line) for point in seen], colors="black", linewidths=0.7)
    for point in points:
        y = [float(plot.y(point.line))]
        for beyond, end, marker in ((point.lower < low, low, "<"), (point.upper > high, high, ">")):
            if beyond:
                plot.canvas.line([float(plot.x(end))], y, marker=marker, markersize=3)
        if low <= point.ratio <= high:
            side = largest * (0.8 if point.overall else max(math.sqrt(point.weight / most), 0.3))
            style = {"marker": "D" if point.overall else "s", "markersize": side, "markeredgewidth": 0, "zorder": 3}
            plot.canvas.line([float(plot.x(point.ratio))], y, color=colour, **style)


def _draw_favours(plot: Plot, names: Sequence[str], largest: float) -> None:
    """Under the axis, on each side of 1. Names too long for that are left to the footnote."""
    middle, y = float(plot.x(1)), plot.box.bottom + TICK + 1.3 * LINE
    rooms = [middle - plot.box.left + _INSET - 0.1, plot.box.right + _INSET - 0.1 - middle]
    for size in (size for size in sizes() if size <= min(largest, TEXT - 1)):
        texts = [wrap(name, room, size) for name, room in zip(names, rooms, strict=True)]
        whole = all(text.split() == name.split() for text, name in zip(texts, names, strict=True))
        if whole and max(height_of(text, size) for text in texts) <= 1.9 * LINE:
            plot.canvas.text(middle - 0.06, y, texts[0], "right", size)
            plot.canvas.text(middle + 0.06, y, texts[1], "left", size)
            return
