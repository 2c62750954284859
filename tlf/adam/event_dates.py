"""The dated records that an endpoint's rules use."""

import polars as pl

from tlf.adam import sql
from tlf.adam.days import days_from, not_after
from tlf.adam.derived import ROW
from tlf.adam.records import trace
from tlf.adam.workspace import Workspace
from tlf.errors import MissingData
from tlf.study.efficacy import named_dates, scale_of
from tlf.study.endpoints import Dates, Endpoint

SCHEMA = pl.Schema(
    {
        "USUBJID": pl.String(),
        "ADT": pl.Date(),
        "label": pl.String(),
        "name": pl.String(),
        "dataset": pl.String(),
        "SRCDOM": pl.String(),
        "SRCVAR": pl.String(),
        "SRCSEQ": pl.Int64(),
    }
)

_OF_SUBJECTS = {
    "randomization": Dates(label="Randomization", date="RANDDT"),
    "first_dose": Dates(label="First dose", date="TRTSDT"),
    "last_dose": Dates(label="Last dose", date="TRTEDT"),
    "death": Dates(label="Death", date="DTHDT", where="DTHDT IS NOT NULL OR DTHDTC <> ''"),
    "last_alive": Dates(label="Last known alive", date="LSTALVDT"),
}


def resolve(workspace: Workspace, endpoint: Endpoint, dates: Dates) -> list[Dates]:
    """What a name stands for, with the keys that were given beside it."""
    if dates.name is None:
        return [dates]
    own = named_dates(workspace.study).get(dates.name)
    meant = [own] if own else _built_in(workspace, endpoint, dates.name)
    given = {key: getattr(dates, key) for key in dates.model_fields_set}
    return [each.model_copy(update={"label": each.label or dates.name} | given) for each in meant]


def _built_in(workspace: Workspace, endpoint: Endpoint, name: str) -> list[Dates]:
    study = workspace.study
    if dates := _OF_SUBJECTS.get(name):
        if name == "last_alive" and "CONTACTS" in study.datasets:
            # The same date, from the record that gave it.
            return [_records(dates.label, "CONTACTS", "ADT = LSTALVDT"), dates]
        if name == "death" and "DTHFL" in workspace.names("DM"):
            return [dates.model_copy(update={"where": f"{dates.where} OR DTHFL = 'Y'"})]
        return [dates]
    if name == "response":
        return [_records("Response", f"ADRS.{endpoint.responder}", "AVALC = 'Y'")]
    scale = scale_of(study, study.responses[endpoint.assessments])
    source, progression = f"ADRS.{endpoint.assessments}", scale.rank(scale.progression)
    evaluable = _records("Last adequate assessment", source, f"ANL01FL = 'Y' AND AVAL <= {progression}")
    changes: dict[str, dict[str, object]] = {
        "assessment": {},
        "stable_or_better": {"label": "Last assessment of stable disease or better", "when": f"AVAL < {progression}"},
        "progression": {
            "label": "Disease progression",
            "when": f"AVAL = {progression}",
            "maintained_days": 1 if endpoint.confirm_progression else None,
        },
    }
    return [evaluable.model_copy(update=changes[name])]


def _records(label: str, source: str, where: str) -> Dates:
    return Dates.model_validate({"label": label, "from": source, "where": where})


def subjects_with(workspace: Workspace, sources: list[Dates], key: str) -> pl.Series:
    """Who has any of these records, dated or not."""
    found = [_chosen(workspace, dates, key).filter("_met")["USUBJID"] for dates in sources]
    return pl.concat(found).unique()


def gather(workspace: Workspace, sources: list[Dates], cutoffs: pl.DataFrame, key: str) -> pl.DataFrame:
    """The records that count, by subject and date, and on one day in the order of their sources.

    `cutoffs` has each subject of interest, with the `_cutoff` after which their records are as if never made.
    """
    parts = [SCHEMA.to_frame()]
    for dates in sources:
        try:
            parts.append(_counting(workspace, dates, cutoffs, key))
        except MissingData:
            if not dates.optional:
                raise
    return pl.concat(parts).sort("USUBJID", "ADT", maintain_order=True)


