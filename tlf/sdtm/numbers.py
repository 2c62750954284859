"""Numbers as text files spell them: with either decimal mark, with thousands marks, or with a mark for missing."""

from collections.abc import Sequence

import polars as pl

from tlf.sdtm.text import as_text, refuse

MISSING_NUMBER = r"(?i)^(\.[A-Z_]?|NA|N/A|#N/A|NAN|<NA>|NULL|NONE|\\N)$"
_ADVICE = 'State the decimal mark in study.toml: [data] decimal = "," or ".".'


def _grouped(mark: str) -> str:
    """A whole number whose thousands are parted by this mark, if it is not a decimal mark."""
    return rf"^[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+$"


def decimal_mark(columns: Sequence[pl.Series], separator: str | None, origin: str) -> str:
    """The mark that a file's numeric variables show. `1,234` and `1.234` show nothing."""
    texts = [column for column in columns if column.dtype == pl.String]
    if separator != ";" and not any(column.str.contains(",", literal=True).any() for column in texts):
        return "."
    texts = [as_text(column) for column in texts]
    shown = {mark: [_shows(text, mark) for text in texts] for mark in ".,"}
    point, comma = (any(each.any() for each in shown[mark]) for mark in ".,")
    if point and comma:
        for text, commas in zip(texts, shown[","], strict=True):
            refuse(text, commas, origin, "must have a decimal point, as other numbers of the file do", _ADVICE)
    if not point and not comma:
        for text in texts:
            unsettled = text.str.contains(_grouped("." if separator == ";" else ","))
            refuse(text, unsettled, origin, "must show whether a mark is for decimals or thousands", _ADVICE)
    return "," if comma or (separator == ";" and not point) else "."


def _shows(text: pl.Series, mark: str) -> pl.Series:
    return text.str.contains(rf"^[-+−]?[\d.,' ]*[{mark}]\d+(?:[eE][-+]?\d+)?$") & ~text.str.contains(_grouped(mark))


def read_numbers(text: pl.Series, mark: str) -> pl.Series:
    """Missing where the text is no number."""
    if mark == ".":
        numbers = text.cast(pl.Float64, strict=False)
        if numbers.null_count() == text.null_count():
            return numbers.fill_nan(None)
    other = "," if mark == "." else "."
    thousands = f"[{other}'’ \u00a0\u202f]"
    text = text.str.replace("−", "-", literal=True)
    grouped = text.str.contains(rf"^[-+]?[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+(?:[{mark}]\d+)?$").fill_null(False)
    text = text.str.replace_all(thousands, "").zip_with(grouped, text)
    # The other mark, anywhere else, must not pass for a decimal point.
    return text.str.replace_many([other, mark], ["?", "."]).cast(pl.Float64, strict=False).fill_nan(None)


def as_number(column: pl.Series, origin: str, mark: str = ".") -> pl.Series:
    if column.dtype.is_numeric():
        return column.cast(pl.Float64).fill_nan(None)
    text = as_text(column)
    numbers = read_numbers(text, mark)
    unread = (numbers.is_null() & text.is_not_null()) | numbers.is_infinite().fill_null(False)
    if unread.any():
        refuse(text, unread & ~text.str.contains(MISSING_NUMBER), origin, "must hold numbers")
    return numbers


def whole_numbers(numbers: pl.Series, origin: str) -> pl.Series:
    refuse(numbers, (numbers != numbers.floor()) | (numbers.abs() > 2.0**53), origin, "must hold whole numbers")
    return numbers.cast(pl.Int64)


def with_decimal_points(text: pl.Series) -> pl.Series:
    """`<3.42` for `<3,42`, in results that are text."""
    return text.str.replace(r"^([<>=≤≥ ]*-?\d+),(\d+)$", "$1.$2")
