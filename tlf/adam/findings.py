"""Findings in ADaM's basic data structure: a record for each result, with its baseline, visit and grades."""

from functools import partial

import polars as pl

from tlf.adam.baseline import at_baseline, mark_baseline, mark_usable, place_in_time, settle_days
from tlf.adam.days import study_day
from tlf.adam.derived import PARENT, ROW, Derived
from tlf.adam.expressions import flag, without_noise
from tlf.adam.formulas import add_derived_parameters
from tlf.adam.grades import grade
from tlf.adam.measurements import read_measurements
from tlf.adam.series import IN_TIME, Findings, backwards, last_of, looked_up
from tlf.adam.units import unit_of
from tlf.adam.visit_windows import assign_visits
from tlf.adam.workspace import Workspace
from tlf.datasets.packed import Packed, pack
from tlf.rounding import round_half_away
from tlf.study.datasets.findings import Pick, Settings
from tlf.study.variables import Variable

_LABELS = {
    "PARAMCD": "Parameter Code",
    "PARAM": "Parameter",
    "PARAMN": "Parameter (N)",
    "PARAMTYP": "Parameter Type",
    "PARAMDEC": "Decimals of the Parameter",
    "PARCAT1": "Parameter Category 1",
    "ASPEC": "Specimen",
    "VISIT": "Visit Name",
    "VISITNUM": "Visit Number",
    "AVISIT": "Analysis Visit",
    "AVISITN": "Analysis Visit (N)",
    "AWTARGET": "Analysis Window Target",
    "AWTDIFF": "Analysis Window Diff from Target",
    "ADT": "Analysis Date",
    "ADTM": "Analysis Datetime",
    "ADY": "Analysis Relative Day",
    "AVAL": "Analysis Value",
    "AVALC": "Analysis Value (C)",
    "AVALU": "Analysis Value Unit",
    "AVALQ": "Qualifier of the Result",
    "BASE": "Baseline Value",
    "BASEC": "Baseline Value (C)",
    "CHG": "Change from Baseline",
    "PCHG": "Percent Change from Baseline",
    "DTYPE": "Derivation Type",
    "ABLFL": "Baseline Record Flag",
    "POSTFL": "Post-Baseline Record Flag",
    "ANL01FL": "Analysis Flag 01: Record of the Visit",
    "ANL02FL": "Analysis Flag 02: Usable Observation",
    "ANL03FL": "Analysis Flag 03: Value of the Day",
    "UNCONVFL": "Unit Not Convertible Flag",
    "ANRLO": "Analysis Normal Range Lower Limit",
    "ANRHI": "Analysis Normal Range Upper Limit",
    "R2ANRLO": "Ratio to Analysis Range Lower Limit",
    "R2ANRHI": "Ratio to Analysis Range Upper Limit",
    "ANRIND": "Analysis Reference Range Indicator",
    "BNRIND": "Baseline Reference Range Indicator",
}
_GRADE_LABELS = {
    "ATOXDSCL": "Analysis Toxicity Description Low",
    "ATOXDSCH": "Analysis Toxicity Description High",
    "ATOXGRL": "Analysis Toxicity Grade Low",
    "ATOXGRH": "Analysis Toxicity Grade High",
    "ATOXGRN": "Analysis Toxicity Grade (N)",
    "BTOXGRL": "Baseline Toxicity Grade Low",
    "BTOXGRH": "Baseline Toxicity Grade High",
    "BTOXGRN": "Baseline Toxicity Grade (N)",
}
_FLAGS = {"ABLFL": "_baseline", "POSTFL": "_post", "ANL01FL": "_analysed", "ANL02FL": "_usable", "ANL03FL": "_daily"}


