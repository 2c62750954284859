"""Where pages break. All panels break at the same rows, so that a row can be followed from one to the next."""

from collections.abc import Iterator, Sequence

from tlf.errors import DefinitionError
from tlf.layout.document import LEADING, Paper, PlacedRow
from tlf.layout.grid import Grid
from tlf.layout.repeats import continued, grouping_keys, repeated_keys, without_repeats
from tlf.layout.table import Row, Table

Across = list[PlacedRow]
"""One row as it is set in each panel."""

_FEWEST_LINES_OF_A_CUT_ROW = 4


def no_room(table: Table, what: str) -> DefinitionError:
    return DefinitionError(
        f"{table.id}: the titles, headings and footnotes leave no room on the page for {what}. "
        "Shorten the footnotes, or set a smaller `font_size` or narrower `margins` under `page`."
    )


def _height(row: Across) -> int:
    return row[0].height


class Breaker:
    """Cuts the rows of one table into pages."""

    def __init__(self, table: Table, shown: Sequence[Row], grids: Sequence[Grid], room: int, paper: Paper) -> None:
        self.table, self.grids, self.room, self.paper = table, grids, room, paper
        self.keys = grouping_keys(table)
        self.rows = list(table.rows)
        self.placed = [self._place(row) for row in shown]
        self.heights = [_height(row) for row in self.placed]
        self.remainders: set[int] = set()
        """The rows that are the second part of a row that was cut."""
        self.start = 0
        self.open: list[Row] = []
        """The last row of the pages so far, after the rows that it belongs to."""

    def pages(self) -> Iterator[list[Across]]:
        while self.start < len(self.rows):
            end = self._end()
            yield self._opening(self.start) + self.placed[self.start + 1 : end]
            self.open = self._open_after(end)
            self.start = end

    def _place(self, row: Row) -> Across:
        """A row is equally high in every panel, so that it lies at the same place on their pages."""
        across = [grid.place(row) for grid in self.grids]
        if len(across) == 1:
            return across
        height = max(placed.height for placed in across)
        return [placed._replace(height=height) for placed in across]

    def _depth(self, row: Row) -> int:
        """In a listing, records belong to the heading above them without being indented."""
        return 2 * row.level - (row.heading and self.table.kind == "listing")

    def _open_after(self, end: int) -> list[Row]:
        rows = list(self.open)
        for row in self.rows[self.start : end]:
            while rows and self._depth(rows[-1]) >= self._depth(row):
                rows.pop()
            rows.append(row)
        return rows

    def _opening(self, index: int) -> list[Across]:
        """The top of a page that starts at a row: the groups that run over, then the row with all its keys."""
        row = self.rows[index]._replace(space_before=False)
        groups = [group for group in self._open_after(index) if self._depth(group) < self._depth(row)]
        runs_over = index in self.remainders or (index and repeated_keys(row, self.rows[index - 1], self.keys))
        if runs_over and row.cells[0] and self.table.columns[0].key:
            row = continued(row)
        labels = [continued(group)._replace(heading=True) for group in groups if group.cells[0]]
        return [self._place(each) for each in (*labels, row)]

    def _fill(self, start: int) -> tuple[int, int]:
        """The first row that a page from `start` cannot take, and the height that is left before it."""
        *labels, first = map(_height, self._opening(start))
        left = self.room - sum(labels)
        if first > left:
            return start, left
        left -= first
        end = start + 1
        while end < len(self.rows) and self.heights[end] <= left and not self.rows[end].new_page:
            left -= self.heights[end]
            end += 1
        return end, left

    def _end(self) -> int:
        end, left = self._fill(self.start)
        if end == len(self.rows) or (end > self.start and self.rows[end].new_page):
            return end
        if self._fill(end)[0] == end and self._cut(end, left):
            return end + 1
        if end == self.start:
            raise no_room(self.table, "a row")
        block = end
        while block > self.start and self._held(block):
            block -= 1
        if block > self.start and (block == end or self._fits_on_a_page(block)):
            return block
        return next((index for index in range(end, self.start, -1) if not self._follows_its_label(index)), end)

    def _follows_its_label(self, index: int) -> bool:
        above = self.rows[index - 1]
        return above.heading or above.level < self.rows[index].level

    def _held(self, index: int) -> bool:
        """Whether the row stays on the page of the row above it."""
        return not self.rows[index].new_page and (self.rows[index - 1].keep_with_next or self._follows_its_label(index))

    def _fits_on_a_page(self, block: int) -> bool:
        end, _ = self._fill(block)
        return end == len(self.rows) or not all(map(self._held, range(block + 1, end + 1)))

    def _cut(self, index: int, left: int) -> bool:
        """Cuts a row that is taller than a page in two, so that its first part is `left` high."""
        row = self.rows[index]
        space = self.paper.gap if row.space_before and index > self.start else 0
        count = (left - LEADING - space - self.grids[0].parting) // self.paper.line
        if row.heading or count < _FEWEST_LINES_OF_A_CUT_ROW:
            return False
        lines = {place: each for grid in self.grids for place, each in grid.lines(row).items()}
        head, rest = list(row.cells), list(row.cells)
        for place, each in lines.items():
            # A key is printed with both parts, and needs room to say that it is continued.
            if not self.table.columns[place].key or len(each) >= count:
                taken = count - self.table.columns[place].key
                head[place], rest[place] = "\n".join(each[:taken]), "\n".join(each[taken:])
        parts = [row._replace(cells=tuple(head)), row._replace(cells=tuple(rest), space_before=False, new_page=True)]
        shown = without_repeats([*self.rows[max(index - 1, 0) : index], *parts], self.keys)[-2:]
        self.remainders.add(index + 1)
        self.rows[index : index + 1] = parts
        self.placed[index : index + 1] = placed = [self._place(part) for part in shown]
        self.heights[index : index + 1] = map(_height, placed)
        return True
