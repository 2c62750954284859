"""Small trials under this plan. Subjects are randomized on day 1, which is 1 January 2017."""

import polars as pl

from tests.courses import iso, records
from tests.inline import enrolled, workspace_of


def trial(arms, first=1, last=20, ended=None, **domains):
    """Everyone has nivolumab on days `first` and `last`, unless EX is given. `ended` is Y for those who stopped."""
    data = enrolled(arms, iso(1))
    data["EX"] = infusions(*[[(first, 240), (last, 240)]] * len(arms))
    start, stop = ("RANDOMIZED", "PROTOCOL MILESTONE", None, 1), ("OTHER", "DISPOSITION EVENT", "STUDY TREATMENT", last)
    events = [[start, stop] if off == "Y" else [start] for off in ended or "N" * len(arms)]
    data["DS"] = records("DSDECOD DSCAT DSSCAT DSSTDTC", *events)
    data["DM"] = data["DM"].with_columns(**{name: pl.Series(values) for name, values in domains.pop("dm", {}).items()})
    return workspace_of("CA209498", **(data | domains))


def dosing(*subjects):
    """EX from (drug, phase, first day, last day, daily dose, unit)."""
    frame = records("EXTRT EPOCH EXSTDTC EXENDTC EXDOSE EXDOSU", *subjects)
    return frame.with_columns(EXDOSFRQ=pl.lit("QD"))


def infusions(*subjects):
    """EX from (day, mg)."""
    return dosing(*([("NIVOLUMAB", "INDUCTION", day, day, mg, "mg") for day, mg in own] for own in subjects))


def alive(*days):
    return records("SSTESTCD SSSTRESC SSDTC", *([("SURVSTAT", "ALIVE", day)] for day in days))


def findings(domain, *subjects):
    """From (test, day, result, unit)."""
    rows = ([(code, code, "VISIT", day, value, value, unit) for code, day, value, unit in own] for own in subjects)
    return records("--TESTCD --TEST VISIT --DTC --STRESC --STRESN --STRESU".replace("--", domain), *rows)
