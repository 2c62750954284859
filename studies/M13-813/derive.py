"""The one rule of M13-813 that looks across subjects."""

import polars as pl

from tlf.adam.workspace import Workspace


def expression_class(data: Workspace) -> pl.DataFrame:
    """Total EGFR expression against its median in the full analysis set."""
    level = pl.col("EGFREXP")
    median = level.filter(pl.col("FASFL") == "Y").median()
    above = pl.when(level > median).then(pl.lit("Above the median"))
    side = above.when(level <= median).then(pl.lit("At or below the median"))
    return data.get("ADSL", ["EGFREXP", "FASFL"]).select("USUBJID", EGFRGR2=side)
