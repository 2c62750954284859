"""Which rows stay together on a page, and where a gap parts them. Both follow from the rows' levels."""

from collections.abc import Iterator, Sequence

from tlf.layout.table import Row

_LONGEST_BLOCK = 9
"""A row with up to this many rows under it moves to the next page whole. Longer ones break, to fill pages."""


def keep_blocks(rows: Sequence[Row]) -> Iterator[Row]:
    ends = _ends(rows)
    kept_until = 0
    for index, row in enumerate(rows):
        under = ends[index] - index
        # A label with nothing but a p-value beside it heads a block too.
        if (row.heading or not any(row.cells[1:2])) and under <= _LONGEST_BLOCK:
            kept_until = max(kept_until, ends[index])
        closes_group = index > 0 and rows[index - 1].level > row.level
        gap = (row.level == 0 and (under > 0 or closes_group)) or (row.heading and closes_group and row.level == 1)
        yield row._replace(keep_with_next=under > 0 or index < kept_until, space_before=gap and index > 0)


def _ends(rows: Sequence[Row]) -> list[int]:
    """For each row, the index of the last row that belongs to it."""
    ends = list(range(len(rows)))
    open_rows: list[int] = []
    for index, row in enumerate(rows):
        open_rows = [above for above in open_rows if rows[above].level < row.level]
        for above in open_rows:
            ends[above] = index
        open_rows.append(index)
    return ends
