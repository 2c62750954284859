"""Small trials whose endpoints are given as they stand, so that an analysis is tested apart from its derivation."""

import polars as pl

from tests.inline import enrolled, small_study
from tests.support import shared

LABELS = {"A": "Active", "B": "Control", "C": "Other"}

_STUDY = """
format = 1
id = "TEST"
include = ["standard/core.toml"]
arms = [{arms}]

[endpoints.OS]
label = "Overall survival"

[datasets.ADTTE]
kind = "records"
from = "XT"

[datasets.ADTTE.variables]
PARAMCD = "'OS'"
AVAL = {{ type = "number" }}
CNSR = {{ type = "number" }}
STARTDT = "RANDDT"
ADT = "RANDDT + AVAL - 1"
"""


def trial(folder, arms, settings, *, times=None, extra="", labels=LABELS, domains=None, **subjects):
    """A trial with one output. `times` are days, with `+` after a censored one; `subjects` are more columns of DM."""
    data = enrolled(arms)
    data["DM"] = data["DM"].with_columns(pl.Series(name, values, pl.String) for name, values in subjects.items())
    if times is not None:
        times = times.split() if isinstance(times, str) else times
        data["XT"] = data["DM"].select(
            "USUBJID",
            AVAL=pl.Series([time.rstrip("+") for time in times]),
            CNSR=pl.Series(["1" if time.endswith("+") else "0" for time in times]),
            EVNTDESC=pl.Series(["Alive" if time.endswith("+") else "Death" for time in times]),
        )
    codes = sorted({"A", "B", *arms}, key="ACB".index)
    head = _STUDY.format(arms=", ".join(f"{{ code = '{code}', label = '{labels[code]}' }}" for code in codes))
    output = f'\n{extra}\n[[output]]\ntitle = "Title"\npopulation = "itt"\n{settings}\n'
    return small_study(folder, output, head, **data | (domains or {}))


def veterans(folder, settings, extra=""):
    """The Veterans' Administration lung cancer trial, on which R gave the values of shared/reference/expected.csv."""
    data = pl.read_csv(shared("reference/veteran.csv"), infer_schema=False)
    times = [time + ("" if event == "1" else "+") for time, event in data.select("time", "event").rows()]
    arms = "".join("A" if treated == "1" else "B" for treated in data["trt"])
    columns = {"CELL": data["celltype"], "PRIOR": data["prior"], "KARNO60": data["karno60"], "AGE": data["age"]}
    return trial(folder, arms, settings, times=times, extra=extra, **columns)
