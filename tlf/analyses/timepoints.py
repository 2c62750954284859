"""One record for each subject, parameter and time point: baseline, each visit, or the last, lowest or worst."""

import polars as pl

from tlf.adam.derived import ROW
from tlf.adam.series import backwards, last_of
from tlf.analyses.context import Context
from tlf.analyses.findings import CATEGORY, Measured
from tlf.analyses.results import Records
from tlf.errors import DefinitionError
from tlf.study.timepoints import OfDay, OverTime, TimePoint

SERIES = ["USUBJID", "arm", "PARAM"]
CELL = ["PARAM", "AVISIT"]
_DAY = [*SERIES, "ADT", "POSTFL"]


class TimePoints:
    def __init__(self, context: Context, output: OverTime, measured: Measured) -> None:
        self._context, self._output, self._records = context, output, measured.records
        averaged = output.tabulate == "grade" and measured.rules.same_day == "mean"
        self._of_day: OfDay = output.of_day or ("worst" if averaged else "analysed")
        self.baseline = self._of_its_day(self._flagged("ABLFL"), output.of_baseline_day or self._of_day)
        """Each subject's baseline record of each parameter."""

    def records(self) -> tuple[Records, list[dict[str, str]]]:
        """The records with their time point in AVISIT, and the keys of each parameter and time point, in order."""
        output = self._output
        parts = [self._at(point).with_columns(_point=place) for place, point in enumerate(output.at)]
        frame = pl.concat(parts)
        if (twice := frame.filter(pl.col("_point").n_unique().over("AVISIT") > 1)).height:
            raise DefinitionError(f"{twice['AVISIT'][0]} is a visit, and so cannot be a `label` in `at` too.")
        if output.paired:
            later = self._after_baseline(output.period)
            later = later.drop_nulls(CATEGORY) if output.tabulate else later
            frame = frame.join(self.baseline, on=SERIES, how="semi", maintain_order="left")
            frame = frame.filter(
                pl.col("POSTFL").is_not_null() | pl.struct(SERIES).is_in(later.select(SERIES).to_struct().implode())
            )
        visits = [place for place, point in enumerate(output.at) if point.take == "visits"]
        sparse = pl.col("_point").is_in(visits) & (pl.col("USUBJID").n_unique().over(CELL) < output.least_subjects)
        if frame.select(sparse.any()).item():
            subjects = self._context.conventions.subjects
            self._context.results.note(
                f"A visit with fewer than {output.least_subjects} {subjects} in all is not shown."
            )
        frame = frame.filter(~sparse)
        cells = frame.group_by(CELL).agg(pl.col("_heading", "_point", "AVISITN").min())
        order = cells.sort("_heading", "_point", "AVISITN", "AVISIT").select(CELL).to_dicts()
        return self._records.replace(frame, "one record of each subject at each time point"), order

    def _at(self, point: TimePoint) -> pl.DataFrame:
        if point.take == "baseline":
            return self.baseline.with_columns(AVISIT=pl.lit(point.label))
        later = self._after_baseline(point.period or self._output.period)
        if point.take == "visits":
            return self._of_its_day(later.filter(pl.col("ANL01FL") == "Y", pl.col("ABLFL").is_null()), self._of_day)
        among = pl.col("ANL03FL" if self._of_day == "analysed" else "ANL02FL") == "Y"
        if point.take in ("first", "last"):
            among &= pl.col(CATEGORY if self._output.tabulate else "AVAL").is_not_null()
            order: list[str | pl.Expr] = [ROW] if point.take == "last" else [*backwards([ROW])]
        else:
            among &= pl.col("_rank").is_not_null()
            merit = {"min": -pl.col("_rank"), "max": pl.col("_rank"), "worst": pl.col("_badness")}[point.take]
            order = [merit, *backwards([ROW])]
        chosen = later.filter(last_of(later, among, SERIES, order))
        if point.take in ("first", "last"):
            chosen = self._of_its_day(chosen, self._of_day)
        return chosen.with_columns(AVISIT=pl.lit(point.label))

    def _flagged(self, flag: str) -> pl.DataFrame:
        return self._records.frame.filter(pl.col(flag) == "Y")

    def _after_baseline(self, period: str | None) -> pl.DataFrame:
        return self._context.narrowed(self._records.replace(self._flagged("POSTFL")), period, "period").frame

    def _of_its_day(self, chosen: pl.DataFrame, rule: OfDay) -> pl.DataFrame:
        """Each record with the category of the last or the worst observation of its day, and none without one."""
        if not self._output.tabulate:
            return chosen
        if rule != "analysed":
            observed = self._flagged("ANL02FL").select(*_DAY, ROW, CATEGORY, "_badness").drop_nulls(CATEGORY)
            observed = observed.join(chosen.select(_DAY), on=_DAY, how="semi", nulls_equal=True)
            order = ["_badness", ROW] if rule == "worst" else [ROW]
            observed = observed.filter(last_of(observed, pl.lit(True), _DAY, order))
            taken = observed.select(*_DAY, _observed=ROW, _category=CATEGORY)
            chosen = chosen.join(taken, on=_DAY, how="left", nulls_equal=True, maintain_order="left")
            chosen = chosen.with_columns(
                pl.coalesce("_observed", ROW).alias(ROW), pl.coalesce("_category", CATEGORY).alias(CATEGORY)
            ).drop("_observed", "_category")
        return chosen.drop_nulls(CATEGORY)
