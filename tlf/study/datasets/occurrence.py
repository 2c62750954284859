from typing import Literal, Self

from pydantic import Field, model_validator

from tlf.study.model import Model, Sql
from tlf.study.variables import DatasetSettings


class Imputation(Model):
    """How a partial date is completed. In its expressions EARLIEST and LATEST are the bounds of what it could be."""

    day: Sql | None = None
    """The date where only the day is missing. Without a rule, a date stays missing."""
    month: Sql | None = None
    """The date where only the year is known."""
    year: Sql | None = None
    """The date where nothing is known."""
    anchor: Sql | None = None
    """A date, such as the first dose, that is taken instead where the partial date could be it."""
    not_after: list[Sql] = []
    """Dates that an imputed date is moved back to, if it is later. ENMAXDT is the latest that the end could be."""
    not_before: list[Sql] = []
    """Dates that an imputed date is then moved on to, if it is earlier."""


class Window(Model):
    """A flag for the records that fall in a period, such as TRTEMFL."""

    label: str
    """The flag's label."""
    start: Sql | None = None
    """The first day. A subject who has none has no flagged record. Without the key the period has no start."""
    start_time: Sql | None = None
    """The moment at which it starts. Where a record has a time too, an earlier one on that day is outside."""
    end: Sql | None = None
    """The last day. Where it is missing the period is open."""
    match: Literal["onset", "overlap"] = "onset"
    """Whether a record must start in the period, or only be going on at some time in it."""
    unknown: Literal["inside", "outside"] = "inside"
    """A start that is partial and not imputed. `inside`: it counts unless every date that it could be lies outside the
    period, or the record ended before the period."""
    otherwise: Literal["", "N"] = ""
    """The value of the other records."""


class TermGroup(Model):
    """A flag for the records whose term is in a list, such as the events of special interest."""

    label: str
    """The group's name."""
    terms: list[str] = []
    """The terms, in any letter case."""
    query: str | None = None
    """A QUERY of the look-up file, whose TERMs are added. For licensed lists, which come with the data."""
    scope: Literal["broad", "narrow"] = "broad"
    """`narrow` takes only the terms whose SCOPE says so."""
    lookup: str = "MEDDRA_QUERIES"
    """The look-up file, with the columns QUERY, TERM and SCOPE."""
    variable: str | None = None
    """The variable that holds the term. By default `--DECOD`."""

    @model_validator(mode="after")
    def _has_terms(self) -> Self:
        if not self.terms and not self.query:
            raise ValueError("give `terms` or a `query`")
        return self


class Settings(DatasetSettings):
    """Events, medications or procedures: ADAE, ADCM and their like, with ASTDT, AENDT and their flags and days."""

    source: str = Field(alias="from")
    """The domain."""
    where: Sql | None = None
    """Which of its records."""
    start: Imputation = Imputation()
    """The imputation of ASTDT."""
    end: Imputation = Imputation()
    """The imputation of AENDT."""
    day_one: Sql = "TRTSDT"
    """The date that is day 1 of ASTDY and AENDY. There is no day 0."""
    windows: dict[str, Window] = {}
    """Flags by period, each under the name of its variable."""
    groups: dict[str, TermGroup] = {}
    """Flags by term, each under the name of its variable."""
