"""Finds the table in a grid of text: under a title, over a row of labels, among blank rows and columns."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from tlf.datasets.dataset import Dataset
from tlf.errors import DataError, examples

KEYS = frozenset(["STUDYID", "DOMAIN", "USUBJID"])
TOP_ROWS = 50
_KEY_LABEL = re.compile(r"(?i)(?=.*(study|subject|domain))[a-z.]+( [a-z.]+)+")
Row = Sequence[str | None]


def filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell and cell.strip()]


def names_keys(row: Row) -> bool:
    return not KEYS.isdisjoint(cell.upper() for cell in filled(row))


def header_index(rows: Sequence[Row]) -> int:
    """The row that names SDTM's keys. In a look-up file, the first with several cells: a title has one."""
    widths = [len(filled(row)) for row in rows]
    keyed = (index for index, row in enumerate(rows) if names_keys(row) and widths[index] >= min(3, max(widths)))
    wide = (index for index, width in enumerate(widths) if width >= min(2, max(widths)))
    return next(keyed, next(wide, 0))


def table(grid: pl.DataFrame, path: Path) -> Dataset:
    """The records of a grid whose first row is the header."""
    if grid.is_empty():
        raise DataError(f"{path}: is empty. It needs at least a row of variable names.")
    header = [(cell or "").strip() for cell in grid.row(0)]
    if repeated := [name for name, count in Counter(header).items() if name and count > 1]:
        raise DataError(f"{path}: more than one column is named {examples(repeated)}.")
    records = _without_blank_rows(grid.slice(1))
    frame = pl.DataFrame(
        column.alias(name or f"COLUMN{number}")
        for number, (name, column) in enumerate(zip(header, records, strict=True), 1)
        if name or not _blank(column).all()
    )
    first = frame.row(0, named=True) if frame.height else {}
    keys = filled([cell for name, cell in first.items() if name.upper() in KEYS])
    if keys and all(_KEY_LABEL.fullmatch(cell) for cell in keys):
        return Dataset(frame.slice(1), {name: label.strip() for name, label in first.items() if label})
    return Dataset(frame)


def _blank(column: pl.Series) -> pl.Series:
    return column.str.strip_chars().fill_null("") == ""


def _without_blank_rows(grid: pl.DataFrame) -> pl.DataFrame:
    blank = pl.repeat(True, grid.height, eager=True)
    for column in grid:
        if not (blank := blank & _blank(column)).any():
            return grid
    return grid.filter(~blank)
