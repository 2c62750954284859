"""Results in one unit for each parameter. What cannot be converted is reported, and has no AVAL."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from tlf.adam.expressions import without_noise
from tlf.adam.series import Findings, looked_up
from tlf.datasets.packed import by_value
from tlf.errors import examples
from tlf.study.datasets.findings import Settings
from tlf.study.measurements import Conversion, Parameter

_SAME = Conversion(factor=1)


def unit_of(settings: Settings, parameter: Parameter) -> str | None:
    return (parameter.us_unit if settings.units == "US" else None) or parameter.unit


def to_shown(settings: Settings, parameter: Parameter) -> Conversion:
    """From a parameter's `unit` to the one that the dataset has it in."""
    back = parameter.factors.get(unit_of(settings, parameter) or "", _SAME)
    return Conversion(factor=1 / back.factor, offset=-back.offset * back.factor)


def convert(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """AVAL and its range in the parameter's unit, and UNCONVFL where that cannot be done.

    The standard result is taken if it is in that unit. Otherwise the original one goes first, as it was not rounded
    by an earlier conversion.
    """
    factors, spelling = _factors(findings.settings, frame), partial(_spelling, findings.settings)
    for side, unit in (("", "AVALU"), ("_original", "_original_unit")):
        lines = factors.select("PARAMCD", "_key", pl.exclude("PARAMCD", "_key").name.prefix(side))
        frame = looked_up(frame.with_columns(_key=by_value(frame[unit], spelling)), lines, ["PARAMCD", "_key"])
        frame = frame.drop("_key")

    def converted(name: str, side: str) -> pl.Expr:
        return without_noise(pl.col(name) * pl.col(f"{side}_factor") + pl.col(f"{side}_shift"))

    as_it_is = ((pl.col("_factor") == 1) & (pl.col("_shift") == 0)).fill_null(False)
    original = ~as_it_is & converted("_original", "_original").is_not_null()
    frame = frame.with_columns(
        *(
            pl.coalesce(pl.when(original).then(converted(other, "_original")), converted(name, "")).alias(name)
            for name, other in (("AVAL", "_original"), ("ANRLO", "_original_low"), ("ANRHI", "_original_high"))
        ),
        UNCONVFL=pl.when(pl.col("AVAL").is_not_null(), pl.col("_factor").is_null(), ~original).then(pl.lit("Y")),
        AVALC=pl.coalesce("AVALC", pl.when(pl.col("_factor").is_null()).then(by_value(frame["AVAL"], _text))),
        _unit=pl.coalesce(pl.when(original).then("_original_unit_shown"), "_unit_shown", "AVALU"),
    )
    _report(findings, frame.filter(pl.col("UNCONVFL") == "Y"))
    number = pl.col("_number") & pl.col("UNCONVFL").is_null()
    qualified = pl.col("AVALQ") + _text(pl.when(pl.col("AVALQ").is_not_null()).then("AVAL").round_sig_figs(4))
    frame = frame.with_columns(AVALU="_unit", AVALC=pl.when(number).then(qualified).otherwise("AVALC"))
    return _qualified(findings, frame.drop("_factor", "_shift", "_unit", "_unit_shown", "_number"))


def _text(number: pl.Expr) -> pl.Expr:
    return number.cast(pl.String).str.strip_suffix(".0")


def _plain(unit: pl.Expr) -> pl.Expr:
    return unit.fill_null("").str.to_lowercase().str.replace_all(r"\s", "").str.replace_all("[µμ]", "u")


def _spelling(settings: Settings, unit: pl.Expr) -> pl.Expr:
    pairs = [(other, name) for name, others in settings.unit_synonyms.items() for other in others]
    synonyms = pl.DataFrame(pairs, schema={"other": pl.String, "name": pl.String}, orient="row")
    synonyms = synonyms.select(_plain(pl.all())).unique("other", keep="last")
    return _plain(unit).replace(synonyms["other"], synonyms["name"])


def _factors(settings: Settings, frame: pl.DataFrame) -> pl.DataFrame:
    """For each parameter and each unit that it can be in, the line that gives the unit shown."""
    numeric = frame.select("PARAMCD", "AVALU").filter(frame["AVAL"].is_not_null())
    counts = numeric.group_by("PARAMCD", "AVALU").len().sort("len", "AVALU", descending=[True, False], nulls_last=True)
    commonest = dict(counts.unique("PARAMCD", keep="first").select("PARAMCD", "AVALU").iter_rows())
    rows = [row for code, unit in commonest.items() for row in _lines(settings, code, unit)]
    names = {"PARAMCD": pl.String, "_key": pl.String, "_unit_shown": pl.String}
    factors = pl.DataFrame(rows, schema=names | {"_factor": pl.Float64, "_shift": pl.Float64}, orient="row")
    factors = factors.with_columns(without_noise(pl.col("_factor", "_shift")), _key=_spelling(settings, pl.col("_key")))
    return factors.unique(["PARAMCD", "_key"], keep="first")


def _lines(
    settings: Settings, code: str, commonest: str | None
) -> Iterator[tuple[str, str | None, str | None, float, float]]:
    parameter = settings.parameter(code)
    shown, onward = unit_of(settings, parameter) or commonest, to_shown(settings, parameter)
    yield code, shown, shown, 1.0, 0.0
    for unit, there in [(parameter.unit or commonest, _SAME), *parameter.factors.items()]:
        shift = (there.offset * there.factor + onward.offset) * onward.factor
        yield code, unit, shown, there.factor * onward.factor, shift


def _report(findings: Findings, unconverted: pl.DataFrame) -> None:
    for (code, unit), records in unconverted.group_by("PARAMCD", "AVALU", maintain_order=True):
        findings.workspace.warn(
            f"{findings.name}: {records.height} result(s) of {code} {f'in {unit}' if unit else 'without a unit'} "
            f"cannot be converted, and are neither summarized nor graded "
            f"({examples(records['USUBJID'].unique(maintain_order=True))}). "
            f"Give the factor in `{findings.key(f'parameters.{code}.factors')}`."
        )


def _qualified(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """AVAL of the results that are given as less or more than a number."""
    settings = findings.settings
    for side, signs in (("below", ["<", "<=", "≤"]), ("above", [">", ">=", "≥"])):
        own = {code: rule for code, parameter in settings.parameters.items() if (rule := getattr(parameter, side))}
        rules = [(~pl.col("PARAMCD").is_in(list(own)), getattr(settings, side), side)]
        rules += [(pl.col("PARAMCD") == code, rule, f"parameters.{code}.{side}") for code, rule in own.items()]
        for applies, rule, setting in rules:
            value = pl.when(applies, pl.col("AVALQ").is_in(signs)).then(findings.number(frame, rule, setting))
            frame = frame.with_columns(AVAL=value.otherwise("AVAL"))
    return frame
