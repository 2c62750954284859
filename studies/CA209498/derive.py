"""The date of section 7.5.1.4 that belongs to the whole trial, not to one subject."""

import polars as pl

from tlf.adam.workspace import Workspace


def data_cutoff(data: Workspace) -> pl.DataFrame:
    """The cut-off of the build; without one, the last contact with any subject."""
    subjects = data.get("ADSL", ["LSTALVDT", "DTHDT"])
    last_contact = pl.max_horizontal("LSTALVDT", "DTHDT").max()
    return subjects.select("USUBJID", DCUTDT=pl.lit(data.cutoff_date) if data.cutoff_date else last_contact)
