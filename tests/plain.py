"""Statistics by plain loops that share no engine code, to recompute a study's main tables from its SDTM.

A subject is a tuple of arm, stratum, days and whether there was an event.
"""

import datetime
import math
from collections import Counter

from scipy.optimize import brentq


def day(text):
    return datetime.date.fromisoformat(text[:10]).toordinal() if text and len(text) >= 10 else None


def rows(sdtm, domain):
    return sdtm[domain].iter_rows(named=True)


def doses(sdtm):
    return [dose for dose in rows(sdtm, "EX") if dose["EXDOSE"] > 0]


def randomized(sdtm):
    """The day of each subject's randomization."""
    return {row["USUBJID"]: day(row["DSSTDTC"]) for row in rows(sdtm, "DS") if row["DSDECOD"] == "RANDOMIZED"}


def last_alive(sdtm, dates):
    """Each subject's last day of randomization, a dose, a contact or one of these variables, such as AESTDTC."""
    seen = [(row["USUBJID"], row["EXENDTC"]) for row in doses(sdtm)]
    seen += [(row["USUBJID"], row["SSDTC"]) for row in rows(sdtm, "SS") if row["SSSTRESC"] == "ALIVE"]
    for name in dates.split():
        seen += sdtm[name[:2]].select("USUBJID", name).unique().rows()
    alive = randomized(sdtm)
    for subject, date in seen:
        alive[subject] = max(alive.get(subject, 0), day(date) or 0)
    return alive


def _risk_sets(subjects, arm):
    """At each stratum's event times: events, those of the arm, the number at risk, and those of the arm."""
    for (stratum, time), events in Counter((s, t) for _, s, t, event in subjects if event).items():
        at_risk = [(a, event and t == time) for a, s, t, event in subjects if s == stratum and t >= time]
        yield events, at_risk.count((arm, True)), len(at_risk), sum(a == arm for a, _ in at_risk)


def log_rank_z(subjects, arm):
    excess = variance = 0
    for events, own, size, own_size in _risk_sets(subjects, arm):
        share = own_size / size
        excess += own - events * share
        variance += events * share * (1 - share) * (size - events) / max(size - 1, 1)
    return excess / math.sqrt(variance)


def hazard_ratio(subjects, arm):
    """The root of the score of Breslow's partial likelihood, within strata."""
    sets = list(_risk_sets(subjects, arm))

    def score(ratio):
        return sum(own - events * ratio * ours / (ratio * ours + size - ours) for events, own, size, ours in sets)

    return brentq(score, 0.01, 100)


def surviving(subjects, days):
    share = 1
    for time, events in Counter(t for *_, t, event in subjects if event and t <= days).items():
        share *= 1 - events / sum(t >= time for *_, t, _ in subjects)
    return 100 * share


def subjects_by_term(results):
    """The counts over zero of a table by organ class and term, without the total."""
    return {
        (result.keys["arm"], result.keys.get("AEBODSYS"), result.keys.get("AEDECOD")): result.value
        for result in results
        if result.statistic == "n" and result.value and result.keys["arm"] != "Total" and "grade" not in result.keys
    }
