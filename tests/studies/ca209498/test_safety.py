"""The rules of sections 6.1, 7.1.1 and 7.1.2, on both sides of their limits. The last dose is on day 20."""

import polars as pl
import pytest

from tests.courses import iso, of, records
from tests.inline import results_of, simulated, table_of
from tests.studies.ca209498.trial import alive, dosing, findings, trial

NIVOLUMAB = "Nivolumab + Radiotherapy"
TERMS = {"Select: Skin": ["Rash", "Itch"], "IMAE: Rash": ["Rash"], "IMAE: Hypophysitis": ["Hypophysitis"]}


def with_events(columns, *subjects, **keys):
    """A trial with these AE records, and a look-up in which only the categories of TERMS match any."""
    usual = {"AEBODSYS": "Skin", "AEDECOD": "Rash", "AETOXGR": "1", "AESER": "N", "AEREL": "RELATED"}
    events = records(columns, *subjects)
    lacking = usual | dict.fromkeys(["AEACN", "AEOUT", "AEENDTC"])
    events = events.with_columns(**{k: pl.lit(v, pl.String) for k, v in lacking.items() if k not in events.columns})
    queries = [group.query for group in trial("A").study.datasets["ADAE"].groups.values()]
    lists = pl.DataFrame([{"QUERY": query, "TERM": term} for query in queries for term in TERMS.get(query, ["Other"])])
    return trial("A" * len(subjects), AE=events, AE_CATEGORIES=lists, **keys)


def test_the_windows_end_30_and_100_days_after_the_last_dose():
    data = with_events("AESTDTC", [(day,) for day in (1, 2, 50, 51, 120, 121)], first=2)
    assert of(data, "ADAE", "PREFL") == ["Y", None, None, None, None, None]
    assert of(data, "ADAE", "TRTEMFL") == [None, "Y", "Y", None, None, None]
    assert of(data, "ADAE", "TRT100FL") == [None, "Y", "Y", "Y", "Y", None]


def test_on_the_first_day_the_time_decides():
    dose = dosing([("NIVOLUMAB", "INDUCTION", f"{iso(1)}T10:00", 1, 240, "mg")])
    data = with_events("AESTDTC", [(f"{iso(1)}T09:59",), (f"{iso(1)}T10:00",), (1,)], EX=dose)
    assert of(data, "ADAE", "PREFL") == ["Y", None, None]
    assert of(data, "ADAE", "TRTEMFL") == [None, "Y", "Y"]


def test_a_missing_relationship_is_related():
    data = with_events("AESTDTC AEREL", [(2, "RELATED"), (2, "NOT RELATED"), (2, None)])
    assert of(data, "ADAE", "RELFL") == ["Y", "N", "Y"]


def test_terms_sort_by_the_experimental_arm_and_then_by_name():
    results = results_of(simulated("CA209498"), "T14.3.1.2")
    labels = [row.cells[0].strip() for row in table_of(simulated("CA209498"), "T14.3.1.2").rows]
    counts = {
        result.keys["AEBODSYS"]: result.value
        for result in results
        if result.statistic == "n" and set(result.keys) == {"arm", "AEBODSYS"} and result.keys["arm"] == NIVOLUMAB
    }
    assert [label for label in labels if label in counts] == sorted(counts, key=lambda name: (-counts[name], name))


def test_exposure_ends_with_the_window_or_the_follow_up():
    data = trial("AAAA", ended="YYYN", SS=alive(49, 51, 200, 200))
    assert [round(years * 365.25, 6) for years in of(data, "ADSL", "PY30")] == [49, 50, 50, 200]
    assert [round(years * 365.25, 6) for years in of(data, "ADSL", "PY100")] == [49, 51, 120, 200]


def test_rates_count_merged_records_once():
    events = [("Rash", 2, 5), ("Rash", 6, 9), ("Rash", 11, 12), ("Itch", 3, 4), ("Rash", 51, 52)]
    data = with_events("AEDECOD AESTDTC AEENDTC", events, ended="Y", SS=alive(200))
    results = results_of(data, "T14.3.1.11.1")
    assert results.value("records", arm=NIVOLUMAB, AEBODSYS="Skin", AEDECOD="Rash") == 2
    assert results.value("rate", arm=NIVOLUMAB) == pytest.approx(100 * 3 / (50 / 365.25))
    assert results_of(data, "T14.3.1.11.2").value("records", arm=NIVOLUMAB) == 4


