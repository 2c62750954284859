from typing import ClassVar, Literal, Self

from pydantic import model_validator

from tlf.study.model import Model, Sql
from tlf.study.output import Kind, Output


class Axis(Model):
    """`x` or `y` of a scatter plot: one value for each subject."""

    label: str
    """The title of the axis."""
    value: Sql
    """A variable or an expression, such as `AVAL / ANRHI`."""
    dataset: str | None = None
    """In place of the figure's dataset."""
    where: Sql | None = None
    """Which records, of those that the figure's `where` keeps."""
    take: Literal["max", "min"] = "max"
    """Which of a subject's values."""
    log: bool = False
    """The axis is logarithmic."""
    limit: float | None = None
    """Where a dashed line divides it."""
    on_limit: Literal["high", "low"] = "high"
    """The side on which a value that equals the limit counts."""


class Settings(Output):
    """A point for each subject, such as peak bilirubin against peak ALT (eDISH)."""

    kinds: ClassVar[tuple[Kind, ...]] = ("figure",)

    dataset: str
    """The dataset of both axes."""
    where: Sql | None = None
    """Which of its records."""
    x: Axis
    """The horizontal axis."""
    y: Axis
    """The vertical axis."""
    quadrants: tuple[str, str, str, str] | None = None
    """The names of the upper left, upper right, lower left and lower right quadrants, whose subjects are counted."""
    name: str = ""
    """A variable of ADSL that is printed beside the points of the upper right quadrant, where there is room."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if (self.quadrants or self.name) and None in (self.x.limit, self.y.limit):
            raise ValueError("`quadrants` and `name` need a `limit` on both axes")
        if any(axis.log and axis.limit is not None and axis.limit <= 0 for axis in (self.x, self.y)):
            raise ValueError("the `limit` of a logarithmic axis must be over 0")
        if self.total:
            raise ValueError("a scatter plot takes no `total`: it already shows every subject")
        return self
