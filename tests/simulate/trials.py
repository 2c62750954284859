"""The simulated trials that the tests look at, each made once."""

import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import polars as pl

from tests.support import ROOT
from tlf.simulate.trial import simulate

MANUAL = "\n".join(re.findall(r"```toml\n(.*?)```", (ROOT / "docs/simulation.md").read_text(), re.DOTALL))

PLAIN = """
[enrolment]
subjects = 60
first = 2020-01-01
last = 2020-12-31
end_of_data = 2027-12-31
[course]
median_pfs = 6
median_os = 14
[regimen.phases.TREATMENT]
cycle_days = 21
drugs.ACTIVE.dose = 10
[disease]
criteria = "RECIST"
every_weeks = 6
responses = { CR = 0.1, PR = 0.4 }
"""


def design(folder, arms):
    return SimpleNamespace(id="X", folder=folder, arms=[SimpleNamespace(code=arm, label=f"Arm {arm}") for arm in arms])


def trial_of(text, arms="AB", **options):
    with TemporaryDirectory() as folder:
        (Path(folder) / "simulation.toml").write_text(text)
        return simulate(design(Path(folder), arms), **options)


@cache
def myeloma():
    return simulate(design(ROOT / "studies/C16029", "AB"))


@cache
def glioma():
    """The examples of the manual."""
    return trial_of(MANUAL, "ABC")


def day(name):
    """A date without its time; missing where it is partial."""
    return pl.col(name).str.slice(0, 10).str.to_date("%Y-%m-%d", strict=False)


def qualified(trial, domain):
    """A domain with its supplemental qualifiers as columns."""
    keys = ["USUBJID"] if domain == "DM" else ["USUBJID", f"{domain}SEQ"]
    qualifiers = trial[f"SUPP{domain}"].with_columns(pl.col("IDVARVAL").cast(pl.Int64).alias(f"{domain}SEQ"))
    wide = qualifiers.pivot("QNAM", index=keys, values="QVAL")
    return trial[domain].join(wide, on=keys, how="left", maintain_order="left")


def randomized(trial):
    events = trial["DS"].filter(DSDECOD="RANDOMIZED").select("USUBJID", "DSREFID", "DSSTDTC", START=day("DSSTDTC"))
    return trial["DM"].join(events, on="USUBJID")


def ends(trial, of):
    return trial["DS"].filter(DSSCAT=of).select("USUBJID", REASON="DSDECOD", END=day("DSSTDTC"))
