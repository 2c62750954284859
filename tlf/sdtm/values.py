"""Gives each variable its type and spelling by its name, so that every format yields the same frame."""

from collections import Counter

import polars as pl

from tlf.datasets import Dataset
from tlf.errors import DataError, examples
from tlf.sdtm import standard
from tlf.study.data import DataSettings

MISSING_NUMBER = r"(?i)^(\.[A-Z_]?|NA|N/A|#N/A|NAN|NULL)$"
VISIT_DECIMALS = 5


def as_text(column: pl.Series) -> pl.Series:
    """Trimmed text, null where blank. The number 701.0 gives `701`, and dates give ISO 8601."""
    if column.dtype.is_float():
        column = column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    elif column.dtype == pl.Datetime:
        column = column.dt.to_string("%Y-%m-%dT%H:%M:%S")
    return column.cast(pl.String).str.strip_chars().replace("", None)


def upper_case_names(dataset: Dataset, origin: str) -> tuple[pl.DataFrame, dict[str, str]]:
    names = {name: name.strip().upper() for name in dataset.frame.columns}
    if repeated := [name for name, count in Counter(names.values()).items() if count > 1]:
        raise DataError(f"{origin}: more than one column is named {examples(repeated)}.")
    return dataset.frame.rename(names), {name.strip().upper(): label for name, label in dataset.labels.items()}


def typed(dataset: Dataset, domain: str, origin: str, settings: DataSettings) -> Dataset:
    frame, labels = upper_case_names(dataset, origin)
    columns = [typed_column(column, domain, origin, settings) for column in frame]
    return Dataset(pl.DataFrame(columns), labels, dataset.label)


def typed_column(column: pl.Series, domain: str, origin: str, settings: DataSettings) -> pl.Series:
    kind = standard.variable_type(column.name, domain)
    if kind == pl.Int64:
        return _whole_numbers(as_number(column, origin), origin)
    if column.name == "VISITNUM":
        return as_number(column, origin).round(VISIT_DECIMALS)
    if kind == pl.Float64 or column.name in settings.numeric:
        return as_number(column, origin)
    return _spelled(as_text(column), domain, settings)


def as_number(column: pl.Series, origin: str) -> pl.Series:
    if column.dtype.is_numeric():
        return column.cast(pl.Float64).fill_nan(None)
    text = as_text(column)
    numbers = text.cast(pl.Float64, strict=False).fill_nan(None)
    unread = (numbers.is_null() & text.is_not_null()) | numbers.is_infinite().fill_null(False)
    if unread.any():
        refuse(text, unread & ~text.str.contains(MISSING_NUMBER), origin, "must hold numbers")
    return numbers


def _whole_numbers(numbers: pl.Series, origin: str) -> pl.Series:
    refuse(numbers, (numbers != numbers.floor()) | (numbers.abs() > 2.0**53), origin, "must hold whole numbers")
    return numbers.cast(pl.Int64)


def refuse(column: pl.Series, wrong: pl.Series, origin: str, cause: str, advice: str = "") -> None:
    """Raises an error that quotes the first wrong values, if there are any."""
    rows = wrong.arg_true()
    if len(rows):
        quoted = ", ".join(f"{column[row]!r} in record {row + 1}" for row in rows.head(3))
        rest = f" and {len(rows) - 3} more" if len(rows) > 3 else ""
        raise DataError(f"{origin}: {column.name} {cause}, but has {quoted}{rest}. {advice}".strip())


def _spelled(text: pl.Series, domain: str, settings: DataSettings) -> pl.Series:
    if text.name in settings.upper_case or standard.is_among(text.name, domain, standard.CONTROLLED):
        text = text.str.to_uppercase()
    for variable, terms in standard.MIXED_CASE_TERMS.items():
        if standard.is_among(text.name, domain, (variable,)):
            spellings = {term.upper(): term for term in terms}
            text = text.str.to_uppercase().replace_strict(spellings, default=text, return_dtype=pl.String)
    return text
