"""Expressions on ISO 8601 text, in which SDTM writes whole and partial dates.

`2018-03` lacks the day. `2018` and `2018---15` lack the month, and a day without its month is not used.
"""

import polars as pl


def _date(text: pl.Expr) -> pl.Expr:
    return text.str.to_date("%Y-%m-%d", strict=False)


def _text(iso: pl.Expr) -> pl.Expr:
    return iso.cast(pl.String)


def _month(iso: pl.Expr) -> pl.Expr:
    """The first day of a month that is given without a day."""
    return _date(_text(iso).str.extract(r"^(\d{4}-\d\d)(?:$|--|T)") + "-01")


def _year(iso: pl.Expr) -> pl.Expr:
    """A year that is given without a month."""
    return _text(iso).str.extract(r"^(\d{4})(?:$|--|T)")


def complete_date(iso: pl.Expr) -> pl.Expr:
    """The date, or null where it is partial."""
    return _date(_text(iso).str.extract(r"^(\d{4}-\d\d-\d\d)"))


def earliest_date(iso: pl.Expr) -> pl.Expr:
    """The first day that a date could be. Null where the year is unknown."""
    return pl.coalesce(complete_date(iso), _month(iso), _date(_year(iso) + "-01-01"))


def latest_date(iso: pl.Expr) -> pl.Expr:
    """The last day that a date could be. Null where the year is unknown."""
    return pl.coalesce(complete_date(iso), _month(iso).dt.month_end(), _date(_year(iso) + "-12-31"))


def missing_part(iso: pl.Expr) -> pl.Expr:
    """The highest missing part, as ADaM flags imputation: `D`, `M`, `Y` (also for no date at all), or null."""
    return (
        pl.when(complete_date(iso).is_not_null())
        .then(pl.lit(None, pl.String))
        .when(_month(iso).is_not_null())
        .then(pl.lit("D"))
        .when(_year(iso).is_not_null())
        .then(pl.lit("M"))
        .otherwise(pl.lit("Y"))
    )


def date_time(iso: pl.Expr) -> pl.Expr:
    """The date and time, or null without at least the hour and minute. Missing seconds are 0."""
    minute = _text(iso).str.extract(r"^(\d{4}-\d\d-\d\dT\d\d:\d\d)")
    second = _text(iso).str.extract(r"T\d\d:\d\d(:\d\d)").fill_null(":00")
    return (minute + second).str.to_datetime("%Y-%m-%dT%H:%M:%S", time_unit="us", strict=False)
