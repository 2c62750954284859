"""The frozen table model: what an output says, before it is cut into pages. Every format renders from it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from tlf.analyses.results import Result

SUPERSCRIPT_ON = "\x0e"
SUPERSCRIPT_OFF = "\x0f"
"""Text in a table is literal, but for these two marks and the line break. It holds no other control character."""

Align = Literal["left", "center", "right", "decimal"]


@dataclass(frozen=True)
class Column:
    label: str
    spans: tuple[str, ...] = ()
    """The headings above this one, outermost first. Neighbours with equal leading spans share those headings."""
    align: Align = "decimal"
    key: bool = False
    """A stub or a listing's key. Keys come first and repeat in each panel of a wide table."""
    width: float | None = None
    """Inches, where the user fixes it."""


class Row(NamedTuple):
    cells: tuple[str, ...]
    """One text for each column. A listing's keys are filled on every row; pagination blanks the repeats."""
    level: int = 0
    """The indent of the first cell. A row belongs to the nearest row above it with a lower level."""
    heading: bool = False
    """A label alone, which may run across the table and never ends a page."""
    keep_with_next: bool = False
    space_before: bool = False
    new_page: bool = False
    part: str = ""
    """In a figure, the place where the row is drawn, such as `at_risk`."""


class Number(NamedTuple):
    """One printed number, and its link to the result behind it."""

    row: str
    """Nested labels joined with ` | `; empty for the N of a column's heading."""
    column: str
    """Spans and label joined with ` | `, without the N."""
    text: str
    result: Result
    position: tuple[int, int]
    """The indexes of its row (-1 in a heading) and column in the table."""


@dataclass(frozen=True)
class Table:
    id: str
    kind: Literal["table", "listing", "figure"]
    number: str
    """As printed: `Table 14.2.1.1`."""
    title: str
    population: str
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    """A figure's rows are the numbers that are drawn inside its image; its page shows the image alone."""
    footnotes: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    numbers: tuple[Number, ...] = ()
    no_data: str = "No data to report."
    """Printed under the headings when there are no rows."""


@dataclass(frozen=True)
class Imprint:
    """What every page of a build carries."""

    sponsor: str
    protocol: str
    cutoff: str
    """An ISO date, or empty."""
    stamp: str
    """The time of the run, as printed."""
    simulated: bool = False
    mock: bool = False
