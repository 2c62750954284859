"""The visits at which a panel is done. A visit has the same date in every panel."""

import numpy as np
import polars as pl

from tlf.simulate import visits
from tlf.simulate.cohort import REAL, TEXT, WHOLE, Cohort
from tlf.study.simulation.findings import Visits

SHAPE = {
    "_subject": WHOLE,
    "DATE": WHOLE,
    "VISIT": TEXT,
    "VISITNUM": REAL,
    "DAY": WHOLE,
}
IS_ALIVE = pl.col("DATE") <= pl.col("LAST_CONTACT") - pl.col("DEATH").is_not_null().cast(WHOLE)


class Calendar:
    """Panels often share a schedule, which is then worked out once."""

    def __init__(self, cohort: Cohort) -> None:
        self.cohort = cohort
        self._known: dict[str, pl.DataFrame] = {}
        self._histories = (
            cohort.cycles.select("_subject", "CYCLE", "PHASE_CYCLE", "EPOCH", DATE="CYCLE_START").sort("DATE"),
            cohort.assessments.select("_subject", "DATE", "BURDEN").sort("DATE"),
        )

    def visits(self, plan: Visits) -> pl.DataFrame:
        """All the visits of a plan, before its `where`."""
        key = plan.model_dump_json(exclude={"where"})
        if key not in self._known:
            self._known[key] = self.in_context(_planned_visits(self.cohort, plan))
        return self._known[key]

    def in_context(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The visits that subjects live to attend, with their traits, cycle, epoch and disease burden on the day."""
        rows = rows.sort("DATE", "_subject", "VISITNUM")
        for history in self._histories:
            rows = rows.join_asof(history, on="DATE", by="_subject", check_sortedness=False)
        epoch = pl.when(pl.col("DATE") > pl.col("TREATMENT_END")).then(pl.lit("FOLLOW-UP")).otherwise("EPOCH")
        rows = self.cohort.with_subject(rows).filter(IS_ALIVE)
        return rows.with_columns(pl.col("BURDEN").fill_null(1), EPOCH=epoch.fill_null("SCREENING"))


def _planned_visits(cohort: Cohort, plan: Visits) -> pl.DataFrame:
    """The visits of the randomized subjects, with the columns of SHAPE."""
    subjects = cohort.subjects.filter("RANDOMIZED")
    ended = subjects.filter(pl.col("TREATMENT_END").is_not_null())
    kinds = [pl.DataFrame(schema=SHAPE)]
    if plan.assessments:
        kinds += [_visit(subjects.filter(~pl.col("_no_baseline")), pl.col("SCREENING"), "SCREENING", visits.SCREENING)]
        kinds += [cohort.assessments.drop("BURDEN")]
    elif plan.screening:
        kinds += [_visit(subjects, pl.col("SCREENING"), "SCREENING", visits.SCREENING)]
    kinds += [_cycle_day(cohort, day) for day in plan.cycle_days]
    for week in _weeks(plan, subjects):
        day = pl.coalesce("DAY1", "RANDOMIZATION") + 7 * week + _slip(week)
        kinds.append(_visit(subjects, day, f"WEEK {week}", visits.WEEK + week))
    if plan.end_of_treatment:
        kinds.append(_visit(ended, end_of_treatment(cohort), "END OF TREATMENT", visits.END_OF_TREATMENT))
    for number, days in enumerate(plan.follow_up, start=1):
        day = pl.col("LAST_DOSE") + days + _slip(days)
        kinds.append(_visit(ended, day, f"FOLLOW-UP {number}", visits.FOLLOW_UP + number))
    return pl.concat(kinds, how="diagonal_relaxed").unique(["_subject", "VISITNUM"], keep="last", maintain_order=True)


def end_of_treatment(cohort: Cohort) -> pl.Expr:
    """The visit is brought forward for a new therapy, but never precedes the end of treatment."""
    planned = pl.col("LAST_DOSE") + cohort.settings.course.end_of_treatment_visit + _slip(0)
    day = pl.max_horizontal(pl.min_horizontal(planned, pl.col("NEW_THERAPY") - 1), "TREATMENT_END")
    return pl.when(pl.col("TREATED") & pl.col("TREATMENT_END").is_not_null()).then(day)


def _slip(visit: int) -> pl.Expr:
    """Up to three days early or late, and the same whichever panel asks."""
    return (pl.col("_subject") * 7919 + pl.col("SCREENING") + visit * 104_729) % 1009 % 7 - 3


def _weeks(plan: Visits, subjects: pl.DataFrame) -> list[int]:
    if plan.every_weeks is None:
        return plan.weeks
    longest = int(np.max((subjects["LAST_CONTACT"] - subjects["RANDOMIZATION"]).to_numpy())) // 7
    return [*plan.weeks, *range(max(plan.weeks, default=0) + plan.every_weeks, longest + 1, plan.every_weeks)]


def _visit(subjects: pl.DataFrame, day: pl.Expr, name: str, number: int) -> pl.DataFrame:
    return subjects.filter(day <= pl.col("LAST_CONTACT")).select(
        "_subject", DATE=day, VISIT=pl.lit(name), VISITNUM=pl.lit(number, REAL)
    )


def _cycle_day(cohort: Cohort, day: int) -> pl.DataFrame:
    rows = [
        (journey.subject, cycle.start + day - 1, cycle.visit(day), visits.cycle_visit_number(cycle.number, day), day)
        for journey in cohort.journeys
        for cycle in journey.cycles
        if day <= cycle.prescription.phase.cycle_days
        and not (journey.treatment_end and journey.treatment_end.day < cycle.start + day - 1)
    ]
    return pl.DataFrame(rows, SHAPE, orient="row")
