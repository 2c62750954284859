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
_DETAILS = {
    **dict.fromkeys(("DOSE", "DOSU", "DOSFRQ", "STRESC", "SCAT", "CAT", "EVAL", "SEV"), ""),
    "OCCUR": "occurred ",
    "TOXGR": "grade ",
    "ENDTC": "until ",
}
"""The variables that tell a record, each with the word that goes before its value."""
_DOSING = ("EX", "EC")
_NEVER_ROUTINE = ("RS", "SS", "DD", "IE")

Record = dict[str, Any]


@dataclass
class Happening:
    """One record, or several that are told together."""

    date: str
    domain: str
    sequence: list[int]
    what: str
    routine: bool
    """Whether these are a day's measurements, which are only counted."""
    decides: list[str]
    """The endpoints whose date is that of one of these records."""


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
    endpoints = [each for code in study.endpoints for each in _endpoint(workspace, code, subject)]
    cutoff = workspace.cutoff_date
    return SubjectAccount(
        subject=subject,
        simulated=workspace.uncut.simulated,
        cutoff=cutoff.isoformat() if cutoff else None,
        facts=facts,
        timeline=_timeline(workspace, subject, endpoints),
        endpoints=endpoints,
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


def _timeline(workspace: Workspace, subject: str, endpoints: list[dict[str, Any]]) -> list[Happening]:
    decided: dict[tuple[str, int], list[str]] = {}
    for endpoint in endpoints:
        decided.setdefault((endpoint.get("SRCDOM") or "", endpoint.get("SRCSEQ") or 0), []).append(endpoint["PARAMCD"])
    happenings = []
    for domain in workspace.uncut.names():
        for records in _grouped(domain, _records(workspace, domain, subject)):
            numbers = sorted(int(n) for record in records if (n := record.get(f"{domain}SEQ")) is not None)
            decides = [code for n in numbers or [0] for code in decided.get((domain, n), ())]
            what, routine = _told_together(domain, records), _is_routine(domain, records[0])
            happenings.append(Happening(records[0]["_date"], domain, numbers, what, routine, decides))
    return sorted(happenings, key=lambda each: (each.date[:10] or "~", each.domain == "DM", each.domain, each.sequence))


def _records(workspace: Workspace, domain: str, subject: str) -> list[Record]:
    """The subject's records in order, each with `_date`. That of DM stands for the death."""
    try:
        frame = workspace.derived(domain).frame
    except TlfError as error:
        workspace.warn(f"The time line leaves out {domain}: {error}")
        return []
    names = ["DTHDTC"] if domain == "DM" else [f"{domain}STDTC", f"{domain}DTC"]
    if "USUBJID" not in frame.columns or not (dates := [name for name in names if name in frame.columns]):
        return []
    frame = frame.filter(pl.col("USUBJID") == subject).with_columns(_date=pl.coalesce(*dates, pl.lit("")))
    return (
        (frame.filter(pl.col("_date") != "") if domain == "DM" else frame).sort("_date", maintain_order=True).to_dicts()
    )


def _is_routine(domain: str, record: Record) -> bool:
    return domain == "SV" or (f"{domain}TESTCD" in record and domain not in _NEVER_ROUTINE)


def _grouped(domain: str, records: list[Record]) -> list[list[Record]]:
    """What is told in one line: a drug while its dose stays the same, a day's results, or records that read alike."""
    groups: list[list[Record]] = []
    last: dict[object, tuple[object, list[Record]]] = {}
    for record in records:
        key: object
        if domain in _DOSING:
            key, state = record.get(f"{domain}TRT"), [record.get(name) for name in _dose_variables(domain)]
        elif _is_routine(domain, record):
            key, state = record["_date"][:10], None
        else:
            key, state = (record["_date"], _told(domain, record)), None
        if key not in last or last[key][0] != state:
            last[key] = state, []
            groups.append(last[key][1])
        last[key][1].append(record)
    return groups


def _dose_variables(domain: str) -> list[str]:
    return ["EPOCH", *(domain + part for part in ("DOSE", "DOSU", "DOSFRQ", "OCCUR", "MOOD"))]


def _told_together(domain: str, records: list[Record]) -> str:
    if domain == "DM":
        return "Death"
    if _is_routine(domain, records[0]):
        return next((record["VISIT"] for record in records if record.get("VISIT")), "Assessments")
    if domain in _DOSING:
        ends = (record.get(f"{domain}ENDTC") or record["_date"] for record in records)
        return _told(domain, records[0] | {f"{domain}ENDTC": max(ends)})
    return _told(domain, records[0])


def _told(domain: str, record: Record) -> str:
    topics = (*(domain + part for part in _TOPICS), "ELEMENT", "VISIT")
    topic = next((record[name] for name in topics if record.get(name)), "")
    details = {
        part: word + shown(value) for part, word in _DETAILS.items() if (value := record.get(domain + part)) is not None
    }
    if "DOSE" in details and "DOSU" in details:
        details["DOSE"] += f" {details.pop('DOSU')}"
    if record.get(f"{domain}ENDTC") == record.get(f"{domain}STDTC"):
        details.pop("ENDTC", None)
    return f"{topic}: {', '.join(details.values())}" if details else topic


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
