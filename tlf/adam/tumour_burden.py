"""ADTR: the sum over the target lesions at each scan, with its change from the baseline and from the nadir."""

import polars as pl

from tlf.adam.days import not_after, relative_day, subject_dates
from tlf.adam.derived import ROW, Derived
from tlf.adam.expressions import flag
from tlf.adam.readings import accepted, dated, read_by
from tlf.adam.records import trace
from tlf.adam.sql import without_noise
from tlf.adam.workspace import Workspace
from tlf.errors import DataError, examples
from tlf.study.datasets.tumour_burden import Settings
from tlf.study.variables import Variable

_PARAMETERS = {
    "diameters": ("SDIAM", "Sum of Diameters of Target Lesions (mm)"),
    "products": ("SPROD", "Sum of Products of Diameters of Target Lesions (mm²)"),
}
_MILLIMETRES = {"mm": 1, "cm": 10}
_LABELS = {
    "PARAMCD": "Parameter Code",
    "PARAM": "Parameter",
    "AVISIT": "Analysis Visit",
    "ADT": "Analysis Date",
    "ADTF": "Analysis Date Imputation Flag",
    "ADY": "Analysis Relative Day",
    "AVAL": "Analysis Value",
    "BASE": "Baseline Value",
    "CHG": "Change from Baseline",
    "PCHG": "Percent Change from Baseline",
    "NADIR": "Smallest Earlier Sum",
    "PCHGNAD": "Percent Change from Nadir",
    "NTARGET": "Number of Target Lesions",
    "NMEAS": "Number of Target Lesions Measured",
    "ABLFL": "Baseline Record Flag",
    "ANL01FL": "Every Target Lesion Measured Flag",
    "ANL02FL": "Best Change from Baseline Flag",
    "SRCDOM": "Source Data",
    "SRCSEQ": "Source Sequence Number",
}


def derive(workspace: Workspace, name: str, settings: Settings) -> Derived:
    key = f"datasets.{name}"
    targets = _targets(workspace, settings, key)
    lesions = _lesions(_measurements(workspace, settings, targets, key), settings)
    limits = subject_dates(workspace, key, _start=settings.day_one, _by=settings.baseline_by, _until=settings.until)
    scans = (
        lesions.group_by("USUBJID", "TREVALID", "AVISIT", "_repeat")
        .agg(
            pl.col("ADT", "ADTF", "SRCDOM", "SRCSEQ").sort_by("ADT", ROW).first(),
            pl.col("NTARGET").first(),
            AVAL=pl.col("_size").sort().sum(),
            NMEAS=pl.len(),
        )
        .join(limits, on="USUBJID")
        .sort("USUBJID", "ADT", "AVISIT", "TREVALID", "_repeat")
    )
    code, label = _PARAMETERS[settings.measure]
    frame = _changes(scans.with_columns(without_noise(scans["AVAL"])))
    frame = frame.with_columns(
        *(without_noise(frame[variable]) for variable in ("CHG", "PCHG", "PCHGNAD")),
        pl.col("NTARGET", "NMEAS").cast(pl.Float64),
        PARAMCD=pl.lit(code),
        PARAM=pl.lit(label),
        ADY=relative_day("_start"),
    )
    variables = {variable: Variable(label=text) for variable, text in _LABELS.items()}
    return Derived(frame.select("USUBJID", *_LABELS), variables=variables)


def _targets(workspace: Workspace, settings: Settings, key: str) -> pl.DataFrame:
    """Each reader's target lesions, and how many they chose."""
    frame = read_by(workspace, "TU", settings.reader, ["TULNKID"], settings.targets, key)
    by_default = "nodes" not in settings.model_fields_set
    located = settings.measure == "diameters" and not (by_default and "TULOC" not in workspace.names("TU"))
    nodal = workspace.holds("TU", settings.nodes, f"{key}.nodes").gather(frame[ROW]) if located else False
    targets = frame.with_columns(_nodal=nodal).select("USUBJID", "_nodal", TRLNKID="TULNKID", TREVALID="TUEVALID")
    targets = targets.unique(["USUBJID", "TREVALID", "TRLNKID"], keep="first", maintain_order=True)
    return targets.with_columns(NTARGET=pl.len().over("USUBJID", "TREVALID"))


