"""Any column as text, and the error that quotes its wrong values."""

from collections import Counter

import polars as pl

from tlf.datasets import Dataset
from tlf.errors import DataError, examples


def as_text(column: pl.Series) -> pl.Series:
    """Trimmed text, null where blank. The number 701.0 gives `701`, and dates give ISO 8601."""
    value = pl.first()
    if column.dtype.is_float():
        value = value.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    elif column.dtype == pl.Datetime:
        value = value.dt.to_string("%Y-%m-%dT%H:%M:%S")
    text = value.cast(pl.String).str.strip_chars()
    return column.to_frame().select(pl.when(text != "").then(text)).to_series().alias(column.name)


def upper_case_names(dataset: Dataset, origin: str) -> tuple[pl.DataFrame, dict[str, str]]:
    names = {name: name.strip().upper() for name in dataset.frame.columns}
    if repeated := [name for name, count in Counter(names.values()).items() if count > 1]:
        raise DataError(f"{origin}: more than one column is named {examples(repeated)}.")
    return dataset.frame.rename(names), {name.strip().upper(): label for name, label in dataset.labels.items()}


def refuse(column: pl.Series, wrong: pl.Series, origin: str, cause: str, advice: str = "") -> None:
    """Raises an error that quotes the first wrong values, if there are any."""
    rows = wrong.arg_true()
    if len(rows):
        quoted = ", ".join(f"{column[row]!r} in record {row + 1}" for row in rows.head(3))
        rest = f" and {len(rows) - 3} more" if len(rows) > 3 else ""
        raise DataError(f"{origin}: {column.name} {cause}, but has {quoted}{rest}. {advice}".strip())
