from typing import Literal

from pydantic import PositiveFloat

from tlf.study.model import Sql
from tlf.study.plotting import OfSubjects


class Settings(OfSubjects):
    """A waterfall plot: a bar for each subject's best change, from the highest to the lowest."""

    value: Sql = "PCHG"
    """The height of a bar."""
    take: Literal["min", "max"] = "min"
    """Which of a subject's values is the best."""
    lines: list[float] = []
    """Values at which a dashed line crosses the plot, such as `[20, -30]`."""
    cap: PositiveFloat | None = 100
    """Higher bars are cut here, and marked. `inf` cuts none."""
