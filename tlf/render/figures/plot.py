"""A pair of axes on a canvas. It draws its own ticks, which costs a fraction of what matplotlib's `Axes` do."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, TransformedBbox
from numpy.typing import ArrayLike, NDArray

from tlf.render.figures.canvas import Canvas, height_of, no_room, width_of, wrap
from tlf.render.figures.style import GREY, LINE, TEXT

TICK = 0.04
X_AXIS = TICK + 2 * LINE + 0.04
"""The height of the ticks, labels and one-line title under a plot."""
_LEAST_SIDE = 0.6


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: Sequence[float] = ()
    log: bool = False
    mock: bool = False

    def share(self, values: ArrayLike) -> NDArray[np.float64]:
        """How far along the axis each value lies, from 0 to 1."""
        numbers, ends = np.asarray(values, dtype=np.float64), np.array([self.low, self.high])
        if self.log:
            numbers, ends = np.log(numbers), np.log(ends)
        return np.asarray((numbers - ends[0]) / (ends[1] - ends[0]))

    def until(self, high: float | None) -> "Scale":
        """The same axis, ending at this value."""
        return self if high is None else replace(self, high=high, ticks=[tick for tick in self.ticks if tick <= high])

    @property
    def labels(self) -> list[str]:
        return ["xx" if self.mock else f"{tick + 0.0:.10g}".replace("-", "−") for tick in self.ticks]


MOCK_SCALE = Scale(0, 4, range(5), mock=True)


def round_scale(values: Iterable[float | None], steps: int = 7, padding: float = 0.03) -> Scale:
    """A linear scale that holds these values between round ticks."""
    known = [value for value in values if value is not None and math.isfinite(value)] or [0.0]
    low, high = min(known), max(known)
    if math.isclose(low, high):
        low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    power = 10.0 ** math.floor(math.log10((high - low) / steps))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (power * factor) <= steps)
    first, last = math.floor(round(low / step, 9)), math.ceil(round(high / step, 9))
    margin = padding * (last - first) * step
    return Scale(first * step - margin, last * step + margin, [number * step for number in range(first, last + 1)])


def log_scale(values: Iterable[float | None], steps: int = 9, padding: float = 0.03) -> Scale:
    """A logarithmic scale that holds those of the values that are over 0."""
    known = [value for value in values if value is not None and 0 < value < math.inf] or [1.0]
    low, high = min(known) / 1.0001, max(known) * 1.0001
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for factors in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        ticks = [factor * 10.0**power for power in powers for factor in factors]
        ticks = ticks[sum(tick <= low for tick in ticks) - 1 : sum(tick < high for tick in ticks) + 1]
        if len(ticks) <= steps + 1:
            break
    margin = (ticks[-1] / ticks[0]) ** padding
    return Scale(ticks[0] / margin, ticks[-1] * margin, ticks[:: math.ceil(len(ticks) / (steps + 1))], log=True)


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def overlaps(self, other: "Box") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )

    def holds(self, other: "Box") -> bool:
        return (
            self.left <= other.left
            and other.right <= self.right
            and self.top <= other.top
            and other.bottom <= self.bottom
        )


def y_axis_width(scale: Scale, title: str, height: float) -> float:
    """The room that the ticks, labels and title take to the left of a plot. Without a height the title has one line."""
    labels = max(map(width_of, scale.labels), default=0)
    return TICK + 0.1 + labels + height_of(wrap(title, height) if height > 0 else title)


class Plot:
    def __init__(self, canvas: Canvas, box: Box, x: Scale, y: Scale, least: float = _LEAST_SIDE) -> None:
        if min(box.right - box.left, box.bottom - box.top) < least:
            raise no_room("its plot")
        self.canvas, self.box, self.x_scale, self.y_scale = canvas, box, x, y
        self._clip = TransformedBbox(Bbox([[box.left, box.bottom], [box.right, box.top]]), canvas.inches)

    def x(self, values: ArrayLike) -> Any:
        """Where these values lie on the canvas."""
        return self.box.left + self.x_scale.share(values) * (self.box.right - self.box.left)

    def y(self, values: ArrayLike) -> Any:
        return self.box.bottom - self.y_scale.share(values) * (self.box.bottom - self.box.top)

    def line(self, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
        """A line, or with `linestyle=""` its markers alone. A NaN breaks it."""
        self._add(Line2D(self.x(x), self.y(y), **style))

    def segments(self, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
        """A straight line for each row of `x` and `y`."""
        self._add(LineCollection(list(np.stack([self.x(x), self.y(y)], axis=-1)), **style))

    def polygons(self, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
        """A filled shape for each row of `x` and `y`."""
        self._add(PolyCollection(list(np.stack([self.x(x), self.y(y)], axis=-1)), **style))

    def rectangles(self, left: ArrayLike, right: ArrayLike, low: ArrayLike, high: ArrayLike, **style: Any) -> None:
        x0, x1, y0, y1 = np.broadcast_arrays(left, right, low, high)
        self.polygons(np.column_stack([x0, x1, x1, x0]), np.column_stack([y0, y0, y1, y1]), **style)

    def reference(self, *, x: float | None = None, y: float | None = None, dashed: bool = True) -> None:
        """A line across the plot."""
        across = (self.x_scale.low, self.x_scale.high) if x is None else (x, x)
        up = (self.y_scale.low, self.y_scale.high) if y is None else (y, y)
        self.line(across, up, color=GREY, linewidth=0.5, linestyle=(0, (5, 3)) if dashed else "solid", zorder=1.5)

    def references(self, heights: Iterable[float], *, zero: bool = False) -> None:
        """Dashed lines across the plot, and a solid one at 0."""
        for height in heights:
            if height > 0 or not self.y_scale.log:
                self.reference(y=height)
        if zero:
            self.reference(y=0, dashed=False)

    def say_empty(self, text: str) -> None:
        left, top, right, bottom = self.box
        self.canvas.text((left + right) / 2, top + 0.4 * (bottom - top), wrap(text, right - left), "center")

    def x_axis(self, title: str = "", *, labelled: bool = True, size: float = TEXT) -> None:
        left, _, right, bottom = self.box
        places = self.x(self.x_scale.ticks)
        self._rules([[(left, bottom), (right, bottom)], *([(x, bottom), (x, bottom + TICK)] for x in places)])
        for x, label in zip(places, self.x_scale.labels if labelled else [], strict=False):
            self.canvas.text(x, bottom + TICK + LINE / 2, label, "center", size)
        fitting = min(TEXT, TEXT * (right - left) / (width_of(title) or 1))
        self.canvas.text((left + right) / 2, bottom + X_AXIS - LINE / 2, title, "center", fitting)

    def y_axis(self, title: str = "", *, labelled: bool = True) -> None:
        left, top, _, bottom = self.box
        places = self.y(self.y_scale.ticks)
        self._rules([[(left, top), (left, bottom)], *([(left - TICK, y), (left, y)] for y in places)])
        for y, label in zip(places, self.y_scale.labels if labelled else [], strict=False):
            self.canvas.text(left - TICK - 0.03, y, label, "right")
        if title:
            x = left - y_axis_width(self.y_scale, title, bottom - top) + LINE / 2
            self.canvas.upright_text(x, (top + bottom) / 2, wrap(title, bottom - top))

    def _rules(self, lines: list[list[tuple[float, float]]]) -> None:
        style: dict[str, Any] = {"colors": "black", "linewidths": 0.6, "capstyle": "projecting"}
        self.canvas.add(LineCollection(lines, transform=self.canvas.inches, **style))

    def _add(self, artist: Artist) -> None:
        artist.set_transform(self.canvas.inches)
        self.canvas.add(artist)
        artist.set_clip_path(None)
        artist.set_clip_box(self._clip)
