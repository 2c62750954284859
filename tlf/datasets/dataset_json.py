"""CDISC Dataset-JSON 1.1: one JSON object, or NDJSON with the metadata on its first line. Either may be compressed."""

import json
from pathlib import Path
from typing import Any

import polars as pl

from tlf.datasets.clock import creation_time
from tlf.datasets.content import read_text
from tlf.datasets.dataset import Dataset
from tlf.errors import DataError, examples

NUMBERS = ("integer", "float", "double", "decimal")


def read_json(path: Path, encoding: str | None) -> Dataset:
    metadata, rows = _parsed(read_text(path, encoding).decode().strip(), path)
    columns = metadata["columns"]
    if metadata.get("records") not in (None, len(rows), str(len(rows))):
        raise DataError(f"{path}: declares {metadata['records']} records and has {len(rows)}. It may be cut short.")
    if wrong := [n for n, row in enumerate(rows, 1) if not isinstance(row, list) or len(row) != len(columns)]:
        raise DataError(f"{path}: record {examples(wrong)} is not a list of {len(columns)} values.")
    if len({column["name"] for column in columns}) < len(columns):
        raise DataError(f"{path}: two of its columns have the same name.")
    values = zip(*rows, strict=True) if rows else [()] * len(columns)
    frame = pl.DataFrame(_column(column, each, path) for column, each in zip(columns, values, strict=True))
    labels = {column["name"]: str(column["label"]) for column in columns if column.get("label")}
    return Dataset(frame, labels, str(metadata.get("label") or ""))


def _parsed(text: str, path: Path) -> tuple[dict[str, Any], list[Any]]:
    above = 0
    try:
        metadata, end = json.JSONDecoder().raw_decode(text)
        rows = []
        for above, line in enumerate(text[end:].split("\n"), text.count("\n", 0, end)):  # noqa: B007
            if line.strip():
                rows.append(json.loads(line))
    except json.JSONDecodeError as error:
        raise DataError(f"{path}, line {above + error.lineno}: not valid JSON, or cut short: {error.msg}.") from error
    except (RecursionError, ValueError) as error:
        raise DataError(f"{path}: not Dataset-JSON: it is nested too deeply, or has an endless number.") from error
    columns = metadata.get("columns") if isinstance(metadata, dict) else None
    named = isinstance(columns, list) and all(isinstance(c, dict) and isinstance(c.get("name"), str) for c in columns)
    if not named or not isinstance(metadata.get("rows", []), list):
        raise DataError(f"{path}: not Dataset-JSON 1.1, which has `columns`, each with a `name`, and `rows`.")
    return metadata, metadata.get("rows", []) + rows


def _column(column: dict[str, Any], values: tuple[Any, ...], path: Path) -> pl.Series:
    name, kind = column["name"], column.get("dataType")
    try:
        if kind in NUMBERS:
            return pl.Series(name, [None if value in (None, "") else float(value) for value in values], pl.Float64)
        if kind == "boolean":
            return pl.Series(name, values, pl.Boolean)
        if any(isinstance(value, list | dict) for value in values):
            raise TypeError("it has a list or an object")
        text = pl.Series(name, [None if value in (None, "") else str(value) for value in values], pl.String)
        return _temporal(text, kind) if column.get("targetDataType") == "integer" else text
    except (TypeError, ValueError, OverflowError, pl.exceptions.PolarsError) as error:
        raise DataError(f"{path}: {name} is declared as {kind}, but: {str(error).splitlines()[0]}.") from error


def _temporal(text: pl.Series, kind: str | None) -> pl.Series:
    if kind == "date":
        return text.str.to_date("%Y-%m-%d")
    seconds = text.str.replace(r"(^|T)(\d\d:\d\d)$", "$1$2:00")
    if kind == "datetime":
        return seconds.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f", time_unit="us")
    return seconds.str.to_time("%H:%M:%S%.f") if kind == "time" else text


def write_json(dataset: Dataset, path: Path, name: str) -> None:
    described = [_described(column) for column in dataset.frame]
    document = {
        "datasetJSONCreationDateTime": f"{creation_time():%Y-%m-%dT%H:%M:%S}",
        "datasetJSONVersion": "1.1.0",
        "itemGroupOID": f"IG.{name}",
        "records": dataset.frame.height,
        "name": name,
        "label": dataset.label,
        "columns": [
            {"itemOID": f"IT.{name}.{each.name}", "name": each.name, "label": dataset.labels.get(each.name, ""), **keys}
            for each, keys in described
        ],
        "rows": pl.DataFrame(column for column, _ in described).rows(),
    }
    text = json.dumps(document, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    path.write_bytes(text.encode())


def _described(column: pl.Series) -> tuple[pl.Series, dict[str, str]]:
    """A column as JSON holds it, and the keys that declare its type."""
    for dtype, kind, pattern, shown in (
        (pl.Date, "date", "%Y-%m-%d", "E8601DA."),
        (pl.Datetime, "datetime", "%Y-%m-%dT%H:%M:%S%.f", "E8601DT."),
        (pl.Time, "time", "%H:%M:%S%.f", "E8601TM."),
    ):
        if column.dtype == dtype:
            return column.dt.to_string(pattern), {"dataType": kind, "targetDataType": "integer", "displayFormat": shown}
    if column.dtype.is_float():
        if column.is_infinite().any():
            raise DataError(f"{column.name} has an infinite number, which Dataset-JSON cannot hold.")
        return column.fill_nan(None), {"dataType": "double"}
    if column.dtype.is_integer() or column.dtype == pl.Boolean:
        return column, {"dataType": "integer" if column.dtype.is_integer() else "boolean"}
    return column.cast(pl.String), {"dataType": "string"}
