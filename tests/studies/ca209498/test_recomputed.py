"""The primary analysis and the TEAE table again, from the simulated SDTM by plain loops that share no engine code."""

import datetime
import math
from collections import Counter, defaultdict
from functools import partial

import pytest

from tests.inline import results_of, simulated, simulated_sdtm
from tests.plain import day, doses, hazard_ratio, last_alive, log_rank_z, randomized, rows, subjects_by_term, surviving

ARMS = {"A": "Nivolumab + Radiotherapy", "B": "Temozolomide + Radiotherapy"}
sdtm = partial(simulated_sdtm, "CA209498")


def survival():
    """Each randomized subject's arm, stratum, days and whether they died."""
    start = randomized(sdtm())
    alive = last_alive(sdtm(), "AESTDTC AEENDTC LBDTC VSDTC QSDTC RSDTC TUDTC")
    strata = {row["USUBJID"]: row["QVAL"] for row in rows(sdtm(), "SUPPDM") if row["QNAM"] == "STRAT1"}
    died = {
        who: day(date) or max(day(f"{date}-01-01"[:10]), alive[who] + 1)
        for who, date in sdtm()["DM"].select("USUBJID", "DTHDTC").rows()
        if date
    }
    return [
        (row["ARMCD"], strata[who], died.get(who, alive[who]) - start[who] + 1, who in died)
        for row in rows(sdtm(), "DM")
        if (who := row["USUBJID"]) in start
    ]


def test_the_primary_analysis():
    subjects, results = survival(), results_of(simulated("CA209498"), "T14.2.1.1")
    for arm, label in ARMS.items():
        own = [subject for subject in subjects if subject[0] == arm]
        assert results.value("events", arm=label) == sum(died for *_, died in own)
        assert results.value("percent", arm=label, time=24, confidence=95) == pytest.approx(surviving(own, 730.5))
    keys = {"arm": ARMS["A"], "versus": ARMS["B"]}
    assert results.value("p", **keys) == pytest.approx(math.erfc(abs(log_rank_z(subjects, "A")) / math.sqrt(2)))
    assert results.value("hr", **keys) == pytest.approx(hazard_ratio(subjects, "A"))


def emergent(event, first, last):
    """ISO dates compare as text, to the precision that the shorter has."""
    start, end = event["AESTDTC"] or "", event["AEENDTC"] or ""
    limit = datetime.date.fromordinal(day(last) + 30).isoformat()
    return first[: len(start)] <= start and start[:10] <= limit[: len(start)] and end >= first[: len(end)]


def test_the_table_of_treatment_emergent_events():
    taken, grades = defaultdict(list), defaultdict(lambda: defaultdict(int))
    for dose in doses(sdtm()):
        taken[dose["USUBJID"]].append(dose)
    planned = {row["USUBJID"]: row["ARMCD"] for row in rows(sdtm(), "DM")}
    for event in rows(sdtm(), "AE"):
        own = taken[subject := event["USUBJID"]]
        if own and emergent(event, min(d["EXSTDTC"] for d in own), max(d["EXENDTC"] for d in own)):
            drugs = "".join(sorted({dose["EXTRT"] for dose in own} - {"RADIOTHERAPY"}))
            arm = ARMS[{"NIVOLUMAB": "A", "TEMOZOLOMIDE": "B"}.get(drugs, planned[subject])]
            for terms in [(None, None), (event["AEBODSYS"], None), (event["AEBODSYS"], event["AEDECOD"])]:
                grades[arm, *terms][subject] = max(grades[arm, *terms][subject], int(event["AETOXGR"] or 0))
    results = results_of(simulated("CA209498"), "T14.3.1.2")
    assert len(grades) > 100
    assert subjects_by_term(results) == {key: len(subjects) for key, subjects in grades.items()}
    severe = {
        (result.keys["arm"], result.keys.get("AEBODSYS"), result.keys.get("AEDECOD")): result.value
        for result in results
        if result.statistic == "n" and result.value and result.keys.get("grade") == "Grade 3-4"
    }
    assert severe == Counter(key for key, worst in grades.items() for grade in worst.values() if grade in (3, 4))


def test_only_identified_lesions_are_measured_even_without_a_baseline_scan():
    identified = {(row["USUBJID"], row["TULNKID"]) for row in rows(sdtm(), "TU")}
    assert {row["USUBJID"] for row in rows(sdtm(), "RS")} - {
        row["USUBJID"] for row in rows(sdtm(), "TU") if row["TUORRES"] != "NEW"
    }
    assert {(row["USUBJID"], row["TRLNKID"]) for row in rows(sdtm(), "TR")} <= identified
