"""A line of literal text. Its pixels are rendered once and then reused, as a study's figures repeat most labels."""

import math
from functools import cache, lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgb
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from tlf.render.figures.fonts import font
from tlf.render.figures.style import DPI

Align = Literal["left", "center", "right"]
_SHARE = {"left": 0.0, "center": 0.5, "right": 1.0}
_PAD = 4
"""Pixels around the text, for ink that overhangs."""


class Face(NamedTuple):
    families: tuple[str, ...]
    size: float
    bold: bool


class Label(Artist):
    """`at` is a point of its baseline, in pixels from the top left corner. Upright text reads upwards."""

    zorder = 5

    def __init__(
        self, text: str, face: Face, at: tuple[float, float], align: Align, upright: bool = False, color: str = "black"
    ) -> None:
        super().__init__()
        self.text, self._colour = text, np.array(to_rgb(color), dtype=np.float32) * 255
        ink, width, baseline = _ink(text, face)
        along = _PAD + _SHARE[align] * width
        self._ink = np.rot90(ink) if upright else ink
        left, top = (at[0] - baseline, at[1] + along - ink.shape[1]) if upright else (at[0] - along, at[1] - baseline)
        self._left, self._top = round(left), round(top)

    @property
    def box(self) -> Bbox:
        """Around the text, in the pixels of `at`."""
        height, width = self._ink.shape
        return Bbox.from_bounds(self._left, self._top, width, height).padded(-_PAD)

    def draw(self, renderer: Any) -> None:
        left, top = max(self._left, 0), max(self._top, 0)
        height, width = self._ink.shape
        image = np.asarray(renderer.buffer_rgba())
        under = image[top : max(self._top + height, 0), left : max(self._left + width, 0), :3]
        ink = self._ink[top - self._top :, left - self._left :][: under.shape[0], : under.shape[1]]
        inked = np.nonzero(ink)
        before = under[inked]
        under[inked] = before + (self._colour - before) * (ink[inked][:, None] / 255) + 0.5


@lru_cache(maxsize=8192)
def extent(text: str, face: Face) -> tuple[float, float, float]:
    """Its width, height and descent, in pixels."""
    width, height, descent = _ruler().get_text_width_height_descent(text, font(*face), ismath=False)
    return float(width), float(height), float(descent)


@lru_cache(maxsize=4096)
def _ink(text: str, face: Face) -> tuple[NDArray[np.uint8], float, int]:
    """How far each pixel is covered, the text's width, and the row of its baseline."""
    width, height, descent = extent(text, face)
    baseline = _PAD + math.ceil(height - descent)
    renderer = _renderer(math.ceil(width) + 2 * _PAD, max(baseline + math.ceil(descent), 0) + _PAD)
    renderer.draw_text(renderer.new_gc(), _PAD, baseline, text, font(*face), 0)
    return np.asarray(renderer.buffer_rgba())[..., 3].copy(), width, baseline


def _renderer(width: int, height: int) -> Any:
    return RendererAgg(width, height, DPI)  # type: ignore[no-untyped-call]


@cache
def _ruler() -> Any:
    return _renderer(1, 1)
