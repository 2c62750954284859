"""When a finding counts: its baseline, and the windows of its analysis visits."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tlf.study.model import Model, Sql, listed

BASELINE = "Baseline"
"""AVISIT of the baseline record."""


class Baseline(Model):
    """Baseline is the last result up to a date."""

    on_or_before: Annotated[list[Sql], BeforeValidator(listed)] = Field(default=["TRTSDT"], min_length=1)
    """The last day. Of several, each is tried only where the ones before it give no result."""
    time: Sql | None = None
    """The moment of the first dose. Where a record of that day has a time too, a later one is post-baseline."""
    not_before: Sql | None = None
    """The first day."""
    after: Sql | None = None
    """The day after which a record is post-baseline. By default the latest of `on_or_before`."""
    where: Sql | None = None
    """What else a baseline record must meet."""
    ties: Literal["last", "first"] = "last"
    """Which of several records with the same date and time, in the order of `--SEQ`."""


class Cycles(Model):
    """The records that say when each subject's cycles start."""

    source: str = Field(alias="from")
    """A dataset or a domain."""
    where: Sql | None = None
    """Which of its records."""
    number: Sql
    """The cycle's number."""
    date: Sql
    """A date, the earliest of which is the cycle's day 1."""


class VisitWindow(Model):
    """An analysis visit, or a series of them. Days count from `day_one`, and there is no day 0."""

    label: str
    """AVISIT. In a series, `{n}` is the visit's number."""
    number: float | Sql | None = None
    """AVISITN; in a series an expression of N. By default the visits are numbered in order."""
    target: int | None = None
    """The nominal day."""
    first: int | None = None
    """The first day."""
    last: int | None = None
    """The last day."""
    day_one: Sql | None = None
    """The date that is day 1, instead of the dataset's. A subject who has none has no such visit."""
    start: Sql | None = None
    """The first date, for a limit on another scale of days. Where it is missing it sets no limit."""
    end: Sql | None = None
    """The last date, likewise."""
    where: Sql | None = None
    """What else its records meet. A window with nothing but this, a visit as collected, wins over the others."""
    every: int | None = Field(default=None, gt=0)
    """Repeats the window after this many days."""
    n: int = 1
    """The number of the first visit of `every`."""
    step: int = Field(default=1, gt=0)
    """What each repeat adds to the number."""
    cycles: Cycles | None = None
    """Repeats the window in each cycle, with the cycle's day 1 and number."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.label == BASELINE:
            raise ValueError("windows come after baseline, which the dataset's `baseline` defines")
        if 0 in (self.target, self.first, self.last):
            raise ValueError("there is no day 0: the day before day 1 is -1")
        days = [day for day in (self.first, self.target, self.last) if day is not None]
        if days != sorted(days):
            raise ValueError("`first`, `target` and `last` must be in that order")
        if not (self.dated or self.where):
            raise ValueError("give its days (`first`, `last`), its dates (`start`, `end`) or `where`")
        if self.cycles and (self.every or self.day_one):
            raise ValueError("`cycles` goes with neither `every` nor `day_one`")
        if (self.every or self.cycles) and (self.first is None or self.last is None or "{n}" not in self.label):
            raise ValueError("a series needs `first`, `last` and {n} in its `label`")
        return self

    @property
    def dated(self) -> bool:
        return any(limit is not None for limit in (self.first, self.last, self.start, self.end))