def _chosen(workspace: Workspace, dates: Dates, key: str) -> pl.DataFrame:
    frame = workspace.get(dates.source, key=key)
    frame = frame.with_columns(_met=workspace.holds(dates.source, dates.when, key) if dates.when else True)
    return frame.filter(workspace.holds(dates.source, dates.where, key)) if dates.where else frame


def _counting(workspace: Workspace, dates: Dates, cutoffs: pl.DataFrame, key: str) -> pl.DataFrame:
    frame = _chosen(workspace, dates, key)
    frame = frame.with_columns(ADT=sql.as_date(workspace.evaluate(dates.source, dates.date, key)).gather(frame[ROW]))
    if dates.where and dates.take != "all":
        message = (
            f"{dates.label or dates.source} has no complete date for {{who}}. Times to event leave that record out."
        )
        workspace.warn_of(frame.filter("_met", pl.col("ADT").is_null()), message)
    frame = frame.join(cutoffs.select("USUBJID", "_cutoff"), on="USUBJID", maintain_order="left")
    counts = pl.col("ADT").is_not_null() & not_after("_cutoff")
    if dates.take == "all":
        frame = frame.filter((counts & pl.col("_met")).all().over("USUBJID"))
    frame = _meeting(frame.filter(counts).sort("USUBJID", "ADT", "_met", maintain_order=True), dates)
    if dates.take != "each":
        frame = frame.unique("USUBJID", keep="last", maintain_order=True)
    frame = frame.hstack(_sources(workspace, dates)[frame[ROW]])
    described = {"label": dates.label, "name": dates.name, "dataset": dates.source}
    return frame.with_columns(pl.lit(text, pl.String).alias(name) for name, text in described.items()).select(
        SCHEMA.names()
    )


def _meeting(series: pl.DataFrame, dates: Dates) -> pl.DataFrame:
    """The records of a sorted series that meet the criterion, and keep to it for as long as they must."""
    if dates.unless_reversed_within:
        reversal = pl.when(~pl.col("_met")).then("ADT").backward_fill().over("USUBJID")
        series = series.with_columns(_reversal=reversal)
    if dates.maintained_days:
        series = series.with_columns(_run=pl.struct("USUBJID", "_met").rle_id())
    met = onsets = series.filter("_met")
    if dates.unless_reversed_within:
        onsets = met.filter((days_from("ADT", "_reversal") > dates.unless_reversed_within).fill_null(True))
    if not dates.maintained_days:
        return onsets
    later = met.select("_run", _later="ADT", _later_row=ROW)
    pairs = (
        onsets.with_columns(_due=pl.col("ADT") + pl.duration(days=dates.maintained_days))
        .join_asof(later, left_on="_due", right_on="_later", by="_run", strategy="forward", check_sortedness=False)
        .drop_nulls("_later_row")
    )
    return pairs.with_columns(pl.col("_later_row").alias(ROW), ADT="_later") if dates.dated == "confirmation" else pairs


def _sources(workspace: Workspace, dates: Dates) -> pl.DataFrame:
    """SRCDOM and SRCSEQ of the SDTM record behind each record. A date of ADSL is named in SRCVAR instead."""
    if dates.source != "ADSL":
        return trace(workspace, dates.source).with_columns(SRCVAR=pl.lit(None, pl.String))
    variable = ", ".join(sql.names_in(dates.date))
    subjects = workspace.get("ADSL")
    return subjects.with_columns(SRCDOM=pl.lit("ADSL"), SRCVAR=pl.lit(variable), SRCSEQ=pl.lit(None, pl.Int64)).drop(
        subjects.columns
    )
