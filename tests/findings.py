"""Small findings datasets written inline. Every subject is first dosed on 2020-01-01 and last on 2020-01-31."""

import datetime

import polars as pl

from tests.inline import TWO_ARMS, csv, enrolled, small_study

PLAIN = '[datasets.ADLB]\nkind = "findings"\nfrom = "LB"\n'


def domain(prefix, text):
    """Records from CSV. DAY is the study day, and ID the subject (by default 1); TEST, VALUE and UNIT are standard."""
    frame = csv(text)
    names = {"TEST": "TESTCD", "VALUE": "STRESC", "UNIT": "STRESU", "LOW": "STNRLO", "HIGH": "STNRHI"}
    frame = frame.rename({name: prefix + stem for name, stem in names.items()} | {"ID": "USUBJID"}, strict=False)
    if "DAY" in frame.columns:
        days = [int(day) - (int(day) > 0) for day in frame["DAY"]]
        dates = [str(datetime.date(2020, 1, 1) + datetime.timedelta(day)) for day in days]
        frame = frame.drop("DAY").with_columns(pl.Series(f"{prefix}DTC", dates))
    usual = {"USUBJID": pl.lit("1"), f"{prefix}TESTCD": pl.lit("X"), f"{prefix}SEQ": pl.int_range(1, pl.len() + 1)}
    return frame.with_columns(value.cast(pl.String).alias(name) for name, value in usual.items() if name not in frame)


def study(folder, definition, include="standard/core.toml", arms="AB", **domains):
    frames = {name: domain(name, data) if isinstance(data, str) else data for name, data in domains.items()}
    head = TWO_ARMS.replace("standard/core.toml", include)
    return small_study(folder, definition, head, **(enrolled(arms) | frames))


def plain(folder, settings, records, **domains):
    """ADLB with only these settings."""
    return study(folder, PLAIN + "\n".join(map(str.strip, settings.splitlines())), LB=records, **domains)


def laboratory(folder, records, definition="", **domains):
    """The standard ADLB."""
    return study(folder, definition, "standard/laboratory.toml", LB=records, **domains)


def values(workspace, variables, where=None, dataset="ADLB"):
    """The values of one variable, or the rows of several."""
    names = variables.split()
    frame = workspace.get(dataset, names, where).select(names)
    return frame.rows() if len(names) > 1 else frame.to_series().to_list()
