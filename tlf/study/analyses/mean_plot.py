from typing import Literal

from tlf.study.comparing import Confidence
from tlf.study.plotting import OverVisits


class Settings(OverVisits):
    """Each arm's mean at each visit, with error bars and the numbers of subjects."""

    bars: Literal["se", "sd", "ci", "quartiles", "none"] = "se"
    """The error bars. With `quartiles` the point is the median."""
    confidence: Confidence | None = None
    """The level of `ci` in percent. By default the convention."""
