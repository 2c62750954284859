"""The rows of spanning headings and column labels."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from tlf.layout.columns import SIDES
from tlf.layout.document import LEADING, RULE, Cell, Paper, PlacedRow
from tlf.layout.fonts import Font
from tlf.layout.table import Column


def spans(columns: Sequence[Column], depth: int) -> Iterator[tuple[str, list[int]]]:
    """The headings at one depth, each with the places of its columns. Columns without one come with an empty text."""
    for shared, places in groupby(range(len(columns)), lambda place: columns[place].spans[: depth + 1]):
        yield shared[depth] if depth < len(shared) else "", list(places)


def span_depth(columns: Sequence[Column]) -> int:
    return max((len(column.spans) for column in columns), default=0)


def heading_rows(columns: Sequence[Column], widths: Sequence[int], bold: Font, paper: Paper) -> tuple[PlacedRow, ...]:
    rows = []
    for depth in range(span_depth(columns)):
        cells = []
        for heading, places in spans(columns, depth):
            text, lines = bold.fit(heading, sum(widths[place] for place in places) - SIDES)
            cells.append(Cell(text, "center", span=len(places), lines=lines))
        rows.append(cells)
    labels = []
    for column, width in zip(columns, widths, strict=True):
        text, lines = bold.fit(column.label, width - SIDES)
        labels.append(Cell(text, "center" if column.align == "decimal" else column.align, lines=lines))
    # Each row has space below its text as well as above, and a rule.
    around = 2 * LEADING + RULE
    return tuple(
        PlacedRow(tuple(cells), LEADING, max(cell.lines for cell in cells) * paper.line + around)
        for cells in (*rows, labels)
    )
