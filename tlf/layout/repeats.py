"""Keys that repeat the row above: blank within a page, printed again at the top of the next."""

from collections.abc import Sequence
from itertools import takewhile

from tlf.layout.table import Row, Table

CONTINUED = "(continued)"


def grouping_keys(table: Table) -> int:
    """How many leading columns group the rows. A table's last key labels each row, so it always prints."""
    keys = len(list(takewhile(lambda column: column.key, table.columns)))
    return max(min(keys, len(table.columns) - 1) if table.kind == "listing" else keys - 1, 0)


def repeated_keys(row: Row, previous: Row, keys: int) -> int:
    """How many of the row's leading keys are those of the row above."""
    if row.heading or previous.heading:
        return 0
    same = 0
    while same < keys and row.cells[same] == previous.cells[same]:
        same += 1
    return same


def without_repeats(rows: Sequence[Row], keys: int) -> list[Row]:
    shown = list(rows)
    for index in range(1, len(rows) if keys else 0):
        row = rows[index]
        if same := repeated_keys(row, rows[index - 1], keys):
            shown[index] = Row(("",) * same + row.cells[same:], *row[1:])
    return shown


def continued(row: Row) -> Row:
    """The row with its first cell marked as carried over from the page before."""
    return row._replace(cells=(f"{row.cells[0]} {CONTINUED}", *row.cells[1:]), space_before=False)
