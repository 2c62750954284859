from datetime import date, datetime

import polars as pl
import pytest

from tlf.sdtm import dates


def apply(function, text):
    return pl.DataFrame({"DTC": [text]}, schema={"DTC": pl.String}).select(function(pl.col("DTC"))).item()


@pytest.mark.parametrize(
    ("text", "earliest", "latest", "missing"),
    [
        ("2018-03-15", date(2018, 3, 15), date(2018, 3, 15), None),
        ("2018-03-15T09:30", date(2018, 3, 15), date(2018, 3, 15), None),
        ("2016-02", date(2016, 2, 1), date(2016, 2, 29), "D"),
        ("2018-02--T09:30", date(2018, 2, 1), date(2018, 2, 28), "D"),
        ("2018", date(2018, 1, 1), date(2018, 12, 31), "M"),
        ("2018---15", date(2018, 1, 1), date(2018, 12, 31), "M"),
        ("--03-15", None, None, "Y"),
        (None, None, None, "Y"),
    ],
)
def test_a_date_has_bounds_and_a_missing_part(text, earliest, latest, missing):
    assert apply(dates.earliest_date, text) == earliest
    assert apply(dates.latest_date, text) == latest
    assert apply(dates.missing_part, text) == missing
    assert apply(dates.complete_date, text) == (None if missing else earliest)


def test_an_impossible_day_is_not_taken_for_a_partial_date():
    assert apply(dates.earliest_date, "2018-02-30") is None


def test_a_date_time_needs_the_hour_and_minute():
    assert apply(dates.date_time, "2018-03-15T09:30") == datetime(2018, 3, 15, 9, 30)
    assert apply(dates.date_time, "2018-03-15T09:30:07.5") == datetime(2018, 3, 15, 9, 30, 7)
    assert apply(dates.date_time, "2018-03-15") is None
