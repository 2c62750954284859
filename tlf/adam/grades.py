"""Toxicity grades from limits that the study holds as data, low and high apart."""

import polars as pl

from tlf.adam import sql
from tlf.adam.derived import PARENT
from tlf.adam.expressions import without_noise
from tlf.adam.series import Findings
from tlf.adam.units import to_shown, unit_of
from tlf.study.measurements import Parameter, Toxicity

SIDES = {"L": "low", "H": "high"}


def grade(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """Adds ATOXGRL and ATOXGRH with their terms, and ATOXGRN, the higher of the two.

    A limit that uses BASE has it only after baseline, so a baseline grade never depends on itself.
    """
    known = frame.with_columns(BASE=pl.when("_post").then("BASE"))
    rows = {code: part["index"] for (code,), part in frame.select("PARAMCD").with_row_index().group_by("PARAMCD")}
    for letter, side in SIDES.items():
        grades, terms = pl.repeat(None, frame.height, dtype=pl.Float64, eager=True), {}
        for code, parameter in findings.settings.parameters.items():
            if (toxicity := getattr(parameter, side)) and code in rows:
                grades.scatter(rows[code], _grades(findings, known, rows[code], code, side))
                terms[code] = toxicity.term
        term = pl.col("PARAMCD").replace_strict(terms, default=None, return_dtype=pl.String)
        frame = frame.with_columns(grades.alias(f"ATOXGR{letter}"), term.alias(f"ATOXDSC{letter}"))
    highest = pl.max_horizontal("ATOXGRL", "ATOXGRH")
    undecided = pl.any_horizontal(
        pl.col(f"ATOXDSC{letter}").is_not_null() & pl.col(f"ATOXGR{letter}").is_null() for letter in SIDES
    )
    return frame.with_columns(ATOXGRN=pl.when((highest > 0) | ~undecided).then(highest))


def _grades(findings: Findings, frame: pl.DataFrame, rows: pl.Series, code: str, side: str) -> pl.Series:
    """The highest grade whose limit the result is beyond. A missing limit on the way there leaves it unknown."""
    parameter = findings.settings.parameter(code)
    limits = _limits(findings, parameter, getattr(parameter, side))
    used = {"USUBJID", PARENT, "AVAL", *(name for each in limits.values() for name in sql.names_in(str(each)))}
    records = frame.select(name for name in frame.columns if name in used)[rows]
    value, graded = pl.col("AVAL"), pl.lit(0.0)
    for level, stated in sorted(limits.items()):
        if stated == "":
            continue
        limit = pl.lit(stated, pl.Float64) if isinstance(stated, float) else None
        if limit is None:
            limit = pl.lit(findings.number(records, stated, f"parameters.{code}.{side}.limits.{level}"))
        beyond = value < without_noise(limit) if side == "low" else value > without_noise(limit)
        graded = pl.when(beyond).then(float(level)).when(~beyond).then(graded)
    return records.with_columns(_grade=pl.when(value.is_not_null()).then(graded))["_grade"]


def _limits(findings: Findings, parameter: Parameter, toxicity: Toxicity) -> dict[str, float | str]:
    limits: dict[str, float | str] = {str(level): limit for level, limit in toxicity.limits.items()}
    if unit_of(findings.settings, parameter) == parameter.unit:
        return limits
    line = to_shown(findings.settings, parameter)
    converted = {
        level: limit if isinstance(limit, str) else (limit + line.offset) * line.factor
        for level, limit in limits.items()
    }
    return converted | {str(level): limit for level, limit in toxicity.us_limits.items() if limits.get(level) != ""}
