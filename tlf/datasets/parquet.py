"""Parquet files. Labels travel in the file's key-value metadata."""

import json
from pathlib import Path

import polars as pl

from tlf.datasets.content import MOST_RECORDS
from tlf.datasets.dataset import Dataset
from tlf.errors import DataError

LABELS_KEY = "tlf:labels"


def read_parquet(path: Path, encoding: str | None) -> Dataset:
    try:
        with path.open("rb") as file:
            if pl.scan_parquet(file).select(pl.len()).collect().item() > MOST_RECORDS:
                raise DataError(f"{path}: has over {MOST_RECORDS:,} records, which is the limit.")
        with path.open("rb") as file:
            frame = pl.read_parquet(file)
        with path.open("rb") as file:
            metadata = pl.read_parquet_metadata(file)
        labels = dict(json.loads(metadata.get(LABELS_KEY, "{}")))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, ValueError, TypeError) as error:
        raise DataError(f"{path}: not a readable Parquet file: {str(error).splitlines()[0]}") from error
    return Dataset(frame, labels, metadata.get("label", ""))


def write_parquet(dataset: Dataset, path: Path, name: str) -> None:
    dataset.frame.write_parquet(path, metadata={"label": dataset.label, LABELS_KEY: json.dumps(dataset.labels)})
