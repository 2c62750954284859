"""The one rule of the pilot that looks across subjects."""

import polars as pl

from tlf.adam.workspace import Workspace

FEWEST_IN_AN_ARM = 3


def pooled_sites(data: Workspace) -> pl.DataFrame:
    """Sites with under three subjects in some arm become site 900."""
    sizes = [(pl.col("TRT01P") == arm.label).sum().over("SITEID") for arm in data.study.arms]
    small = pl.min_horizontal(sizes) < FEWEST_IN_AN_ARM
    subjects = data.get("ADSL", ["SITEID", "TRT01P"])
    return subjects.select("USUBJID", SITEGR1=pl.when(small).then(pl.lit("900")).otherwise("SITEID"))
