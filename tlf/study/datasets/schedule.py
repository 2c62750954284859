from typing import Self

from pydantic import Field, model_validator

from tlf.study.model import Model, Sql
from tlf.study.variables import DatasetSettings


class Due(Model):
    """A visit at which a result is expected."""

    label: str
    """Its AVISIT in the findings dataset."""
    where: Sql = "TRUE"
    """Of whom: a condition on ADSL."""


class Attended(Model):
    """Records that show which visits a subject had. A result is expected at each."""

    source: str = Field("SV", alias="from")
    """A dataset or a domain."""
    where: Sql | None = None
    """Which of its records."""
    label: Sql = "VISIT"
    """The visit's AVISIT in the findings dataset, in any letter case."""
    number: Sql = "VISITNUM"
    """What orders the visits."""


class Settings(DatasetSettings):
    """A record for each result that was expected or received, by subject, parameter and visit. RECVFL says which."""

    source: str = Field(alias="from")
    """A findings dataset. A received record has all its variables."""
    parameters: list[str] = Field(min_length=1)
    """The codes of the parameters."""
    where: Sql = "ANL01FL = 'Y' AND DTYPE <> 'LOCF'"
    """Which records count as received."""
    visits: list[Due] = []
    """The visits, in order."""
    attended: Attended | None = None
    """More visits, which come after the first of `visits`: the cycles between baseline and the end of treatment."""

    @model_validator(mode="after")
    def _has_visits(self) -> Self:
        if not self.visits and not self.attended:
            raise ValueError("give `visits` or `attended`")
        return self
