"""A sheet on which a figure is laid out by measure, in inches from its top left corner."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D

from tlf.errors import DefinitionError
from tlf.render.figures import png
from tlf.render.figures.fonts import drawable
from tlf.render.figures.label import Align, Face, Label, extent
from tlf.render.figures.style import DPI, LINE, MARGIN, SETTINGS, SMALLEST_TEXT, TEXT

Size = tuple[float, float]

_CAP_HEIGHT = 0.73
_PHRASE = re.compile(r"\([^()\n]*\)\S*|\S+")


class Canvas:
    def __init__(self, size: Size) -> None:
        self.width, self.height = size
        # The half pixel keeps binary noise from costing a whole one.
        pixels = [(round(inches * DPI) + 0.5) / DPI for inches in size]
        self.figure = Figure((pixels[0], pixels[1]), DPI, facecolor="white")
        self.inches = Affine2D().scale(DPI, -DPI).translate(0, self.height * DPI)
        self.top = MARGIN
        """Where the free space starts. What is drawn along the top edge moves it down."""

    def add(self, artist: Artist) -> None:
        self.figure.add_artist(artist)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: Align = "left",
        size: float = TEXT,
        bold: bool = False,
        color: str = "black",
    ) -> None:
        """Literal text whose first line is centred on `y`."""
        for line, face, baseline in _lines(text, size, bold):
            self.add(Label(line, face, (x * DPI, (y + baseline) * DPI), align, color=color))

    def upright_text(self, x: float, y: float, text: str, size: float = TEXT, align: Align = "center") -> None:
        """Text that reads upwards, its first line centred on `x`."""
        for line, face, baseline in _lines(text, size, False):
            self.add(Label(line, face, ((x + baseline) * DPI, y * DPI), align, upright=True))

    def line(self, x: Sequence[float], y: Sequence[float], **style: Any) -> None:
        self.add(Line2D(x, y, transform=self.inches, **{"color": "black", "linewidth": 0.6, **style}))

    def png(self) -> bytes:
        # A figure's artists refer to each other, so pixels of its own would linger until the next garbage collection.
        width, height = map(int, self.figure.bbox.size)
        renderer: Any = RendererAgg(width, height, DPI)  # type: ignore[no-untyped-call]
        self.figure.draw(renderer)
        return png.encode(np.asarray(renderer.buffer_rgba()), DPI)


@contextmanager
def open_canvas(size: Size, simulated: bool) -> Iterator[Canvas]:
    """A canvas in our style, whatever the user's matplotlibrc says."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(SETTINGS)
        canvas = Canvas(size)
        if simulated:
            canvas.text(canvas.width - MARGIN, canvas.top + LINE / 2, "SIMULATED DATA", "right", bold=True)
            canvas.top += LINE
        yield canvas


def no_room(what: str) -> DefinitionError:
    return DefinitionError(f"The figure has no room for {what}. Show less in it, or give it a larger page with `page`.")


def line_height(size: float = TEXT) -> float:
    return LINE * size / TEXT


def height_of(text: str, size: float = TEXT) -> float:
    return (text.count("\n") + 1) * line_height(size)


def width_of(text: str, size: float = TEXT, bold: bool = False) -> float:
    """The inches that the longest line takes."""
    return max(_line_width(line, bold) for line in text.split("\n")) * size / TEXT


def wrap(text: str, width: float, size: float = TEXT, bold: bool = False) -> str:
    """The text in lines of at most this width. A word or a bracket is broken only where it is wider alone."""
    if width_of(text, size, bold) <= width:
        return text
    lines: list[str] = []
    phrases = _PHRASE.findall(text)
    for word in (w for p in phrases for w in ([p] if width_of(p, size, bold) <= width else p.split())):
        if lines and width_of(f"{lines[-1]} {word}", size, bold) <= width:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for character in [word] if width_of(word, size, bold) <= width else word:
            if lines[-1] and width_of(lines[-1] + character, size, bold) > width:
                lines.append("")
            lines[-1] += character
    return "\n".join(lines)


def sizes() -> Iterator[float]:
    """The sizes of text to try, from the usual down to the smallest that is legible."""
    return (TEXT - step / 2 for step in range(int(2 * (TEXT - SMALLEST_TEXT)) + 1))


def _lines(text: str, size: float, bold: bool) -> Iterator[tuple[str, Face, float]]:
    """Each line, with the inches from the middle of the first to its baseline."""
    shown, families = drawable(text)
    for number, line in enumerate(shown.split("\n")):
        if line.strip():
            yield line, Face(families, size, bold), number * line_height(size) + _CAP_HEIGHT * size / 72 / 2


@lru_cache(maxsize=8192)
def _line_width(line: str, bold: bool) -> float:
    shown, families = drawable(line)
    return extent(shown, Face(families, TEXT, bold))[0] / DPI
