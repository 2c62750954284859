"""ADRS: the response at each assessment, the best response, and flags such as the responder's."""

import polars as pl

from tlf.adam.confirmation import counted_ranks, with_confirmed_progression
from tlf.adam.days import not_after, relative_day, subject_dates
from tlf.adam.derived import PARENT, ROW, Derived
from tlf.adam.expressions import flag
from tlf.adam.readings import accepted, dated, read_by
from tlf.adam.records import trace
from tlf.adam.workspace import Workspace
from tlf.errors import MissingData, examples, suggest
from tlf.study.definition import Study
from tlf.study.efficacy import assessments_of, scale_of
from tlf.study.responses import Response, Scale
from tlf.study.variables import Variable

_LABELS = {
    "PARAMCD": "Parameter Code",
    "PARAM": "Parameter",
    "AVISIT": "Analysis Visit",
    "ADT": "Analysis Date",
    "ADTF": "Analysis Date Imputation Flag",
    "ADY": "Analysis Relative Day",
    "AVALC": "Analysis Value (C)",
    "AVAL": "Analysis Value",
    "ANL01FL": "Analysis Flag 01",
    "SRCDOM": "Source Data",
    "SRCSEQ": "Source Sequence Number",
}


def parameters(study: Study) -> list[str]:
    return list(study.responses)


def derive_parameter(workspace: Workspace, code: str) -> Derived:
    study = workspace.study
    if code not in study.responses:
        raise MissingData(f"The study defines no response {code}.{suggest(code, study.responses)}")
    definition, key = study.responses[code], f"responses.{code}"
    scale = scale_of(study, definition)
    categories = scale.levels
    if definition.of:
        frame, categories = _flag(workspace, definition, scale, key), {"Y": "Yes", "N": "No"}
    elif definition.best_of:
        frame = _best(workspace, code, scale, key)
        if definition.no_assessment and definition.no_assessment not in categories:
            categories = categories | {definition.no_assessment: "No assessment"}
    else:
        frame = _assessments(workspace, definition, scale, key)
    frame = frame.with_columns(pl.col("AVAL").cast(pl.Float64), PARAMCD=pl.lit(code), PARAM=pl.lit(definition.label))
    variables = {name: Variable(label=label) for name, label in _LABELS.items()}
    variables["AVALC"] = Variable(label=_LABELS["AVALC"], categories=categories)
    return Derived(frame.select("USUBJID", *_LABELS, PARENT), parent="RS", variables=variables)


def _assessments(workspace: Workspace, definition: Response, scale: Scale, key: str) -> pl.DataFrame:
    """Every record of the reader. ANL01FL marks those that count: the worst of a day, and NE only where it is alone."""
    spellings = {
        text.upper(): level for text, level in ({level: level for level in scale.levels} | scale.synonyms).items()
    }
    limits = subject_dates(workspace, key, _start=definition.day_one, _cutoff=definition.own_cutoff)
    frame = read_by(workspace, "RS", definition.reader, ["RSSTRESC", "RSDTC"], definition.where, key)
    frame = frame.hstack(trace(workspace, "RS")[frame[ROW]]).join(limits, on="USUBJID", maintain_order="left")
    result = (
        pl.col("RSSTRESC")
        .str.to_uppercase()
        .replace_strict(spellings, default=pl.col("RSSTRESC"), return_dtype=pl.String)
    )
    frame = frame.with_columns(
        AVALC=pl.when(pl.col("RSSTRESC").is_null()).then(pl.lit(scale.not_evaluable)).otherwise(result),
        **dated(pl.col("RSDTC"), definition.missing_day),
    ).with_columns(
        AVAL=pl.col("AVALC").replace_strict({level: scale.rank(level) for level in scale.levels}, default=None),
        _accepted=accepted("RS"),
    )
    usable = pl.col("_accepted") & pl.col("AVAL").is_not_null() & (pl.col("ADT") >= pl.col("_start"))
    frame = frame.with_columns(_usable=(usable & not_after("_cutoff")).fill_null(False))
    severity = pl.when(pl.col("AVALC") == scale.not_evaluable).then(0).otherwise("AVAL")
    frame = frame.sort("USUBJID", "ADT", "_usable", severity, nulls_last=True, maintain_order=True)
    frame = frame.with_columns(
        pl.col(ROW).alias(PARENT),
        AVISIT="VISIT",
        ADY=relative_day("_start"),
        ANL01FL=flag(pl.col("_usable") & pl.struct("USUBJID", "ADT").is_last_distinct()),
    )
    _warn_of_flaws(workspace, frame, scale, key)
    return frame


