"""A waterfall plot. Keys: `arm` for `subjects`, and `arm` and `subject` for each bar's `value`."""

import polars as pl

from tlf.analyses.context import Context
from tlf.analyses.plotting import coloured, count_drawn, extreme, marks_of, valued
from tlf.analyses.results import Basis
from tlf.study.analyses.waterfall import Settings


def analyse(context: Context, output: Settings) -> None:
    records = valued(context, context.records(output.dataset, where=output.where), output.value, "value")
    records = coloured(context, extreme(records, output.take), output)
    count_drawn(context, records)
    bars = records.frame.sort("value", "USUBJID", descending=[True, False], maintain_order=True)
    for subject, arm, value in bars.select("USUBJID", "arm", "value").rows():
        basis = Basis(records, {"arm": arm, "USUBJID": subject}, f"The subject's {output.take}imum")
        context.results.add({"arm": arm, "subject": subject}, basis, value=value)
    cut = pl.col("value") > output.cap if output.cap else pl.lit(False)
    context.results.series["bars"] = bars.select("USUBJID", "arm", "value", "colour", cut=cut)
    context.results.series["marks"] = marks_of(context, records, output.marks)
