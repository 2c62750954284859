"""CSV files, plain or gzipped."""

import gzip
from pathlib import Path

import polars as pl

from tlf.datasets.dataset import Dataset
from tlf.errors import DataError


def read_delimited(path: Path, encoding: str | None) -> Dataset:
    content = path.read_bytes()
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        if encoding:
            content = content.decode(encoding).encode()
        return Dataset(pl.read_csv(content, infer_schema=False), separator=",")
    except (pl.exceptions.PolarsError, EOFError, UnicodeError) as error:
        raise DataError(f"{path}: not a readable CSV file: {str(error).splitlines()[0]}") from error