def test_resolution_is_of_the_longest_episode_and_needs_all_to_resolve():
    resolved, fatal = "RECOVERED/RESOLVED", "FATAL"
    data = with_events(
        "AEDECOD AESTDTC AEENDTC AEOUT IMMTRT",
        [
            ("Rash", 2, 5, "NOT RECOVERED/NOT RESOLVED", "N"),
            ("Itch", 6, 11, resolved, "N"),
            ("Rash", 20, 22, resolved, "Y"),
        ],
        [("Rash", 7, None, None, "N"), ("Itch", 10, 12, resolved, "Y")],
        [("Rash", 1, 40, resolved, "N"), ("Itch", 45, None, None, "N")],
        [("Rash", 3, 30, fatal, "N")],
        [("Rash", 51, 52, resolved, "Y")],
        SS=alive(60, 60, 60, 25, 60),
        dm={"DTHDTC": [None, None, None, iso(30), None]},
    )
    assert (of(data, "ADTTE.TTRSKN", "AVAL"), of(data, "ADTTE.TTRSKN", "CNSR")) == ([10, 54, 40, 28], [0, 1, 1, 1])
    assert (of(data, "ADTTE.TTMSKN", "AVAL"), of(data, "ADTTE.TTMSKN", "CNSR")) == ([3, 54], [0, 1])
    assert of(data, "ADSELEP", "ONSETWK", "EPISODE = 1") == pytest.approx([2 / 7, 1, 1 / 7, 3 / 7])


@pytest.mark.parametrize(
    ("term", "onset", "medication", "etiology", "component", "counts"),
    [
        ("Rash", 120, "Y", "N", "N", True),
        ("Rash", 121, "Y", "N", "N", False),
        ("Itch", 5, "Y", "N", "N", False),
        ("Rash", 5, "N", "N", "N", False),
        ("Hypophysitis", 5, "N", "N", "N", True),
        ("Hypophysitis", 5, "Y", "Y", "N", False),
        ("Rash", 5, "Y", "Y", "Y", True),
    ],
)
def test_the_four_conditions_of_an_immune_mediated_event(term, onset, medication, etiology, component, counts):
    event = (term, onset, medication, etiology, component, "NOT RELATED")
    data = with_events("AEDECOD AESTDTC IMMTRT ALTETIO IMMCOMP AEREL", [event])
    assert of(data, "ADAESI", "AEDECOD", "AELIST = 'IMAE'") == [term] * counts


def test_laboratory_baseline_and_windows():
    dose = dosing([("NIVOLUMAB", "INDUCTION", f"{iso(2)}T10:00", 20, 240, "mg")])
    moments = [f"{iso(2)}T10:00", f"{iso(2)}T10:00", f"{iso(2)}T10:01", 50, 51, 120, 121]
    data = trial("A", EX=dose, LB=findings("LB", [("PLAT", at, 200 + n, "10^9/L") for n, at in enumerate(moments)]))
    assert of(data, "ADLB", "AVAL", "ABLFL = 'Y'") == [200]
    assert of(data, "ADLB", "AVAL", "ONTRTFL = 'Y'") == [202, 203]
    assert of(data, "ADLB", "AVAL", "ONT100FL = 'Y'") == [202, 203, 204, 205]


def test_only_lipase_and_glucose_need_a_grade_at_baseline():
    tests = [(code, day, day * 10, "U/L") for code in ("LIPASE", "ALT") for day in (1, 2)]
    results = findings("LB", tests).with_columns(LBSTNRHI=pl.Series(["60", None] * 2))
    data = trial("A", first=3, LB=results)
    assert [of(data, "ADLB", "AVAL", f"ABLFL = 'Y' AND PARAMCD = '{code}'") for code in ("LIPASE", "ALT")] == [
        [10],
        [20],
    ]
