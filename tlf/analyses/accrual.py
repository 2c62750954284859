"""Accrual over calendar time. Keys: `arm` and `date`, for `n`: the subjects who count on or before that date."""

import datetime
import math

import polars as pl

from tlf.analyses.comparing import require_one_each
from tlf.analyses.context import Context
from tlf.analyses.plotting import placed
from tlf.analyses.results import Basis
from tlf.errors import DefinitionError
from tlf.study.analyses.accrual import Settings

_MOST_STEPS = 9


def analyse(context: Context, output: Settings) -> None:
    records = context.records(output.dataset, [output.date], output.where, "date")
    require_one_each(records, "a plot of accrual")
    if records.frame[output.date].dtype != pl.Date:
        raise DefinitionError(f"`date` must be a date, but {output.date} is not one.")
    records = placed(context, records, output.date, f"{context.conventions.subjects} without a date")
    days = records.frame.select("arm", date=output.date).sort("date", maintain_order=True)
    ticks = _ends_of_months(days["date"][0], days["date"][-1]) if days.height else []
    for tick in ticks:
        so_far = records.where(pl.col(output.date) <= tick, f"{output.date} <= DATE '{tick}'")
        for arm in context.columns:
            basis = Basis(so_far, {"arm": arm}, "Number of subjects")
            context.results.add({"arm": arm, "date": tick.isoformat()}, basis, n=basis.frame().height)
    context.results.series["ticks"] = pl.DataFrame({"date": ticks}, {"date": pl.Date})
    context.results.series["steps"] = days.with_columns(n=pl.int_range(1, pl.len() + 1).over("arm"))


def _ends_of_months(first: datetime.date, last: datetime.date) -> list[datetime.date]:
    """Evenly spaced, from one before `first` to one on or after `last`."""
    start, end = 12 * first.year + first.month - 1, 12 * last.year + last.month
    usual = (step for step in (1, 2, 3, 6) if end - start <= step * _MOST_STEPS)
    step = next(usual, 12 * math.ceil((end - start) / 12 / _MOST_STEPS))
    months = range(start - start % step, end + step, step)
    return [datetime.date(month // 12, month % 12 + 1, 1) - datetime.timedelta(1) for month in months]
