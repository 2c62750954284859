from typing import Self

from pydantic import model_validator

from tlf.study.comparing import Unit
from tlf.study.model import Sql
from tlf.study.plotting import OfSubjects


class Settings(OfSubjects):
    """A swimmer plot: a bar for each subject's time, with symbols for its events."""

    dataset: str = "ADSL"
    """A dataset with one record for each subject."""
    days: Sql = "TRTDURD"
    """The length of a bar, in days."""
    bar_label: str = "On treatment"
    """What the bars are, in the legend."""
    follow_up: Sql | None = None
    """The length, in days, of a thin line that runs on from the bar."""
    follow_up_label: str = "Follow-up"
    """What the lines are, in the legend."""
    ongoing: Sql | None = None
    """The subjects whose bar ends in an arrow."""
    ongoing_label: str = "Ongoing"
    """What the arrows are, in the legend."""
    name: str = "USUBJID"
    """The variable that is printed before each bar, where there is room; `""` for none."""
    unit: Unit = "months"
    """The unit of the time axis."""

    @model_validator(mode="after")
    def _marks_have_days(self) -> Self:
        if lacking := [mark.label for mark in self.marks if not mark.day]:
            raise ValueError(f"the mark `{lacking[0]}` needs a `day`")
        return self
