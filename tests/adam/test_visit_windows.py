import pytest

from tests.findings import plain, values
from tests.inline import csv
from tlf.errors import DefinitionError

WEEKLY = """windows = [
    { label = "Week 2", target = 15, first = 2, last = 18 },
    { label = "Week {n}", n = 3, every = 7, target = 22, first = 19, last = 25 },
]"""
ANALYSED = "ANL01FL = 'Y'"


def on_days(*days):
    return "DAY,VALUE\n" + "\n".join(f"{day},{day}" for day in days)


def test_visits_as_collected_take_the_last_repeat_and_no_unscheduled_result(tmp_path):
    records = "DAY,VISIT,VISITNUM,VALUE\n-5,SCREENING,1,1\n1,DAY 1,2,2\n8,END OF TREATMENT,9,3\n9,END OF TREATMENT,9,4"
    data = plain(tmp_path, "", records + "\n10,UNSCHEDULED,9.1,5")
    assert values(data, "AVISIT AVISITN AVAL", ANALYSED) == [("Baseline", 0, 2), ("End of Treatment", 9, 4)]


def test_weekly_windows_repeat(tmp_path):
    data = plain(tmp_path, WEEKLY, on_days(2, 18, 19, 25, 26, 74, 75))
    assert values(data, "AVISIT") == [f"Week {week}" for week in (2, 2, 3, 3, 4, 10, 11)]
    assert values(data, "AWTARGET AWTDIFF")[-1] == (78, 3)


@pytest.mark.parametrize(("rule", "day"), [("", 23), ('ties = "first"', 21), ('pick = "last"', 25)])
def test_the_closest_record_of_a_window_is_analysed(tmp_path, rule, day):
    assert values(plain(tmp_path, f"{rule}\n{WEEKLY}", on_days(19, 21, 23, 25)), "ADY", ANALYSED) == [day]


def test_windows_span_two_scales_of_days_and_a_collected_visit_wins(tmp_path):
    windows = """windows = [
        { label = "Week 7", target = 43, first = 40, end = "ADJSDT - 8" },
        { label = "Adjuvant week 1", day_one = "ADJSDT", target = 1, first = -7, last = 1 },
        { label = "Adjuvant week {n}", day_one = "ADJSDT", n = 5, step = 4, every = 28, target = 29, first = 2, last = 29 },
        { label = "Final", where = "VISIT = 'FINAL'" },
    ]
    [datasets.ADSL.variables]
    ADJSDT = "TRTSDT + 70"
    """  # noqa: E501
    records = "DAY,VISIT,VALUE\n39,A,1\n63,A,1\n64,A,1\n71,A,1\n72,A,1\n100,A,1\n101,FINAL,1"
    adjuvant = [f"Adjuvant week {week}" for week in (1, 1, 5, 9)]
    assert values(plain(tmp_path, windows, records), "AVISIT") == [None, "Week 7", *adjuvant, "Final"]


def test_windows_by_cycle_day_follow_a_delayed_cycle(tmp_path):
    cycles = 'cycles = { from = "EX", number = "EXSEQ", date = "EXSTDT" }'
    windows = f"""windows = [
        {{ label = "Cycle {{n}} Day 1", target = 1, first = -5, last = 1, {cycles} }},
        {{ label = "Cycle {{n}} Day 8", target = 8, first = 5, last = 11, {cycles} }},
    ]"""
    doses = csv("USUBJID,EXSEQ,EXTRT,EXDOSE,EXSTDTC,EXENDTC\n1,1,D,1,2020-01-01,\n1,2,D,1,2020-01-30,")
    data = plain(tmp_path, windows, on_days(11, 24, 25, 30, 31, 34), EX=doses)
    assert values(data, "AVISIT AVISITN") == [
        ("Cycle 1 Day 8", 1),
        (None, None),
        ("Cycle 2 Day 1", 2),
        ("Cycle 2 Day 1", 2),
        (None, None),
        ("Cycle 2 Day 8", 3),
    ]


@pytest.mark.parametrize(("rule", "first"), [("any", [("A", 1, "LOCF")]), ("post_baseline", [])])
def test_a_missed_visit_takes_the_value_before_it(tmp_path, rule, first):
    windows = """windows = [
        { label = "A", first = 2, last = 9 }, { label = "B", first = 10, last = 19 }, { label = "C", first = 20 }
    ]"""
    data = plain(tmp_path, f'locf = "{rule}"\n{windows}', on_days(1, 12))
    assert values(data, "AVISIT AVAL DTYPE", "POSTFL = 'Y'") == [*first, ("B", 12, None), ("C", 12, "LOCF")]


def test_day_0_is_refused(tmp_path):
    with pytest.raises(DefinitionError, match="no day 0"):
        plain(tmp_path, 'windows = [{ label = "A", first = 0 }]', on_days(1))


def test_a_late_record_of_the_baseline_visit_does_not_displace_the_baseline(tmp_path):
    data = plain(tmp_path, "", "DAY,VISIT,VALUE\n-5,SCREENING,1\n2,BASELINE,2")
    assert values(data, "AVISIT AVAL", ANALYSED) == [("Baseline", 1), ("Baseline Visit, Post-Baseline", 2)]


def test_the_study_says_which_visits_are_unscheduled(tmp_path):
    workspace = plain(tmp_path, "unscheduled = \"VISIT = 'EXTRA'\"", "DAY,VISIT,VALUE\n8,V1,1\n9,EXTRA,2")
    assert values(workspace, "AVAL", "ANL01FL = 'Y'") == [1]


def test_a_window_may_start_on_a_date(tmp_path):
    window = 'windows = [{ label = "Follow-up", start = "TRTEDT + 1" }]'
    assert values(plain(tmp_path, window, "DAY,VALUE\n31,1\n32,2"), "AVAL", "AVISIT = 'Follow-up'") == [2]
