"""SAS transport files."""

from pathlib import Path

import polars as pl

from tlf.datasets.dataset import Dataset
from tlf.errors import DataError


def read_xpt(path: Path, encoding: str | None) -> Dataset:
    from polars_readstat import ScanReadstat

    try:
        reader = ScanReadstat(str(path), preserve_order=True)
        frame, metadata = reader.df.collect(), reader.metadata
    except Exception as error:
        raise DataError(f"{path}: not a readable SAS transport file: {error}") from error
    if any(column.str.contains("\ufffd", literal=True).any() for column in frame.select(pl.col(pl.String))):
        return _read_encoded(path, encoding or "windows-1252")
    labels = {column["name"]: column["label"] for column in metadata["columns"] if column.get("label")}
    return Dataset(frame, labels, metadata.get("file_label") or "")


def _read_encoded(path: Path, encoding: str) -> Dataset:
    import pyreadstat

    frame, metadata = pyreadstat.read_xport(str(path), encoding=encoding, output_format="polars")
    labels = {name: label for name, label in metadata.column_names_to_labels.items() if label}
    return Dataset(frame, labels, metadata.file_label or "")
