"""Subjects' courses in a line each, such as `SD43 PR85 therapy100 death200`: what happened, and on which study day."""

import datetime
import re

import polars as pl

from tests.inline import TWO_ARMS, enrolled, small_study, workspace_of

DAY_ONE = datetime.date(2017, 1, 1)
ONCOLOGY = TWO_ARMS.replace("core.toml", "lesions.toml")

_COLUMNS = {
    "RS": ["RSTESTCD", "RSSTRESC", "RSEVAL", "RSDTC"],
    "CM": ["CMCAT", "CMSTDTC"],
    "PR": ["PRCAT", "PRSTDTC"],
    "CE": ["CEDECOD", "CESTDTC"],
    "SS": ["SSTESTCD", "SSSTRESC", "SSDTC"],
    "QS": ["QSTESTCD", "QSSTRESN", "QSDTC"],
    "DS": ["DSDECOD", "DSSTDTC"],
    "TU": ["TUSTRESC", "TUDTC"],
    "LB": ["LBTESTCD", "LBSTRESC", "LBDTC"],
}
_RECORDS = {
    "randomized": [("DS", "RANDOMIZED")],
    "unblinded": [("DS", "TREATMENT UNBLINDED")],
    "therapy": [("CM", "SUBSEQUENT THERAPY")],
    "surgery": [("PR", "SUBSEQUENT SURGERY")],
    "clinical": [("CE", "CLINICAL PROGRESSION")],
    "alive": [("SS", "SURVSTAT", "ALIVE")],
    "baseline": [("TU", "TARGET"), ("LB", "MCPROT", "20")],
}


def iso(day):
    return (DAY_ONE + datetime.timedelta(int(day) - 1)).isoformat()


def _records(what):
    if what.startswith("score"):
        return [("QS", "ECOG101", what.removeprefix("score"))]
    readers = ["INVESTIGATOR", "INDEPENDENT ASSESSOR"]
    return _RECORDS.get(what) or [("RS", "OVRLRESP", what, reader) for reader in readers]


def domains(*courses):
    """SDTM for subjects 1, 2, …, dosed on days 1 to 20. `score2:30` is a 2 in QS, and `PD:2017-03` has that date.

    Each has a baseline assessment, unless the course says `unassessed`.
    """
    rows, deaths = {domain: [] for domain in _COLUMNS}, {}
    for subject, course in enumerate(courses, start=1):
        words = ["randomized1", *course.split(), *([] if "unassessed" in course else ["baseline0"])]
        for word in (word for word in words if word != "unassessed"):
            what, when = word.split(":") if ":" in word else re.fullmatch(r"(\D+)(\d+)", word).groups()
            date = iso(when) if len(when) < 4 else when
            if what == "death":
                deaths[str(subject)] = date
                continue
            for domain, *values in _records(what):
                rows[domain].append((str(subject), str(len(rows[domain]) + 1), *values, date))
    data = enrolled("A" * len(courses), iso(1), iso(20))
    data["DM"] = data["DM"].with_columns(
        DTHDTC=pl.Series([deaths.get(s) for s in data["DM"]["USUBJID"]], dtype=pl.String)
    )
    for domain, names in _COLUMNS.items():
        schema = dict.fromkeys(["USUBJID", f"{domain}SEQ", *names], pl.String)
        data[domain] = pl.DataFrame(rows[domain], schema=schema, orient="row")
    return data


def under(study, *courses):
    return workspace_of(study, **domains(*courses))


def oncology(folder, definition, *courses, **more):
    """A study with the standard oncology rules and these changes."""
    return small_study(folder, definition, ONCOLOGY, **domains(*courses) | more)


def times(workspace, code):
    """Each subject's days, with `+` where censored; None for a subject without the endpoint."""
    rows = workspace.get(f"ADTTE.{code}", ["AVAL", "CNSR"]).select("USUBJID", "AVAL", "CNSR").rows()
    found = {subject: f"{days:.0f}{'+' if censored else ''}" for subject, days, censored in rows}
    return [found.get(subject) for subject in sorted(workspace.get("ADSL")["USUBJID"], key=int)]


def values(workspace, dataset, variable):
    frame = workspace.get(dataset, [variable]).sort(pl.col("USUBJID").cast(int), maintain_order=True)
    return frame[variable].to_list()


def records(columns, *subjects):
    """A domain from each subject's list of tuples. A whole number under a --DTC is a study day."""
    names = columns.split()

    def text(name, value):
        return None if value is None else iso(value) if name.endswith("DTC") and isinstance(value, int) else str(value)

    rows = [[str(n), *map(text, names, row)] for n, own in enumerate(subjects, 1) for row in own]
    frame = pl.DataFrame(rows, dict.fromkeys(["USUBJID", *names], pl.String), orient="row")
    dated = [name for name in names if name.endswith("DTC")]
    return frame.with_row_index(f"{dated[0][:2]}SEQ", 1).cast(pl.String) if dated else frame


def of(data, dataset, variable, where=None):
    return data.get(dataset, [variable], where)[variable].to_list()