def derive(workspace: Workspace, name: str, settings: Settings) -> Derived:
    findings = Findings(workspace, name, settings)
    frame = read_measurements(findings)
    frame = frame.with_columns(
        ADY=findings.number(frame, study_day("ADT", settings.day_one), "day_one"),
        _preferred=findings.holds(frame, settings.prefer or "TRUE", "prefer"),
        _unscheduled=findings.holds(frame, settings.unscheduled, "unscheduled"),
    )
    steps = (add_derived_parameters, _name_parameters, place_in_time, mark_usable, settle_days, mark_baseline)
    for step in (*steps, assign_visits, _compare_with_baseline):
        frame = step(findings, frame)
        # Column by column: where a step added records, polars would later copy the whole frame at once.
        for place in range(frame.width):
            frame.replace_column(place, frame.to_series(place).rechunk())
    labels = _LABELS
    if any(parameter.low or parameter.high for parameter in settings.parameters.values()):
        frame = at_baseline(findings, grade(findings, frame), {f"BTOXGR{end}": f"ATOXGR{end}" for end in "LHN"})
        labels = _LABELS | _GRADE_LABELS
    records = _in_order(findings, frame, ["USUBJID", PARENT, *(by for by in settings.by if by not in labels), *labels])
    variables = _described(frame, labels) | {key: Variable(label=pick.label) for key, pick in settings.flags.items()}
    picks = {key: partial(_picked, findings, key, pick) for key, pick in settings.flags.items()}
    variables["ARESULT"] = Variable(label="Result as Listed")
    on_demand = {**picks, "ARESULT": partial(_as_listed, records)}
    return Derived(records, parent=settings.source, variables=variables, on_demand=on_demand)


def _in_order(findings: Findings, frame: pl.DataFrame, names: list[str]) -> Packed:
    """The finished records. Each variable is packed before it is sorted, so that the frame is never there twice."""
    keys = ["USUBJID", "PARAMN", *findings.settings.by, *IN_TIME, "DTYPE", "AVISITN"]
    order = frame.select(pl.arg_sort_by(keys, maintain_order=True)).to_series()
    values = (frame.select(flag(pl.col(_FLAGS[name])) if name in _FLAGS else name).to_series() for name in names)
    columns = (pack(each).named(name).gathered(order) for name, each in zip(names, values, strict=True))
    return Packed(columns, frame.height)


