"""Study days."""

from tlf.study.model import Sql


def study_day(date: Sql, day_one: Sql) -> Sql:
    """The day of a date, where `day_one` is day 1 and the day before it is day -1."""
    return f"({date}) - ({day_one}) + CASE WHEN ({date}) >= ({day_one}) THEN 1 ELSE 0 END"
