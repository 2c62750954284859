"""Merges a SUPP-- dataset into its parent domain, one text column for each QNAM."""

import re

import polars as pl

from tlf.datasets import Dataset
from tlf.errors import DataError, Log, examples

CODED_QUALIFIER = re.compile(r"STRAT\w*|\w+FL")


def merge_qualifiers(parent: Dataset, supp: pl.DataFrame, origin: str, log: Log) -> Dataset:
    if supp.is_empty():
        return parent
    if absent := [name for name in ("USUBJID", "QNAM", "QVAL") if name not in supp.columns]:
        raise DataError(f"{origin}: has no variable {examples(absent)}.")
    if "USUBJID" not in parent.frame.columns:
        raise DataError(f"{origin}: cannot be merged, because its parent domain has no variable USUBJID.")
    optional = [name for name in ("IDVAR", "IDVARVAL", "QLABEL") if name not in supp.columns]
    supp = supp.with_columns(pl.lit(None, pl.String).alias(name) for name in optional)
    frame, labels = parent.frame, dict(parent.labels)
    for (name,), records in supp.group_by("QNAM", maintain_order=True):
        if name is None:
            raise DataError(f"{origin}: QNAM is blank in {records.height} records.")
        values = [_values(frame, part, name, origin, log) for part in records.partition_by("IDVAR")]
        frame = frame.with_columns(_agreed(frame, values, name, origin))
        if label := records["QLABEL"].drop_nulls().first():
            labels.setdefault(name, str(label))
    return Dataset(frame, labels, parent.label)


def _values(parent: pl.DataFrame, records: pl.DataFrame, name: str, origin: str, log: Log) -> pl.Series:
    """A value for each record of the parent, from the qualifier's records that share one IDVAR."""
    keys = ["USUBJID"]
    if identifier := records["IDVAR"][0]:
        if identifier not in parent.columns:
            raise DataError(f"{origin}: IDVAR of {name} is {identifier}, which the parent domain does not have.")
        key = pl.col("IDVARVAL")
        if parent.schema[identifier].is_numeric():
            key = key.cast(pl.Float64, strict=False).cast(parent.schema[identifier], strict=False)
        records = records.with_columns(key.alias(identifier))
        keys.append(identifier)
    records = records.select(*keys, _spelled(name)).drop_nulls("QVAL").unique(maintain_order=True)
    if (clashes := records.filter(pl.struct(keys).is_duplicated())).height:
        subjects = examples(clashes["USUBJID"].unique(maintain_order=True))
        raise DataError(f"{origin}: {name} has different values for one record, for {subjects}.")
    if (orphans := records.join(parent.select(keys), on=keys, how="anti", maintain_order="left")).height:
        subjects = examples(orphans["USUBJID"].unique(maintain_order=True))
        log.warn(f"{origin}: {orphans.height} values of {name} have no parent record and are not used ({subjects}).")
    return parent.select(keys).join(records, on=keys, how="left", maintain_order="left")["QVAL"]


def _spelled(name: str) -> pl.Expr:
    """Strata, flags, Y and N are controlled terms. Other values may be free text."""
    value = pl.col("QVAL")
    return value.str.to_uppercase() if CODED_QUALIFIER.fullmatch(name) else value.replace({"y": "Y", "n": "N"})


def _agreed(parent: pl.DataFrame, values: list[pl.Series], name: str, origin: str) -> pl.Series:
    """One column, where a qualifier comes by several IDVARs or is in the parent already."""
    merged, *others = [parent[name], *values] if name in parent.columns else values
    for other in (each.cast(merged.dtype, strict=False) for each in others):
        if (differs := merged != other).any():
            subjects = examples(parent["USUBJID"].filter(differs).unique(maintain_order=True))
            raise DataError(f"{origin}: {name} contradicts the value that the record has already, for {subjects}.")
        merged = merged.fill_null(other)
    return merged.alias(name)
