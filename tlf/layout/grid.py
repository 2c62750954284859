"""Rows set into the columns of one panel."""

from collections.abc import Sequence

from tlf.layout.columns import SIDES, ColumnText
from tlf.layout.document import LEADING, Cell, Panel, Paper, PlacedRow
from tlf.layout.fonts import Font
from tlf.layout.headings import heading_rows
from tlf.layout.table import Row


class _Cells(dict[str, Cell]):
    """The cells of one column at one level. A text that comes again is not measured again."""

    def __init__(self, texts: ColumnText, level: int, width: int) -> None:
        self.texts, self.level, self.width = texts, level, width

    def __missing__(self, text: str) -> Cell:
        cell = self[text] = self.texts.cell(text, self.level, self.width)
        return cell


class Grid:
    def __init__(
        self, widths: dict[int, int], texts: Sequence[ColumnText], bold: Font, paper: Paper, parting: int
    ) -> None:
        self.widths, self.texts, self.paper = widths, texts, paper
        self.parting = parting
        """The space under a row of several lines."""
        self.font = texts[0].font
        columns, sizes = [texts[place].column for place in widths], tuple(widths.values())
        self.panel = Panel(sizes, heading_rows(columns, sizes, bold, paper))
        self._levels: dict[int, list[tuple[int, _Cells]]] = {}

    def place(self, row: Row) -> PlacedRow:
        if row.heading:
            cells: tuple[Cell, ...] = (self._across(row.cells[0], row.level),)
        else:
            texts = row.cells
            cells = tuple([column[texts[place]] for place, column in self._columns(row.level)])
        before = LEADING + self.paper.gap if row.space_before else LEADING
        lines = max([cell.lines for cell in cells])
        return PlacedRow(cells, before, before + lines * self.paper.line + (self.parting if lines > 1 else 0))

    def message(self, text: str) -> PlacedRow:
        """A row that stands in place of the data."""
        cell = self._across(text, 0)._replace(align="center")
        return PlacedRow((cell,), self.paper.line, (cell.lines + 2) * self.paper.line)

    def lines(self, row: Row) -> dict[int, list[str]]:
        """The lines of each of the row's cells in this panel."""
        return {
            place: self.texts[place].lines(row.cells[place], row.level if place == 0 else 0, width)
            for place, width in self.widths.items()
        }

    def _across(self, text: str, level: int) -> Cell:
        room = sum(self.panel.widths) - SIDES
        indent = min(level * self.paper.line, room // 2)
        text, lines = self.font.fit(text, room - indent)
        return Cell(text, indent=indent, span=len(self.widths), lines=lines)

    def _columns(self, level: int) -> list[tuple[int, _Cells]]:
        if level not in self._levels:
            self._levels[level] = [
                (place, _Cells(self.texts[place], level if place == 0 else 0, width))
                for place, width in self.widths.items()
            ]
        return self._levels[level]
