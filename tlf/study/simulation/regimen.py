"""The treatment of a simulated trial: phases of cycles, and the drugs of each."""

from typing import Literal, Self

from pydantic import Field, PositiveInt, model_validator

from tlf.study.model import Model
from tlf.study.simulation.values import Columns, Number, Share, Weights, Who

REASONS = {"ADVERSE EVENT": 6.0, "SUBJECT DECISION": 1.0, "DOSING ERROR": 1.0, "OTHER": 2.0}


class Escalation(Model):
    """A planned step up."""

    cycle: PositiveInt
    """The cycle of the phase in which the dose rises."""
    dose: float
    """The new dose."""
    share: Share = 0.8
    """Share who step up. An adverse event holds back the others."""


class Drug(Model):
    """One drug, placebo or radiotherapy in one phase."""

    name: str | None = None
    """EXTRT; the table's key by default."""
    where: Who = "TRUE"
    """Who takes it."""
    dose: Number
    """The starting dose of one administration; 0 for placebo."""
    unit: str = "mg"
    """EXDOSU."""
    scale: Number = 1
    """Multiplies each dose, to record in mg what is planned by weight or surface."""
    days: list[int | tuple[int, int]] = Field(default=[1], min_length=1)
    """Dosing days of a cycle, or spans `[first, last]`. Day -1 is the eve of day 1."""
    weekdays_only: bool = False
    """No doses on Saturday or Sunday."""
    cycles: tuple[PositiveInt, PositiveInt] | None = None
    """First and last cycle of the phase with this drug; all by default."""
    frequency: str = "QD"
    """EXDOSFRQ."""
    route: str = "ORAL"
    """EXROUTE."""
    escalation: Escalation | None = None
    """A planned step up."""
    reduced_doses: list[float] = Field(default_factory=list)
    """The doses to which it can be reduced."""
    reduce: Share = 0.06
    """Chance in each cycle of a reduction to the next lower dose."""
    interrupt: Share = 0.04
    """Chance in each cycle that up to half of its doses in a row are withheld."""
    miss: Share = 0.005
    """Chance that a single dose is missed."""
    stop: Share = 0
    """Chance in each cycle that an adverse event ends this drug while the others go on."""
    premature: Share = 0
    """Chance in a delayed cycle that the doses before day 1 were also taken on their first planned dates."""
    omitted: Literal["gap", "zero"] = "gap"
    """Doses not taken leave a gap, with the reason on the next record, or are records with a dose of 0."""
    reasons: Weights = Field(default=REASONS)
    """EXADJ of reductions, interruptions and missed doses."""
    columns: Columns = Field(default_factory=dict)
    """More variables of EX."""

    @property
    def offsets(self) -> list[int]:
        """The dosing days, counted from day 1 as 0."""
        spans = [(day, day) if isinstance(day, int) else day for day in self.days]
        return sorted({day - (day > 0) for first, last in spans for day in range(first, last + 1) if day})

    @model_validator(mode="after")
    def _has_days(self) -> Self:
        if not self.offsets:
            raise ValueError("`days` holds no day: there is no day 0, and a span is [first, last]")
        return self


class Phase(Model):
    """A run of like cycles. A subject goes through the phases that apply, in the order written."""

    epoch: str | None = None
    """EPOCH; the table's key by default."""
    where: Who = "TRUE"
    """Who goes through it."""
    cycle_days: PositiveInt
    """The length of a cycle."""
    cycles: Number | None = None
    """The number of cycles; without it they go on until treatment ends."""
    rest_days: int = Field(default=0, ge=0)
    """Days without treatment before the phase."""
    visit: str = "CYCLE {cycle} DAY {day}"
    """VISIT, from `{cycle}` (counted over all phases), `{phase_cycle}`, `{day}` and `{week}` (of the cycle)."""
    delay: Share = 0.08
    """Chance that a cycle starts 4 to 21 days late."""
    delay_reasons: Weights = Field(default={"ADVERSE EVENT": 6, "SCHEDULING": 3, "OTHER": 1})
    """EXADJ of a delay."""
    drugs: dict[str, Drug] = Field(min_length=1)
    """What is given."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        for key, drug in self.drugs.items():
            if drug.offsets[-1] - min(drug.offsets[0], 0) >= self.cycle_days:
                raise ValueError(f"the days of {key} do not fit in a cycle of {self.cycle_days} days")
        try:
            self.visit.format(cycle=1, phase_cycle=1, day=1, week=1)
        except (KeyError, IndexError, AttributeError) as error:
            raise ValueError("`visit` may use only {cycle}, {phase_cycle}, {day} and {week}") from error
        return self


class Regimen(Model):
    """All study treatment."""

    phases: dict[str, Phase] = Field(min_length=1)
    """The phases, in order."""
    start_days: Weights = Field(default={"0": 55, "1": 20, "2": 10, "3": 8, "5": 5, "8": 2})
    """Days from randomization to the first dose, with their weights."""
    times: bool = False
    """Whether EXSTDTC and EXENDTC have a time of day."""

    @model_validator(mode="after")
    def _whole_days(self) -> Self:
        if not all(days.isdigit() for days in self.start_days):
            raise ValueError("the keys of `start_days` are whole numbers of days")
        return self
