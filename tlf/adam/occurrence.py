"""Events, medications and procedures: imputed dates, the periods that they fall in, and groups of terms."""

import re
from functools import partial

import polars as pl

from tlf.adam.days import study_day
from tlf.adam.derived import PARENT, ROW, Derived
from tlf.adam.workspace import Workspace
from tlf.errors import MissingData, suggest
from tlf.sdtm.dates import date_time, earliest_date, latest_date, missing_part
from tlf.study.datasets.occurrence import Imputation, Settings, TermGroup, Window
from tlf.study.model import Sql
from tlf.study.variables import Variable


def derive(workspace: Workspace, name: str, settings: Settings) -> Derived:
    domain, key = settings.source, f"datasets.{name}"
    delivered = workspace.names(domain)
    start, end = f"{domain}STDTC", f"{domain}ENDTC"
    frame = workspace.get(domain, [text for text in (start, end) if text in delivered], settings.where, key)
    if start not in delivered and settings.windows:
        raise MissingData(f"`{key}` needs {start}, which {domain} does not have.")
    started, ended = (pl.col(text) if text in delivered else pl.lit(None, pl.String) for text in (start, end))
    frame = frame.select(
        "USUBJID",
        pl.col(ROW).alias(PARENT),
        STMINDT=earliest_date(started),
        STMAXDT=latest_date(started),
        STPART=missing_part(started),
        ENMINDT=earliest_date(ended),
        ENMAXDT=latest_date(ended),
        ENPART=missing_part(ended),
        ASTDTM=date_time(started),
    )
    variables = _dates(settings) | {flag: _window(window) for flag, window in settings.windows.items()}
    for flag, group in settings.groups.items():
        variables[flag] = Variable(label=group.label, categories={"Y": "Yes", "N": "No"})
    members = {flag: partial(_in_group, workspace, name, domain, group) for flag, group in settings.groups.items()}
    return Derived(frame, parent=domain, variables=variables, on_demand=members)


def _dates(settings: Settings) -> dict[str, Variable]:
    variables = {"ASTDTM": Variable(label="Analysis Start Date/Time")}
    for side, word, imputation in (("ST", "Start", settings.start), ("EN", "End", settings.end)):
        date = f"A{side}DT"
        variables |= {
            f"{side}MINDT": Variable(label=f"Earliest Possible {word} Date"),
            f"{side}MAXDT": Variable(label=f"Latest Possible {word} Date"),
            f"{side}PART": Variable(label=f"Part Missing from the {word} Date"),
            date: Variable(label=f"Analysis {word} Date", value=_imputed(side, imputation)),
            f"{date}F": Variable(
                label=f"Analysis {word} Date Imputation Flag", value=f"CASE WHEN {date} IS NOT NULL THEN {side}PART END"
            ),
            f"A{side}DY": Variable(label=f"Analysis {word} Relative Day", value=study_day(date, settings.day_one)),
        }
    duration = "CASE WHEN STPART = '' AND ENPART = '' THEN AENDT - ASTDT + 1 END"
    return variables | {"ADURN": Variable(label="Analysis Duration (days)", value=duration)}


def _imputed(side: str, imputation: Imputation) -> Sql:
    earliest, latest = f"{side}MINDT", f"{side}MAXDT"
    cases = [f"WHEN {side}PART = '' THEN {earliest}"]
    for part, rule in (("D", imputation.day), ("M", imputation.month), ("Y", imputation.year)):
        if rule is None:
            continue
        date = re.sub(r"\bLATEST\b", latest, re.sub(r"\bEARLIEST\b", earliest, rule, flags=re.I), flags=re.I)
        if anchor := imputation.anchor:
            date = f"CASE WHEN ({anchor}) >= {earliest} AND ({anchor}) <= {latest} THEN ({anchor}) ELSE {date} END"
        bounded = date
        for function, limits in (("LEAST", imputation.not_after), ("GREATEST", imputation.not_before)):
            bounded = f"{function}({', '.join([bounded, *limits])})" if limits else bounded
        # LEAST and GREATEST pass over a missing value, and a limit alone imputes nothing.
        cases.append(f"WHEN {side}PART = '{part}' AND ({date}) IS NOT NULL THEN {bounded}")
    return f"CASE {' '.join(cases)} END"


def _window(window: Window) -> Variable:
    """The flag holds unless what is known of the record puts it outside; a missing date proves nothing."""
    outside = ["ASTDT IS NULL"] if window.unknown == "outside" else []
    if window.start:
        outside.append(f"({window.start}) IS NULL")
        if window.match == "overlap":
            outside.append(f"COALESCE(AENDT, ENMAXDT) < ({window.start})")
        else:
            outside.append(f"COALESCE(ASTDT, LEAST(STMAXDT, ENMAXDT)) < ({window.start})")
    if window.start_time:
        outside.append(f"ASTDTM < ({window.start_time})")
    if window.end:
        outside.append(f"COALESCE(ASTDT, STMINDT) > ({window.end})")
    cases = " ".join(f"WHEN {condition} THEN '{window.otherwise}'" for condition in outside)
    return Variable(label=window.label, value=f"CASE WHEN FALSE THEN '' {cases} ELSE 'Y' END")


def _in_group(workspace: Workspace, dataset: str, domain: str, group: TermGroup) -> pl.Series:
    terms = [term.upper() for term in group.terms]
    if group.query:
        narrow = group.scope == "narrow"
        lookup = workspace.get(group.lookup, ["QUERY", "TERM", *(["SCOPE"] if narrow else [])], key="query")
        listed = lookup.filter(pl.col("QUERY").str.to_uppercase() == group.query.upper())
        if listed.is_empty():
            hint = suggest(group.query, lookup["QUERY"].drop_nulls().unique(maintain_order=True), listed=0)
            raise MissingData(f"The look-up {group.lookup.lower()} has no QUERY {group.query!r}.{hint}")
        if narrow:
            listed = listed.filter(pl.col("SCOPE").str.to_uppercase() == "NARROW")
        terms += listed["TERM"].drop_nulls().str.to_uppercase().to_list()
    variable = group.variable or f"{domain}DECOD"
    found = workspace.get(dataset, [variable], key="groups")[variable].str.to_uppercase().is_in(terms)
    return found.fill_null(False).replace_strict({True: "Y", False: "N"}, return_dtype=pl.String)
