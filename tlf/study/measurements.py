"""The parameters of a findings dataset: their units, scales, formulas and grades."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tlf.study.model import Model, Sql

Limits = dict[Literal["1", "2", "3", "4"], float | Sql]


def _ranked(given: Any) -> Any:
    return {str(result): rank for rank, result in enumerate(given)} if isinstance(given, list) else given


class Conversion(Model):
    """From another unit to the parameter's: (result + `offset`) × `factor`. A plain number is the factor."""

    factor: float = Field(gt=0)
    """What the result is multiplied by."""
    offset: float = 0
    """What is added to it first."""

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        return {"factor": given} if isinstance(given, int | float) else given


class Toxicity(Model):
    """The grades of a parameter in one direction."""

    term: str
    """The name of the toxicity, such as `Anemia`."""
    limits: Limits
    """For each grade, the limit that a result must be strictly beyond: a number in the parameter's `unit`, or an
    expression such as `3 * ANRHI` or `1.5 * BASE`. `""` takes a grade out."""
    us_limits: Limits = {}
    """The limits in `us_unit`, where they are not simply the converted ones."""


class Parameter(Model):
    """A parameter, under its PARAMCD. Tests that are not declared are kept as they are, after the declared ones."""

    label: str | None = None
    """Its name, without the unit. By default `--TEST`."""
    category: str | None = None
    """PARCAT1. By default `--CAT`."""
    codes: list[str] = []
    """Other test codes that are this parameter."""
    unit: str | None = None
    """The unit that results are converted to. By default the commonest in the data."""
    factors: dict[str, Conversion] = {}
    """The units that can be converted, each with its factor."""
    decimals: int | None = Field(default=None, ge=0)
    """The precision at which it counts as recorded. By default that is read from the values."""
    us_unit: str | None = None
    """Its US conventional unit, which is one of `factors`."""
    us_decimals: int | None = Field(default=None, ge=0)
    """Its precision in that unit."""
    below: Sql | None = None
    """AVAL of a result such as `<5`, instead of the dataset's rule: `AVAL - 1`."""
    above: Sql | None = None
    """AVAL of a result such as `>500`, instead of the dataset's rule."""
    scale: Annotated[dict[str, float], BeforeValidator(_ranked)] = {}
    """Results in words, in order, each with its AVAL. A list numbers them from 0. Words with one value are
    shown as the first of them."""
    worse: Literal["high", "low"] = "high"
    """Which end of its values is the worse."""
    formula: Sql | None = None
    """Derives it from the parameters of the same sample, named by their codes, and from ADSL. A sample in which it
    was also collected keeps the collected result."""
    keeps_range: bool = False
    """It has the normal range of the first parameter in its `formula`."""
    of: str | None = None
    """Derives it from the records of this parameter on one day, across the dataset's `by`: the worst eye."""
    take: Literal["worst", "best", "mean"] = "worst"
    """Which value `of` takes."""
    low: Toxicity | None = None
    """The grades of low results."""
    high: Toxicity | None = None
    """The grades of high results."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.formula and self.of:
            raise ValueError("give one of `formula` and `of`, not both")
        if self.factors and not self.unit:
            raise ValueError("`factors` needs `unit`")
        if self.us_unit and self.us_unit not in self.factors:
            raise ValueError(f"`us_unit` is {self.us_unit}, for which `factors` has no factor")
        return self
