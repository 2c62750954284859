"""A source's records as measurements: a parameter, a date, and a result in the parameter's unit."""

import polars as pl

from tlf.adam import sql
from tlf.adam.derived import PARENT, ROW
from tlf.adam.series import Findings, looked_up
from tlf.adam.units import convert
from tlf.adam.variables import as_text
from tlf.datasets.packed import by_value, pack
from tlf.errors import DataError, MissingData, examples

_TEXT, _NUMBER = pl.String(), pl.Float64()
_SOURCES: dict[str, tuple[str, pl.DataType]] = {
    "PARAMCD": ("--TESTCD", _TEXT),
    "PARAM": ("--TEST", _TEXT),
    "PARCAT1": ("--CAT", _TEXT),
    "ASPEC": ("--SPEC", _TEXT),
    "AVAL": ("--STRESN", _NUMBER),
    "AVALC": ("--STRESC", _TEXT),
    "AVALU": ("--STRESU", _TEXT),
    "ANRLO": ("--STNRLO", _NUMBER),
    "ANRHI": ("--STNRHI", _NUMBER),
    "ADT": ("--DT", pl.Date()),
    "ADTM": ("--DTM", pl.Datetime("us")),
    "VISIT": ("VISIT", _TEXT),
    "VISITNUM": ("VISITNUM", _NUMBER),
    "_sequence": ("--SEQ", _NUMBER),
    "_original": ("--ORRES", _TEXT),
    "_original_unit": ("--ORRESU", _TEXT),
    "_original_low": ("--ORNRLO", _NUMBER),
    "_original_high": ("--ORNRHI", _NUMBER),
}
_RESULT = r"^\s*(<=|>=|[<>≤≥])?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*$"


def read_measurements(findings: Findings) -> pl.DataFrame:
    frame = _recoded(findings, _delivered(findings))
    if (nameless := frame.filter(pl.col("PARAMCD").is_null())).height:
        who = examples(nameless["USUBJID"].unique(maintain_order=True))
        raise DataError(f"{findings.name}: records of {findings.settings.source} have no test code, for {who}.")
    frame = convert(findings, _numbers(findings, frame))
    return _scaled(findings, frame).drop("^_original.*$")


def _delivered(findings: Findings) -> pl.DataFrame:
    workspace, settings = findings.workspace, findings.settings
    names = set(workspace.names(settings.source))
    names |= {name[:-1] + time for name in names if name.endswith("DTC") for time in ("", "M")}
    prefix = min((name[:-6] for name in names if name.endswith("TESTCD")), default=settings.source[:2])
    sources = {
        name: next((found for found in (name, usual.replace("--", prefix)) if found in names), None)
        for name, (usual, _) in _SOURCES.items()
    }
    for needed in (["PARAMCD"], ["ADT"], ["AVAL", "AVALC", "_original"]):
        if not any(sources[name] or name in settings.read for name in needed):
            usual = _SOURCES[needed[0]][0].replace("--", prefix) + ("C" if needed == ["ADT"] else "")
            raise MissingData(f"{findings.name} needs {usual} or {needed[0]}, which {settings.source} does not have.")
    if "AVAL" in names or {"AVAL", "AVALC", "AVALU"} & set(settings.read):
        sources |= dict.fromkeys(name for name in sources if name.startswith("_original"))
    wanted = [*filter(None, sources.values()), *settings.by]
    records = workspace.get(settings.source, wanted, settings.where, f"datasets.{findings.name}")
    columns = {
        name: (pl.col(source) if source else pl.lit(None)).cast(_SOURCES[name][1], strict=False)
        for name, source in sources.items()
    }
    frame = records.select("USUBJID", pl.col(ROW).alias(PARENT), *settings.by, **columns)
    return frame.with_columns(_sequence=pl.struct("_sequence", PARENT).rank("ordinal").cast(pl.Int64))


def _recoded(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    settings = findings.settings
    stated = []
    for name, expression in settings.read.items():
        values, dtype = findings.value(frame, expression, f"read.{name}"), _SOURCES[name][1]
        typed = sql.as_date(values) if dtype == pl.Date else as_text(values) if dtype == _TEXT else values
        stated.append(typed.cast(dtype, strict=False).alias(name))
    codes = {other: code for code, parameter in settings.parameters.items() for other in parameter.codes}
    return frame.with_columns(stated).with_columns(pl.col("PARAMCD").replace(codes))


def _numbers(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """The number in each result. AVALQ keeps the `<` or `>`, and AVALC a result in words."""
    unstandardized = pl.col("AVAL").is_null() & pl.col("AVALC").is_null()
    text = pack(frame.select(pl.when(unstandardized).then("_original").otherwise("AVALC")).to_series())
    return frame.with_columns(
        *(
            pl.when(unstandardized).then(pl.col(original)).otherwise(name).alias(name)
            for name, original in (("AVALU", "_original_unit"), ("ANRLO", "_original_low"), ("ANRHI", "_original_high"))
        ),
        AVAL=pl.coalesce("AVAL", text.computed(_number_in).unpacked()),
        AVALC=text.unpacked(),
        AVALQ=text.computed(lambda result: result.str.extract(_RESULT, 1)).unpacked(),
        _original=by_value(frame["_original"], _number_in),
        _number=text.computed(lambda result: result.str.contains(_RESULT).fill_null(True)).unpacked(),
    )


def _number_in(result: pl.Expr) -> pl.Expr:
    return result.str.extract(_RESULT, 2).cast(pl.Float64)


def _scaled(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """AVAL of the results on a scale. Each takes the spelling of the scale's first word for its value."""
    parameters = findings.settings.parameters
    rows = [(code, word, rank) for code, found in parameters.items() for word, rank in found.scale.items()]
    scales = pl.DataFrame(rows, schema={"PARAMCD": _TEXT, "_word": _TEXT, "_rank": _NUMBER}, orient="row")
    scales = scales.with_columns(
        _upper=pl.col("_word").str.to_uppercase(), _word=pl.col("_word").first().over("PARAMCD", "_rank")
    ).unique(["PARAMCD", "_upper"], keep="first")
    scaled = pl.col("PARAMCD").is_in(scales["PARAMCD"].to_list())
    text = frame["AVALC"].fill_null(pack(frame["AVAL"]).mapped(as_text).unpacked())
    frame = frame.with_columns(_upper=by_value(text, lambda result: result.str.strip_chars().str.to_uppercase()))
    frame = looked_up(frame, scales, ["PARAMCD", "_upper"])
    # A number off the scale, such as a concentration among dipstick results, must not pass for a rank.
    frame = frame.with_columns(
        AVAL=pl.when(scaled).then("_rank").otherwise("AVAL"),
        AVALC=pl.when(scaled).then(pl.coalesce("_word", text)).otherwise("AVALC"),
        AVALU=pl.when(~scaled).then("AVALU"),
    )
    unknown = frame.filter(scaled, pl.col("AVAL").is_null(), pl.col("AVALC").is_not_null())
    for (code,), records in unknown.group_by("PARAMCD", maintain_order=True):
        results = examples(map(repr, records["AVALC"].unique(maintain_order=True)))
        findings.workspace.warn(f"{findings.name}: the `scale` of {code} lacks {results}, which cannot be ranked.")
    return frame.drop("_upper", "_word", "_rank")