def _warn_of_flaws(workspace: Workspace, frame: pl.DataFrame, scale: Scale, key: str) -> None:
    def warn(records: pl.DataFrame, message: str) -> None:
        workspace.warn_of(records, f"`{key}`: RS has {message}")

    unknown = frame.filter(pl.col("AVAL").is_null())
    values = examples(unknown["AVALC"].unique().sort())
    warn(unknown, f"an unknown response ({values}) for {{who}}, which is left out. Mend it, or add it to `synonyms`.")
    evaluable = frame.filter("_accepted", pl.col("AVAL") < scale.rank(scale.not_evaluable))
    warn(evaluable.filter(pl.col("ADT").is_null()), "a response without a complete date for {who}, which is left out.")
    warn(evaluable.filter(pl.col("ADY") < 0), "a response before day 1 for {who}, which is left out.")
    evaluable = evaluable.filter("_usable")
    differing = evaluable.filter(pl.col("AVAL").n_unique().over("USUBJID", "ADT") > 1)
    warn(differing, "different responses on one day for {who}. The worst counts.")
    complete, progression = pl.col("AVALC").is_in(scale.complete), pl.col("AVALC") == scale.progression
    counted = evaluable.filter(pl.col("ANL01FL") == "Y").filter(~progression.cum_max().over("USUBJID"))
    relapsed = counted.filter(~complete & complete.cum_max().over("USUBJID"))
    for level in relapsed["AVALC"].unique().sort():
        message = (
            f"{level} after {' or '.join(scale.complete)} for {{who}}. Disease that returns is usually progression."
        )
        warn(relapsed.filter(AVALC=level), message)


def _counted(workspace: Workspace, code: str) -> pl.DataFrame:
    """The assessments behind a parameter, in order, with the rank that each counts as in AVAL."""
    definition, key = workspace.study.responses[code], f"responses.{code}"

    def compute() -> pl.DataFrame:
        source = f"ADRS.{definition.best_of or code}"
        frame = workspace.derived(source).frame.filter(ANL01FL="Y").with_columns(pl.col("AVAL").cast(pl.Int64))
        if not definition.best_of:
            return frame
        frame = frame.join(subject_dates(workspace, key, _until=definition.until), on="USUBJID", maintain_order="left")
        return counted_ranks(frame, definition, scale_of(workspace.study, definition))

    return workspace.once(("counted", code), key, compute)


def _each_subject(workspace: Workspace, definition: Response, records: pl.DataFrame, key: str) -> pl.DataFrame:
    """Each subject who has a start date, with the first of their records."""
    start = assessments_of(workspace.study, definition).day_one
    subjects = subject_dates(workspace, key, _start=start).drop_nulls()
    first = records.unique("USUBJID", keep="first", maintain_order=True)
    return subjects.join(first, on="USUBJID", how="left", maintain_order="left").with_columns(ANL01FL=pl.lit("Y"))


def _best(workspace: Workspace, code: str, scale: Scale, key: str) -> pl.DataFrame:
    definition = workspace.study.responses[code]
    frame = _each_subject(workspace, definition, _counted(workspace, code).sort("AVAL", "ADT"), key)
    ranks = {level: scale.rank(level) for level in scale.levels}
    otherwise = definition.no_assessment or scale.not_evaluable
    return frame.with_columns(
        AVALC=pl.col("AVAL").replace_strict(list(ranks.values()), list(ranks), default=pl.lit(otherwise)),
        AVAL=pl.col("AVAL").fill_null(ranks.get(otherwise, len(ranks) + 1)),
    )


def _flag(workspace: Workspace, definition: Response, scale: Scale, key: str) -> pl.DataFrame:
    ranks = [scale.rank(level) for level in definition.among or scale.responders]
    records = _counted(workspace, definition.of or "")
    if definition.confirm_progression and workspace.study.responses[definition.of or ""].scale:
        records = with_confirmed_progression(records, scale)
    records = records.filter(pl.col("AVAL").is_in(ranks))
    met = pl.col("ADT").is_not_null()
    return _each_subject(workspace, definition, records, key).with_columns(
        AVALC=pl.when(met).then(pl.lit("Y")).otherwise(pl.lit("N")), AVAL=met
    )
