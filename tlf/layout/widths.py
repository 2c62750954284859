"""The width of each column: wide enough to break no word, and the rest of the page spent where it saves most lines."""

from collections.abc import Sequence
from math import ceil

from tlf.errors import DefinitionError
from tlf.layout.columns import SIDES, ColumnText
from tlf.layout.document import INCH, Paper
from tlf.layout.fonts import Font
from tlf.layout.headings import span_depth, spans
from tlf.layout.panels import split
from tlf.layout.table import Row, Table

_SAMPLED_ROWS = 120
_STEP = INCH // 12
_ROWS_ON_A_PAGE = 25


class Widths:
    """Chooses the panels of one table and the widths in each."""

    def __init__(
        self, table: Table, rows: Sequence[Row], texts: Sequence[ColumnText], bold: Font, paper: Paper
    ) -> None:
        self.table, self.columns, self.texts, self.bold = table, table.columns, texts, bold
        self.room = paper.text_width
        self.smallest = 2 * paper.line + SIDES
        self.sample = rows[:: ceil(len(rows) / _SAMPLED_ROWS) or 1]
        self.fixed = {place: round(column.width * INCH) for place, column in enumerate(self.columns) if column.width}
        self.most = [self._most(place) for place in range(len(self.columns))]
        self.least = self._least_of_all()
        self._counted: dict[tuple[int, int], tuple[int, list[int]]] = {}

    def panels(self) -> list[dict[int, int]]:
        """For each panel, the width of each of its columns by the column's place in the table."""
        if sum(self.least) <= self.room:
            return [self._fit(range(len(self.columns)))]
        comfortable = [self._comfortable(place) for place in range(len(self.columns))]
        tight, loose = (split(self.columns, widths, self.room) for widths in (self.least, comfortable))
        fits = all(sum(self.least[place] for place in panel) <= self.room for panel in loose)
        return [self._fit(panel) for panel in (loose if fits and len(loose) == len(tight) else tight)]

    def _most(self, place: int) -> int:
        label = ceil(self.bold.longest_line(self.columns[place].label)) + SIDES
        return self.fixed.get(place, max(self.texts[place].widest(), label))

    def _comfortable(self, place: int) -> int:
        return max(self.least[place], min(self.most[place], 3 * INCH // 2))

    def _least(self, place: int, limit: int) -> int:
        if place in self.fixed:
            return self.fixed[place]
        label = ceil(max(self.bold.word_widths(self.columns[place].label))) + SIDES
        # Long texts are not squeezed into a word on each line: that reads worse than another panel.
        stub = place == 0 and self.table.kind == "table"
        readable = min(self.most[place], self.room // 5) if stub else min(self.most[place] // 5, self.room // 8)
        return max(self.texts[place].narrowest(limit), min(label, limit), readable, self.smallest)

    def _least_of_all(self) -> list[int]:
        keys = {place: self._least(place, self.room * 2 // 3) for place, key in enumerate(self.columns) if key.key}
        limit = max(self.room - sum(keys.values()), self.room // 3)
        least = [keys.get(place) or self._least(place, limit) for place in range(len(self.columns))]
        for depth in range(span_depth(self.columns)):
            for heading, places in spans(self.columns, depth):
                needed = min(ceil(max(self.bold.word_widths(heading))) + SIDES, limit)
                lacking = max(needed - sum(least[place] for place in places), 0)
                for place in (free := [place for place in places if place not in self.fixed]):
                    least[place] += ceil(lacking / len(free))
        return least

    def _fit(self, places: Sequence[int]) -> dict[int, int]:
        widths = {place: max(self.least[place], self.most[place]) for place in places}
        if sum(widths.values()) > self.room:
            widths = {place: self.least[place] for place in places}
            self._squeeze(widths)
            while wider := self._best_widening(widths):
                widths.update([wider])
        if any(width < self.smallest for width in widths.values()) or sum(widths.values()) > self.room:
            raise DefinitionError(
                f"{self.table.id}: the columns do not fit in the {self.room / INCH:.3g} inches between the margins. "
                f"Give each `width` at least {self.smallest / INCH:.2f} inches and less than the page has, "
                "or use fewer key columns."
            )
        self._spread(widths)
        return widths

    def _squeeze(self, widths: dict[int, int]) -> None:
        """Narrows the widest columns where even one panel cannot hold them. Their words then break."""
        free = [place for place in widths if place not in self.fixed]
        while free and (excess := sum(widths.values()) - self.room) > 0:
            widths[max(free, key=widths.__getitem__)] -= min(excess, _STEP)

    def _best_widening(self, widths: dict[int, int]) -> tuple[int, int] | None:
        """The column and new width that save the most lines for the space they take."""
        spare = self.room - sum(widths.values())
        now = self._cost(widths)
        best, best_saving = None, 0.0
        for place, width in widths.items():
            furthest = min(spare, self.most[place] - width)
            for extra in sorted({min(_STEP * steps, furthest) for steps in (1, 2, 4, 8, 16, 128)}):
                if extra > 0 and (saving := (now - self._cost(widths | {place: width + extra})) / extra) > best_saving:
                    best, best_saving = (place, width + extra), saving
        return best

    def _cost(self, widths: dict[int, int]) -> float:
        """The lines of the sampled rows and their headings. Every wrapped cell counts a little, to break ties."""
        labels, cells = zip(*(self._lines(place, width) for place, width in widths.items()), strict=True)
        pages = max(len(self.sample) / _ROWS_ON_A_PAGE, 1)
        tallest: float = sum(map(max, zip(*cells, strict=True))) + pages * max(labels)
        wrapped: float = sum(map(sum, cells)) + pages * sum(labels)
        return tallest + wrapped / 4

    def _lines(self, place: int, width: int) -> tuple[int, list[int]]:
        """The lines of a column's label and of each of its sampled cells."""
        if (place, width) not in self._counted:
            texts = [(row.cells[place], row.level if place == 0 else 0) for row in self.sample]
            lines = {text: self.texts[place].cell(*text, width).lines for text in set(texts)}
            label = len(self.bold.wrap(self.columns[place].label, width - SIDES))
            self._counted[place, width] = label, [lines[text] for text in texts]
        return self._counted[place, width]

    def _spread(self, widths: dict[int, int]) -> None:
        """Gives out the width that is left: to text that still wraps, to make a table's arms equal, then evenly."""
        free = [place for place in widths if place not in self.fixed]
        spare = self.room - sum(widths.values())
        for place in free:
            extra = max(min(spare, self.texts[place].widest() - widths[place]), 0) if spare else 0
            widths[place] += extra
            spare -= extra
        arms = [place for place in free if not self.columns[place].key] if self.table.kind == "table" else []
        widest = max((widths[place] for place in arms), default=0)
        while spare and arms and widths[narrowest := min(arms, key=widths.__getitem__)] < widest:
            extra = min(spare, widest - widths[narrowest], _STEP // 4)
            widths[narrowest] += extra
            spare -= extra
        for index, place in enumerate(free):
            widths[place] += (spare + index) // len(free)
