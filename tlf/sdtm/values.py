"""Gives each variable its type and spelling by its name, so that every format yields the same frame."""

from functools import partial

import polars as pl

from tlf.datasets import Dataset
from tlf.datasets.packed import pack
from tlf.sdtm import standard
from tlf.sdtm.date_text import iso_dates
from tlf.sdtm.numbers import as_number, decimal_mark, whole_numbers, with_decimal_points
from tlf.sdtm.text import as_text, upper_case_names
from tlf.study.data import DataSettings

VISIT_DECIMALS = 5
NUMBERS_AS_TEXT = ("--ORRES", "--STRESC", "--ORNRLO", "--ORNRHI", "QVAL", "IDVARVAL")


def typed(dataset: Dataset, domain: str, origin: str, settings: DataSettings) -> Dataset:
    frame, labels = upper_case_names(dataset, origin)
    numeric = [c for c in frame if standard.variable_type(c.name, domain) != pl.String or c.name in settings.numeric]
    mark = (dataset.separator and settings.decimal) or decimal_mark(numeric, dataset.separator, origin)
    columns = {column.name: _number(column, domain, origin, mark) for column in numeric}
    dates = [as_text(column) for column in frame if column.name.endswith("DTC") and column.name not in columns]
    epoch = "excel" if dataset.spreadsheet else None
    columns |= {column.name: column for column in iso_dates(dates, settings, epoch, origin)}
    text = partial(_text, domain=domain, settings=settings, mark=mark)
    columns |= {column.name: pack(column).mapped(text).unpacked() for column in frame if column.name not in columns}
    return Dataset(pl.DataFrame([columns[name] for name in frame.columns]), labels, dataset.label)


def _number(column: pl.Series, domain: str, origin: str, mark: str) -> pl.Series:
    numbers = as_number(column, origin, mark)
    if standard.variable_type(column.name, domain) == pl.Int64:
        return whole_numbers(numbers, origin)
    return numbers.round(VISIT_DECIMALS) if column.name == "VISITNUM" else numbers


def _text(column: pl.Series, domain: str, settings: DataSettings, mark: str) -> pl.Series:
    text = as_text(column)
    if mark == "," and standard.is_among(text.name, domain, NUMBERS_AS_TEXT):
        text = with_decimal_points(text)
    if standard.generic(text.name, domain) == "--TOXGR":
        text = text.str.replace(r"^(\d)[.,]0+$", "$1")
    return spelled(text, domain, settings)


def spelled(text: pl.Series, domain: str, settings: DataSettings) -> pl.Series:
    if text.name in settings.upper_case or standard.is_among(text.name, domain, standard.CONTROLLED):
        text = text.str.to_uppercase()
    for variable, terms in standard.MIXED_CASE_TERMS.items():
        if standard.is_among(text.name, domain, (variable,)):
            spellings = {term.upper(): term for term in terms}
            text = text.str.to_uppercase().replace_strict(spellings, default=text, return_dtype=pl.String)
    return text
