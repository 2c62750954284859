"""Which records can be analysed, which of them is baseline, and which come after it."""

import polars as pl

from tlf.adam import sql
from tlf.adam.expressions import without_noise
from tlf.adam.grades import grade
from tlf.adam.series import IN_TIME, Findings, last_of, looked_up
from tlf.errors import examples

_SECONDS_A_DAY = 86_400


def place_in_time(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """Adds `_post`, and `_stage`: the first of the baseline's dates that the record is not after."""
    rule = findings.settings.baseline
    dates = [pl.lit(findings.date(frame, date, "baseline.on_or_before")) for date in rule.on_or_before]
    after = pl.lit(findings.date(frame, rule.after, "baseline.after")) if rule.after else pl.max_horizontal(dates)
    later = pl.lit(False)
    if rule.time:
        moment = (pl.lit(findings.number(frame, rule.time, "baseline.time")) * _SECONDS_A_DAY).round()
        later = (pl.col("ADTM").dt.epoch("s") > moment).fill_null(False)
    post = ((pl.col("ADT") > after) | ((pl.col("ADT") == after) & later)).fill_null(False)
    stages = [pl.when(pl.col("ADT") <= date, ~later, ~post).then(stage) for stage, date in enumerate(dates)]
    return frame.with_columns(_post=post, _stage=pl.coalesce(stages))


def mark_usable(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """Adds `_usable`: a dated result that no preferred one of its visit, or unscheduled of its day, sets aside."""
    result = (pl.col("AVAL").is_not_null() | pl.col("AVALC").is_not_null()) & pl.col("UNCONVFL").is_null()
    # A word such as HEMOLYZED is no result of a parameter that is measured in numbers.
    measured = (pl.col("AVAL").is_not_null() & pl.col("AVALU").is_not_null()).any().over("PARAMCD")
    frame = frame.with_columns(_usable=result & (pl.col("AVAL").is_not_null() | ~measured))
    if (undated := frame.filter("_usable", pl.col("ADT").is_null(), pl.col("PARAMTYP").is_null())).height:
        findings.workspace.warn(
            f"{findings.name}: {undated.height} result(s) have no complete date, so they are listed but not "
            f"summarized ({examples(undated['USUBJID'].unique(maintain_order=True))})."
        )
    frame = frame.with_columns(_usable=pl.col("_usable") & pl.col("ADT").is_not_null())
    if not findings.settings.prefer:
        return frame
    frame = frame.with_columns(
        _point=pl.when("_unscheduled").then(pl.col("ADT").cast(pl.String)).otherwise("VISIT"),
    )
    outranked = (pl.col("_usable") & pl.col("_preferred")).any().over(*findings.series, "_point", "_post")
    return frame.with_columns(_usable=pl.col("_usable") & (pl.col("_preferred") | ~outranked)).drop("_point")


def settle_days(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """Adds `_daily`, for the records that stand for their day. Results before and after the first dose stay apart."""
    rule, day = findings.settings.same_day, [*findings.series, "ADT", "_post"]
    frame = frame.with_columns(DTYPE=pl.lit(None, pl.String))
    if rule == "each":
        return frame.with_columns(_daily="_usable")
    order: list[str | pl.Expr] = [findings.badness(), *IN_TIME] if rule == "worst" else [*IN_TIME]
    frame = frame.with_columns(_daily=last_of(frame, pl.col("_usable"), day, order))
    if rule != "mean":
        return frame
    values = pl.when("_usable").then("AVAL")
    frame = frame.with_columns(_mean=values.mean().over(day), _averaged=values.count().over(day) > 1)
    means = frame.filter("_daily", "_averaged").with_columns(
        AVAL=without_noise(pl.col("_mean")),
        AVALC=pl.lit(None, pl.String),
        AVALQ=pl.lit(None, pl.String),
        DTYPE=pl.lit("AVERAGE"),
        _usable=False,
    )
    observed = frame.with_columns(_daily=pl.col("_daily") & ~pl.col("_averaged"))
    return pl.concat([observed, means]).drop("_mean", "_averaged")


def mark_baseline(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """Adds `_baseline`."""
    rule = findings.settings.baseline
    among = pl.col("_daily") & pl.col("_stage").is_not_null()
    if rule.not_before:
        among &= (pl.col("ADT") >= findings.date(frame, rule.not_before, "baseline.not_before")).fill_null(True)
    if rule.where:
        graded = any(name.startswith("ATOXGR") for name in sql.names_in(rule.where))
        known = grade(findings, frame.with_columns(BASE=pl.lit(None, pl.Float64))) if graded else frame
        among &= findings.holds(known, rule.where, "baseline.where")
    sequence = pl.col("_sequence") if rule.ties == "last" else -pl.col("_sequence")
    order: list[str | pl.Expr] = [-pl.col("_stage"), "ADT", "ADTM", sequence]
    return frame.with_columns(_baseline=last_of(frame, among, findings.series, order))


def at_baseline(findings: Findings, frame: pl.DataFrame, names: dict[str, str]) -> pl.DataFrame:
    """Gives every record the values that its baseline record has, under new names."""
    values = frame.filter("_baseline").select(*findings.series, **names)
    return looked_up(frame, values, findings.series, nulls_equal=True)
