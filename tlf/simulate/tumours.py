"""RS, TU and TR: the responses, and lesions that bear them out."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from math import sqrt

import polars as pl

from tlf.simulate.assessments import INDEPENDENT, INVESTIGATOR, Assessment, Reading
from tlf.simulate.cohort import REAL, TEXT, WHOLE, Cohort, frame_of
from tlf.simulate.domains import Part, part
from tlf.simulate.journey import Journey
from tlf.simulate.stream import choose, iso
from tlf.simulate.visits import SCREENING
from tlf.study.simulation.disease import Disease

CATEGORIES = {"IMWG": "IMWG", "RECIST": "RECIST 1.1", "RANO": "RANO"}
TESTS = {
    "DIAMETER": "Diameter",
    "LDIAM": "Longest Diameter",
    "LPERP": "Longest Perpendicular",
    "TUMSTATE": "Tumor State",
}
VISIT = {"_day": WHOLE, "VISIT": TEXT, "VISITNUM": REAL}


def responses(cohort: Cohort) -> Part:
    disease = cohort.settings.disease
    rows: list[tuple[object, ...]] = [
        (journey.subject, *reading.assessment[:3], reading.reader, reading.response)
        for journey in cohort.journeys
        for reading in journey.readings
    ]
    records = frame_of(rows, **VISIT, RSEVAL=TEXT, RSORRES=TEXT)
    records = records.with_columns(
        RSTESTCD=pl.lit("OVRLRESP"),
        RSTEST=pl.lit("Overall Response"),
        RSCAT=pl.lit(CATEGORIES[disease.criteria]),
        RSSTRESC="RSORRES",
        RSDTC=iso(records["_day"]),
    )
    return part(cohort.with_subject(records), records.columns, disease.columns, cohort.stream.at("disease"))


@dataclass(frozen=True)
class Lesion:
    link: str
    group: str
    location: str
    length: float = 0
    width: float = 0


@dataclass
class Lesions:
    """The rows of TU and TR."""

    disease: Disease
    dice: random.Random
    found: list[tuple[object, ...]] = field(default_factory=list)
    measured: list[tuple[object, ...]] = field(default_factory=list)

    def follow(self, journey: Journey) -> None:
        lesions = self._at_baseline(journey.fate.measurable)
        readings = {reader: list(own) for reader, own in groupby(journey.readings, lambda reading: reading.reader)}
        for reader in (INVESTIGATOR, INDEPENDENT)[: 1 + self.disease.independent_reader]:
            baseline = Reading(Assessment(journey.fate.screening, "SCREENING", SCREENING), reader, "", 1)
            own = readings.get(reader, [])
            if journey.fate.no_baseline:
                # No scan identified the first lesions, so only new ones can be followed.
                self._read(journey.subject, [], own)
            else:
                self._read(journey.subject, lesions, [baseline, *own])

    def _at_baseline(self, measurable: bool) -> list[Lesion]:
        dice, lesions = self.dice, []
        for number in range(1, 1 + measurable * dice.randint(1, self.disease.most_targets)):
            length = min(22 + dice.expovariate(1 / 14), 95)
            width = length * dice.uniform(0.55, 0.95)
            lesions.append(Lesion(f"T{number:02}", "TARGET", choose(dice, self.disease.locations), length, width))
        for number in range(1, 1 + dice.randint(0 if measurable else 1, 2)):
            lesions.append(Lesion(f"NT{number:02}", "NON-TARGET", choose(dice, self.disease.locations)))
        return lesions

    def _read(self, subject: int, lesions: list[Lesion], readings: list[Reading]) -> None:
        """Each reader measures a little larger or smaller than the other."""
        habit, new = self.dice.uniform(0.95, 1.08), Lesion("NEW01", "NEW", choose(self.dice, self.disease.locations))
        for reading in readings:
            place = (subject, *reading.assessment[:3], reading.reader)
            identified = lesions if reading.assessment.number == SCREENING else []
            if reading.new_lesion and new not in lesions:
                identified, lesions = [new], [*lesions, new]
            self.found += [(*place, lesion.link, lesion.group, lesion.location) for lesion in identified]
            for lesion in lesions:
                self.measured += [
                    (*place, lesion.link, lesion.group, *row) for row in self._measure(lesion, reading, habit)
                ]

    def _measure(self, lesion: Lesion, reading: Reading, habit: float) -> Iterator[tuple[str, str | None]]:
        burden = reading.burden
        if lesion.group != "TARGET":
            yield "TUMSTATE", None if burden is None else _state(lesion, reading)
        elif self.disease.criteria == "RECIST":
            yield "DIAMETER", None if burden is None else f"{lesion.length * habit * burden:.1f}"
        else:
            for test, size in (("LDIAM", lesion.length), ("LPERP", lesion.width)):
                yield test, None if burden is None else f"{size * habit * sqrt(burden):.1f}"


def _state(lesion: Lesion, reading: Reading) -> str:
    if lesion.group == "NEW":
        return "UNEQUIVOCAL"
    return "ABSENT" if reading.burden == 0 else "PRESENT"


def lesions(cohort: Cohort) -> Lesions:
    rows = Lesions(cohort.settings.disease, cohort.stream.at("disease", "lesions").dice)
    for journey in cohort.journeys:
        rows.follow(journey)
    return rows


def identification(rows: Lesions) -> Part:
    records = frame_of(rows.found, **VISIT, TUEVAL=TEXT, TULNKID=TEXT, TUORRES=TEXT, TULOC=TEXT)
    return Part(
        records.with_columns(
            TUTESTCD=pl.lit("TUMIDENT"),
            TUTEST=pl.lit("Tumor Identification"),
            TUSTRESC="TUORRES",
            TUMETHOD=pl.lit(rows.disease.method),
            TUDTC=iso(records["_day"]),
        )
    )


def measurements(rows: Lesions) -> Part:
    records = frame_of(rows.measured, **VISIT, TREVAL=TEXT, TRLNKID=TEXT, TRGRPID=TEXT, TRTESTCD=TEXT, TRORRES=TEXT)
    size = pl.col("TRORRES").cast(REAL, strict=False)
    unit = pl.when(size.is_not_null()).then(pl.lit("mm"))
    return Part(
        records.with_columns(
            TRTEST=pl.col("TRTESTCD").replace(TESTS),
            TRORRESU=unit,
            TRSTRESC="TRORRES",
            TRSTRESN=size,
            TRSTRESU=unit,
            TRSTAT=pl.when(pl.col("TRORRES").is_null()).then(pl.lit("NOT DONE")),
            TRMETHOD=pl.lit(rows.disease.method),
            TRDTC=iso(records["_day"]),
        )
    )