def _name_parameters(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """One name, category, number and precision for each parameter."""
    settings, value = findings.settings, pl.col("AVAL")
    most = findings.workspace.study.conventions.most_decimals
    exact = [((value - value.round(places)).abs() < 1e-9).all() for places in range(most)]
    found = frame.group_by("PARAMCD").agg(
        pl.col("PARAM", "PARCAT1").drop_nulls().first(),
        unit=pl.col("AVALU").filter(value.is_not_null()).first(),
        decimals=most - pl.sum_horizontal(pl.lit(0), *exact),
    )
    declared = {code: place for place, code in enumerate(settings.parameters)}
    found = found.sort(pl.col("PARAMCD").replace_strict(declared, default=len(declared)), "PARCAT1", "PARAMCD")
    rows = []
    for number, (code, name, category, unit, decimals) in enumerate(found.iter_rows(), 1):
        parameter = settings.parameter(code)
        unit, name = unit_of(settings, parameter) or unit, parameter.label or name or code
        stated = parameter.decimals if unit_of(settings, parameter) == parameter.unit else parameter.us_decimals
        label = name if not unit or name.endswith(f"({unit})") else f"{name} ({unit})"
        rows.append((code, label, parameter.category or category, number, decimals if stated is None else stated))
    schema = dict.fromkeys(["PARAMCD", "PARAM", "PARCAT1"], pl.String) | dict.fromkeys(["PARAMN", "PARAMDEC"], float)
    names = pl.DataFrame(rows, schema=schema, orient="row")
    return looked_up(frame.drop("PARAM", "PARCAT1"), names, ["PARAMCD"])


def _compare_with_baseline(findings: Findings, frame: pl.DataFrame) -> pl.DataFrame:
    """A normal range may have one limit only."""
    value, low, high = pl.col("AVAL"), pl.col("ANRLO"), pl.col("ANRHI")
    ranged = value.is_not_null() & (low.is_not_null() | high.is_not_null())
    indicator = pl.when(value < low).then(pl.lit("LOW")).when(value > high).then(pl.lit("HIGH"))
    frame = frame.with_columns(ANRIND=indicator.when(ranged).then(pl.lit("NORMAL")))
    frame = at_baseline(findings, frame, {"BASE": "AVAL", "BASEC": "AVALC", "BNRIND": "ANRIND"})
    # A difference has the noise of the larger number: 128.3 - 98.3 is 30.000000000000014.
    change = pl.when("_post").then((value - pl.col("BASE")).round(10))
    return frame.with_columns(
        CHG=change,
        PCHG=without_noise(100 * change / pl.col("BASE").abs()),
        R2ANRLO=without_noise(value / low),
        R2ANRHI=without_noise(value / high),
    )


def _described(frame: pl.DataFrame, labels: dict[str, str]) -> dict[str, Variable]:
    def in_order(name: str, label: str, number: str) -> dict[str, str]:
        distinct = frame.select(value=name, label=label, number=number).drop_nulls().unique()
        return dict(distinct.sort("number", "value").select("value", "label").iter_rows())

    ranges = {"LOW": "Low", "NORMAL": "Normal", "HIGH": "High"}
    categories = {
        "PARAMCD": in_order("PARAMCD", "PARAM", "PARAMN"),
        "PARAM": in_order("PARAM", "PARAM", "PARAMN"),
        "AVISIT": in_order("AVISIT", "AVISIT", "AVISITN"),
        "ANRIND": ranges,
        "BNRIND": ranges,
    }
    grades = {str(level): f"Grade {level}" for level in range(5)}
    categories |= {name: grades for name in labels if "TOXGR" in name}
    return {name: Variable(label=label, categories=categories.get(name)) for name, label in labels.items()}


def _as_listed(records: Packed) -> pl.Series:
    """A result in words as it is, a number at its parameter's precision, and one not converted with its unit."""
    frame = records.unpacked(["AVAL", "AVALC", "AVALU", "PARAMDEC", "UNCONVFL"])
    numbers = frame.select("AVAL", "PARAMDEC").drop_nulls().unique()
    texts = [f"{round_half_away(value, int(places)):f}" for value, places in numbers.iter_rows()]
    numbers = numbers.with_columns(_text=pl.Series(texts, dtype=pl.String))
    frame = frame.join(numbers, on=["AVAL", "PARAMDEC"], how="left", maintain_order="left")
    unit = pl.when(pl.col("UNCONVFL") == "Y").then("AVALU")
    listed = pl.concat_str(pl.coalesce("AVALC", "_text"), unit, separator=" ", ignore_nulls=True)
    return frame.select(listed.replace("", None)).to_series()


def _picked(findings: Findings, name: str, pick: Pick) -> pl.Series:
    """Values are those of the days, which may be means; anything else, such as a grade, is as observed."""
    workspace, key = findings.workspace, findings.key(f"flags.{name}")
    usable = "ANL03FL" if pick.of in ("AVAL", "CHG", "PCHG") else "ANL02FL"
    frame = workspace.get(findings.name, [*findings.series, pick.of, usable, "POSTFL"], key=key)
    among = (pl.col(usable) == "Y") & (pl.col("POSTFL") == "Y")
    if "of" in pick.model_fields_set or pick.take not in ("first", "last"):
        among &= pl.col(pick.of).is_not_null()
    if pick.where:
        among &= workspace.holds(findings.name, pick.where, f"{key}.where")
    merit = {"min": [-pl.col(pick.of)], "max": [pl.col(pick.of)], "worst": [findings.badness(pick.of)]}
    order = [ROW] if pick.take == "last" else [*merit.get(pick.take, []), *backwards([ROW])]
    return frame.select(flag(last_of(frame, among, findings.series, order))).to_series()
