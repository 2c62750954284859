"""ADTTE: a record for each subject and endpoint."""

import polars as pl

from tlf.adam.censoring import SOURCE, History, decide
from tlf.adam.days import days_from, not_after, subject_dates
from tlf.adam.derived import Derived
from tlf.adam.event_dates import gather, resolve, subjects_with
from tlf.adam.workspace import Workspace
from tlf.errors import MissingData, suggest
from tlf.study.definition import Study
from tlf.study.endpoints import Dates, Endpoint
from tlf.study.variables import Variable

_LABELS = {
    "PARAMCD": "Parameter Code",
    "PARAM": "Parameter",
    "STARTDT": "Time-to-Event Origin Date for Subject",
    "ADT": "Analysis Date",
    "AVAL": "Analysis Value",
    "CNSR": "Censor",
    "EVNTDESC": "Event or Censoring Description",
    "CNSDTDSC": "Censor Date Description",
    "REASDT": "Date of the Reason for the Rule Applied",
    "SRCDOM": "Source Data",
    "SRCVAR": "Source Variable",
    "SRCSEQ": "Source Sequence Number",
}

Sources = dict[str, list[Dates]]


def parameters(study: Study) -> list[str]:
    return list(study.endpoints)


def derive_parameter(workspace: Workspace, code: str) -> Derived:
    if code not in workspace.study.endpoints:
        raise MissingData(f"The study defines no endpoint {code}.{suggest(code, workspace.study.endpoints)}")
    endpoint = workspace.study.endpoints[code]
    sources = _sources(workspace, endpoint)
    frame = decide(_history(workspace, code, sources), endpoint).with_columns(
        PARAMCD=pl.lit(code),
        PARAM=pl.lit(endpoint.label),
        AVAL=(days_from("STARTDT") + 1).cast(pl.Float64),
        CNSR=pl.col("CNSR").cast(pl.Float64),
    )
    variables = {name: Variable(label=label) for name, label in _LABELS.items()}
    order = _descriptions(endpoint, sources)
    variables["EVNTDESC"] = Variable(label=_LABELS["EVNTDESC"], categories={text: text for text in order})
    return Derived(frame.select("USUBJID", *_LABELS), variables=variables)


def records_considered(workspace: Workspace, code: str) -> pl.DataFrame:
    """The dated records from which an endpoint was decided: USUBJID, ADT, `role`, `label` and their source."""
    workspace = workspace.owner("ADTTE")
    history = _history(workspace, code, _sources(workspace, workspace.study.endpoints[code]))
    roles = {
        "start": history.starts,
        "censoring date": history.censoring,
        "event": history.events,
        "reason to censor": history.interruptions,
    }
    parts = [
        records.select("USUBJID", "ADT", pl.lit(role).alias("role"), "label", *SOURCE)
        for role, records in roles.items()
    ]
    return pl.concat(parts).sort("USUBJID", "ADT", maintain_order=True)


def _sources(workspace: Workspace, endpoint: Endpoint) -> Sources:
    """What each key stands for. New therapy joins the events or what censors."""
    sources = {
        key: [each for dates in uses for each in resolve(workspace, endpoint, dates)]
        for key, uses in endpoint.uses().items()
    }
    joined = "events" if endpoint.new_therapy == "event" else "censored_by"
    sources[joined] += sources.pop("new_therapy")
    return sources


def _history(workspace: Workspace, code: str, sources: Sources) -> History:
    endpoint, place = workspace.study.endpoints[code], f"endpoints.{code}"
    subjects = _subjects(workspace, endpoint, sources, place)
    starts = gather(workspace, sources["start"], subjects, f"{place}.start")
    starts = starts.unique("USUBJID", keep="first", maintain_order=True)
    subjects = subjects.join(starts.select("USUBJID", STARTDT="ADT"), on="USUBJID", maintain_order="left")

    def records(key: str) -> pl.DataFrame:
        found = gather(workspace, sources[key], subjects, f"{place}.{key}")
        return found.join(subjects, on="USUBJID", maintain_order="left")

    started, assessed = pl.col("ADT") >= pl.col("STARTDT"), pl.col("_baseline")
    events = records("events")
    message = f"`{place}.events`: an event of {{who}} is before the start, and is left out."
    workspace.warn_of(events.filter(~started), message)
    censoring = records("censor_at").filter(started, assessed)
    return History(
        subjects,
        starts,
        events.filter(started, not_after("_ends"), assessed | (pl.col("name") == "death")),
        records("censored_by").filter(not_after("_ends")),
        censoring,
        records("missed_visits.since").filter(started, assessed) if sources["missed_visits.since"] else censoring,
    )


def _subjects(workspace: Workspace, endpoint: Endpoint, sources: Sources, place: str) -> pl.DataFrame:
    day_one = endpoint.missed_visits.day_one if endpoint.missed_visits.from_day else None
    subjects = subject_dates(
        workspace, place, _cutoff=endpoint.own_cutoff, _ends=endpoint.follow_up_ends, _day_one=day_one
    )
    if endpoint.where:
        subjects = subjects.filter(workspace.holds("ADSL", endpoint.where, f"{place}.where"))
    if not sources["baseline"]:
        return subjects.with_columns(_baseline=True)
    assessed = subjects_with(workspace, sources["baseline"], f"{place}.baseline")
    return subjects.with_columns(_baseline=pl.col("USUBJID").is_in(assessed.implode()))


def _descriptions(endpoint: Endpoint, sources: Sources) -> list[str]:
    """The values that EVNTDESC can take, in the order of a table."""
    events, reasons = [dates.label for dates in sources["events"]], endpoint.reasons
    possible = [
        (events, True),
        ([f"{label} after missed assessments" for label in events], endpoint.missed_visits.then == "event"),
        ([reasons.no_event, reasons.no_assessment or reasons.no_event], True),
        ([reasons.no_baseline], endpoint.no_baseline != "ignore"),
        ([dates.label for dates in sources["censored_by"]], True),
        ([reasons.missed_visits], endpoint.missed_visits.then == "censor"),
        ([reasons.own_cutoff], bool(endpoint.own_cutoff)),
    ]
    return [text for texts, applies in possible if applies for text in texts]
