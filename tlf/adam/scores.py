"""Scale scores from item responses, unrounded. A form has a record for every scale, scored or not."""

import math
from functools import partial

import polars as pl

from tlf.adam import sql
from tlf.adam.derived import Derived
from tlf.adam.forms import item_name, read_forms
from tlf.adam.score_lookups import index_values, norms_of
from tlf.adam.workspace import Workspace
from tlf.datasets.packed import Packed
from tlf.errors import DefinitionError, MissingData
from tlf.rounding import round_half_away
from tlf.study.datasets.scores import Settings
from tlf.study.instruments import Instrument, Scale
from tlf.study.variables import Variable

_LABELS = {
    "ADTC": "Date of the Form",
    "NANSWER": "Items Answered",
    "DIRECTN": "Direction of Improvement",
    "MID": "Minimally Important Difference",
    "SRCDOM": "Source Data",
    "SRCSEQ": "Source Sequence Number",
}
_RELIABLE_Z = 1.64
"""The reliable change index is the half-width of the 90% interval of a difference that is only error."""


def derive(workspace: Workspace, name: str, settings: Settings) -> Derived:
    if not settings.instruments:
        raise DefinitionError(f"`datasets.{name}` has no `instruments`. Include one from standard/instruments/.")
    parts: list[pl.DataFrame] = []
    left_out: dict[str, str] = {}
    for code, instrument in settings.instruments.items():
        key = f"datasets.{name}.instruments.{code}"
        try:
            forms = read_forms(workspace, instrument, key)
        except MissingData as error:
            left_out |= dict.fromkeys(instrument.parameters(code), str(error))
            workspace.warn(f"{name} leaves out {instrument.label}: {error}")
            continue
        forms, unscored = _with_scores(workspace, forms, instrument, key)
        forms = forms.with_columns(
            (100 * _answered(list(instrument.items)) / len(instrument.items)).alias(f"{code}ANS")
        )
        scales = instrument.parameters(code).items()
        parts += [_records(forms, instrument, paramcd, scale) for paramcd, scale in scales if paramcd not in unscored]
        left_out |= unscored
    if not parts:
        raise MissingData(f"{name} has no scale. {next(iter(left_out.values()))}")
    frame = Packed.of(pl.concat(parts).sort("USUBJID", maintain_order=True))
    variables = {variable: Variable(label=label) for variable, label in _LABELS.items()}
    on_demand = {}
    if any(scale.reliability for scale in settings.scales.values()):
        variables["RCI"] = Variable(label="Reliable Change Index")
        on_demand["RCI"] = partial(_reliable_changes, workspace, settings, frame)
    return Derived(frame, variables=variables, on_demand=on_demand, left_out=left_out)


def _with_scores(
    workspace: Workspace, forms: pl.DataFrame, instrument: Instrument, key: str
) -> tuple[pl.DataFrame, dict[str, str]]:
    """The forms with a column for each scale, and why any scale has none."""
    unscored: dict[str, str] = {}
    for code, scale in instrument.scales.items():
        needs = sql.names_in(scale.formula or scale.standardizes or "")
        try:
            if cause := next((unscored[other] for other in needs if other in unscored), None):
                raise MissingData(cause)
            forms = forms.with_columns(_score(workspace, forms, instrument, scale, f"{key}.scales.{code}").alias(code))
        except MissingData as error:
            unscored[code] = str(error)
            workspace.warn(f"{instrument.label} leaves out {code}: {error}")
    return forms, unscored


def _score(
    workspace: Workspace, forms: pl.DataFrame, instrument: Instrument, scale: Scale, key: str
) -> pl.Series | pl.Expr:
    if scale.formula:
        return sql.evaluate(workspace.extend(forms, sql.names_in(scale.formula), None, key), scale.formula, key)
    if scale.value_set:
        return index_values(workspace, forms, scale, scale.value_set)
    if scale.standardizes and instrument.norms:
        norms = norms_of(workspace, forms["USUBJID"], instrument.norms, scale.standardizes)
        return (forms[scale.standardizes] - norms["MEAN"]) / norms["SD"]
    mean = pl.mean_horizontal(_item_score(instrument, scale, item) for item in scale.items)
    score = {"sum": mean * len(scale.items), "reversed_percent": 100 - mean}.get(scale.score, mean)
    return pl.when(_answered(scale.items) >= instrument.fewest_answers(scale)).then(score)


def _item_score(instrument: Instrument, scale: Scale, item: int) -> pl.Expr:
    answer, run = pl.col(item_name(item)), instrument.items[item]
    if run.max is None:
        return answer
    if item in scale.reversed:
        answer = run.min + run.max - answer
    return 100 * (answer - run.min) / (run.max - run.min) if "percent" in scale.score else answer


def _answered(items: list[int]) -> pl.Expr:
    return pl.sum_horizontal(pl.col(item_name(item)).is_not_null() for item in items) if items else pl.lit(None)


def _records(forms: pl.DataFrame, instrument: Instrument, code: str, scale: Scale) -> pl.DataFrame:
    return forms.select(
        "USUBJID",
        "VISIT",
        "VISITNUM",
        "ADTC",
        "SRCSEQ",
        SRCDOM=pl.lit(instrument.source),
        PARAMCD=pl.lit(code),
        PARCAT1=pl.lit(instrument.label),
        # Equal scores must be equal numbers, however their items added up.
        AVAL=pl.col(code).cast(pl.Float64).round(12),
        NANSWER=_answered(scale.items).cast(pl.Float64),
        DIRECTN=pl.lit(1.0 if scale.worse == "low" else -1.0),
        MID=pl.lit(scale.important, pl.Float64),
    )


def _reliable_changes(workspace: Workspace, settings: Settings, frame: Packed) -> pl.Series:
    """1.64 × √2 × SD × √(1 − reliability), as a whole number."""
    changes = pl.repeat(None, frame.height, dtype=pl.Float64, eager=True)
    for instrument in settings.instruments.values():
        for code, scale in instrument.scales.items():
            if scale.reliability and instrument.norms and len(rows := (frame["PARAMCD"] == code).arg_true()):
                deviations = norms_of(workspace, frame["USUBJID"].gather(rows), instrument.norms, code)["SD"]
                factor = _RELIABLE_Z * math.sqrt(2 * (1 - scale.reliability))
                whole = {sd: float(round_half_away(factor * sd, 0)) for sd in deviations.drop_nulls().unique()}
                changes = changes.scatter(rows, deviations.replace(whole))
    return changes
