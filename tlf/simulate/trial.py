"""A simulated trial: SDTM datasets by name, each made when it is first asked for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Protocol

import polars as pl

from tlf.errors import DefinitionError, UsageError
from tlf.simulate import disposition, tumours
from tlf.simulate.adverse_events import adverse_events, draw_events
from tlf.simulate.cohort import Cohort, gather
from tlf.simulate.domains import Part, assemble, labels_of
from tlf.simulate.exposure import exposure
from tlf.simulate.findings import findings
from tlf.simulate.records import records
from tlf.simulate.schedule import Calendar
from tlf.simulate.stream import Stream
from tlf.study.loading import load_model
from tlf.study.simulation.events import Records
from tlf.study.simulation.trial import Lookup, Simulation

STAND_IN = "STAND-IN FOR SIMULATED DATA"


class Arm(Protocol):
    @property
    def code(self) -> str: ...
    @property
    def label(self) -> str: ...


class Design(Protocol):
    """What the simulator needs of a study."""

    @property
    def id(self) -> str: ...
    @property
    def folder(self) -> Path: ...
    @property
    def arms(self) -> Sequence[Arm]: ...


def simulate(study: Design, *, subjects: int | None = None, seed: int | None = None) -> Mapping[str, pl.DataFrame]:
    """The domains, SUPP-- datasets and look-up stand-ins that the study's `simulation.toml` describes."""
    path = study.folder / "simulation.toml"
    if not path.is_file():
        raise DefinitionError(f"{study.id} cannot be simulated: there is no {path}. Give its SDTM with --data.")
    if subjects is not None and subjects < 1:
        raise UsageError(f"A trial needs at least one subject, not {subjects}.")
    settings = load_model(path, Simulation)
    stream = Stream(settings.seed if seed is None else seed, str(path), tuple(arm.code for arm in study.arms))
    return Trial(study, settings, subjects or settings.enrolment.subjects, stream)


class Trial(Mapping[str, pl.DataFrame]):
    def __init__(self, study: Design, settings: Simulation, subjects: int, stream: Stream) -> None:
        self._study, self._settings, self._subjects, self._stream = study, settings, subjects, stream
        self._made: dict[str, pl.DataFrame] = {}
        self._makers: dict[str, list[Callable[[], Part | list[Part]]]] = {}
        self._qualified: set[str] = set()
        self._add_course()
        self._add_declared()
        supplements = [f"SUPP{domain}" for domain in self._qualified]
        self._names = sorted([*self._makers, *supplements, "TS", *settings.lookups])

    def _add(self, domain: str, maker: Callable[[], Part | list[Part]], *, qualified: object = False) -> None:
        self._makers.setdefault(domain, []).append(maker)
        if qualified:
            self._qualified.add(domain)

    def _add_course(self) -> None:
        settings, arms = self._settings, {arm.code: arm.label for arm in self._study.arms}
        self._add("DM", lambda: disposition.demographics(self._cohort, arms), qualified=labels_of(settings.traits))
        self._add("DS", lambda: disposition.disposition(self._cohort), qualified=labels_of(settings.course.columns))
        self._add("SS", lambda: disposition.survival_status(self._cohort))
        self._add("DD", lambda: disposition.death_details(self._cohort))
        self._add("EX", lambda: exposure(self._cohort), qualified=True)
        self._add("RS", lambda: tumours.responses(self._cohort), qualified=labels_of(settings.disease.columns))
        if settings.course.clinical_progression:
            self._add("CE", lambda: disposition.clinical_progressions(self._cohort))
        if settings.disease.criteria != "IMWG":
            self._add("TU", lambda: tumours.identification(self._lesions))
            self._add("TR", lambda: tumours.measurements(self._lesions))
        if events := settings.adverse_events:
            qualified = events.drugs or labels_of(events.columns)
            self._add("AE", lambda: adverse_events(self._cohort, events, self._events), qualified=qualified)

    def _add_declared(self) -> None:
        for name, panel in self._settings.findings.items():
            self._add(panel.domain, partial(self._findings, name), qualified=labels_of(panel.columns))
        for name, table in self._settings.records.items():
            self._add(table.domain, partial(self._records, name, table), qualified=labels_of(table.columns))

    def _findings(self, name: str) -> Part:
        return findings(self._calendar, self._settings.findings[name], self._stream.at("findings", name))

    def _records(self, name: str, table: Records) -> Part:
        cohort = self._cohort
        if table.per == "adverse_event":
            origins = self._events
        else:
            origins = cohort.with_subject(cohort.cycles) if table.per == "cycle" else cohort.subjects
        dictionary = self._settings.dictionary.get(table.domain, {})
        return records(origins, table, dictionary, self._stream.at("records", name))

    @cached_property
    def _cohort(self) -> Cohort:
        return gather(self._study.id, self._settings, self._subjects, self._stream)

    @cached_property
    def _calendar(self) -> Calendar:
        return Calendar(self._cohort)

    @cached_property
    def _lesions(self) -> tumours.Lesions:
        return tumours.lesions(self._cohort)

    @cached_property
    def _events(self) -> pl.DataFrame:
        assert self._settings.adverse_events, "the settings allow nothing per adverse event without them"
        return draw_events(self._cohort, self._settings.adverse_events)

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._made:
            self._made |= self._make(name)
        return self._made[name]

    def _make(self, name: str) -> dict[str, pl.DataFrame]:
        if name == "TS":
            return {name: self._summary()}
        if name in self._settings.lookups:
            return {name: _stand_in(self._settings.lookups[name])}
        domain, parts = name.removeprefix("SUPP"), []
        for maker in self._makers[domain]:
            made = maker()
            parts += [made] if isinstance(made, Part) else made
        return assemble(self._study.id, domain, parts, self._cohort.subjects)

    def _summary(self) -> pl.DataFrame:
        rows = [
            ("SIMDATA", "Simulated Data Indicator", "Y"),
            ("SIMSEED", "Seed of the Simulation", str(self._stream.seed)),
            ("ACTSUB", "Actual Number of Subjects", str(self._subjects)),
            ("NARMS", "Planned Number of Arms", str(len(self._study.arms))),
            ("DCUTDTC", "Data Cutoff Date", self._settings.enrolment.end_of_data.isoformat()),
        ]
        names = ["STUDYID", "DOMAIN", "TSSEQ", "TSPARMCD", "TSPARM", "TSVAL"]
        return pl.DataFrame([(self._study.id, "TS", 1, *row) for row in rows], names, orient="row")

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def _stand_in(lookup: Lookup) -> pl.DataFrame:
    rows = [[key, *row] for key, group in lookup.rows.items() for row in group]
    columns = [pl.Series(name, [row[place] for row in rows], strict=False) for place, name in enumerate(lookup.columns)]
    return pl.DataFrame(columns).with_columns(SOURCE=pl.lit(STAND_IN))
