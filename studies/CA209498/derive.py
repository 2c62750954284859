"""The date of death where it is incomplete, and the cut-off of section 7.5.1.4."""

import polars as pl

from tlf.adam.workspace import Workspace
from tlf.errors import examples
from tlf.sdtm.dates import complete_date, earliest_date, latest_date, missing_part


def death_imputed(data: Workspace) -> pl.DataFrame:
    """The highest part that a known death's date lacks: `D`, `M` or `Y`."""
    deaths = data.get("ADSL", ["DTHDTC"], "DIEDFL = 'Y'")
    return deaths.select("USUBJID", DTHDTF=missing_part(pl.col("DTHDTC")))


def death_date(data: Workspace) -> pl.DataFrame:
    """The first day that the death could be after the last sign of life, within what is known of its date."""
    deaths = data.get("ADSL", ["DTHDTC", "DTHDTF", "LSTALVDT", "RANDDT"], "DIEDFL = 'Y'")
    if who := deaths.filter(pl.col("DTHDTF").is_not_null())["USUBJID"].to_list():
        data.warn(f"The date of death is incomplete for {examples(who)}. It is imputed, and flagged in ADSL.DTHDTF.")
    collected = pl.col("DTHDTC")
    first = pl.max_horizontal(earliest_date(collected), pl.max_horizontal("LSTALVDT", "RANDDT") + pl.duration(days=1))
    day = pl.min_horizontal(first, latest_date(collected), pl.lit(data.cutoff_date, pl.Date))
    return deaths.filter(first.is_not_null()).select("USUBJID", DTHDT=pl.coalesce(complete_date(collected), day))


def data_cutoff(data: Workspace) -> pl.DataFrame:
    """The cut-off of the build; without one, the last contact with any subject."""
    subjects = data.get("ADSL", ["LSTALVDT", "DTHDT"])
    last_contact = pl.max_horizontal("LSTALVDT", "DTHDT").max()
    return subjects.select("USUBJID", DCUTDT=pl.lit(data.cutoff_date) if data.cutoff_date else last_contact)
