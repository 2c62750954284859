"""ADaM that was derived elsewhere, with the types that the engine's own datasets have."""

import re

import polars as pl

from tlf.datasets import Dataset
from tlf.sdtm import standard
from tlf.sdtm.date_text import EPOCHS, iso_dates
from tlf.sdtm.dates import complete_date, date_time
from tlf.sdtm.numbers import MISSING_NUMBER, as_number, decimal_mark, read_numbers, whole_numbers
from tlf.sdtm.text import as_text, refuse, upper_case_names
from tlf.sdtm.values import spelled
from tlf.study.data import DataSettings

NUMERIC = re.compile(r"AVAL|BASE|P?CHG|CNSR|AGE|A(ST|EN)?DY|ANR(LO|HI)|(AVISIT|ATPT|PARAM|TRT(\d\d)?[PA])N|\w+SEQ")
TEXT = re.compile(r"\w*(ID|DTC|ORRES|STRESC|ORNRLO|ORNRHI|TOXGR[LH]?|GR\d|CAT\d?|FL|ARMCD)|AVALC|BASEC|PARAMCD|A?VISIT")


def typed_adam(dataset: Dataset, origin: str, settings: DataSettings) -> Dataset:
    frame, labels = upper_case_names(dataset, origin)
    untyped = bool(dataset.separator) or dataset.spreadsheet
    temporal = [name for name in frame.columns if name.endswith(("DT", "DTM"))]
    numeric = [c for c in frame if c.name not in temporal and _is_numeric(c, untyped, settings)]
    mark = (dataset.separator and settings.decimal) or decimal_mark(numeric, dataset.separator, origin)
    columns = {column.name: _number(column, origin, mark) for column in numeric}
    written = [as_text(frame[name]) for name in temporal if frame[name].dtype == pl.String]
    epoch = "excel" if dataset.spreadsheet else "sas"
    frame = frame.with_columns(iso_dates(written, settings, epoch, origin))
    for column in frame:
        if column.name in temporal:
            columns[column.name] = _temporal(column, origin)
        elif column.name not in columns:
            keep = column.dtype.is_temporal() and not column.name.endswith("DTC")
            columns[column.name] = column if keep else spelled(as_text(column), column.name[:2], settings)
    return Dataset(pl.DataFrame(columns[name] for name in frame.columns), labels, dataset.label)


def _is_numeric(column: pl.Series, untyped: bool, settings: DataSettings) -> bool:
    """By the name where ADaM or SDTM settles it, else by the file's type, else by the values."""
    name = column.name
    if NUMERIC.fullmatch(name) or name in settings.numeric or standard.is_among(name, name[:2], standard.NUMERIC):
        return True
    if TEXT.fullmatch(name) or not untyped:
        return column.dtype.is_numeric() and not name.endswith(("ID", "DTC"))
    text = as_text(column).drop_nulls().unique()
    text = text.filter(~text.str.contains(MISSING_NUMBER))
    if text.is_empty() or text.str.contains(r"^0\d").any():
        return False
    return any(not read_numbers(text, mark).has_nulls() for mark in ".,")


def _number(column: pl.Series, origin: str, mark: str) -> pl.Series:
    numbers = as_number(column, origin, mark)
    return whole_numbers(numbers, origin) if column.name.endswith("SEQ") else numbers


def _temporal(column: pl.Series, origin: str) -> pl.Series:
    """A `--DT` or a `--DTM`: from a date, ISO text, or SAS's days or seconds since 1960."""
    is_date = column.name.endswith("DT")
    if column.dtype.is_numeric():
        micros = (column.cast(pl.Float64).fill_nan(None) * (86_400e6 if is_date else 1e6)).round().cast(pl.Int64)
        column = (micros.cast(pl.Duration("us")) + EPOCHS["sas"]).alias(column.name)
    if column.dtype == pl.String:
        text = pl.col(column.name)
        moment = pl.coalesce(date_time(text), complete_date(text).cast(pl.Datetime("us")))
        read = column.to_frame().select(moment.alias(column.name)).to_series()
        refuse(column, read.is_null() & column.is_not_null(), origin, "must hold complete dates")
        column = read
    return column.cast(pl.Date if is_date else pl.Datetime("us"))
