from typing import Literal, Self

from pydantic import Field, model_validator

from tlf.study.timepoints import OverTime, TimePoint


class Settings(OverTime):
    """Subjects by their category at baseline and at later time points: grades, range classes, scores or results."""

    at: list[TimePoint] = Field(["worst"], min_length=1, validate_default=True)
    """The time points after baseline, in order."""
    tabulate: str = "grade"
    """What shifts: `grade` (each toxicity, low and high apart), `result`, or a variable such as ANRIND."""
    denominator: Literal["arm", "baseline"] = "arm"
    """The subjects of the arm who have a value at the time point, or those of them in the baseline category."""

    @model_validator(mode="after")
    def _after_baseline(self) -> Self:
        if any(point.take == "baseline" for point in self.at):
            raise ValueError("a shift starts from baseline, so `at` takes only later time points")
        return self
