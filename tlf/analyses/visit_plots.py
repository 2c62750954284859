"""What plots over visits share: each arm's values at each visit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from tlf.analyses.comparing import require_one_each
from tlf.analyses.context import Context
from tlf.analyses.plotting import placed, valued
from tlf.analyses.results import Basis, Keys, Records
from tlf.errors import DataError, examples
from tlf.stats.arrays import Floats
from tlf.study.plotting import OverVisits


class Sample(NamedTuple):
    """An arm's values at a visit."""

    keys: Keys
    basis: Basis
    arm: int
    visit: int
    values: Floats


def samples(context: Context, output: OverVisits) -> Iterator[Sample]:
    """Adds `n` under `arm` and `visit`, and gives the samples that have values."""
    records, order = _records(context, output)
    grouped = records.frame.group_by("arm", "AVISIT").agg("value")
    values = {(arm, visit): np.array(found) for arm, visit, found in grouped.rows()}
    sizes = {visit: max(len(values.get((arm, visit), ())) for arm in context.columns) for visit in order}
    visits = [visit for visit, size in sizes.items() if size >= output.least_subjects]
    if any(0 < size < output.least_subjects for size in sizes.values()):
        context.results.note(f"Visits at which no arm has {output.least_subjects} values are not shown.")
    for place, visit in enumerate(visits):
        for number, arm in enumerate(context.columns):
            keys, found = {"arm": arm, "visit": visit}, values.get((arm, visit), np.empty(0))
            basis = Basis(records, {"arm": arm, "AVISIT": visit}, "Number of subjects")
            context.results.add(keys, basis, n=len(found))
            if len(found):
                yield Sample(keys, basis._replace(method="Summary statistics"), number, place, found)


def _records(context: Context, output: OverVisits) -> tuple[Records, list[str]]:
    records = valued(
        context, context.records(output.dataset, ["AVISIT"], output.where, "dataset"), output.value, "value"
    )
    records = placed(context, records, "AVISIT", "values without a visit")
    records, order = context.categorize(records, "AVISIT", "dataset")
    twice = records.frame.filter(pl.struct("USUBJID", "arm", "AVISIT").is_duplicated())
    if twice.height:
        visit = twice["AVISIT"][0]
        require_one_each(records.where(pl.col("AVISIT") == visit), f"a plot of AVISIT {visit!r}")
    if output.log and len(low := records.frame.filter(pl.col("value") <= 0)["USUBJID"].unique(maintain_order=True)):
        raise DataError(f"A logarithmic axis needs values over 0, but {output.value} is not for {examples(low)}.")
    context.results.labels["value"] = _title(context, records, output.value)
    return records, order


def _title(context: Context, records: Records, value: str) -> str:
    """What is plotted: the records' one PARAM, with the variable's label where that is not the value itself."""
    workspace, dataset = context.workspace, records.dataset
    names = workspace.names(dataset)
    label = (value in names and workspace.describe(dataset, value).label) or value
    if "PARAM" not in names:
        return label
    found = context.adding(records, ["PARAM"], "y_label").frame["PARAM"].drop_nulls().unique()
    if len(found) != 1:
        return label
    return str(found[0]) if value == "AVAL" else f"{found[0]}: {label}"
