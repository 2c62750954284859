"""CSV and TSV files, plain or gzipped. polars reads a regular file; the csv module reads or refuses any other."""

import csv
import io
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import polars as pl

from tlf.datasets import grid
from tlf.datasets.content import MOST_VARIABLES, read_text
from tlf.datasets.dataset import Dataset
from tlf.errors import DataError

SEPARATORS = ",;\t|"
TOP_BYTES = 120_000


def read_delimited(path: Path, encoding: str | None) -> Dataset:
    content = read_text(path, encoding).removesuffix(b"\x1a")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    separator, above, width = _layout(content)
    if width > MOST_VARIABLES:
        raise DataError(f"{path}: has over {MOST_VARIABLES} columns, which is the limit.")
    content = content.split(b"\n", above)[-1]
    cells = _regular(content, separator)
    if cells is None:
        cells = _irregular(content.decode(), separator, above, path)
    return replace(grid.table(cells, path), separator=separator)


def _layout(content: bytes) -> tuple[str, int, int]:
    """The separator, the number of lines above the header, and the number of columns."""
    top = content[:TOP_BYTES].decode(errors="ignore")
    stated = re.match(r'(?i)"?sep=(.)"?\n', top)
    best: tuple[tuple[int, int], tuple[str, int, int]] = ((0, -1), (",", 0, 0))
    for separator in stated[1] if stated else SEPARATORS:
        reader = csv.reader(io.StringIO(top), delimiter=separator, skipinitialspace=True)
        rows: list[list[str]] = []
        starts = [0]
        for row in islice(reader, grid.TOP_ROWS):
            rows.append([] if stated and not rows else row)
            starts.append(reader.line_num)
        if rows:
            index = grid.header_index(rows)
            header = rows[index]
            # A look-up's one column may have separators in its values, but then its first line has none.
            fits = grid.names_keys(header) or all(len(row) == len(header) for row in rows[index:-1] if row)
            if (score := (fits + grid.names_keys(header), len(grid.filled(header)))) > best[0]:
                best = (score, (separator, starts[index], len(header)))
    return best[1]


def _regular(content: bytes, separator: str) -> pl.DataFrame | None:
    """None unless every line has every cell: polars would fill a short line with missing values."""
    quoted = b'"' in content
    if quoted and (f'{separator} "'.encode() in content or f'" {separator}'.encode() in content):
        return None
    try:
        cells = pl.read_csv(content, has_header=False, infer_schema=False, separator=separator)
    except pl.exceptions.PolarsError:
        return None
    extra = content.count(separator.encode()) - cells.height * (cells.width - 1)
    if quoted and extra:
        extra -= sum(cells.select(pl.all().str.count_matches(separator, literal=True).sum()).row(0))
    return None if extra or (quoted and content.count(b'"') % 2) else cells


def _irregular(text: str, separator: str, above: int, path: Path) -> pl.DataFrame:
    unpadded = re.sub(rf'(?<=[^"{separator} \n])" +(?=[{separator}\n])', '"', text)
    reader = csv.reader(io.StringIO(unpadded), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    line = above + 1
    try:
        for row in reader:
            if any(map(str.strip, row)):
                rows.append(_fitted(row, rows[0], f"{path}, line {line}") if rows else row)
            line = above + reader.line_num + 1
    except csv.Error as error:
        raise DataError(f"{path}, line {line}: a quotation mark is misplaced or never closed ({error}).") from error
    names = [str(number) for number in range(len(rows[0]) if rows else 0)]
    return pl.DataFrame(rows, schema=dict.fromkeys(names, pl.String), orient="row").select(pl.all().replace("", None))


def _fitted(row: list[str], header: list[str], place: str) -> list[str]:
    width = len(header)
    if len(row) == width:
        return row
    if grid.filled(row[width:]) or grid.filled(header[len(row) :]):
        cause = "Put a value that holds the separator in quotes" if len(row) > width else "The file may be cut short"
        raise DataError(f"{place}: has {len(row)} cells, and the header has {width}. {cause}.")
    return [*row, *[""] * width][:width]
