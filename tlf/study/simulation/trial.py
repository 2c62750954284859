"""A study's `simulation.toml`."""

import re
from typing import Annotated, Self

from pydantic import Field, StringConstraints, model_validator

from tlf.errors import suggest
from tlf.study.model import Model
from tlf.study.simulation.disease import Disease
from tlf.study.simulation.events import AdverseEvents, Records
from tlf.study.simulation.findings import Panel
from tlf.study.simulation.regimen import Regimen
from tlf.study.simulation.subjects import Course, Enrolment, Randomization
from tlf.study.simulation.values import Domain, Draw, Value, Variable


class Lookup(Model):
    """A stand-in for a look-up file that users supply with real data."""

    columns: list[Variable] = Field(min_length=1)
    """Its variables."""
    rows: dict[str, list[list[str | float]]]
    """Rows by the value of the first variable. Each holds the values of the others."""

    @model_validator(mode="after")
    def _rows_fit(self) -> Self:
        for key, rows in self.rows.items():
            if any(len(row) != len(self.columns) - 1 for row in rows):
                raise ValueError(f"each row of {key} needs a value for {', '.join(self.columns[1:])}")
        return self


class Simulation(Model):
    """Everything that the simulator knows of a trial."""

    seed: int = Field(default=1, ge=0)
    """The seed when the caller gives none."""
    enrolment: Enrolment
    """Accrual, sites and the end of data."""
    traits: dict[str, Value] = Field(default_factory=dict)
    """Facts about each subject, which any condition or expression can use."""
    randomization: Randomization = Randomization()
    """The allocation to arms."""
    course: Course
    """Progression, death and discontinuation."""
    regimen: Regimen
    """Study treatment."""
    disease: Disease
    """Response assessments and lesions."""
    adverse_events: AdverseEvents | None = None
    """Adverse events."""
    findings: dict[str, Panel] = Field(default_factory=dict)
    """Panels of tests on a schedule."""
    records: dict[str, Records] = Field(default_factory=dict)
    """Medications, history, procedures and anything else."""
    dictionary: dict[Domain, dict[str, dict[Variable, str | float]]] = Field(default_factory=dict)
    """The variables that go with a term of `records`, by domain and term."""
    lookups: dict[Annotated[str, StringConstraints(pattern=r"^[a-z][a-z0-9_]+$")], Lookup] = Field(default_factory=dict)
    """Stand-ins for look-up files, by name."""

    @property
    def drugs(self) -> list[str]:
        """Each value of EXTRT, once."""
        phases = self.regimen.phases.values()
        return list(dict.fromkeys(drug.name or key for phase in phases for key, drug in phase.drugs.items()))

    @model_validator(mode="after")
    def _names_are_valid(self) -> Self:
        for name, trait in self.traits.items():
            if isinstance(trait, Draw) and trait.label and not re.fullmatch(r"[A-Z][A-Z0-9_]{0,7}", name):
                raise ValueError(f"traits.{name} has a label, so its name must be a QNAM: up to 8 capitals or digits")
        if events := self.adverse_events:
            named = [drug for terms in events.terms.values() for term in terms.values() for drug in term.drugs]
            if unknown := [drug for drug in [*events.drugs, *named] if drug not in self.drugs]:
                raise ValueError(f"adverse_events: the regimen has no {unknown[0]}.{suggest(unknown[0], self.drugs)}")
        elif needy := [name for name, records in self.records.items() if records.per == "adverse_event"]:
            raise ValueError(f"records.{needy[0]} is per adverse event, but there is no `adverse_events` table")
        return self
