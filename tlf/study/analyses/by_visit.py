from typing import Literal, Self

from pydantic import Field, model_validator

from tlf.study.comparing import Confidence
from tlf.study.timepoints import OverTime, TimePoint


class Settings(OverTime):
    """Findings at each time point: values and their changes described, or with `tabulate` categories counted."""

    at: list[TimePoint] = Field(["baseline", "visits"], min_length=1, validate_default=True)
    """The time points, in order."""
    change: Literal["CHG", "PCHG", "none"] = "CHG"
    """The change from baseline that is described beside the value."""
    differences: bool = False
    """Adds each comparison's difference in mean change, by a one-way ANOVA of its two arms."""
    confidence: Confidence | None = None
    """The level of the differences' intervals, in percent. By default the convention."""
    sums: dict[str, list[int | str]] = {}
    """Further counts, each of several values: `{ "Grade 3-4" = [3, 4] }`."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.differences and (self.tabulate or self.change == "none"):
            raise ValueError("`differences` compares mean changes, so it needs `change` and no `tabulate`")
        counting = {"sums", "categories", "of_day", "of_baseline_day", "layout"} & self.model_fields_set
        if counting and not self.tabulate:
            raise ValueError(f"`{min(counting)}` needs `tabulate`")
        return self
