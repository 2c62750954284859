"""Listings: the records of the population, in order, with labels in place of declared codes."""

import polars as pl

from tlf.adam.variables import as_text
from tlf.analyses.context import Context
from tlf.errors import DefinitionError
from tlf.study.analyses.listing import Settings


def analyse(context: Context, output: Settings) -> None:
    shown = list(dict.fromkeys(name for column in output.all_columns(False) for name in column.variables))
    frame = (_of_subjects if output.subject else _of_nobody)(context, output, shown)
    for name in shown:
        context.label(output.dataset, name)
        declared = context.workspace.describe(output.dataset, name)
        if declared.decimals is not None:
            context.results.decimals[name] = declared.decimals
        if levels := declared.levels:
            frame = frame.with_columns(as_text(frame[name]).replace(levels))
    context.results.series["listing"] = frame


def _of_subjects(context: Context, output: Settings, shown: list[str]) -> pl.DataFrame:
    first = [name for column in output.first for name in column.variables]
    records = context.records(output.dataset, shown, output.where, "columns", once=True)
    frame = context.adding(records, output.order, "order").frame
    short = {arm.label: arm.short or arm.label for arm in context.study.arms}
    arms = {label: rank for rank, label in enumerate(context.study.groups(output).values())}
    rank = [pl.col("arm").replace_strict(arms, default=None, return_dtype=pl.Int32)] if arms else []
    frame = frame.sort(*first, *rank, "USUBJID", *output.order, nulls_last=True, maintain_order=True)
    return frame.with_columns(arm=pl.col("arm").replace(short) if arms else pl.lit(""))


def _of_nobody(context: Context, output: Settings, shown: list[str]) -> pl.DataFrame:
    """The rows of a look-up file."""
    order = [*(name for column in output.first for name in column.variables), *output.order]
    frame = context.workspace.get(output.dataset, dict.fromkeys([*shown, *order]), output.where, "columns")
    if "USUBJID" in frame.columns:
        raise DefinitionError(f'`subject = ""` is for a look-up file, but {output.dataset} has subjects.')
    context.results.sources[output.dataset] = None
    return frame.sort(order, nulls_last=True, maintain_order=True) if order else frame
