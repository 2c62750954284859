"""The censoring rules: from a subject's dated records to the date that ends their time, and why."""

from dataclasses import dataclass

import polars as pl

from tlf.adam.days import days_from, not_after
from tlf.study.endpoints import Endpoint, MissedVisits

SOURCE = ("SRCDOM", "SRCVAR", "SRCSEQ")
_RECORD = ("ADT", "label", "name", "dataset", *SOURCE)


@dataclass(frozen=True)
class History:
    """What an endpoint's rules see. Records are as `event_dates.gather` gives them, with their subject's STARTDT."""

    subjects: pl.DataFrame
    """USUBJID, STARTDT, `_baseline` (whether they have one), `_cutoff`, `_ends` and `_day_one`."""
    starts: pl.DataFrame
    events: pl.DataFrame
    """With new therapy, where that is an event."""
    interruptions: pl.DataFrame
    """What censors unless an event comes first."""
    censoring: pl.DataFrame
    assessments: pl.DataFrame
    """What closes a gap."""


def decide(history: History, endpoint: Endpoint) -> pl.DataFrame:
    """STARTDT, ADT, CNSR, EVNTDESC, CNSDTDSC, REASDT and the source of ADT, for each subject."""
    frame = history.subjects
    for prefix, records in (("start", history.starts), ("event", history.events), ("stop", history.interruptions)):
        frame = _attach(frame, records, prefix)
    frame = _with_gap(frame, history.assessments, endpoint)
    frame = frame.with_columns(_rule=_rule(endpoint))
    limit = _by_rule(interrupted=pl.col("stop_ADT"), missed_visits=pl.col("_previous"))
    limits = frame.select("USUBJID", _limit=limit)
    within = history.censoring.join(limits, on="USUBJID", maintain_order="left").filter(not_after("_limit"))
    frame = _attach(frame, _latest(within), "last")
    longest = history.censoring.select(days_from("STARTDT").max()).item()
    return _outcomes(_with_deciding_record(frame, endpoint), endpoint, longest or 0)


def _attach(frame: pl.DataFrame, records: pl.DataFrame, prefix: str) -> pl.DataFrame:
    """Each subject's first record, under a prefix."""
    first = records.unique("USUBJID", keep="first", maintain_order=True)
    renamed = first.select("USUBJID", pl.col(_RECORD).name.prefix(f"{prefix}_"))
    return frame.join(renamed, on="USUBJID", how="left", maintain_order="left")


def _latest(records: pl.DataFrame) -> pl.DataFrame:
    return records.filter(pl.col("ADT") == pl.col("ADT").max().over("USUBJID"))


def _with_gap(frame: pl.DataFrame, assessments: pl.DataFrame, endpoint: Endpoint) -> pl.DataFrame:
    """`_previous`, the assessment before the event or else the start, and `_missed`, whether the gap is too long."""
    rule = endpoint.missed_visits
    if rule.then == "ignore":
        return frame.with_columns(_previous="STARTDT", _missed=False)
    # A scan on the day of death closes the gap. The scan that shows the event cannot.
    same_day = (pl.col("ADT") == pl.col("event_ADT")) & (pl.col("dataset") != pl.col("event_dataset"))
    before = assessments.join(frame.select("USUBJID", "event_ADT", "event_dataset"), on="USUBJID").filter(
        (pl.col("ADT") < pl.col("event_ADT")) | same_day
    )
    previous = before.group_by("USUBJID").agg(_previous=pl.col("ADT").max())
    frame = frame.join(previous, on="USUBJID", how="left", maintain_order="left")
    frame = frame.with_columns(pl.col("_previous").fill_null(pl.col("STARTDT")))
    name = pl.col("event_name").fill_null("")
    applies = name.is_in(rule.only) if rule.only is not None else name != "new_therapy"
    return frame.with_columns(_missed=applies & (days_from("_previous", "event_ADT") > _longest_gap(rule)))


def _longest_gap(rule: MissedVisits) -> pl.Expr:
    day, limit = days_from("_day_one", "_previous") + 1, pl.lit(rule.gap_days)
    for first_day, days in sorted(rule.from_day.items()):
        limit = pl.when(day >= first_day).then(days).otherwise(limit)
    return limit


