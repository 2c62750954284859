"""The primary analysis and the TEAE table again, from the simulated SDTM by plain loops that share no engine code."""

import datetime
import math
from collections import defaultdict
from functools import cache

import pytest

from tests.inline import results_of, simulated, simulated_sdtm
from tests.plain import day, hazard_ratio, log_rank_z, subjects_by_term, surviving

ARMS = {"A": "Arm A: Veliparib Throughout", "B": "Arm B: Veliparib in Combination", "C": "Arm C: Placebo"}
CUTOFF = datetime.date(2018, 9, 14).toordinal()


@cache
def sdtm():
    found = defaultdict(list)
    frames = simulated_sdtm("M14-361")
    for domain in ("DM", "SUPPDM", "DS", "EX", "RS", "CM", "AE"):
        for row in frames[domain].iter_rows(named=True):
            found[domain, row["USUBJID"]].append(row)
    return found


def subjects():
    return [rows[0] for (domain, _), rows in list(sdtm().items()) if domain == "DM" and rows[0]["ARMCD"]]


def therapy_start(text, last_dose):
    """A partial date is its first day, or the day of the last dose if it could be that."""
    return day(last_dose) if last_dose.startswith(text) else day((text + "-01-01")[:10])


def progression_free(subject):
    """The days, and whether they end in an event."""
    own = {domain: sdtm()[domain, subject["USUBJID"]] for domain in ("DS", "EX", "RS", "CM")}
    milestones = {row["DSDECOD"]: row["DSSTDTC"] for row in own["DS"]}
    start, end = day(milestones["RANDOMIZED"]), min(CUTOFF, day(milestones.get("TREATMENT UNBLINDED")) or CUTOFF)
    last_dose = max((row["EXENDTC"] for row in own["EX"]), default=milestones["RANDOMIZED"])
    later = [row["CMSTDTC"] for row in own["CM"] if row["CMCAT"] == "SUBSEQUENT THERAPY"]
    end = min([end, *(therapy_start(text, last_dose) for text in later if text)])
    scans = [(day(row["RSDTC"]), row["RSSTRESC"]) for row in own["RS"] if row["RSTESTCD"] == "OVRLRESP"]
    events = [on for on, response in scans if response == "PD"] + [day(subject["DTHDTC"]) or math.inf]
    event = min(events)
    clear = [on for on, response in scans if response not in ("PD", "NE") and on <= min(event, end)]
    last = max([start, *clear]) - start + 1
    limit = 84 if last <= 168 else 105 if last <= 210 else 126
    if event <= end and event - start + 1 - last <= limit:
        return event - start + 1, True
    return last, False


def test_the_primary_analysis():
    def stratum(subject):
        return next(row["QVAL"] for row in sdtm()["SUPPDM", subject["USUBJID"]] if row["QNAM"] == "STRAT1")

    everyone = [(subject["ARMCD"], stratum(subject), *progression_free(subject)) for subject in subjects()]
    results = results_of(simulated("M14-361"), "T14.2.1.1")
    for arm, label in ARMS.items():
        own = [subject for subject in everyone if subject[0] == arm]
        median = min(t for *_, t, _ in own if surviving(own, t) < 50)
        assert results.value("events", arm=label) == sum(event for *_, event in own)
        assert results.value("median", arm=label, confidence=80) == pytest.approx(median / 30.4375)
        for month in (3, 6):
            rate = results.value("percent", arm=label, time=month, confidence=80)
            assert rate == pytest.approx(surviving(own, month * 30.4375))
    for arm, control in ("AC", "BC", "AB"):
        pair = [subject for subject in everyone if subject[0] in (arm, control)]
        keys = {"arm": ARMS[arm], "versus": ARMS[control]}
        one_sided = math.erfc(-log_rank_z(pair, arm) / math.sqrt(2)) / 2
        assert results.value("p_one_sided", **keys) == pytest.approx(one_sided)
        assert results.value("hr", **keys) == pytest.approx(hazard_ratio(pair, arm), rel=1e-5)


def as_treated(planned, doses):
    veliparib = {dose["EPOCH"] for dose in doses if dose["EXTRT"] == "VELIPARIB"}
    maintained = any(dose["EPOCH"] == "MAINTENANCE" for dose in doses)
    if "MAINTENANCE" in veliparib or (veliparib and planned == "A" and not maintained):
        return "A"
    return "B" if veliparib else "C"


def emergent(event, doses):
    """ISO dates compare as text, to the precision that the shorter has."""
    first = min(dose["EXSTDTC"] for dose in doses)
    last = max(day(dose["EXENDTC"]) for dose in doses if dose["EPOCH"] == "COMBINATION")
    start, end, limit = event["AESTDTC"] or "", event["AEENDTC"] or "", datetime.date.fromordinal(last + 30).isoformat()
    return first[: len(start)] <= start <= limit[: len(start)] and end >= first[: len(end)]


def test_the_table_of_treatment_emergent_events():
    expected = defaultdict(set)
    for subject in subjects():
        doses = sdtm()["EX", name := subject["USUBJID"]]
        if any(dose["EXTRT"] in ("VELIPARIB", "PLACEBO") for dose in doses):
            for event in (event for event in sdtm()["AE", name] if emergent(event, doses)):
                for terms in [(None, None), (event["AEBODSYS"], None), (event["AEBODSYS"], event["AEDECOD"])]:
                    expected[ARMS[as_treated(subject["ARMCD"], doses)], *terms].add(name)
    found = subjects_by_term(results_of(simulated("M14-361"), "T14.3.1.2"))
    assert len(found) > 100
    assert found == {key: len(names) for key, names in expected.items()}


def test_the_committee_sees_no_efficacy():
    chosen = [output.id for output in simulated("M14-361").study.outputs if {"dmc", "dmc-open"} & set(output.sets)]
    assert {"T14.1.1.1", "T14.1.4.1", "T14.3.1.2", "T14.3.2.1", "T14.3.4.2.1"} <= set(chosen)
    assert all(name.startswith(("T14.1.", "T14.3.")) for name in chosen)
