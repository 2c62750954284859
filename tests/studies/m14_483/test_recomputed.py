"""The primary analysis and the TEAE table again, from the simulated SDTM by plain loops that share no engine code."""

import datetime
import math
from collections import defaultdict
from functools import partial

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.inline import results_of, simulated, simulated_sdtm
from tests.plain import day, doses, last_alive, log_rank_z, randomized, rows, subjects_by_term, surviving

ARMS = {"A": "ABT-414 + Temozolomide", "B": "ABT-414", "C": "Lomustine or Temozolomide"}
sdtm = partial(simulated_sdtm, "M14-483")


def survival():
    """Each randomized subject's arm, stratum, days and whether they died."""
    start = randomized(sdtm())
    alive = last_alive(sdtm(), "AESTDTC AEENDTC LBDTC VSDTC EGDTC QSDTC RSDTC TUDTC")
    strata = defaultdict(dict)
    for row in rows(sdtm(), "SUPPDM"):
        strata[row["USUBJID"]][row["QNAM"]] = row["QVAL"]
    return [
        (
            row["ARMCD"],
            tuple(strata[subject][f"STRAT{n}"] for n in (1, 2, 3)),
            (day(row["DTHDTC"]) or alive[subject]) - start[subject] + 1,
            bool(row["DTHDTC"]),
        )
        for row in rows(sdtm(), "DM")
        if (subject := row["USUBJID"]) in start
    ]


def adjusted_hazard_ratio(subjects, arm):
    """Breslow's partial likelihood, with the stratification factors as covariates."""
    terms = [
        [a == arm, s[0] == "OTHER", s[0] == "NORTH AMERICA", s[1] == "0", s[2] == "<16 WEEKS"] for a, s, *_ in subjects
    ]
    time, died = (np.array([subject[place] for subject in subjects]) for place in (2, 3))

    def deviance(beta):
        score = np.array(terms, float) @ beta
        return np.log((time >= time[died, None]) @ np.exp(score)).sum() - score[died].sum()

    return math.exp(minimize(deviance, np.zeros(5)).x[0])


def test_the_primary_analysis():
    subjects, results = survival(), results_of(simulated("M14-483"), "T14.2.1.1")
    for arm, label in ARMS.items():
        own = [subject for subject in subjects if subject[0] == arm]
        assert results.value("events", arm=label) == sum(died for *_, died in own)
        assert results.value("percent", arm=label, time=12, confidence=95) == pytest.approx(surviving(own, 365.25))
    for arm in "AB":
        pair, keys = [s for s in subjects if s[0] in (arm, "C")], {"arm": ARMS[arm], "versus": ARMS["C"]}
        one_sided = math.erfc(-log_rank_z(pair, arm) / math.sqrt(2)) / 2
        assert results.value("p_one_sided", **keys) == pytest.approx(one_sided)
        assert results.value("hr", **keys) == pytest.approx(adjusted_hazard_ratio(pair, arm), rel=1e-4)


def as_treated(planned, drugs):
    if "ABT-414" in drugs:
        return "A" if "TEMOZOLOMIDE" in drugs or planned == "C" else "B"
    return "A" if planned == "B" and "TEMOZOLOMIDE" in drugs else "C"


def emergent(event, first, last):
    """ISO dates compare as text, to the precision that the shorter has."""
    start, end = event["AESTDTC"] or "", event["AEENDTC"] or ""
    limit = datetime.date.fromordinal(day(last) + 35).isoformat()
    return first[: len(start)] <= start and start[:10] <= limit[: len(start)] and end >= first[: len(end)]


def test_the_table_of_treatment_emergent_events():
    taken, expected = defaultdict(list), defaultdict(set)
    for dose in doses(sdtm()):
        taken[dose["USUBJID"]].append(dose)
    planned = {row["USUBJID"]: row["ARMCD"] for row in rows(sdtm(), "DM")}
    for event in rows(sdtm(), "AE"):
        own = taken[subject := event["USUBJID"]]
        if own and emergent(event, min(d["EXSTDTC"] for d in own), max(d["EXENDTC"] for d in own)):
            arm = ARMS[as_treated(planned[subject], {dose["EXTRT"] for dose in own})]
            for terms in [(None, None), (event["AEBODSYS"], None), (event["AEBODSYS"], event["AEDECOD"])]:
                expected[arm, *terms].add(subject)
    found = subjects_by_term(results_of(simulated("M14-483"), "T14.3.1.2"))
    assert len(found) > 100
    assert found == {key: len(subjects) for key, subjects in expected.items()}
