"""Study days, and records' dates against those of their subjects."""

import polars as pl

from tlf.adam import sql
from tlf.adam.derived import ROW
from tlf.adam.workspace import Workspace
from tlf.study.model import Sql


def study_day(date: Sql, day_one: Sql) -> Sql:
    """The day of a date, where `day_one` is day 1 and the day before it is day -1."""
    return f"({date}) - ({day_one}) + CASE WHEN ({date}) >= ({day_one}) THEN 1 ELSE 0 END"


def subject_dates(workspace: Workspace, key: str, **dates: Sql | None) -> pl.DataFrame:
    """USUBJID, and a date for each expression on ADSL. None gives missing dates."""
    columns = {
        name: sql.as_date(workspace.evaluate("ADSL", text, key)) if text else pl.lit(None, pl.Date)
        for name, text in dates.items()
    }
    return workspace.get("ADSL").drop(ROW).with_columns(**columns)


def days_from(start: str, date: str = "ADT") -> pl.Expr:
    return (pl.col(date) - pl.col(start)).dt.total_days()


def relative_day(start: str) -> pl.Expr:
    """The study day of ADT. There is no day 0."""
    days = days_from(start)
    return (days + (days >= 0)).cast(pl.Float64)


def not_after(limit: str) -> pl.Expr:
    """ADT is within a limit that may be missing."""
    return (pl.col("ADT") <= pl.col(limit)).fill_null(True)