def _measurements(workspace: Workspace, settings: Settings, targets: pl.DataFrame, key: str) -> pl.DataFrame:
    """The dated measurements of targets, in millimetres."""
    units = ["TRSTRESU"] if "TRSTRESU" in workspace.names("TR") else []
    frame = read_by(workspace, "TR", settings.reader, ["TRLNKID", "TRTESTCD", "TRSTRESN", "TRDTC", *units], None, key)
    tests = [settings.longest, *settings.perpendicular, settings.diameter]
    frame = frame.filter(accepted("TR")).filter(pl.col("TRTESTCD").is_in(tests), pl.col("TRSTRESN").is_not_null())
    lesion = ["USUBJID", "TRLNKID", "TREVALID"]
    unknown = frame.join(targets, on=["USUBJID", "TREVALID"], how="anti", nulls_equal=True)
    workspace.warn_of(unknown, f"`{key}`: TR measures lesions of {{who}}, but TU gives that reader no target.")
    frame = frame.join(targets, on=lesion, nulls_equal=True, maintain_order="left")
    unit = frame["TRSTRESU"] if units else pl.repeat(None, frame.height, dtype=pl.String, eager=True)
    unit = unit.str.to_lowercase().fill_null("mm")
    if len(others := unit.filter(~unit.is_in(list(_MILLIMETRES))).unique().sort()):
        raise DataError(f"`{key}`: TR has diameters in {examples(others)}. TRSTRESU must be mm or cm.")
    frame = frame.hstack(trace(workspace, "TR")[frame[ROW]]).with_columns(
        _size=pl.col("TRSTRESN") * unit.replace_strict(_MILLIMETRES, return_dtype=pl.Float64),
        AVISIT=pl.coalesce("VISIT", "TRDTC"),
        **dated(pl.col("TRDTC"), settings.missing_day),
    )
    message = f"`{key}`: TR has a measurement without a complete date for {{who}}, which is left out."
    workspace.warn_of(frame.filter(pl.col("ADT").is_null()), message)
    return frame.drop_nulls("ADT")


def _lesions(measurements: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """The size of each lesion at each scan. A visit that measures a lesion twice is a scan for each of its days."""

    def measured(*tests: str) -> pl.Expr:
        return pl.coalesce(pl.col("_size").filter(pl.col("TRTESTCD") == test).last() for test in tests)

    lesion = ["USUBJID", "TREVALID", "AVISIT", "TRLNKID"]
    frame = measurements.group_by(*lesion, "ADT", maintain_order=True).agg(
        pl.col(ROW, "ADTF", "SRCDOM", "SRCSEQ", "NTARGET", "_nodal").first(),
        _long=measured(settings.longest, settings.diameter),
        _short=measured(*settings.perpendicular, *([settings.diameter] if settings.measure == "diameters" else [])),
    )
    if settings.measure == "products":
        size = pl.col("_long") * pl.col("_short")
    else:
        size = pl.when("_nodal").then("_short").otherwise("_long")
    repeated = (pl.col("TRLNKID").n_unique() < pl.len()).over("USUBJID", "TREVALID", "AVISIT")
    return frame.with_columns(_size=size).drop_nulls("_size").with_columns(_repeat=pl.when(repeated).then("ADT"))


def _changes(scans: pl.DataFrame) -> pl.DataFrame:
    """A sum that lacks a lesion is too small, so it is never the nadir or the best change."""
    value, place, whole = pl.col("AVAL"), pl.col("_place"), pl.col("NMEAS") == pl.col("NTARGET")
    early = pl.col("ADT") <= pl.col("_by")
    baseline = pl.coalesce(place.filter(early & whole).max(), place.filter(early).max()).over("USUBJID")
    frame = scans.with_row_index("_place").with_columns(_baseline=baseline)
    is_baseline = place == pl.col("_baseline")
    frame = frame.with_columns(
        BASE=value.filter(is_baseline).first().over("USUBJID"),
        _counts=whole & (is_baseline | ~early) & (is_baseline & whole).any().over("USUBJID"),
    ).with_columns(
        CHG=pl.when(is_baseline | ~early).then(value - pl.col("BASE")),
        NADIR=pl.when("_counts").then(value).cum_min().forward_fill().shift().over("USUBJID"),
    )
    eligible = pl.col("_counts") & ~early & not_after("_until") & (pl.col("BASE") > 0)
    best = place.filter(eligible).sort_by(value.filter(eligible), maintain_order=True).first().over("USUBJID")
    return frame.with_columns(
        PCHG=100 * pl.col("CHG") / pl.col("BASE"),
        PCHGNAD=100 * (value - pl.col("NADIR")) / pl.col("NADIR"),
        ABLFL=flag(is_baseline),
        ANL01FL=flag(pl.col("_counts")),
        ANL02FL=flag(place == best),
    )
