"""The primary analysis and the TEAE table again, from the simulated SDTM by plain loops."""

import math
from collections import defaultdict
from functools import cache, partial
from itertools import pairwise

import pytest

from tests.inline import results_of, simulated, simulated_sdtm
from tests.plain import day, hazard_ratio, log_rank_z, subjects_by_term, surviving

ARMS = {"A": "Ixazomib + Dexamethasone", "B": "Pomalidomide + Dexamethasone"}
sdtm = partial(simulated_sdtm, "C16029")


@cache
def by_subject(domain):
    found = defaultdict(list)
    for row in sdtm()[domain].iter_rows(named=True):
        found[row["USUBJID"]].append(row)
    return found


def dosing(subject):
    doses = [dose for dose in by_subject("EX")[subject] if dose["EXDOSE"] > 0]
    return (min(d["EXSTDTC"] for d in doses), max(d["EXENDTC"] for d in doses)) if doses else (None, None)


def new_therapy(subject):
    last, starts = dosing(subject)[1] or "", []
    for drug in by_subject("CM")[subject]:
        start = drug["CMSTDTC"] or ""
        if drug["CMCAT"] == "SUBSEQUENT THERAPY" and len(start) >= 7:
            starts.append(day(start) or day(last if last.startswith(start) else f"{start}-01"))
    return min(starts, default=math.inf)


def has_baseline(subject, start):
    limit = max(start, day(dosing(subject)[0]) or 0)
    tests = by_subject("LB")[subject]
    return any(test["LBCAT"] == "MYELOMA" and test["LBSTRESC"] and day(test["LBDTC"]) <= limit for test in tests)


def progression_free(subject, start, death):
    """The last day, and whether it is an event, by Table 7.a."""
    seen = sorted((day(row["RSDTC"]), row["RSSTRESC"]) for row in by_subject("RS")[subject] if row["RSSTRESC"] != "NE")
    if not has_baseline(subject, start):
        seen = []
    confirmed = [date for (date, this), (_, after) in pairwise(seen) if this == after == "PD"]
    event, therapy = min([*confirmed, death or math.inf]), new_therapy(subject)

    def last_stable(until):
        return max([start, *(date for date, response in seen if response != "PD" and date <= until)])

    if therapy < event:
        return last_stable(therapy), False
    before = max([start, *(date for date, _ in seen if date < event or date == death == event)])
    return (event, True) if event - before <= 63 else (last_stable(event), False)


def test_the_primary_analysis():
    subjects = []
    for subject, (row,) in by_subject("DM").items():
        for start in (day(ds["DSSTDTC"]) for ds in by_subject("DS")[subject] if ds["DSDECOD"] == "RANDOMIZED"):
            end, event = progression_free(subject, start, day(row["DTHDTC"]))
            subjects.append((row["ARMCD"], None, end - start + 1, event))
    results = results_of(simulated("C16029"), "T14.2.1.1")
    for arm, label in ARMS.items():
        own = [subject for subject in subjects if subject[0] == arm]
        assert results.value("events", arm=label) == sum(event for *_, event in own)
        assert results.value("percent", arm=label, time=6, confidence=95) == pytest.approx(surviving(own, 182.625))
    keys = {"arm": ARMS["A"], "versus": ARMS["B"]}
    assert results.value("p", **keys) == pytest.approx(math.erfc(abs(log_rank_z(subjects, "A")) / math.sqrt(2)))
    assert results.value("hr", **keys) == pytest.approx(hazard_ratio(subjects, "A"))


def onset(event, first):
    """7.1.4, on ISO text. A partial end is as late as it could be."""
    start, end = event["AESTDTC"] or "", event["AEENDTC"] or "9999"
    if len(start) >= 10:
        return day(start)
    if not first.startswith(start):
        return day(f"{start}-01-01"[:10])
    return day(first) if end >= first[: len(end)] else -math.inf


def test_the_table_of_treatment_emergent_events():
    expected = defaultdict(set)
    for subject, events in by_subject("AE").items():
        first, last = dosing(subject)
        arm = ARMS["A" if any(dose["EXTRT"] == "IXAZOMIB" for dose in by_subject("EX")[subject]) else "B"]
        for event in events if first else ():
            if day(first) <= onset(event, first) <= day(last) + 30:
                for terms in [(None, None), (event["AEBODSYS"], None), (event["AEBODSYS"], event["AEDECOD"])]:
                    expected[arm, *terms].add(subject)
    found = subjects_by_term(results_of(simulated("C16029"), "T14.3.1.2"))
    assert len(found) > 100
    assert found == {key: len(subjects) for key, subjects in expected.items()}
