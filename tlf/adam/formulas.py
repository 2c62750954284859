"""Derived parameters: by a formula of one sample's results, or as the worst, best or mean of a day's."""

import polars as pl

from tlf.adam import sql
from tlf.adam.expressions import without_noise
from tlf.adam.series import IN_TIME, Findings, last_of
from tlf.adam.units import unit_of
from tlf.study.measurements import Parameter


def add_derived_parameters(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """A derived record is a copy of one that it came from, so it has that one's date, visit and source."""
    frame = frame.with_columns(PARAMTYP=pl.lit(None, pl.String))
    for code in findings.settings.parameters:
        parameter = findings.settings.parameter(code)
        if not (parameter.formula or parameter.of):
            continue
        concerned = [code, parameter.of or "", *sql.names_in(parameter.formula or "")]
        results = frame.filter(pl.col("AVAL").is_not_null(), pl.col("PARAMCD").is_in(concerned))
        made = _by_formula(findings, results, code) if parameter.formula else _of_a_day(findings, results, parameter)
        made = made.with_columns(
            PARAMCD=pl.lit(code),
            PARAM=pl.lit(code),
            PARAMTYP=pl.lit("DERIVED"),
            AVALU=pl.lit(unit, pl.String) if (unit := unit_of(findings.settings, parameter)) else "AVALU",
        )
        frame = pl.concat([frame, made.select(frame.columns)])
    return frame


def _by_formula(findings: Findings, results: pl.DataFrame, code: str) -> pl.DataFrame:
    """Repeats within a sample pair up in order, and a result that was not repeated serves them all."""
    settings, parameter = findings.settings, findings.settings.parameter(code)
    formula = parameter.formula or ""
    known = {*settings.parameters, *results["PARAMCD"].unique()}
    inputs = [name for name in sql.names_in(formula) if name in known]
    sample = ["USUBJID", *settings.by, "ADT", "ADTM", "VISIT", "_preferred"]
    results = results.filter(pl.col("PARAMCD").is_in([code, *inputs])).sort(IN_TIME)
    results = results.with_columns(_repeat=pl.int_range(pl.len()).over(*sample, "PARAMCD"))
    made = results.filter(pl.col("PARAMCD").is_in(inputs[:1]))
    for name in inputs:
        values = results.filter(pl.col("PARAMCD") == name).select(*sample, "_repeat", _input=_in_si(findings, name))
        latest = values.group_by(sample).agg(_latest=pl.col("_input").last())
        made = made.join(values, on=[*sample, "_repeat"], how="left", nulls_equal=True, maintain_order="left")
        made = made.join(latest, on=sample, how="left", nulls_equal=True, maintain_order="left")
        made = made.with_columns(pl.coalesce("_input", "_latest").alias(name)).drop("_input", "_latest")
    collected = results.filter(pl.col("PARAMCD") == code)
    made = made.join(collected, on=sample, how="anti", nulls_equal=True, maintain_order="left")
    value = pl.lit(findings.number(made, formula, f"parameters.{code}.formula"))
    if back := parameter.factors.get(unit_of(settings, parameter) or ""):
        value = without_noise(value / back.factor - back.offset)
    blank = ["AVALC", "AVALQ", *([] if parameter.keeps_range else ["AVALU", "ANRLO", "ANRHI"])]
    made = made.with_columns(*(pl.lit(None, made.schema[name]).alias(name) for name in blank), AVAL=value)
    return made.drop_nulls("AVAL")


def _in_si(findings: Findings, code: str) -> pl.Expr:
    """A formula is written for the parameters' `unit`, whichever unit the dataset shows."""
    parameter = findings.settings.parameter(code)
    back = parameter.factors.get(unit_of(findings.settings, parameter) or "")
    return (pl.col("AVAL") + back.offset) * back.factor if back else pl.col("AVAL")


def _of_a_day(findings: Findings, results: pl.DataFrame, parameter: Parameter) -> pl.DataFrame:
    day = ["USUBJID", "ADT", "VISIT", "_preferred"]
    records = results.filter(pl.col("PARAMCD") == parameter.of)
    if findings.settings.by and findings.settings.same_day == "worst":
        series = [*day, *findings.settings.by]
        records = records.filter(last_of(records, pl.lit(True), series, [findings.badness(), *IN_TIME]))
    if parameter.take == "mean":
        mean = without_noise(pl.col("AVAL").mean().over(day))
        records = records.with_columns(AVAL=mean, AVALC=pl.lit(None, pl.String), AVALQ=pl.lit(None, pl.String))
    order = -findings.badness() if parameter.take == "best" else findings.badness()
    chosen = records.filter(last_of(records, pl.lit(True), day, [order, *IN_TIME]))
    return chosen.with_columns(pl.lit(None, chosen.schema[name]).alias(name) for name in findings.settings.by)
