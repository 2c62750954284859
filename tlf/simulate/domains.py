"""From records to SDTM datasets: identifiers, sequence numbers, the order of variables, and SUPP--."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from tlf.simulate.stream import Stream, as_text
from tlf.study.simulation.values import Draw, Value

ORDER = (  # noqa: SIM905
    "GRPID REFID SPID LNKID TRT TERM TESTCD TEST OBJ DECOD HLT BODSYS SOC CAT SCAT INDC CLAS CLASCD DOSE DOSU DOSFRQ "
    "ROUTE LOT ADJ ORRES ORRESU ORNRLO ORNRHI STRESC STRESN STRESU STNRLO STNRHI NRIND STAT REASND * "
    "VISITNUM VISIT EPOCH DTC STDTC ENDTC ENRTPT TPT TPTNUM"
).split()
TEXT_SUFFIXES = ("ORRES", "STRESC", "GRPID", "REFID", "SPID", "LNKID", "LOT", "TOXGR", "CAT", "TPT")


class Part(NamedTuple):
    """Records of one domain: `_subject`, `_day` to sort them by, their variables and their qualifiers."""

    records: pl.DataFrame
    labels: Mapping[str, str] = {}
    """The labels of the columns that belong in SUPP--."""


def labels_of(columns: Mapping[str, Value]) -> dict[str, str]:
    return {name: value.label for name, value in columns.items() if isinstance(value, Draw) and value.label}


def draw_columns(rows: pl.DataFrame, columns: Mapping[str, Value], stream: Stream) -> pl.DataFrame:
    """Adds the columns one by one, so that each can use those before it."""
    for name, value in columns.items():
        rows = rows.with_columns(stream.at("columns", name).draw(rows, value).alias(name))
    return rows


def part(rows: pl.DataFrame, variables: list[str], columns: Mapping[str, Value], stream: Stream) -> Part:
    """The `variables` of rows that also hold their subjects' traits, and the `columns` that the study adds."""
    kept = dict.fromkeys(["_subject", "_day", *variables, *columns])
    return Part(draw_columns(rows, columns, stream).select(list(kept)), labels_of(columns))


def assemble(study_id: str, domain: str, parts: list[Part], subjects: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """A domain and its SUPP-- dataset."""
    labels = {name: label for one in parts for name, label in one.labels.items()}
    records = pl.concat([_typed(one.records, domain, labels) for one in parts], how="diagonal_relaxed")
    ranks = subjects["USUBJID"].rank("ordinal").gather(records["_subject"])
    records = records.with_columns(_rank=ranks).sort("_rank", "_day", maintain_order=True)
    records = records.with_columns(
        STUDYID=pl.lit(study_id),
        DOMAIN=pl.lit(domain),
        USUBJID=subjects["USUBJID"].gather(records["_subject"]),
        _sequence=pl.int_range(1, pl.len() + 1).over("_rank"),
    )
    keys = ["STUDYID", "DOMAIN", "USUBJID"]
    names = [name for name in records.columns if not name.startswith("_") and name not in (*labels, *keys)]
    if domain == "DM":
        dataset = records.select(*keys, *names)
    else:
        names.sort(key=lambda name: ORDER.index(stem if (stem := name.removeprefix(domain)) in ORDER else "*"))
        dataset = records.select(*keys, pl.col("_sequence").alias(f"{domain}SEQ"), *names)
    return {domain: dataset} | ({f"SUPP{domain}": _qualifiers(records, domain, labels)} if labels else {})


def _typed(records: pl.DataFrame, domain: str, labels: Mapping[str, str]) -> pl.DataFrame:
    """Every variable as text or Float64."""
    columns = [records["_subject"], records["_day"].cast(pl.Float64)]
    for values in records.drop("_subject", "_day"):
        if values.dtype == pl.Boolean:
            values = values.replace_strict({True: "Y", False: "N"}, return_dtype=pl.String)
        is_text = values.name in labels or values.name.removeprefix(domain) in TEXT_SUFFIXES
        columns.append(values.cast(pl.Float64) if values.dtype.is_numeric() and not is_text else as_text(values))
    return pl.DataFrame(columns)


def _qualifiers(records: pl.DataFrame, domain: str, labels: Mapping[str, str]) -> pl.DataFrame:
    has_sequence = pl.lit(domain != "DM")
    long = records.with_row_index("_row").unpivot(
        list(labels), index=["_row", "STUDYID", "USUBJID", "_sequence"], variable_name="QNAM", value_name="QVAL"
    )
    return (
        long.drop_nulls("QVAL")
        .sort("_row", maintain_order=True)
        .select(
            "STUDYID",
            pl.lit(domain).alias("RDOMAIN"),
            "USUBJID",
            pl.when(has_sequence).then(pl.lit(f"{domain}SEQ")).alias("IDVAR"),
            pl.when(has_sequence).then(pl.col("_sequence").cast(pl.String)).alias("IDVARVAL"),
            "QNAM",
            pl.col("QNAM").replace(dict(labels)).alias("QLABEL"),
            pl.col("QVAL").cast(pl.String),
            pl.lit("CRF").alias("QORIG"),
        )
    )
