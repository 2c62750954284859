"""The one look of all figures. Colour never works alone: a dash, a symbol or a shade of grey goes with it."""

from typing import Any, NamedTuple

DPI = 300
TEXT = 8.0
"""Points."""
SMALLEST_TEXT = 5.0
LINE = 0.155
"""Inches from one line of text to the next."""
MARGIN = 0.04
GAP = 0.16
GREY = "#6B6B6B"
BAND = "#F0F0F0"


class Look(NamedTuple):
    colour: str
    dashes: Any
    marker: str
    fill: str
    """For bars and boxes. Neighbouring fills differ in lightness."""
    hatch: str = ""


# Okabe and Ito's colours, which readers with any common colour-vision deficiency tell apart.
_LOOKS = (
    Look("#0072B2", "solid", "o", "#0072B2"),
    Look("#D55E00", (0, (4, 1.5)), "s", "#F5BE7E"),
    Look("#000000", (0, (1, 1.2)), "^", "#8F8F8F"),
    Look("#009E73", (0, (5, 1.2, 1, 1.2)), "D", "#FFFFFF"),
    Look("#CC79A7", (0, (8, 2)), "v", "#CC79A7", "//////"),
    Look("#56B4E9", (0, (3, 1, 1, 1, 1, 1)), "P", "#BFE3F7", "......"),
    Look("#E69F00", (0, (2, 2)), "X", "#F0E442", "xxxxxx"),
    Look("#6B6B6B", (0, (6, 1, 3, 1)), "*", "#333333"),
)
PALE = Look("#0072B2", "solid", "o", "#BFE3F7")
"""For bars whose colour means nothing, and on which symbols must show."""
_SYMBOLS = (
    ("^", "black"),
    ("o", "white"),
    ("s", "black"),
    ("X", "black"),
    ("D", "white"),
    ("v", "white"),
    ("*", "black"),
    ("P", "white"),
)

SETTINGS: dict[Any, Any] = {
    "font.size": TEXT,
    "text.parse_math": False,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "hatch.linewidth": 0.4,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.7,
    "lines.solid_capstyle": "butt",
}


def look(index: int) -> Look:
    return _LOOKS[index % len(_LOOKS)]


def fill_style(look: Look, edge: float = 0.4) -> dict[str, Any]:
    return {"facecolors": look.fill, "edgecolors": "black", "linewidths": edge, "hatch": look.hatch or None}


def symbol(index: int) -> dict[str, Any]:
    """The style of an event's mark. A black one has a white rim, so that it shows on a dark bar."""
    marker, face = _SYMBOLS[index % len(_SYMBOLS)]
    edge = {
        "markeredgecolor": "white" if face == "black" else "black",
        "markeredgewidth": 0.3 if face == "black" else 0.6,
    }
    return {
        "linestyle": "",
        "marker": marker,
        "markersize": 5,
        "markerfacecolor": face,
        "zorder": 3 + (face == "black") / 2,
        **edge,
    }
