"""Who enters a simulated trial, how they are randomized and how they fare."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, PositiveInt, model_validator

from tlf.study.model import Model
from tlf.study.simulation.values import Columns, Number, Share, Weights, Who


class Enrolment(Model):
    """Accrual, sites and the end of data."""

    subjects: PositiveInt
    """How many are randomized."""
    first: date
    """The first day of randomization."""
    last: date
    """The last day of randomization."""
    end_of_data: date
    """Nothing is dated later."""
    sites: dict[str, PositiveInt] = Field(default={"USA": 10}, min_length=1)
    """The number of sites in each country (ISO 3166 alpha-3)."""
    screen_failures: float = Field(default=0.15, ge=0)
    """Screen failures for each subject randomized."""
    failure_reasons: Weights = Field(
        default={"ELIGIBILITY CRITERIA NOT MET": 7, "WITHDRAWAL BY SUBJECT": 2, "OTHER": 1}
    )
    """DSTERM of a screen failure."""

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if not self.first <= self.last < self.end_of_data:
            raise ValueError("`first`, `last` and `end_of_data` must follow one another")
        return self


class Randomization(Model):
    """The allocation to arms, and what goes wrong with it."""

    method: Literal["blocks", "minimization"] = "blocks"
    """Permuted blocks within strata, or Pocock-Simon minimization in the order of enrolment."""
    ratio: dict[str, PositiveInt] = Field(default_factory=dict)
    """Places in a block by arm code; 1 where not given. Blocks only."""
    strata: list[str] = Field(default_factory=list)
    """The traits that stratify."""
    threshold: float = 0
    """Minimization: the imbalance up to which the allocation is random."""
    random_share: Share = 0.15
    """Minimization: the share of allocations that are fully random."""
    untreated: Share = 0.02
    """Share never treated."""
    wrong_treatment: Share = 0.01
    """Share given another arm's regimen throughout."""
    unblinded: Share = 0
    """Share whose blind is broken."""


class Course(Model):
    """Progression, death, and leaving the treatment or the study."""

    median_pfs: Number
    """Median months to progression or death."""
    median_os: Number
    """Median months to death."""
    shape: float = Field(default=1.2, gt=0)
    """Weibull shape of both times; 1 is a constant hazard."""
    prognosis: dict[Who, float] = Field(default_factory=dict)
    """Hazard ratios for both times. Every key that holds applies."""
    dropout: dict[str, Number] = Field(default={"WITHDRAWAL BY SUBJECT": 0.05, "LOST TO FOLLOW-UP": 0.02})
    """Yearly rate of leaving the study, by DSDECOD."""
    stops: dict[str, Number] = Field(
        default={"ADVERSE EVENT": 0.2, "WITHDRAWAL BY SUBJECT": 0.06, "PHYSICIAN DECISION": 0.05, "OTHER": 0.03}
    )
    """Yearly rate of ending all treatment before progression, by DSDECOD."""
    clinical_progression: Share = 0
    """Share whose progression is clinical: it ends treatment and is written to CE."""
    beyond_progression: Number = 0
    """Share treated for 6 to 24 weeks beyond progression."""
    later_therapy: Number = 0.65
    """Share who start a new therapy after progression. It sets the anchor NEW_THERAPY."""
    early_therapy: Number = 0.4
    """Share who start a new therapy without progression, of those whose treatment ends for another reason."""
    death_causes: Weights = Field(default={"ADVERSE EVENT": 7, "OTHER": 2, "UNKNOWN": 1})
    """Causes of death other than the disease."""
    partial_death_dates: Share = 0
    """Share of death dates without a day."""
    end_of_treatment_visit: PositiveInt = 30
    """Days from the last dose to the end-of-treatment visit."""
    contact_days: PositiveInt = 84
    """Days between survival contacts after treatment."""
    columns: Columns = Field(default_factory=dict)
    """More variables of DS."""
