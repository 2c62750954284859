"""Adverse events, and the records of any other event or intervention."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from tlf.errors import suggest
from tlf.study.model import Model, Sql
from tlf.study.simulation.values import Amount, Columns, Domain, Number, Share, Who


class Term(Model):
    """A preferred term."""

    hlt: str
    """AEHLT."""
    rate: Number = 0
    """Share of treated subjects who have it."""
    severe: Share = 0.08
    """Share of events of grade 3 or 4."""
    serious: Share = 0.3
    """Share of the severe events that are serious."""
    top_grade: int = Field(default=4, ge=1, le=4)
    """The highest grade short of death."""
    related: Share = 0.4
    """Share related to study treatment."""
    drugs: list[str] = Field(default_factory=list)
    """The drugs to which it can be related, and whose dose it can change; all by default."""
    days: float = Field(default=14, gt=0)
    """Median duration."""
    onset: float | None = Field(default=None, gt=0)
    """Median days from the first dose; by default any time on treatment, more often early."""
    fatal: float = Field(default=0, ge=0)
    """Its weight among the events that cause death."""


class AdverseEvents(Model):
    """AE. Each change of dose, end of treatment and death that is put down to an adverse event has one."""

    terms: dict[str, dict[str, Term]]
    """Preferred terms by system organ class."""
    rates: dict[str, Number] = Field(default_factory=dict)
    """Rates by preferred term, in place of those in `terms`."""
    drugs: dict[str, Annotated[str, StringConstraints(pattern=r"^[A-Z0-9]{1,5}$")]] = Field(default_factory=dict)
    """A suffix for each drug whose relation and action go to SUPPAE, as REL and ACN with that suffix. A blinded drug
    and its placebo may share one."""
    progression_term: str | None = None
    """The fatal event reported for half of the deaths from disease within 30 days of the last dose."""
    before_treatment: Share = 0.03
    """Share of events that start in screening."""
    late: Share = 0.04
    """Share of events that start 31 to 120 days after the last dose."""
    recurrence: Share = Field(default=0.2, lt=1)
    """Chance that an event comes again."""
    overlap: Share = 0.08
    """Chance that a record of another grade overlaps or adjoins an event."""
    partial_dates: Share = 0.04
    """Share of dates that are partial or missing."""
    missing_relation: Share = 0.01
    """Share without AEREL."""
    missing_grade: Share = 0.003
    """Share without AETOXGR."""
    columns: Columns = Field(default_factory=dict)
    """More variables of AE."""

    @model_validator(mode="after")
    def _known_terms(self) -> Self:
        known = [name for terms in self.terms.values() for name in terms]
        if not known:
            raise ValueError("`terms` is empty")
        if twice := [name for name in known if known.count(name) > 1]:
            raise ValueError(f"{twice[0]} is in two system organ classes")
        for name in [*self.rates, *filter(None, [self.progression_term])]:
            if name not in known:
                raise ValueError(f"{name} is not among the `terms`.{suggest(name, known)}")
        return self


class Records(Model):
    """Records of any domain. None starts after the subject's last contact."""

    domain: Domain
    """The domain. Several tables may write to one."""
    per: Literal["subject", "cycle", "adverse_event"] = "subject"
    """What gives rise to records."""
    where: Who = "TRUE"
    """Which of those do."""
    screen_failures: bool = False
    """Whether screen failures have records too."""
    share: Number = 1
    """The chance that one does."""
    count: Amount = 1
    """How many records each gives. N numbers them from 1."""
    terms: dict[str, Number] = Field(default_factory=dict)
    """The terms, with weights or chances. `A + B` gives a record of each on the same dates."""
    pick: Literal["one", "each"] = "one"
    """One term by weight, or each term by its own chance."""
    start: Sql | None = None
    """The first day, from anchors. Where it is missing there is no record. Without it records have no dates."""
    latest_start: Sql | None = None
    """With it, the first day lies anywhere from `start` to this."""
    offset: Amount = 0
    """Days added to the first day."""
    duration: Amount | None = None
    """Days that it lasts, the first and the last included."""
    end: Sql | None = None
    """The last day; with `duration`, the latest."""
    consecutive: bool = False
    """Each of the `count` records starts on the day after the one before it ends."""
    ongoing: Number = 0
    """Share without an end."""
    partial_dates: Share = 0
    """Share of dates that are partial or missing."""
    columns: Columns = Field(default_factory=dict)
    """More variables, drawn in the order written."""

    @model_validator(mode="after")
    def _dates_have_a_start(self) -> Self:
        if self.start is None and (self.latest_start or self.end or self.duration is not None):
            raise ValueError("`latest_start`, `duration` and `end` need a `start`")
        if self.consecutive and (self.duration is None or self.pick == "each"):
            raise ValueError("`consecutive` needs a `duration`, and one term a record")
        return self
