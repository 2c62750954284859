from typing import Literal

from tlf.study.plotting import OverVisits


class Settings(OverVisits):
    """A box for each arm at each visit, with the numbers of subjects."""

    whiskers: Literal["tukey", "range"] = "tukey"
    """They end at the last value within 1.5 interquartile ranges of the box, or at the extremes."""
