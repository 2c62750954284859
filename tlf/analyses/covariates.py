"""The covariates of a model: which are classes, and who lacks one."""

from collections.abc import Sequence

import polars as pl

from tlf.analyses.context import Context
from tlf.analyses.results import Records
from tlf.errors import DefinitionError, examples


def with_terms(
    context: Context, records: Records, names: Sequence[str], key: str
) -> tuple[Records, dict[str, list[str]]]:
    """The records that have all these variables, and the labels in order of those that are classes.

    As in SAS, a record that lacks one leaves the model. The page and the log say so.
    """
    records = context.adding(records, names, key)
    for name in names:
        values, label = records.frame[name], context.label(records.dataset, name)
        lacking = values.is_null() | (values == "" if values.dtype == pl.String else False)
        if len(who := records.frame["USUBJID"].filter(lacking).unique(maintain_order=True)):
            context.workspace.warn(f"{name} is missing for {examples(who)}, whom the model leaves out.")
            context.results.note(f"{label}: {context.conventions.subjects} without a value ({len(who)}) are left out.")
            records = records.where(~lacking, f"{name} is not missing")
    classes = {}
    for name in names:
        dtype = records.frame[name].dtype
        if dtype.is_temporal():
            raise DefinitionError(f"`{key}` names {name}, which is a date. Derive a number or a class from it.")
        if not dtype.is_numeric() or context.workspace.describe(records.dataset, name).levels:
            records, classes[name] = context.categorize(records, name, key)
    return records, classes
