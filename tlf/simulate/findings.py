"""Findings of any domain: a panel of tests at each visit of a schedule."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from tlf.simulate import results
from tlf.simulate.cohort import Cohort
from tlf.simulate.domains import Part, draw_columns, labels_of
from tlf.simulate.exposure import DOSING_MINUTE
from tlf.simulate.schedule import Calendar, end_of_treatment
from tlf.simulate.stream import Flags, Floats, Stream, iso, repeated
from tlf.study.simulation.findings import Panel, Test


def findings(calendar: Calendar, panel: Panel, stream: Stream) -> Part:
    rows = _attended(calendar, panel, stream)
    rows = _with_times(_with_points(_with_repeats(rows, panel, stream), panel), panel, stream)
    rows = _with_episodes(_with_scores(calendar.cohort, rows, panel, stream), panel, stream)
    rows = draw_columns(rows, panel.columns, stream)
    session = _Session(rows, panel)
    tests = [
        session.records(test, code, name, stream.at("tests", key, *([code] if test.items else [])))
        for key, test in panel.tests.items()
        for code, name in test.codes(key).items()
    ]
    records = pl.concat(tests, how="diagonal_relaxed")
    visits = _visit_variables(rows, panel).drop(records.columns, strict=False)[records["_row"]]
    return Part(visits.hstack(records.drop("_row")), labels_of(panel.columns))


def _attended(calendar: Calendar, panel: Panel, stream: Stream) -> pl.DataFrame:
    rows = calendar.visits(panel.visits)
    rows = rows.filter(stream.at("where").matches(rows, panel.where))
    rows = rows.filter(stream.at("visits", "where").matches(rows, panel.visits.where))
    if panel.unscheduled:
        rows = pl.concat([rows, _unscheduled(calendar, rows, panel.unscheduled, stream)], how="diagonal_relaxed")
    chances = np.where((rows["VISIT"] == "SCREENING").to_numpy(), panel.missed_screening, panel.missed)
    missed = (stream.rng.random(rows.height) < chances) & (rows["VISIT"] != "UNSCHEDULED").to_numpy()
    return rows.with_columns(_done=~missed).filter(~missed | stream.chance(rows, panel.not_done))


def _unscheduled(calendar: Calendar, rows: pl.DataFrame, chance: float, stream: Stream) -> pl.DataFrame:
    before = rows.filter(stream.chance(rows, chance) & (rows["EPOCH"] != "SCREENING").to_numpy())
    extra = before.select(
        "_subject",
        DATE=before["DATE"] + pl.Series(stream.rng.integers(1, 11, before.height)),
        VISIT=pl.lit("UNSCHEDULED"),
        VISITNUM=(pl.col("VISITNUM") + 0.2).round(1),
    )
    return calendar.in_context(extra)


def _with_repeats(rows: pl.DataFrame, panel: Panel, stream: Stream) -> pl.DataFrame:
    done = rows["_done"].to_numpy()
    local, both = stream.chance(rows, panel.local), stream.chance(rows, 0.5)
    rows = rows.with_columns(_local=local, _repeat=0)
    central = rows.filter(local & both & done).with_columns(_local=False)
    again = rows.filter(stream.chance(rows, panel.repeated) & done).with_columns(_repeat=1)
    rows = pl.concat([rows, central, again]).with_row_index("_visit")
    return rows.with_columns(
        _unconverted=stream.chance(rows, panel.unconverted), _incomplete=stream.chance(rows, panel.incomplete)
    )


def _with_points(rows: pl.DataFrame, panel: Panel) -> pl.DataFrame:
    if not panel.points:
        return rows
    return rows.join(pl.DataFrame(panel.points, strict=False), how="cross", maintain_order="left_right")


def _with_times(rows: pl.DataFrame, panel: Panel, stream: Stream) -> pl.DataFrame:
    """Samples are taken in the morning before any dose, unless a point says how long after it."""
    visit = rows["_visit"].to_numpy()
    minutes = stream.rng.integers(8 * 60, 9 * 60, visit.max(initial=0) + 1)[visit] + 50 * rows["_repeat"].to_numpy()
    if "HOURS" in rows.columns:
        hours = stream.at("points").number(rows, "HOURS")
        minutes = np.where(np.isnan(hours), minutes, DOSING_MINUTE + 60 * np.nan_to_num(hours)).astype(int)
    rows = rows.with_columns(
        _day=rows["DATE"] + pl.Series(minutes / 1440),
        _when=iso(rows["DATE"], minutes) if panel.times else iso(rows["DATE"] + pl.Series(minutes // 1440)),
    )
    return rows.filter(pl.col("_day") < pl.col("LAST_CONTACT") + 1)


def _with_scores(cohort: Cohort, rows: pl.DataFrame, panel: Panel, stream: Stream) -> pl.DataFrame:
    days = pl.col("DATE") - pl.col("FIRST_DOSE")
    treated = (days > 0) & (pl.col("DATE") > pl.col("DAY1"))
    after = (pl.col("DATE") > end_of_treatment(cohort)).fill_null(False)
    rows = rows.with_columns(
        _started=(pl.col("DATE") > pl.coalesce("DAY1", "RANDOMIZATION")),
        _on_treatment=(treated & ~after).fill_null(False),
        _per_year=(days.clip(0) / 365.25).fill_null(0),
        _after_progression=(pl.col("DATE") >= pl.col("PROGRESSION")).fill_null(False),
    )
    shared = results.wander(rows, 0.7, stream.at("correlation"))
    return rows.with_columns(_shared=np.sqrt(panel.correlation) * shared + results.trend(rows, panel, stream))


def _with_episodes(rows: pl.DataFrame, panel: Panel, stream: Stream) -> pl.DataFrame:
    """Flags the visit of each episode: one on treatment, for each subject who has it."""
    for name, episode in panel.episodes.items():
        own = stream.at("episodes", name)
        candidates = rows.filter(pl.col("_on_treatment") & pl.col("_done"))
        candidates = candidates[own.rng.permutation(candidates.height)].unique(
            "_subject", keep="first", maintain_order=True
        )
        shares = np.nan_to_num(own.number(candidates, episode.share))
        chosen = np.zeros(candidates.height, dtype=bool)
        for share in np.unique(shares):
            chosen |= own.some(shares == share, float(share))
        days = candidates.filter(chosen).select(pl.struct("_subject", "DATE")).to_series().implode()
        rows = rows.with_columns(pl.struct("_subject", "DATE").is_in(days).alias(f"_episode {name}"))
    return rows


def _visit_variables(rows: pl.DataFrame, panel: Panel) -> pl.DataFrame:
    domain = panel.domain
    variables = {"DTC": pl.col("_when")}
    if panel.category:
        variables["CAT"] = pl.lit(panel.category)
    if panel.local:
        variables["NAM"] = pl.when("_local").then(pl.lit("LOCAL LABORATORY")).otherwise(pl.lit("CENTRAL LABORATORY"))
    if panel.not_done:
        variables["STAT"] = pl.when(~pl.col("_done")).then(pl.lit("NOT DONE"))
    own = dict.fromkeys([*(name for point in panel.points for name in point if name != "HOURS"), *panel.columns])
    named = {domain + stem: value for stem, value in variables.items() if domain + stem not in own}
    return rows.select("_subject", "_day", "VISITNUM", "VISIT", "EPOCH", *own, **named)


@dataclass
class _Session:
    """The visits of a panel, ready for its tests."""

    rows: pl.DataFrame
    panel: Panel

    def records(self, test: Test, code: str, name: str, stream: Stream) -> pl.DataFrame:
        rows, domain, done = self.rows, self.panel.domain, self.rows["_done"]
        values = self._results(test, code, stream)
        kept = self._kept(test, stream) & values["ORRES"].is_not_null().to_numpy()
        if self.panel.not_done:
            values = {stem: column.zip_with(done, column.clear(rows.height)) for stem, column in values.items()}
        columns = {domain + stem: column for stem, column in values.items()}
        names = {f"{domain}TESTCD": repeated(code, rows.height), f"{domain}TEST": repeated(name, rows.height)}
        return pl.DataFrame({"_row": np.arange(rows.height)} | names | columns)[np.flatnonzero(kept)]

    def _kept(self, test: Test, stream: Stream) -> Flags:
        loss = np.where(self.rows["_incomplete"].to_numpy(), 0.6, self.panel.missing_results)
        present = (stream.rng.random(self.rows.height) >= loss) | ~self.rows["_done"].to_numpy()
        return np.asarray(present & stream.at("where").matches(self.rows, test.where))

    def _results(self, test: Test, code: str, stream: Stream) -> dict[str, pl.Series]:
        if test.result is not None:
            return results.stated(stream.at("result").draw(self.rows, test.result), test)
        score = self._score(test, stream)
        if test.levels:
            return results.stated(results.ordinal(score, test.levels), test)
        values = results.measured(score, stream.at("mean").number(self.rows, test.mean or 0.0), test)
        for name, episode in self.panel.episodes.items():
            if span := episode.results.get(code):
                extreme = stream.rng.uniform(min(span), max(span), len(values))
                values = np.where(self.rows[f"_episode {name}"].to_numpy(), extreme, values)
        if code not in self.rows.columns:
            self.rows = self.rows.hstack([pl.Series(code, values.round(test.decimals), nan_to_null=True)])
        return results.recorded(self.rows, values, test)

    def _score(self, test: Test, stream: Stream) -> Floats:
        own = np.sqrt(1 - self.panel.correlation) * results.wander(self.rows, test.stability, stream)
        shared = self.rows["_shared"].to_numpy() * (1 if test.worse == "high" else -1)
        score = own + shared + results.trend(self.rows, test, stream)
        return np.where(self.rows["_started"].to_numpy(), score, 0) if test.from_baseline else score
