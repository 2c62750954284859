"""The keys that figures share when they plot a dataset's values."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from tlf.study.model import Model, Sql
from tlf.study.output import Kind, Output

MOST_LOOKS = 8
"""How many fills, dashes or symbols a figure can tell apart."""


class Mark(Model):
    """One of a figure's `marks`: a symbol for each record that meets a condition."""

    label: str
    """Its text in the legend."""
    dataset: str | None = None
    """The dataset of its records. By default the figure's."""
    where: Sql | None = None
    """Which records."""
    day: Sql | None = None
    """Its place on a time axis, in days, such as `ADT - RANDDT + 1`. A spider plot takes its own `day` by default."""
    first: bool = False
    """Only each subject's earliest."""


class Plotting(Output):
    """The keys of a figure that plots values of a dataset."""

    kinds: ClassVar[tuple[Kind, ...]] = ("figure",)

    dataset: str
    """The dataset that is plotted."""
    where: Sql | None = None
    """Which of its records."""
    x_label: str | None = None
    """The title of the horizontal axis."""
    y_label: str | None = None
    """The title of the vertical axis."""


class OfSubjects(Plotting):
    """The keys of a figure with a bar or a line for each subject."""

    panels: bool = True
    """Each arm has a panel. Without, all share one and are coloured by arm."""
    colour_by: str | None = None
    """A variable, with one value a subject, that gives the colours."""
    marks: list[Mark] = Field([], max_length=MOST_LOOKS)
    """Symbols on a subject's bar or line."""

    @model_validator(mode="after")
    def _total_has_a_panel(self) -> Self:
        if self.total and not self.panels:
            raise ValueError("`total` needs `panels`: one panel already shows every subject")
        return self


class OverVisits(Plotting):
    """The keys of a figure that summarizes a value at each AVISIT. A subject has one record at each."""

    value: Sql = "AVAL"
    """What is summarized: a variable, such as `CHG`, or an expression."""
    least_subjects: int = Field(1, ge=1)
    """Leaves out the visits at which no arm has this many values."""
    lines: list[float] = []
    """Values at which a dashed line crosses the plot."""
    log: bool = False
    """The vertical axis is logarithmic."""
