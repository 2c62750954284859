"""SAS transport files of versions 5 and 8, and SAS7BDAT."""

from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import Any

import polars as pl

from tlf.datasets.content import decode
from tlf.datasets.dataset import Dataset
from tlf.datasets.xpt_layout import whole_layout
from tlf.errors import DataError

LOST = "\ufffd"
"""What polars-readstat puts for bytes that are not UTF-8."""


def read_xpt(path: Path, encoding: str | None) -> Dataset:
    with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as content:
        layout = whole_layout(content, path)
    dataset, _ = _read(path, "SAS transport file")
    # Mapped again, so that the pages that were searched above do not take memory beside the frame.
    with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as content:
        columns, labels, damaged = [], dict(dataset.labels), _with_lost(dataset.frame)
        for column, field in zip(dataset.frame, layout.fields, strict=True):
            if column.name in damaged:
                rows = column.str.contains(LOST, literal=True).arg_true().to_list()
                cells = [layout.cell(content, row, field) for row in rows]
                texts = {cell: decode(cell, encoding, path) for cell in dict.fromkeys(cells)}
                column = column.clone().scatter(rows, [texts[cell] for cell in cells])
            if LOST in labels.get(column.name, ""):
                labels[column.name] = field.label.decode(encoding or "cp1252", "replace")
            columns.append(column)
    return Dataset(pl.DataFrame(columns), labels, dataset.label)


def read_sas7bdat(path: Path, encoding: str | None) -> Dataset:
    dataset, metadata = _read(path, "SAS dataset")
    size = metadata["header_length"] + metadata["page_count"] * metadata["page_size"]
    if path.stat().st_size < size or dataset.frame.height > metadata["row_count"]:
        raise DataError(f"{path}: the file is truncated: it has {path.stat().st_size} of its {size} bytes.")
    return _read_encoded(path, encoding) if _with_lost(dataset.frame) else dataset


def _read(path: Path, kind: str) -> tuple[Dataset, dict[str, Any]]:
    from polars_readstat import ScanReadstat

    try:
        reader = ScanReadstat(str(path), preserve_order=True)
        frame, metadata = reader.df.collect(), reader.metadata
    except (Exception, pl.exceptions.PanicException) as error:
        raise DataError(f"{path}: not a readable {kind}, or a truncated one: {error}") from error
    labels = {column["name"]: column["label"] for column in metadata["columns"] if column.get("label")}
    return Dataset(frame, labels, metadata.get("file_label") or ""), metadata


def _with_lost(frame: pl.DataFrame) -> list[str]:
    return [found.name for found in frame.select(pl.col(pl.String).str.contains(LOST, literal=True).any()) if found[0]]


def _read_encoded(path: Path, encoding: str | None) -> Dataset:
    """A file whose bytes are not in the encoding that it declares."""
    import pyreadstat

    try:
        frame, metadata = pyreadstat.read_sas7bdat(str(path), encoding=encoding, output_format="polars")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise DataError(f"{path}: its text is not in the encoding that it declares. Set [data] encoding.") from error
    labels = {name: label for name, label in metadata.column_names_to_labels.items() if label}
    return Dataset(frame, labels, metadata.file_label or "")
