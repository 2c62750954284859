"""From the table model to pages."""

from collections.abc import Sequence

from tlf.errors import DefinitionError
from tlf.layout.breaks import Across, Breaker, no_room
from tlf.layout.columns import ColumnText
from tlf.layout.document import INCH, LEADING, RULE, Document, Page
from tlf.layout.frame import Frame
from tlf.layout.grid import Grid
from tlf.layout.repeats import CONTINUED, grouping_keys, without_repeats
from tlf.layout.table import Imprint, Row, Table
from tlf.layout.widths import Widths
from tlf.study.page import PageSettings

_SMALLEST_IMAGE = 2 * INCH
_LINE_OF_AN_IMAGE = INCH // 4


def paginate(table: Table, page: PageSettings, imprint: Imprint) -> Document:
    """The pages of an output. A figure has one, with room for its image."""
    frame = Frame(table, page, imprint)
    pages: tuple[Page, ...]
    if table.kind == "figure":
        pages, image_size = (Page(frame.above(1, 1), None, (), frame.below(1, 1)),), _image_size(frame)
    else:
        pages, image_size = _table_pages(table, frame), (0.0, 0.0)
    return Document(table.id, table.number, table.title, table.population, page, imprint, pages, image_size)


def _image_size(frame: Frame) -> tuple[float, float]:
    """In whole twentieths of an inch, which are whole pixels at 300 dpi.

    An image is taller than it is wide only to hold lines of text, such as a forest plot's: the rows without a `part`.
    """
    lines = sum(not row.part for row in frame.table.rows)
    wanted = max(frame.paper.text_width, _SMALLEST_IMAGE + lines * _LINE_OF_AN_IMAGE)
    height = min(frame.room() - frame.paper.gap, wanted)
    if height < _SMALLEST_IMAGE:
        raise no_room(frame.table, "the figure")
    return frame.paper.text_width * 20 // INCH / 20, height * 20 // INCH / 20


def _table_pages(table: Table, frame: Frame) -> tuple[Page, ...]:
    if not table.columns:
        raise DefinitionError(f"{table.id} has no columns.")
    shown = without_repeats(table.rows, grouping_keys(table))
    grids = _grids(table, shown, frame)
    headings = max(sum(row.height for row in grid.panel.headings) for grid in grids)
    room = frame.room(len(grids)) - headings - LEADING - 2 * RULE
    bodies = list(Breaker(table, shown, grids, room, frame.paper).pages()) or [_no_data(table, grids, room)]
    count = len(bodies) * len(grids)
    pages: list[Page] = []
    for body in bodies:
        for index, grid in enumerate(grids):
            number = len(pages) + 1
            above = frame.above(number, count, (index + 1, len(grids)))
            pages.append(Page(above, grid.panel, tuple([row[index] for row in body]), frame.below(number, count)))
    return tuple(pages)


def _grids(table: Table, shown: Sequence[Row], frame: Frame) -> list[Grid]:
    records = [row for row in shown if not row.heading]
    texts = [_column_text(table, place, records, frame) for place in range(len(table.columns))]
    panels = Widths(table, records, texts, frame.bold, frame.paper).panels()
    # Without rules between them, records of several lines would run together.
    parting = frame.paper.line // 4 if table.kind == "listing" else 0
    return [Grid(widths, texts, frame.bold, frame.paper, parting) for widths in panels]


def _column_text(table: Table, place: int, records: Sequence[Row], frame: Frame) -> ColumnText:
    column = table.columns[place]
    if place > 0:
        texts = {(text, 0) for text in {row.cells[place] for row in records}}
        return ColumnText(column, texts, frame.regular, frame.paper)
    texts = {(row.cells[0], row.level) for row in records}
    if grouping_keys(table):
        texts |= {(f"{text} {CONTINUED}", level) for text, level in texts}
    elif column.key:
        texts |= {(CONTINUED, level) for _, level in texts}
    # A stub's wrapped lines hang, so that they are not read as rows of their own.
    hang = frame.paper.line // 2 if table.kind == "table" and column.align == "left" else 0
    return ColumnText(column, texts, frame.regular, frame.paper, hang)


def _no_data(table: Table, grids: Sequence[Grid], room: int) -> list[Across]:
    message = [grid.message(table.no_data) for grid in grids]
    if any(row.height > room for row in message):
        raise no_room(table, "a row")
    return [message]
