"""The keys that analyses share when they compare arms: levels, strata, sides and decisions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tlf.study.model import Model, listed
from tlf.study.output import Output

if TYPE_CHECKING:
    from tlf.study.definition import Study


Unit = Literal["days", "weeks", "months", "years"]
DAYS_PER_YEAR = 365.25
Confidence = Annotated[float, Field(ge=50, lt=100)]
Sides = Annotated[list[Literal[1, 2]], BeforeValidator(listed)]


def days_in(unit: Unit, days_per_month: float) -> float:
    return {"days": 1, "weeks": 7, "months": days_per_month, "years": DAYS_PER_YEAR}[unit]


class Decision(Model):
    """A level at which a comparison's p-value is judged."""

    alpha: float = Field(gt=0, lt=1)
    """The test is significant at this p-value or under, after the rounding of `conventions.judge_p_at`."""
    sides: Literal[1, 2] = 2
    """Which p-value is judged."""


class Estimating(Output):
    """The keys of an output that gives intervals, which may be stratified."""

    confidence: Annotated[list[Confidence], BeforeValidator(listed)] = []
    """The two-sided level of intervals in percent, or a list of levels. By default the convention."""
    stratified: bool = False
    """Comparisons allow for the study's `strata`."""
    strata: list[str] | None = None
    """Variables of ADSL in place of the study's `strata`. Giving any makes the comparisons stratified."""

    @model_validator(mode="after")
    def _strata_agree(self) -> Self:
        if self.strata is not None and "stratified" in self.model_fields_set and self.stratified != bool(self.strata):
            raise ValueError("`stratified` and `strata` contradict each other")
        return self

    def levels(self, study: Study) -> list[float]:
        return self.confidence or [study.conventions.confidence]

    def factors(self, study: Study) -> list[str]:
        """The stratification factors of this output."""
        if self.strata is not None:
            return self.strata
        return study.strata if self.stratified else []


class Testing(Estimating):
    """The keys of an output that also tests."""

    sides: Sides = [2]
    """The p-values to print: 2, 1 or `[2, 1]`. A one-sided p-value is small where the arm does better."""
    decisions: list[Decision] = []
    """Levels at which the test is judged, such as `[{ alpha = 0.1, sides = 1 }]`."""
    by: list[str] = []
    """Repeats the table for each value of these variables."""
