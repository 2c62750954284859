from tlf.study.variables import DatasetSettings


class Settings(DatasetSettings):
    """A dataset that a function of the study's `derive.py` makes."""

    derive: str
    """The function. It takes the workspace and returns a polars frame with USUBJID."""
