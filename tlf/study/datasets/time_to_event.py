from tlf.study.endpoints import Dates
from tlf.study.variables import DatasetSettings


class Settings(DatasetSettings):
    """ADTTE: a parameter for each of the study's `endpoints`."""

    label: str = "Time-to-Event Analysis Dataset"
    """The dataset's label."""
    dates: dict[str, Dates] = {}
    """Dates that endpoints use by name. One with the name of built-in dates replaces them."""
