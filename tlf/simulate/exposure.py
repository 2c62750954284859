"""EX: the doses of the journeys as records."""

import numpy as np
import polars as pl

from tlf.simulate.cohort import FLAG, REAL, TEXT, WHOLE, Cohort, frame_of
from tlf.simulate.domains import Part, part
from tlf.simulate.dosing import Dose
from tlf.simulate.stream import iso
from tlf.simulate.visits import cycle_visit_number
from tlf.study.simulation.regimen import Drug
from tlf.study.simulation.values import Draw

DOSING_MINUTE = 10 * 60
LOT_DAYS = 150
ADJUSTMENT = {"ADJTYPE": Draw(sql="ADJTYPE", label="Type of Dose Adjustment")}
SCHEMA = {
    "_day": WHOLE,
    "_end": WHOLE,
    "EXDOSE": REAL,
    "TAKEN": FLAG,
    "ADJTYPE": TEXT,
    "EXADJ": TEXT,
    "CYCLE": WHOLE,
    "PHASE_CYCLE": WHOLE,
    "DAY": WHOLE,
    "VISITNUM": REAL,
    "VISIT": TEXT,
    "EPOCH": TEXT,
}


def exposure(cohort: Cohort) -> list[Part]:
    rows: dict[tuple[str, str], list[tuple[object, ...]]] = {}
    for journey in cohort.journeys:
        for dose in journey.doses:
            rows.setdefault((dose.cycle.prescription.key, dose.order.key), []).append((journey.subject, *_row(dose)))
    return [
        _records(cohort, frame_of(rows.get((phase_key, key), []), **SCHEMA), phase_key, key, drug)
        for phase_key, phase in cohort.settings.regimen.phases.items()
        for key, drug in phase.drugs.items()
    ]


def _row(dose: Dose) -> tuple[object, ...]:
    """Oral doses belong to the visit that dispensed them, on day 1; others to their own day."""
    cycle, offset = dose.cycle, dose.start - dose.cycle.start
    day = 1 if dose.order.drug.route == "ORAL" else max(offset + 1, 1)
    when = (cycle.number, cycle.in_phase, offset + (offset >= 0), cycle_visit_number(cycle.number, day))
    change = dose.change or (None, None)
    return (dose.start, dose.end, dose.amount, dose.taken, *change, *when, cycle.visit(day), cycle.epoch)


def _records(cohort: Cohort, doses: pl.DataFrame, phase: str, key: str, drug: Drug) -> Part:
    stream, name = cohort.stream.at("regimen", "phases", phase, "drugs", key), drug.name or key
    start = end = None
    if cohort.settings.regimen.times:
        start = np.full(doses.height, DOSING_MINUTE)
        end = start + (stream.rng.integers(28, 45, doses.height) if drug.route == "INTRAVENOUS" else 0)
    lot = f"{chr(ord('A') + cohort.settings.drugs.index(name) % 26)}" + (pl.col("_day") // LOT_DAYS * 37).cast(TEXT)
    doses = doses.with_columns(
        EXTRT=pl.lit(name),
        EXDOSU=pl.lit(drug.unit),
        EXDOSFRQ=pl.lit(drug.frequency),
        EXROUTE=pl.lit(drug.route or None, TEXT),
        EXLOT=pl.when(pl.col("TAKEN") & (drug.unit not in ("Gy", "cGy"))).then(lot),
        EXSTDTC=iso(doses["_day"], start),
        EXENDTC=iso(doses["_end"], end),
    )
    variables = [name for name in doses.columns if name.startswith(("EX", "VISIT", "EPOCH"))]
    return part(cohort.with_subject(doses), variables, ADJUSTMENT | drug.columns, stream)
