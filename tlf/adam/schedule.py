"""Results that were expected, beside those that were received: the records behind a table of compliance."""

import polars as pl

from tlf.adam.derived import PARENT, ROW, Derived
from tlf.adam.workspace import Workspace
from tlf.errors import DataError, MissingData, examples, suggest_code
from tlf.study.datasets.schedule import Attended, Settings
from tlf.study.variables import Variable

_KEYS = ["USUBJID", "PARAMCD", "_visit"]
_IN_ANY_CASE = pl.col("AVISIT").str.to_uppercase().alias("_visit")


def derive(workspace: Workspace, name: str, settings: Settings) -> Derived:
    key = f"datasets.{name}"
    parameters, left_out = _parameters(workspace, settings, key)
    due = _due(workspace, settings, key)
    received = workspace.get(settings.source, ["PARAMCD", "AVISIT"], settings.where, key).with_columns(_IN_ANY_CASE)
    visits = _visits(workspace, settings, name, due, received)
    received = received.join(parameters, on="PARAMCD", how="semi").join(visits, on="_visit", how="semi")
    if len(twice := received["USUBJID"].filter(received.select(_KEYS).is_duplicated()).unique().sort()):
        raise DataError(f"`{key}.where` takes several records of a parameter at one visit, for {examples(twice)}.")
    expected = due.select("USUBJID", "_visit").unique().join(parameters.select("PARAMCD"), how="cross")
    frame = expected.join(received.select(*_KEYS, pl.col(ROW).alias(PARENT)), on=_KEYS, how="full", coalesce=True)
    frame = frame.join(parameters, on="PARAMCD").join(visits, on="_visit").sort("USUBJID", "PARAMN", "AVISITN")
    frame = frame.with_columns(RECVFL=pl.when(pl.col(PARENT).is_null()).then(pl.lit("N")).otherwise(pl.lit("Y")))
    variables = {
        "RECVFL": Variable(label="Received Flag", categories={"Y": "Received", "N": "Not received"}),
        "AVISIT": Variable(categories={label: label for label in visits["AVISIT"]}),
    }
    return Derived(frame.drop("_visit"), parent=settings.source, variables=variables, left_out=left_out)


def _parameters(workspace: Workspace, settings: Settings, key: str) -> tuple[pl.DataFrame, dict[str, str]]:
    """The parameters that the source has, and why it lacks the others."""
    names = ["PARAMCD", "PARAM", "PARAMN", "PARCAT1", "PARAMDEC"]
    found = workspace.get(settings.source, names, key=key).select(names).unique()
    causes, codes = workspace.derived(settings.source).left_out, found["PARAMCD"].sort().to_list()
    if found.is_empty() and causes.keys().isdisjoint(settings.parameters):
        workspace.warn(f"`{key}` is empty, as {settings.source} has no record yet.")
        return found, {}
    left_out = {
        code: causes.get(code) or f"{settings.source} has no {code}.{suggest_code(code, codes)}"
        for code in settings.parameters
        if code not in codes
    }
    if len(left_out) == len(set(settings.parameters)):
        raise MissingData(f"`{key}` has no parameter. {next(iter(left_out.values()))}")
    for code, cause in left_out.items():
        workspace.warn(f"`{key}` leaves out {code}: {cause}")
    return found.filter(pl.col("PARAMCD").is_in(settings.parameters)), left_out


def _due(workspace: Workspace, settings: Settings, key: str) -> pl.DataFrame:
    """USUBJID and AVISIT of each visit at which a result is expected, and `_number` of the attended ones."""
    parts = [
        workspace.get("ADSL", where=visit.where, key=f"{key}.visits").select("USUBJID", AVISIT=pl.lit(visit.label))
        for visit in settings.visits
    ]
    parts += [_attended(workspace, settings.attended, f"{key}.attended")] if settings.attended else []
    return pl.concat(parts, how="diagonal").with_columns(_IN_ANY_CASE)


def _attended(workspace: Workspace, attended: Attended, key: str) -> pl.DataFrame:
    records = workspace.get(attended.source).select(
        "USUBJID",
        AVISIT=workspace.evaluate(attended.source, attended.label, f"{key}.label").cast(pl.String),
        _number=workspace.evaluate(attended.source, attended.number, f"{key}.number").cast(pl.Float64),
    )
    return records.filter(workspace.holds(attended.source, attended.where or "TRUE", key)).drop_nulls("AVISIT")


def _visits(
    workspace: Workspace, settings: Settings, name: str, due: pl.DataFrame, received: pl.DataFrame
) -> pl.DataFrame:
    """The visits in order, spelled as the findings spell them."""
    spelled = dict(received.select("_visit", "AVISIT").drop_nulls().unique().sort("AVISIT").iter_rows())
    declared, attended = [visit.label for visit in settings.visits], []
    for label in declared:
        if label.upper() not in spelled:
            hint = suggest_code(label, spelled.values())
            workspace.warn(f"{name}: {settings.source} has no result at all at the visit {label!r}.{hint}")
    if settings.attended:
        numbered = due.drop_nulls("_number").group_by("_visit").agg(pl.col("_number").min())
        unnumbered = due.join(numbered, on="_visit", how="anti")["_visit"].unique().sort()
        named = {label.upper() for label in declared}
        found = [*numbered.sort("_number", "_visit")["_visit"], *unnumbered]
        attended = [spelled.get(visit, visit.title()) for visit in found if visit not in named]
    labels = pl.Series("AVISIT", list(dict.fromkeys([*declared[:1], *attended, *declared[1:]])), pl.String)
    return labels.to_frame().with_columns(_IN_ANY_CASE, AVISITN=pl.int_range(pl.len()).cast(pl.Float64))