def _rule(endpoint: Endpoint) -> pl.Expr:
    """The first rule that applies to a subject."""
    event, unassessed = pl.col("event_ADT"), ~pl.col("_baseline")
    interrupted = pl.col("stop_ADT").is_not_null() & (pl.col("stop_ADT") < event).fill_null(True)
    stands = event.is_not_null() & ~interrupted & ~pl.col("_missed")
    rules = {
        "no_baseline": unassessed if endpoint.no_baseline == "censor" else unassessed & ~stands,
        "interrupted": interrupted,
        "no_event": event.is_null(),
        "moved" if endpoint.missed_visits.then == "event" else "missed_visits": pl.col("_missed"),
    }
    return pl.coalesce(*(pl.when(holds).then(pl.lit(name)) for name, holds in rules.items()), pl.lit("event"))


def _by_rule(**values: pl.Expr) -> pl.Expr:
    return pl.coalesce(pl.when(pl.col("_rule") == rule).then(value) for rule, value in values.items())


def _with_deciding_record(frame: pl.DataFrame, endpoint: Endpoint) -> pl.DataFrame:
    """`_decider`, the prefix of the record that ends the time, and that record's ADT, `label` and source."""
    rule = pl.col("_rule")
    stop_at = pl.when(rule == "interrupted").then(
        pl.col("stop_name").replace_strict(endpoint.censored_by, default=None, return_dtype=pl.String)
    )
    decider = (
        pl.when(rule.is_in(["event", "moved"]))
        .then(pl.lit("event"))
        .when(stop_at.is_in(["date", "longest_follow_up"]))
        .then(pl.lit("stop"))
        .when((rule != "no_baseline") & pl.col("last_ADT").is_not_null())
        .then(pl.lit("last"))
        .otherwise(pl.lit("start"))
    )
    return frame.with_columns(_decider=decider, _stop_at=stop_at).with_columns(
        pl.coalesce(
            pl.when(pl.col("_decider") == prefix).then(f"{prefix}_{name}")
            for prefix in ("event", "stop", "last", "start")
        ).alias(name)
        for name in ("ADT", "label", *SOURCE)
    )


def _outcomes(frame: pl.DataFrame, endpoint: Endpoint, longest: int) -> pl.DataFrame:
    """The deciding record's date, unless a rule moves it. `longest` is the longest follow-up, in days."""
    censored = pl.col("_decider") != "event"
    at_longest = pl.col("_stop_at") == "longest_follow_up"
    past_end = (pl.col("_decider") == "last") & (pl.col("ADT") > pl.col("_ends"))
    return frame.select(
        "USUBJID",
        "STARTDT",
        *SOURCE,
        ADT=pl.when(pl.col("_rule") == "moved")
        .then(pl.col("_previous") + pl.duration(days=endpoint.missed_visits.first_missed_days or 0))
        .when(at_longest)
        .then(pl.col("STARTDT") + pl.duration(days=longest))
        .when(past_end)
        .then(pl.max_horizontal("_ends", "STARTDT"))
        .otherwise("ADT"),
        CNSR=censored,
        EVNTDESC=_description(endpoint),
        CNSDTDSC=pl.when(at_longest)
        .then(pl.lit("Longest follow-up of any subject"))
        .when(past_end)
        .then(pl.lit("End of follow-up"))
        .when(censored)
        .then("label"),
        REASDT=_by_rule(
            interrupted=pl.col("stop_ADT"),
            missed_visits=pl.col("event_ADT"),
            moved=pl.col("event_ADT"),
            no_event=pl.col("_cutoff"),
        ),
    )


def _description(endpoint: Endpoint) -> pl.Expr:
    reasons = endpoint.reasons
    return _by_rule(
        event=pl.col("event_label"),
        moved=pl.col("event_label") + " after missed assessments",
        no_baseline=pl.lit(reasons.no_baseline),
        interrupted=pl.col("stop_label"),
        missed_visits=pl.lit(reasons.missed_visits),
        no_event=pl.when(pl.col("_cutoff").is_not_null())
        .then(pl.lit(reasons.own_cutoff))
        .when(pl.col("last_ADT").is_null())
        .then(pl.lit(reasons.no_assessment or reasons.no_event))
        .otherwise(pl.lit(reasons.no_event)),
    )
