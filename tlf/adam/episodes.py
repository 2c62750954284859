"""Episodes: records that overlap or adjoin, such as those of one adverse event whose grade changed, merged into one."""

import polars as pl

from tlf.adam import sql
from tlf.adam.derived import PARENT, ROW, Derived
from tlf.adam.workspace import Workspace
from tlf.errors import examples
from tlf.study.datasets.episodes import Settings
from tlf.study.variables import Variable

_FOR_EVER = 2**62
_VARIABLES = {
    "ASTDT": Variable(label="Analysis Start Date"),
    "AENDT": Variable(label="Analysis End Date"),
    "ADURN": Variable(label="Analysis Duration (days)", value="AENDT - ASTDT + 1"),
    "NRECORD": Variable(label="Number of Records Merged"),
    "EPISODE": Variable(label="Episode Number"),
}


def derive(workspace: Workspace, name: str, settings: Settings) -> Derived:
    records = _records(workspace, f"datasets.{name}", settings)
    series = ["USUBJID", "_series"]
    start, end = pl.col("_start").cast(pl.Int64), pl.col("_end").cast(pl.Int64)
    reach = (end + settings.gap_days).fill_null(_FOR_EVER).cum_max().shift()
    begins = (start > reach).fill_null(True) | pl.col("_alone")
    episodes = (
        records.sort(*series, "_alone", "_start", ROW, nulls_last=True)
        .with_columns(EPISODE=begins.cum_sum().over(series).cast(pl.Int64))
        .group_by(*series, "EPISODE", maintain_order=True)
        .agg(
            pl.col(ROW).first().alias(PARENT),
            ASTDT=pl.col("_start").first(),
            AENDT=pl.when(pl.col("_end").is_not_null().all()).then(pl.col("_end").max()),
            NRECORD=pl.len().cast(pl.Int64),
        )
    )
    return Derived(episodes.drop("_series"), parent=settings.source, variables=_VARIABLES)


def _records(workspace: Workspace, key: str, settings: Settings) -> pl.DataFrame:
    """The chosen records with their dates, the series that they belong to, and whether they must stand alone."""
    chosen = workspace.get(settings.source, settings.by, settings.where, key)
    start, end = (
        sql.as_date(workspace.evaluate(settings.source, day, key)).gather(chosen[ROW])
        for day in (settings.start, settings.end)
    )
    records = chosen.with_columns(_start=start, _end=end)
    backwards = (pl.col("_end") < pl.col("_start")).fill_null(False)
    if subjects := records.filter(backwards)["USUBJID"].unique(maintain_order=True).to_list():
        workspace.warn(f"`{key}`: a record of {examples(subjects)} ends before it starts. It counts as one day.")
    lacking = [pl.col(variable).cast(pl.String).fill_null("") == "" for variable in settings.by]
    return records.select(
        "USUBJID",
        ROW,
        "_start",
        _end=pl.when(backwards).then("_start").otherwise("_end"),
        _series=pl.struct("USUBJID", *settings.by).rank("dense"),
        _alone=pl.any_horizontal(pl.col("_start").is_null(), *lacking),
    )
