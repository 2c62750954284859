from pydantic import Field

from tlf.study.model import Sql
from tlf.study.variables import DatasetSettings


class Settings(DatasetSettings):
    """Records that overlap or adjoin, merged into episodes with ASTDT, AENDT, ADURN, NRECORD and EPISODE."""

    source: str = Field(alias="from")
    """The dataset or domain. An episode has the other variables of its first record."""
    where: Sql | None = None
    """Which of its records."""
    by: list[str] = []
    """Records merge only where these variables are equal. One that lacks a value of them stands alone."""
    start: Sql = "ASTDT"
    """A record's first day. One that has none stands alone."""
    end: Sql = "AENDT"
    """A record's last day. One that has none goes on, so it takes in all later records and its episode has no end."""
    gap_days: int = Field(1, ge=0)
    """The most days after an end at which a start still continues the episode. With 0, records must share a day."""
