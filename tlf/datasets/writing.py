"""Writes a frame in the format that a file's name asks for."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

import polars as pl

from tlf.datasets.dataset import Dataset
from tlf.datasets.dataset_json import write_json
from tlf.datasets.parquet import write_parquet
from tlf.datasets.xpt_writer import write_xpt
from tlf.errors import TlfError, UsageError


def _holds_whole_numbers(column: pl.Series) -> bool:
    return column.dtype.is_float() and ((column == column.floor()) & (column.abs() < 2.0**53)).all()


def _write_csv(dataset: Dataset, path: Path, name: str) -> None:
    whole = [column.cast(pl.Int64) for column in dataset.frame if _holds_whole_numbers(column)]
    dataset.frame.with_columns(whole).write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%S%.f", time_format="%H:%M:%S%.f")


WRITERS: dict[str, Callable[[Dataset, Path, str], None]] = {
    ".csv": _write_csv,
    ".json": write_json,
    ".parquet": write_parquet,
    ".xpt": write_xpt,
}


def write_dataset(
    frame: pl.DataFrame, path: Path | str, *, name: str, label: str = "", labels: Mapping[str, str] | None = None
) -> None:
    """Writes the file whole or not at all. With SOURCE_DATE_EPOCH set, the same frame gives the same bytes."""
    path = Path(path)
    writer = WRITERS.get(path.suffix.lower())
    if writer is None:
        raise UsageError(f"{path}: not a format that tlf writes. Choose from: {', '.join(WRITERS)}.")
    used = {column: labels[column] for column in frame.columns if labels and labels.get(column)}
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            writer(Dataset(frame, used, label), unfinished, name)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise TlfError(f"{path}: cannot be written: {error.strerror or error}.") from error
