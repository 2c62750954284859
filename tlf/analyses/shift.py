"""Shifts from baseline. Results have the keys PARAM, AVISIT and `arm`, then `baseline`, `category` or both."""

import polars as pl

from tlf.adam.series import looked_up
from tlf.analyses.context import MISSING, Context
from tlf.analyses.counting import Tally, add_count
from tlf.analyses.findings import CATEGORY, measured
from tlf.analyses.timepoints import CELL, SERIES, TimePoints
from tlf.study.analyses.shift import Settings

_COLUMN = [*CELL, "arm"]


def analyse(context: Context, output: Settings) -> None:
    found = measured(context, output)
    points = TimePoints(context, output, found)
    records, cells = points.records()
    frame = looked_up(records.frame, points.baseline.select(*SERIES, baseline=CATEGORY), SERIES)
    records = records.replace(frame.with_columns(pl.col("baseline").fill_null(MISSING)))
    everyone, before = Tally(records, _COLUMN), Tally(records, [*_COLUMN, "baseline"])
    after, shifted = Tally(records, [*_COLUMN, CATEGORY]), Tally(records, [*_COLUMN, "baseline", CATEGORY])
    among = before if output.denominator == "baseline" else everyone
    occupied = set(records.frame.select(*CELL, "baseline").unique().rows())
    for cell in cells:
        categories = found.categories[cell["PARAM"]]
        starts = [start for start in [*categories, MISSING] if (cell["PARAM"], cell["AVISIT"], start) in occupied]
        for column in ({**cell, "arm": arm} for arm in context.columns):
            context.results.add(column, everyone.basis(column), total=everyone.count(column))
            for keys in ({**column, CATEGORY: category} for category in categories):
                add_count(context.results, keys, keys, after, everyone)
            for row in ({**column, "baseline": start} for start in starts):
                add_count(context.results, row, row, before, everyone)
                for keys in ({**row, CATEGORY: category} for category in categories):
                    add_count(context.results, keys, keys, shifted, among)
