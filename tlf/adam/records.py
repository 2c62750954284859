"""Datasets made of other datasets' records: a selection, its distinct groups, or several stacked."""

import polars as pl

from tlf.adam import sql
from tlf.adam.derived import PARENT, ROW, Derived
from tlf.adam.workspace import Workspace
from tlf.errors import DefinitionError, MissingData
from tlf.study.datasets.records import Settings, Source
from tlf.study.variables import Variable


def derive(workspace: Workspace, name: str, settings: Settings) -> Derived:
    if bool(settings.source) == bool(settings.stack):
        raise DefinitionError(f"`datasets.{name}` needs one of `from` and `stack`.")
    if not settings.source:
        return _stacked(workspace, name, settings)
    records = workspace.get(settings.source, settings.per or [], settings.where, f"datasets.{name}")
    if settings.per is None:
        return Derived(records.rename({ROW: PARENT}), parent=settings.source)
    groups = records.drop(ROW).unique(maintain_order=True).sort("USUBJID", *settings.per, maintain_order=True)
    return Derived(groups, variables={key: workspace.describe(settings.source, key) for key in settings.per})


def trace(workspace: Workspace, dataset: str) -> pl.DataFrame:
    """SRCDOM and SRCSEQ of each record of a dataset: the SDTM record that it came from, where it has one."""
    derived = workspace.derived(dataset)
    records, sequence = derived.packed, f"{dataset}SEQ"
    if {"SRCDOM", "SRCSEQ"} <= set(records.columns):
        return pl.DataFrame([records["SRCDOM"], records["SRCSEQ"].cast(pl.Int64)])
    if derived.parent:
        return trace(workspace.owner(dataset), derived.parent).select(pl.all().gather(records[PARENT]))
    numbers = records[sequence] if sequence in records.columns else pl.repeat(None, records.height, eager=True)
    source = numbers.cast(pl.Int64).to_frame("SRCSEQ")
    return source.with_columns(SRCDOM=pl.lit(dataset.partition(".")[0])).select("SRCDOM", "SRCSEQ")


def _stacked(workspace: Workspace, name: str, settings: Settings) -> Derived:
    parts = []
    for label, source in settings.stack.items():
        try:
            parts.append(_part(workspace, source, f"datasets.{name}.stack.{label}"))
        except MissingData:
            if not source.optional:
                raise
    if not parts:
        raise MissingData(f"None of the sources of {name} was delivered.")
    frame = pl.concat(parts, how="diagonal_relaxed").sort("USUBJID", maintain_order=True)
    return Derived(
        frame, variables={"SRCDOM": Variable(label="Source Data"), "SRCSEQ": Variable(label="Source Sequence Number")}
    )


def _part(workspace: Workspace, source: Source, key: str) -> pl.DataFrame:
    frame = workspace.get(source.source).hstack(trace(workspace, source.source))
    for variable, expression in source.values.items():
        values = workspace.evaluate(source.source, expression, key)
        frame = frame.with_columns((sql.as_date(values) if variable.endswith("DT") else values).alias(variable))
    if source.where:
        frame = frame.filter(workspace.holds(source.source, source.where, key))
    return frame.drop(ROW)
