"""Analysis visits, as collected or by windows; the record that each visit analyses; and visits carried forward."""

import polars as pl

from tlf.adam import sql
from tlf.adam.series import IN_TIME, Findings, backwards, last_of, looked_up
from tlf.study.visits import BASELINE, Cycles, VisitWindow

_WINDOW = ["AVISIT", "AVISITN", "AWTARGET", "AWTDIFF"]
_ORDER = ["_block", "N", "_position"]


def assign_visits(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """Adds AVISIT, AVISITN, the window's variables and `_analysed`, and the records of LOCF."""
    settings = findings.settings
    if settings.windows:
        # A sample has many results, and all fall in one window.
        deciding = _deciding(findings, frame)
        samples = deciding.filter("_post").unique(maintain_order=True).with_row_index("_record")
        frame = frame.with_columns(looked_up(deciding, samples, deciding.columns, nulls_equal=True)["_record"])
        placed, visits = _by_windows(findings, samples)
    else:
        frame = frame.with_row_index("_record")
        after = frame.select("_record", "_unscheduled", "VISIT", "VISITNUM", "ADY").filter(frame["_post"])
        placed, visits = _as_collected(after)
    frame = looked_up(frame, placed.select("_record", *_WINDOW), ["_record"])
    frame = frame.drop("_record").with_columns(
        AVISIT=pl.when("_baseline").then(pl.lit(BASELINE)).otherwise("AVISIT"),
        AVISITN=pl.when("_baseline").then(0.0).otherwise("AVISITN"),
    )
    among = pl.col("_daily") & pl.col("AVISIT").is_not_null()
    frame = frame.with_columns(_analysed=last_of(frame, among, [*findings.series, "AVISIT"], _preference(findings)))
    return frame if settings.locf == "none" else pl.concat([frame, _carried_forward(findings, frame, visits)])


def _deciding(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """The variables that place a record in a window. Those of ADSL follow from USUBJID."""
    settings, workspace = findings.settings, findings.workspace
    expressions = [each for w in settings.windows for each in (w.where, w.start, w.end, w.day_one) if each]
    named = sql.names_in(" , ".join([settings.day_one, *expressions]))
    own = [name for name in named if name in frame.columns or workspace.is_own(settings.source, name)]
    extended = workspace.extend(frame, own, settings.source, findings.key("windows"))
    return extended.select(*dict.fromkeys(["USUBJID", "ADT", "_post", *own]))


def _preference(findings: Findings) -> list[str | pl.Expr]:
    """Of a visit's records, the one that sorts last is analysed."""
    settings = findings.settings
    earlier = settings.pick == "first" or (settings.pick != "last" and settings.ties == "first")
    merit = {"closest": [-pl.col("AWTDIFF")], "worst": [findings.badness()]}.get(settings.pick, [])
    return [*merit, *(backwards(IN_TIME) if earlier else IN_TIME)]


def _as_collected(after: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Without VISITNUM, visits are in the order of their median day."""
    name = pl.col("VISIT")
    label = pl.when(name == name.str.to_uppercase()).then(_title(name)).otherwise(name)
    scheduled = after.filter(~pl.col("_unscheduled"), name.is_not_null())
    scheduled = scheduled.with_columns(AVISIT=label.replace(BASELINE, f"{BASELINE} Visit, Post-Baseline"))
    visits = scheduled.group_by("AVISIT").agg(AVISITN=pl.col("VISITNUM").min(), _day=pl.col("ADY").median())
    if visits["AVISITN"].has_nulls():
        visits = visits.sort("_day", "AVISIT").with_columns(AVISITN=pl.int_range(1, pl.len() + 1).cast(pl.Float64))
    visits = visits.select("AVISIT", "AVISITN", AWTARGET=pl.lit(None, pl.Float64))
    return scheduled.join(visits, on="AVISIT").with_columns(AWTDIFF=pl.lit(None, pl.Float64)), visits


def _title(name: pl.Expr) -> pl.Expr:
    """`END OF TREATMENT` as `End of Treatment`. A code such as `C2D1` or `EOT` stays as it is."""
    words = name.str.to_titlecase().str.replace_many([" Of ", " Ecg"], [" of ", " ECG"])
    return pl.when(name.str.contains(r"[A-Z]{4}|\bDAY\b")).then(words).otherwise(name)


def _by_windows(findings: Findings, after: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A record in several windows goes to one as collected, else to the nearest nominal day, else to the first."""
    windows = findings.settings.windows
    matches, planned, block = [], [], 0
    for position, window in enumerate(windows):
        # The windows of one cycle stay together: cycle 2 day 8 comes before cycle 3 day 1.
        if not (position and window.cycles and window.cycles == windows[position - 1].cycles):
            block = position
        found = _in_window(findings, after, window, f"windows[{position + 1}]")
        matches.append(found.with_columns(_position=position, _dated=window.dated))
        planned.append(_visits(findings, window, found).with_columns(_block=block, _position=position))
    visits = pl.concat(planned).sort(_ORDER)
    visits = visits.with_columns(AVISITN=pl.coalesce("AVISITN", pl.int_range(1, pl.len() + 1)))
    visits = visits.with_columns(pl.col("AVISITN").min().over("AVISIT"))
    placed = pl.concat(matches).sort("_dated", "AWTDIFF", "_position", "N", nulls_last=True)
    placed = placed.unique("_record", keep="first").join(visits, on=["_position", "N"])
    return placed, visits.unique("AVISIT", keep="first", maintain_order=True).select("AVISIT", "AVISITN", "AWTARGET")


def _offset(day: int) -> int:
    """The days from day 1 to a day."""
    return day - 1 if day > 0 else day


def _in_window(findings: Findings, records: pl.DataFrame, window: VisitWindow, setting: str) -> pl.DataFrame:
    """`_record`, N and AWTDIFF of the records that a window holds."""
    if window.where:
        records = records.filter(findings.holds(records, window.where, f"{setting}.where"))
    for date, outside in ((window.start, pl.col("ADT").lt), (window.end, pl.col("ADT").gt)):
        if date:
            records = records.filter(~outside(findings.date(records, date, setting)).fill_null(False))
    if window.cycles:
        records = records.join(_cycle_starts(findings, window.cycles, f"{setting}.cycles"), on="USUBJID")
    else:
        day_one = findings.date(records, window.day_one or findings.settings.day_one, f"{setting}.day_one")
        records = records.with_columns(_day_one=day_one, N=float(window.n))
    records = records.with_columns(_days=(pl.col("ADT") - pl.col("_day_one")).dt.total_days())
    days = pl.col("_days")
    if window.every and window.first:
        repeat = ((days - _offset(window.first)) // window.every).clip(lower_bound=0)
        records = records.with_columns(_days=days - repeat * window.every, N=pl.col("N") + repeat * window.step)
    if window.first:
        records = records.filter(days >= _offset(window.first))
    if window.last:
        records = records.filter(days <= _offset(window.last))
    if window.day_one:
        records = records.drop_nulls("_day_one")
    distance = (days - _offset(window.target)).abs() if window.target else pl.lit(None)
    return records.select("_record", "N", AWTDIFF=distance.cast(pl.Float64))


def _cycle_starts(findings: Findings, cycles: Cycles, setting: str) -> pl.DataFrame:
    key = findings.key(setting)
    records = findings.workspace.get(cycles.source, sql.names_in(f"{cycles.number} {cycles.date}"), cycles.where, key)
    starts = records.select(
        "USUBJID",
        N=sql.evaluate(records, cycles.number, key).cast(pl.Float64),
        _day_one=sql.as_date(sql.evaluate(records, cycles.date, key)),
    )
    return starts.drop_nulls().group_by("USUBJID", "N").agg(pl.col("_day_one").min())


def _visits(findings: Findings, window: VisitWindow, found: pl.DataFrame) -> pl.DataFrame:
    """The visits of a window: its one, or those of its series that hold a record."""
    repeated = window.every or window.cycles
    visits = found.select("N").unique() if repeated else pl.DataFrame({"N": [float(window.n)]})
    before, mark, rest = window.label.partition("{n}")
    number = pl.col("N").cast(pl.String).str.strip_suffix(".0") if mark else pl.lit("")
    stated = None if window.number is None else sql.evaluate(visits, str(window.number), findings.key("windows"))
    return visits.with_columns(
        AVISIT=pl.concat_str(pl.lit(before), number, pl.lit(rest)),
        AVISITN=pl.lit(stated).cast(pl.Float64),
        AWTARGET=pl.lit(window.target, pl.Float64) + (pl.col("N") - window.n) / window.step * (window.every or 0),
    )


def _carried_forward(findings: Findings, frame: pl.DataFrame, visits: pl.DataFrame) -> pl.DataFrame:
    series = findings.series
    analysed = frame.filter("_analysed")
    carried = analysed if findings.settings.locf == "any" else analysed.filter(~pl.col("_baseline"))
    following = pl.col("AVISITN").shift(-1).over(series).fill_null(float("inf"))
    carried = carried.sort("AVISITN").with_columns(_from="AVISITN", _until=following).drop(_WINDOW)
    copies = carried.join(visits, how="cross", maintain_order="left_right")
    copies = copies.filter(pl.col("AVISITN").is_between(pl.col("_from"), pl.col("_until"), closed="none"))
    return copies.with_columns(
        DTYPE=pl.lit("LOCF"), AWTDIFF=pl.lit(None, pl.Float64), _baseline=False, _post=True, _usable=False, _daily=False
    ).select(frame.columns)
