"""Excel workbooks. Every cell is read as text, a date as ISO 8601."""

import zipfile
from dataclasses import replace
from pathlib import Path

import polars as pl

from tlf.datasets import grid
from tlf.datasets.content import most_unpacked, too_large
from tlf.datasets.dataset import Dataset
from tlf.errors import DataError, examples


def read_excel(path: Path, encoding: str | None) -> Dataset:
    import fastexcel

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > most_unpacked(path.stat().st_size):
                raise too_large(path)
        book = fastexcel.read_excel(path)
        sheets = {
            name: book.load_sheet(name, header_row=None, dtypes="string").to_polars() for name in book.sheet_names
        }
        name = _sheet(sheets, path)
        numbers = book.load_sheet(name, header_row=None, dtypes="float").to_polars()
    except (zipfile.BadZipFile, fastexcel.FastExcelError) as error:
        cause = str(error).splitlines()[0]
        raise DataError(f"{path}: not a readable workbook, or one with a password: {cause}.") from error
    cells = pl.DataFrame(_cells(text, exact) for text, exact in zip(sheets[name], numbers, strict=True))
    above = grid.header_index(cells.head(grid.TOP_ROWS).rows())
    return replace(grid.table(cells.slice(above), path), spreadsheet=True)


def _sheet(sheets: dict[str, pl.DataFrame], path: Path) -> str:
    """The only sheet with anything on it, or with SDTM's keys, or with the file's name."""
    used = [name for name, cells in sheets.items() if not cells.is_empty()]
    keyed = [name for name in used if any(map(grid.names_keys, sheets[name].head(grid.TOP_ROWS).rows()))]
    for names in (used, keyed) if keyed else (used, [name for name in used if name.lower() == path.stem.lower()]):
        if len(names) == 1:
            return names[0]
    if not used:
        raise DataError(f"{path}: is empty. It needs at least a row of variable names.")
    raise DataError(f"{path}: the data could be on any of the sheets {examples(used)}. Save each as a file of its own.")


def _cells(text: pl.Series, exact: pl.Series) -> pl.Series:
    """fastexcel's text of a number has only nine decimals, and that of a date always has a time."""
    rounded = (text.cast(pl.Float64, strict=False) != exact).fill_null(False)
    text = exact.cast(pl.String).zip_with(rounded, text).alias(text.name)
    text = text.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1")
    return text.str.replace(r"^(\d{4}-\d\d-\d\d) (\d\d:\d\d)(?::00|(:\d\d))(?:\.\d+)?$", "${1}T$2$3")
