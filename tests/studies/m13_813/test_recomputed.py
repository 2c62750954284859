"""The primary analysis and the TEAE table again, from the simulated SDTM by plain loops that share no engine code."""

import datetime
import math
from collections import defaultdict
from functools import cache, partial
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.inline import printed, results_of, simulated, simulated_sdtm, table_of
from tests.plain import day, rows, subjects_by_term, surviving

ARMS = {"A": "Depatux-M + RT/TMZ", "B": "Placebo + RT/TMZ"}
sdtm = partial(simulated_sdtm, "M13-813")


def doses():
    return [dose for dose in rows(sdtm(), "EX") if dose["EXDOSE"] > 0 or dose["EXTRT"] == "PLACEBO"]


@cache
def main_study():
    """Each subject's qualifiers, with the day of randomization."""
    facts = defaultdict(dict)
    for row in rows(sdtm(), "SUPPDM"):
        facts[row["USUBJID"]][row["QNAM"]] = row["QVAL"]
    return {
        row["USUBJID"]: facts[row["USUBJID"]] | {"start": day(row["DSSTDTC"])}
        for row in rows(sdtm(), "DS")
        if row["DSDECOD"] == "RANDOMIZED"
        and row["DSSTDTC"][:10] <= "2018-03-31"
        and facts[row["USUBJID"]]["SUBSTUDY"] != "HEPATIC"
    }


@cache
def survival(deaths=None):
    """Each subject's arm, stratum, days and whether they died, up to the day of so many deaths."""
    seen = [(row["USUBJID"], row["EXENDTC"]) for row in doses()]
    seen += [(row["USUBJID"], row["SSDTC"]) for row in rows(sdtm(), "SS") if row["SSSTRESC"] == "ALIVE"]
    for name in ("AESTDTC", "AEENDTC", "LBDTC", "VSDTC", "EGDTC", "QSDTC", "RSDTC", "TUDTC", "OEDTC", "FTDTC"):
        seen += sdtm()[name[:2]].select("USUBJID", name).unique().rows()
    alive = defaultdict(int)
    for subject, date in seen:
        alive[subject] = max(alive[subject], day(date) or 0)
    subjects = [(row, main_study()[row["USUBJID"]]) for row in rows(sdtm(), "DM") if row["USUBJID"] in main_study()]
    end = sorted(day(row["DTHDTC"]) for row, _ in subjects if row["DTHDTC"])[deaths - 1] if deaths else math.inf
    # A cut-off takes a later withdrawal as a sign of life on its date.
    for row in rows(sdtm(), "DS"):
        if row["DSDECOD"] == "WITHDRAWAL BY SUBJECT" and day(row["DSSTDTC"]) > end:
            alive[row["USUBJID"]] = end
    return [
        (
            row["ARMCD"],
            tuple(facts[f"STRAT{n}"] for n in (1, 2, 3, 4)),
            min(day(row["DTHDTC"]) or max(alive[row["USUBJID"]], facts["start"]), end) - facts["start"] + 1,
            bool(row["DTHDTC"]) and day(row["DTHDTC"]) <= end,
        )
        for row, facts in subjects
    ]


def weighted_p(subjects):
    """As in PROC LIFETEST, a death's weight comes from its stratum's pooled curve just before it."""
    excess = variance = 0
    for stratum in {s for _, s, *_ in subjects}:
        own, curve = [subject for subject in subjects if subject[1] == stratum], 1
        for time in sorted({t for *_, t, died in own if died}):
            at_risk = [(arm, died and t == time) for arm, _, t, died in own if t >= time]
            size, deaths = len(at_risk), sum(died for _, died in at_risk)
            share, weight = sum(arm == "A" for arm, _ in at_risk) / size, (1 - curve) ** 0.2
            excess += weight * (at_risk.count(("A", True)) - deaths * share)
            variance += weight**2 * deaths * share * (1 - share) * (size - deaths) / max(size - 1, 1)
            curve *= 1 - deaths / size
    return math.erfc(-excess / math.sqrt(2 * variance)) / 2


def hazard_ratio(subjects):
    """Efron's partial likelihood, with the stratification factors as covariates."""
    levels = ("METHYLATED", "IV", "V", "NORTH AMERICA", "MUTATED")
    terms = np.array([[arm == "A", *(level in s for level in levels)] for arm, s, *_ in subjects], float)
    time, died = (np.array([subject[place] for subject in subjects]) for place in (2, 3))
    tied = (time == time[died, None]) & died
    gone = np.tril(tied[:, died], -1).sum(axis=1) / tied.sum(axis=1)
    at_risk = (time >= time[died, None]) - gone[:, None] * tied

    def deviance(beta):
        return np.log(at_risk @ np.exp(terms @ beta)).sum() - (terms @ beta)[died].sum()

    return math.exp(minimize(deviance, np.zeros(6), jac="3-point").x[0])


