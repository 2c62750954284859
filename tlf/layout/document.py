"""An output cut into pages, with every width, indent and height decided. Lengths are in twips, 1440 to the inch."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate
from typing import TYPE_CHECKING, Literal, NamedTuple

from tlf.layout.table import Imprint
from tlf.layout.text import plain_label

if TYPE_CHECKING:
    from tlf.study.page import PageSettings

INCH = 1440
PADDING = 70
"""Between the side of a cell and its text."""
LEADING = 30
"""Above the text of every row."""
RULE = 10
"""The thickness of a horizontal rule."""
TOLERANCE = 16
"""Left free at the end of each line, because word processors round widths."""
EDGE = INCH * 3 // 8
"""Nothing is printed nearer to the edge of the paper."""

_PAPERS = {"letter": (12240, 15840), "A4": (11906, 16838)}

Style = Literal["header", "notice", "heading", "title", "footnote", "footer"]
"""`heading` is the number and title on an output's first page, which the navigation pane shows."""


@dataclass(frozen=True)
class Paper:
    width: int
    height: int
    top: int
    bottom: int
    left: int
    right: int
    font: str
    points: float

    @classmethod
    def of(cls, page: PageSettings) -> Paper:
        width, height = sorted(_PAPERS[page.paper], reverse=page.orientation == "landscape")
        margins = page.margins
        top, bottom, left, right = (round(x * INCH) for x in (margins.top, margins.bottom, margins.left, margins.right))
        return cls(width, height, top, bottom, left, right, page.font, page.font_size)

    @property
    def landscape(self) -> bool:
        return self.width > self.height

    @property
    def text_width(self) -> int:
        return self.width - self.left - self.right

    @property
    def text_height(self) -> int:
        return self.height - self.top - self.bottom

    @property
    def half_points(self) -> int:
        return round(self.points * 2)

    @property
    def line(self) -> int:
        """The exact height of a line, whichever fonts its characters come from."""
        return round(self.points * 7 / 3) * 10

    @property
    def gap(self) -> int:
        """The space between blocks of rows, and between the parts of a page."""
        return self.line * 3 // 5

    @property
    def reserve(self) -> int:
        """Left free at the foot of each page, because word processors differ in the room they give to rules."""
        return self.line * 2 // 3

    @property
    def has_room_for_folio(self) -> bool:
        """Whether the bottom margin can hold the running page number of a combined document."""
        return self.bottom >= EDGE + self.line + self.gap


class Paragraph(NamedTuple):
    style: Style
    parts: tuple[str, ...]
    """One text; or in a header or footer, the texts at the left, in the middle and at the right."""
    lines: int = 1
    before: int = 0
    after: int = 0


class Cell(NamedTuple):
    text: str
    align: Literal["left", "center", "right"] = "left"
    indent: int = 0
    """Of the first line. It also puts a number's decimal point in its place."""
    hang: int = 0
    """The further indent of the other lines."""
    span: int = 1
    lines: int = 1


class PlacedRow(NamedTuple):
    cells: tuple[Cell, ...]
    before: int
    """The space above the text."""
    height: int
    """With that space."""


@dataclass(frozen=True)
class Panel:
    """The columns that share a page."""

    widths: tuple[int, ...]
    headings: tuple[PlacedRow, ...]
    """The rows of spanning headings, then the column labels."""

    def cell_widths(self, cells: tuple[Cell, ...]) -> tuple[int, ...]:
        ends = accumulate(cell.span for cell in cells)
        return tuple(sum(self.widths[end - cell.span : end]) for cell, end in zip(cells, ends, strict=True))


class Entry(NamedTuple):
    """An output in a table of contents."""

    number: str
    text: str
    lines: int
    indent: int
    """Where the text starts."""
    before: int
    target: int
    """The output's place in the combined document, where the contents have place 0."""
    page: int = 0


@dataclass(frozen=True)
class Page:
    above: tuple[Paragraph, ...]
    panel: Panel | None
    """None where the page holds a figure or a table of contents."""
    rows: tuple[PlacedRow, ...]
    below: tuple[Paragraph, ...]
    entries: tuple[Entry, ...] = ()


@dataclass(frozen=True)
class Document:
    id: str
    number: str
    title: str
    population: str
    settings: PageSettings
    imprint: Imprint
    pages: tuple[Page, ...]
    image_size: tuple[float, float] = (0, 0)
    """The room for a figure's image: width and height in inches."""
    image: bytes | None = None
    """A PNG of that shape."""

    @property
    def paper(self) -> Paper:
        return Paper.of(self.settings)

    @property
    def description(self) -> str:
        """The title and the population, on one line."""
        return plain_label(f"{self.title} ({self.population})" if self.population else self.title)

    @property
    def caption(self) -> str:
        """The output's name, for a file's properties or an image's alternative text."""
        return f"{self.number} {self.description}".strip()
