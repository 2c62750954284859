from pydantic import PositiveFloat

from tlf.study.comparing import Unit
from tlf.study.model import Sql
from tlf.study.plotting import OfSubjects


class Settings(OfSubjects):
    """A spider plot: a line for each subject's values over time."""

    value: Sql = "PCHG"
    """The height of a point."""
    day: Sql = "ADY"
    """Its time, in days."""
    unit: Unit = "months"
    """The unit of the time axis."""
    from_zero: bool = True
    """Each line starts from 0 at time 0, as a change from baseline does."""
    lines: list[float] = []
    """Values at which a dashed line crosses the plot."""
    cap: PositiveFloat | None = None
    """The end of the vertical axis, where some values are higher. Their lines leave the plot."""
