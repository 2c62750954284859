"""One record for each subject, parameter and time point: baseline, each visit, or the last, lowest or worst."""

import polars as pl

from tlf.adam.derived import ROW
from tlf.adam.series import backwards, last_of, looked_up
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
        self._frame = measured.records.frame
        averaged = output.tabulate == "grade" and measured.rules.same_day == "mean"
        self._of_day: OfDay = output.of_day or ("worst" if averaged else "analysed")
        self.baseline = self._of_its_day(self._frame.filter(ABLFL="Y"), output.of_baseline_day or self._of_day)
        """Each subject's baseline record of each parameter."""

    def records(self) -> tuple[Records, list[dict[str, str]]]:
        """The records with their time point in AVISIT, and the keys of each parameter and time point, in order."""
        output = self._output
        frame = pl.concat(self._at(point).with_columns(_point=place) for place, point in enumerate(output.at))
        points = frame.select("AVISIT", "_point").unique(maintain_order=True)
        if (twice := points.filter(pl.col("AVISIT").is_duplicated())).height:
            raise DefinitionError(f"{twice['AVISIT'][0]} is a visit, and so cannot be a `label` in `at` too.")
        if output.paired:
            later = self._after_baseline(output.period) & (pl.col(CATEGORY).is_not_null() if output.tabulate else True)
            followed = self._frame.lazy().filter(later).select(SERIES).unique().collect()
            begun, followed_up = (_is_among(frame, series) for series in (self.baseline, followed))
            frame = frame.filter(begun & (frame["POSTFL"].is_not_null() | followed_up))
        visits = [place for place, point in enumerate(output.at) if point.take == "visits"]
        sparse = pl.col("_point").is_in(visits) & (pl.col("USUBJID").n_unique().over(CELL) < output.least_subjects)
        if output.least_subjects > 1 and (left_out := frame.select(sparse).to_series()).any():
            subjects = self._context.conventions.subjects
            self._context.results.note(
                f"A visit with fewer than {output.least_subjects} {subjects} in all is not shown."
            )
            frame = frame.filter(~left_out)
        cells = frame.group_by(CELL).agg(pl.col("_heading", "_point", "AVISITN").min())
        order = cells.sort("_heading", "_point", "AVISITN", "AVISIT").select(CELL).to_dicts()
        return self._records.replace(frame, "one record of each subject at each time point"), order

    def _at(self, point: TimePoint) -> pl.DataFrame:
        if point.take == "baseline":
            return self.baseline.with_columns(AVISIT=pl.lit(point.label))
        later = self._after_baseline(point.period or self._output.period)
        if point.take == "visits":
            return self._of_its_day(self._frame.filter(later, pl.col("ABLFL").is_null(), ANL01FL="Y"), self._of_day)
        among = later & (pl.col("ANL03FL" if self._of_day == "analysed" else "ANL02FL") == "Y")
        if point.take in ("first", "last"):
            among &= pl.col(CATEGORY if self._output.tabulate else "AVAL").is_not_null()
            order: list[str | pl.Expr] = [ROW] if point.take == "last" else [*backwards([ROW])]
        else:
            among &= pl.col("_rank").is_not_null()
            merit = {"min": -pl.col("_rank"), "max": pl.col("_rank"), "worst": pl.col("_badness")}[point.take]
            order = [merit, *backwards([ROW])]
        chosen = self._frame.filter(last_of(self._frame, among, SERIES, order))
        if point.take in ("first", "last"):
            chosen = self._of_its_day(chosen, self._of_day)
        return chosen.with_columns(AVISIT=pl.lit(point.label))

    def _after_baseline(self, period: str | None) -> pl.Expr:
        later = pl.col("POSTFL") == "Y"
        if not period:
            return later
        return later & self._context.workspace.holds(self._records.dataset, period, "period").gather(self._frame[ROW])

    def _of_its_day(self, chosen: pl.DataFrame, rule: OfDay) -> pl.DataFrame:
        """Each record with the category of the last or the worst observation of its day, and none without one."""
        if not self._output.tabulate:
            return chosen
        if rule != "analysed":
            usable = self._frame.lazy().filter(pl.col(CATEGORY).is_not_null(), ANL02FL="Y")
            usable = usable.join(chosen.lazy().select(_DAY), on=_DAY, how="semi", nulls_equal=True)
            observed = usable.select(*_DAY, ROW, CATEGORY, "_badness").collect()
            order = ["_badness", ROW] if rule == "worst" else [ROW]
            observed = observed.filter(last_of(observed, pl.lit(True), _DAY, order))
            taken = observed.select(*_DAY, _observed=ROW, _category=CATEGORY)
            chosen = looked_up(chosen, taken, _DAY, nulls_equal=True)
            chosen = chosen.with_columns(
                pl.coalesce("_observed", ROW).alias(ROW), pl.coalesce("_category", CATEGORY).alias(CATEGORY)
            ).drop("_observed", "_category")
        return chosen.drop_nulls(CATEGORY)


def _is_among(frame: pl.DataFrame, series: pl.DataFrame) -> pl.Series:
    return looked_up(frame.select(SERIES), series.select(*SERIES, _found=True), SERIES)["_found"].is_not_null()