@pytest.mark.parametrize(("look", "deaths"), [(None, None), ("interim", 332), ("final", 441)])
def test_the_primary_analysis(look, deaths):
    data = simulated("M13-813")
    results = results_of(data.at(data.study.looks[look]) if look else data, "T14.2.1.1")
    subjects, keys = survival(deaths), {"arm": ARMS["A"], "versus": ARMS["B"]}
    for arm, label in ARMS.items():
        assert results.value("events", arm=label) == sum(died for a, *_, died in subjects if a == arm)
    assert results.value("p_one_sided", **keys) == pytest.approx(weighted_p(subjects))
    assert results.value("hr", **keys) == pytest.approx(hazard_ratio(subjects), rel=1e-6)


def test_the_restricted_mean_is_the_area_under_the_curve():
    own, limit = [subject for subject in survival() if subject[0] == "A"], 24 * 30.4375
    steps = [0, *sorted({t for *_, t, died in own if died and t < limit}), limit]
    area, share = 0, 1
    for start, end in pairwise(steps):
        share *= 1 - sum(died and t == start for *_, t, died in own) / sum(t >= start for *_, t, _ in own)
        area += share * (end - start)
    assert 100 * share == pytest.approx(surviving(own, limit))
    results = results_of(simulated("M13-813"), "T14.2.1.2")
    assert results.value("rmst", arm=ARMS["A"], limit=24, confidence=95) == pytest.approx(area / 30.4375)


def test_the_design_gives_the_levels_and_power_that_the_plan_states():
    table = printed(table_of(simulated("M13-813"), "T14.2.7.1"))
    planned = [(row, text) for (row, column, _), text in table.items() if column == "Planned"]
    assert [round(float(text), 4) for row, text in planned if "Level" in row] == [0.0058, 0.0232]
    assert [round(float(text)) for row, text in planned if "Power" in row] == [85]


def emergent(event, first, last):
    """ISO dates compare as text, to the precision that the shorter has."""
    start, end = event["AESTDTC"] or "", event["AEENDTC"] or ""
    limit = datetime.date.fromordinal(day(last) + 49).isoformat()
    return first[: len(start)] <= start and start[:10] <= limit[: len(start)] and end >= first[: len(end)]


def only_milder(event, course, first):
    """Whether the record is what is left of an event from before the first dose, whose grade has only fallen since."""
    start = day(event["AESTDTC"])
    return any(
        other["AESTDTC"] < first or only_milder(other, course, first)
        for other in course
        if start
        and (day(other["AESTDTC"]) or start) < start
        and day(other["AEENDTC"]) in (start - 1, start)
        and int(other["AETOXGR"] or 0) > int(event["AETOXGR"] or 5)
    )


def test_the_table_of_treatment_emergent_events():
    taken, courses, expected = defaultdict(list), defaultdict(list), defaultdict(set)
    for event in rows(sdtm(), "AE"):
        courses[event["USUBJID"], event["AEDECOD"]].append(event)
    for dose in doses():
        taken[dose["USUBJID"]].append(dose)
    for event in rows(sdtm(), "AE"):
        own = taken[subject := event["USUBJID"]]
        last = [dose["EXENDTC"] for dose in [d for d in own if d["EXTRT"] in ("ABT-414", "PLACEBO")] or own]
        if not own or subject not in main_study():
            continue
        first = min(dose["EXSTDTC"] for dose in own)
        if emergent(event, first, max(last)) and not only_milder(event, courses[subject, event["AEDECOD"]], first):
            arm = ARMS["A" if any(dose["EXTRT"] == "ABT-414" for dose in own) else "B"]
            for terms in [(None, None), (event["AEBODSYS"], None), (event["AEBODSYS"], event["AEDECOD"])]:
                expected[arm, *terms].add(subject)
    found = subjects_by_term(results_of(simulated("M13-813"), "T14.3.1.2"))
    assert len(found) > 100
    assert found == {key: len(subjects) for key, subjects in expected.items()}


def test_one_simulated_qualifier_serves_the_blinded_drug_and_its_placebo():
    assert sdtm()["SUPPAE"].filter(QNAM="RELABT").height == sdtm()["AE"].height
