"""One subject's story: the dated records, and for each endpoint the rule and the record that decided."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from tlf.adam.time_to_event import records_considered
from tlf.adam.workspace import Workspace
from tlf.errors import MissingData, TlfError, UsageError, examples, suggest

_FACTS = ("TRT01P", "TRT01A", "RANDDT", "TRTSDT", "TRTEDT", "DTHDT", "LSTALVDT")
_DECIDED = ("PARAM", "AVAL", "AVALC", "CNSR", "STARTDT", "ADT", "EVNTDESC", "CNSDTDSC", "SRCDOM", "SRCSEQ")
_TOPICS = ("DECOD", "TRT", "TERM", "TESTCD")
_DETAILS = ("DOSE", "DOSU", "STRESC", "SCAT", "CAT", "EVAL", "SEV", "TOXGR")
_TOLD_BY_DAY = 3
"""A domain's results of one day are counted rather than listed when there are more than this."""


@dataclass
class Happening:
    date: str
    domain: str
    sequence: list[int]
    what: str


@dataclass
class SubjectAccount:
    subject: str
    simulated: bool
    cutoff: str | None
    facts: dict[str, Any]
    timeline: list[Happening]
    endpoints: list[dict[str, Any]]
    """The subject's record of each ADTTE parameter, with `record`, the SDTM record that decided, and `considered`, all
    the dates that the rules looked at."""
    responses: list[dict[str, Any]]


def explain_subject(workspace: Workspace, given: str) -> SubjectAccount:
    subject, study = _find(workspace, given), workspace.study
    names = [*_FACTS, *(population.flag for population in study.populations.values())]
    facts = _own(workspace, "ADSL", subject, [name for name in names if workspace.has("ADSL", name)])[0]
    happenings = [each for name in workspace.uncut.names() for each in _happenings(workspace, name, subject)]
    cutoff = workspace.cutoff_date
    return SubjectAccount(
        subject=subject,
        simulated=workspace.uncut.simulated,
        cutoff=cutoff.isoformat() if cutoff else None,
        facts=facts,
        timeline=sorted(happenings, key=lambda each: (each.date[:10] or "~", each.domain, each.sequence)),
        endpoints=[each for code in study.endpoints for each in _endpoint(workspace, code, subject)],
        responses=[each for code in _summaries(workspace) for each in _decided(workspace, "ADRS", code, subject)],
    )


def _find(workspace: Workspace, given: str) -> str:
    """A USUBJID, or its end after a hyphen, which is usually the subject's number."""
    subjects: list[str] = workspace.get("ADSL")["USUBJID"].to_list()
    found = [each for each in subjects if each == given] or [each for each in subjects if each.endswith(f"-{given}")]
    if len(found) > 1:
        raise UsageError(f"--subject {given} could be any of {examples(found, most=10)}.")
    if not found:
        raise UsageError(f"The study has no subject {given}.{suggest(given, subjects, listed=0)}")
    return found[0]


def _own(workspace: Workspace, dataset: str, subject: str, names: list[str]) -> list[dict[str, Any]]:
    return workspace.get(dataset, names).filter(pl.col("USUBJID") == subject).select(names).to_dicts()


def _happenings(workspace: Workspace, domain: str, subject: str) -> Iterator[Happening]:
    try:
        frame = workspace.derived(domain).frame
    except TlfError as error:
        workspace.warn(f"The time line leaves out {domain}: {error}")
        return
    dates = [name for name in (f"{domain}STDTC", f"{domain}DTC") if name in frame.columns]
    if "USUBJID" not in frame.columns or not dates or domain == "DM":
        return
    frame = frame.filter(pl.col("USUBJID") == subject).with_columns(_date=pl.coalesce(*dates, pl.lit("")))
    for (date,), day in frame.group_by("_date", maintain_order=True):
        records = day.to_dicts()
        numbers = [[n] if (n := record.get(f"{domain}SEQ")) is not None else [] for record in records]
        if f"{domain}TESTCD" in frame.columns and len(records) > _TOLD_BY_DAY and domain != "RS":
            visit = f" at {records[0]['VISIT']}" if records[0].get("VISIT") else ""
            yield Happening(date, domain, [n for own in numbers for n in own], f"{len(records)} results{visit}")
        else:
            yield from (Happening(date, domain, own, _told(domain, r)) for own, r in zip(numbers, records, strict=True))


def _told(domain: str, record: dict[str, Any]) -> str:
    topic = next((record[domain + part] for part in _TOPICS if record.get(domain + part)), record.get("VISIT") or "")
    details = {domain + part: record.get(domain + part) for part in _DETAILS}
    if record.get(f"{domain}ENDTC") != record.get(f"{domain}STDTC"):
        details[f"{domain}ENDTC"] = record.get(f"{domain}ENDTC")
    said = ", ".join(f"{name} {shown(value)}" for name, value in details.items() if value is not None)
    return f"{topic} ({said})" if said else topic


def _summaries(workspace: Workspace) -> list[str]:
    """The parameters of ADRS that have one record for a subject."""
    if "ADRS" not in workspace.study.datasets or not workspace.has("ADRS"):
        return []
    counts = workspace.get("ADRS", ["PARAMCD"]).group_by("PARAMCD", maintain_order=True)
    once = counts.agg(once=pl.col("USUBJID").is_unique().all())
    return once.filter("once")["PARAMCD"].to_list()


def _endpoint(workspace: Workspace, code: str, subject: str) -> Iterator[dict[str, Any]]:
    for record in _decided(workspace, "ADTTE", code, subject):
        considered = records_considered(workspace, code).filter(pl.col("USUBJID") == subject).drop("USUBJID")
        yield record | {"considered": considered.to_dicts()}


def _decided(workspace: Workspace, dataset: str, code: str, subject: str) -> list[dict[str, Any]]:
    try:
        known = workspace.names(f"{dataset}.{code}")
        records = _own(workspace, f"{dataset}.{code}", subject, [name for name in _DECIDED if name in known])
    except MissingData as error:
        workspace.warn(f"{dataset} has no {code}: {error}")
        return []
    return [
        {"PARAMCD": code, **record, "record": _source(workspace.owner(dataset), subject, record)} for record in records
    ]


def _source(workspace: Workspace, subject: str, decided: dict[str, Any]) -> str | None:
    domain, number = decided.get("SRCDOM"), decided.get("SRCSEQ")
    if not domain or number is None or not workspace.has(domain, f"{domain}SEQ"):
        return None
    frame = workspace.derived(domain).frame.filter(pl.col("USUBJID") == subject, pl.col(f"{domain}SEQ") == number)
    return _told(domain, frame.row(0, named=True)) if frame.height else None


def shown(value: object) -> str:
    """A value as a person would write it."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else value.isoformat() if isinstance(value, datetime.date) else str(value)
