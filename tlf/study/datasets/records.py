from pydantic import Field

from tlf.study.model import Model, Sql
from tlf.study.variables import DatasetSettings


class Source(Model):
    """One of the datasets that are stacked."""

    source: str = Field(alias="from")
    """A dataset or a domain."""
    where: Sql | None = None
    """Which of its records."""
    values: dict[str, Sql] = {}
    """The variables of the new records, as expressions on this source."""
    optional: bool = False
    """Passed over where it was not delivered."""


class Settings(DatasetSettings):
    """Records chosen from one dataset, its distinct groups, or the records of several datasets stacked."""

    source: str | None = Field(None, alias="from")
    """The dataset or domain. The records keep all its variables."""
    where: Sql | None = None
    """Which of its records."""
    per: list[str] | None = None
    """Makes one record for each subject and combination of these variables instead."""
    stack: dict[str, Source] = {}
    """Instead of `from`: named sources to stack. SRCDOM and SRCSEQ say where each record came from."""
