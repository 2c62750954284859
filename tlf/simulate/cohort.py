"""Everyone in a simulated trial: their journeys, and the same facts as frames for conditions to use."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from tlf.simulate.assessments import INVESTIGATOR
from tlf.simulate.dosing import prescribe
from tlf.simulate.enrolment import enrol
from tlf.simulate.fates import draw_fates
from tlf.simulate.journey import Journey, travel
from tlf.simulate.stream import Stream, took
from tlf.simulate.traits import draw_traits
from tlf.study.simulation.trial import Simulation

WHOLE, REAL, TEXT, FLAG = pl.Int64(), pl.Float64(), pl.String(), pl.Boolean()

ANCHORS = (
    "DAY1",
    "FIRST_DOSE",
    "LAST_DOSE",
    "TREATMENT_END",
    "PROGRESSION",
    "CLINICAL_PROGRESSION",
    "NEW_THERAPY",
    "DEATH",
    "LAST_CONTACT",
)


def frame_of(rows: list[tuple[object, ...]], **schema: pl.DataType) -> pl.DataFrame:
    """A frame from rows that start with the subject's place in the cohort."""
    return pl.DataFrame(rows, {"_subject": WHOLE} | schema, orient="row")


@dataclass(frozen=True)
class Cohort:
    settings: Simulation
    stream: Stream
    subjects: pl.DataFrame
    """A row for everyone screened, with traits and anchors."""
    journeys: list[Journey]
    """Of those randomized."""

    def with_subject(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows with the traits and anchors of their subjects."""
        return self.subjects.drop(rows.columns, strict=False)[rows["_subject"]].hstack(rows)

    @cached_property
    def cycles(self) -> pl.DataFrame:
        rows: list[tuple[object, ...]] = [
            (journey.subject, cycle.number, cycle.in_phase, cycle.epoch, cycle.start, cycle.prescription.key)
            for journey in self.journeys
            for cycle in journey.cycles
        ]
        return frame_of(rows, CYCLE=WHOLE, PHASE_CYCLE=WHOLE, EPOCH=TEXT, CYCLE_START=WHOLE, _phase=TEXT)

    @cached_property
    def assessments(self) -> pl.DataFrame:
        """The investigator's assessments after baseline."""
        rows: list[tuple[object, ...]] = [
            (journey.subject, *reading.assessment[:3], reading.burden)
            for journey in self.journeys
            for reading in journey.readings
            if reading.reader == INVESTIGATOR and reading.assessment.evaluable
        ]
        return frame_of(rows, DATE=WHOLE, VISIT=TEXT, VISITNUM=REAL, BURDEN=REAL)


def gather(study_id: str, settings: Simulation, size: int, stream: Stream) -> Cohort:
    subjects = enrol(study_id, settings, size, stream)
    randomized = subjects.filter("RANDOMIZED")
    starts = zip(
        randomized["_subject"],
        draw_fates(randomized, settings, stream),
        prescribe(randomized, settings.regimen, stream),
        strict=True,
    )
    journeys = [travel(*start, settings, stream.at("journey", start[0]).dice) for start in starts]
    subjects = _with_outcomes(subjects, journeys, settings.drugs, stream)
    return Cohort(settings, stream, draw_traits(subjects, settings.traits, stream, last=True), journeys)


def _with_outcomes(subjects: pl.DataFrame, journeys: list[Journey], drugs: list[str], stream: Stream) -> pl.DataFrame:
    schema = dict.fromkeys(ANCHORS, WHOLE) | {"END_REASON": TEXT, "DEATH_CAUSE": TEXT, "_no_baseline": FLAG}
    outcomes = frame_of([_outcome(journey, drugs) for journey in journeys], **schema, **{took(d): FLAG for d in drugs})
    if taken := [name for name in schema if name in subjects.columns]:
        raise stream.at("traits", taken[0]).error("the simulator sets this itself; choose another name.")
    return subjects.join(outcomes, on="_subject", how="left", maintain_order="left").with_columns(
        LAST_CONTACT=pl.coalesce("LAST_CONTACT", "_decided"), TREATED=pl.col("FIRST_DOSE").is_not_null()
    )


def _outcome(journey: Journey, drugs: list[str]) -> tuple[object, ...]:
    ending, taken = journey.treatment_end, {dose.order.name for dose in journey.doses if dose.taken}
    return (
        journey.subject,
        journey.cycles[0].start if journey.cycles else None,
        journey.first_dose,
        journey.last_dose,
        ending and ending.day,
        journey.progression_seen,
        journey.clinical_progression,
        journey.new_therapy,
        journey.death,
        journey.last_contact,
        ending and ending.reason,
        journey.death_cause,
        journey.fate.no_baseline,
        *(drug in taken for drug in drugs),
    )
