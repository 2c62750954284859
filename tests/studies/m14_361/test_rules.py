"""The plan's rules on both sides of their limits; test_endpoints.py has more. Subjects are randomized on day 1."""

import polars as pl
import pytest

from tests.courses import domains, iso, of, records, times
from tests.inline import enrolled, printed, results_of, table_of, workspace_of

A, BLINDED = "Arm A: Veliparib Throughout", "DRUG = 'VELIPARIB/PLACEBO'"
UNITS = {"CARBOPLATIN": "mg/mL/min", "ETOPOSIDE": "mg/m2"}
DOSES = {"VELIPARIB": 240, "PLACEBO": 0, "CARBOPLATIN": 5, "ETOPOSIDE": 100}


def dose(drug, cycle, first, last, amount=None, epoch="COMBINATION", frequency=None, unit=None, matches=None):
    frequency = frequency or ("QD" if drug in UNITS else "BID")
    given = DOSES[drug] if amount is None else amount
    return drug, epoch, f"CYCLE {cycle} DAY 1", first, last, given, unit or UNITS.get(drug, "mg"), frequency, matches


def chemotherapy(number, day):
    return [dose("CARBOPLATIN", number, day, day), dose("ETOPOSIDE", number, day, day + 2)]


def cycle(number, day):
    """As planned, with chemotherapy from `day`."""
    return [dose("VELIPARIB", number, day - 2, day + 11), *chemotherapy(number, day)]


def maintenance(first, last, drug="VELIPARIB", amount=400):
    return [dose(drug, 1, first, last, amount, "MAINTENANCE")]


def trial(*subjects, arms=None, **more):
    data = enrolled(arms or "A" * len(subjects), iso(1))
    data["EX"] = records("EXTRT EPOCH VISIT EXSTDTC EXENDTC EXDOSE EXDOSU EXDOSFRQ NOMDOSE", *subjects)
    return workspace_of("M14-361", **(data | more))


def changed(data, flag, drug):
    """The subjects who have that change of dose in the combination period."""
    where = f"{flag} = 'Y' AND EPOCH = 'COMBINATION' AND DRUG LIKE '{drug}%'"
    return sorted({int(subject) for subject in of(data, "ADDOSCYC", "USUBJID", where)})


def counted(data, output):
    numbers = printed(table_of(data, output)).items()
    return {row: int(text) for (row, column, statistic), text in numbers if (column, statistic) == ("Total", "n")}


TWO_CYCLES = cycle(1, 3) + cycle(2, 24)
"""Its last dose is on day 35."""


def test_the_actual_total_leaves_out_premature_doses_and_cycles_without_chemotherapy():
    early = [dose("VELIPARIB", 1, 1, 15), *chemotherapy(1, 4), *cycle(2, 25)]
    alone = [*cycle(1, 3), dose("VELIPARIB", 2, 22, 35), *cycle(3, 45)]
    data = trial(TWO_CYCLES, early, alone)
    assert of(data, "ADDOSE", "ATD", BLINDED) == [28 * 480] * 3
    assert of(data, "ADDOSE", "DOSDAYS", BLINDED) == [28, 29, 42]
    assert of(data, "ADDOSE", "DAILY", BLINDED) == [480] * 3
    assert of(data, "ADDOSE", "DOSINT", BLINDED) == pytest.approx([100, 100, 200 / 3])


def test_the_planned_total_has_14_days_for_each_cycle_but_the_last():
    short_first = [dose("VELIPARIB", 1, 1, 7), *chemotherapy(1, 3), *cycle(2, 24)]
    short_last = [*cycle(1, 3), dose("VELIPARIB", 2, 22, 28), *chemotherapy(2, 24)]
    data = trial(short_first, short_last)
    assert of(data, "ADDOSE", "PTD", BLINDED) == [28 * 480, 21 * 480]
    assert of(data, "ADDOSE", "DOSINT", BLINDED) == [75, 100]
    assert of(data, "ADDOSE", "DURD", BLINDED) == [35, 28]


def test_chemotherapy_is_planned_for_each_cycle_with_either_drug():
    data = trial([*cycle(1, 3), dose("ETOPOSIDE", 2, 24, 26, 75), dose("VELIPARIB", 3, 43, 44)])
    assert of(data, "ADDOSE", "DOSINT", "DRUG = 'CARBOPLATIN'") == [50]
    assert of(data, "ADDOSE", "DOSINT", "DRUG = 'ETOPOSIDE'") == [100 * 525 / 600]


def test_maintenance_is_planned_for_each_day_of_its_duration():
    data = trial(cycle(1, 3) + maintenance(22, 31) + maintenance(37, 41, amount=200))
    where = "EPOCH = 'MAINTENANCE'"
    found = [of(data, "ADDOSE", name, where)[0] for name in ("DURD", "DOSDAYS", "ATD", "PTD", "DOSINT")]
    assert found == [20, 15, 10_000, 16_000, 62.5]


def test_a_dose_of_unknown_size_gives_no_total():
    placebo = [[dose("PLACEBO", 1, 1, 7, matches=240), dose("PLACEBO", 1, 8, 14, matches=mg)] for mg in (120, None)]
    in_mg = [*cycle(1, 3), dose("CARBOPLATIN", 2, 24, 24, 600, unit="mg")]
    data = trial(*(own + chemotherapy(1, 3) for own in placebo), in_mg)
    assert of(data, "ADDOSE", "DOSINT", BLINDED) == [75, None, 100]
    assert of(data, "ADDOSE", "DOSINT", "DRUG = 'CARBOPLATIN'") == [100, 100, None]
    assert any("unknown size" in warning and "NOMDOSE" in warning for warning in data.log.warnings)
    unknown = [n for row, n in counted(data, "T14.1.4.5").items() if row.endswith("unknown size")]
    assert unknown == [1, 1, 0]


def test_a_day_with_two_records_counts_once():
    halves = [dose("VELIPARIB", 1, 1, 14, frequency="QD")] * 2
    data = trial(halves + chemotherapy(1, 3))
    assert [of(data, "ADDOSE", name, BLINDED) for name in ("DOSDAYS", "DAILY", "DOSINT")] == [[14], [480], [100]]


def test_a_delay_is_more_than_21_days_between_first_doses():
    data = trial(TWO_CYCLES, cycle(1, 3) + cycle(2, 25))
    assert [changed(data, "DELAYFL", drug) for drug in ("VELIPARIB", "CARBOPLATIN", "ETOPOSIDE")] == [[2]] * 3


def test_a_reduction_is_a_dose_under_the_one_before():
    courses = [(100, 100), (100, 99), (75, 75), (75, 100)]
    data = trial(*([dose("ETOPOSIDE", 1, 3, 5, one), dose("ETOPOSIDE", 2, 24, 26, two)] for one, two in courses))
    assert changed(data, "REDUCFL", "ETOPOSIDE") == [2]


@pytest.mark.parametrize(
    ("spans", "interrupted"),
    [
        ([(1, 1, 7), (1, 8, 14)], False),
        ([(1, 1, 7), (1, 9, 15)], True),
        ([(1, 2, 14)], True),
        ([(1, 1, 13)], False),
        ([(1, 1, 13), (2, 22, 35)], True),
        ([(1, 1, 14), (3, 43, 56)], True),
        # Premature doses, and then all the planned ones.
        ([(1, 1, 14), (2, 17, 18), (2, 22, 35)], False),
    ],
)
def test_an_interruption_is_a_skipped_day_before_the_last_dose(spans, interrupted):
    doses = [dose("VELIPARIB", *span) for span in spans]
    data = trial(doses + chemotherapy(1, 3) + chemotherapy(2, 24) + chemotherapy(3, 45))
    assert changed(data, "INTERFL", "VELIPARIB") == [1] * interrupted


def test_another_drug_than_randomized_is_judged_by_period():
    placebo = [dose("PLACEBO", 1, 1, 14)]
    switch, stay = cycle(1, 3) + maintenance(22, 30, "PLACEBO", 0), cycle(1, 3) + maintenance(22, 30)
    data = trial(stay, switch, switch, stay, placebo, cycle(1, 3), chemotherapy(1, 3), arms="AABBCCC")
    assert of(data, "ADSL", "OTHTRTFL") == list("NYNYNYN")
    assert of(data, "ADSL", "SAFFL") == list("YYYYYYN")


def test_disposition_has_one_primary_reason_and_all_reasons():
    def ended(drug, epoch, reason, second=None):
        return [("RANDOMIZED", None, None, None, 1, None), (reason, "DISPOSITION EVENT", drug, epoch, 40, second)]

    reasons = records(
        "DSDECOD DSCAT DSSCAT EPOCH DSSTDTC DSREAS2",
        ended("VELIPARIB", "COMBINATION", "COMPLETED"),
        ended("VELIPARIB", "COMBINATION", "ADVERSE EVENT", "OTHER"),
        ended("PLACEBO", "MAINTENANCE", "OTHER"),
    )
    rows = counted(trial(*[TWO_CYCLES] * 3, DS=reasons), "T14.1.1.1")
    start = "Discontinued veliparib/placebo in the combination period"
    assert {row.removeprefix(start): n for row, n in rows.items() if row.startswith(start) and n} == {
        "": 1,
        " | Primary reason | Adverse event": 1,
        " | All reasons | Adverse event": 1,
        " | All reasons | Other": 1,
    }
    assert rows["Discontinued maintenance veliparib/placebo"] == 1


def test_a_site_of_several_lesions_counts_once():
    lesions = [("TARGET", "LUNG", 0), ("TARGET", "LUNG", 0), ("NON-TARGET", "BONE", 1), ("NON-TARGET", "LIVER", 2)]
    data = trial(TWO_CYCLES, TWO_CYCLES, TU=records("TUSTRESC TULOC TUDTC", lesions, []))
    assert of(data, "ADSL", "NSITES") == [2, None]


def test_deaths_are_timed_from_the_last_dose_of_the_combination_period():
    subjects = enrolled("AAA")["DM"].with_columns(DTHDTC=pl.Series([iso(65), iso(66), "2017-03"]))
    rows = counted(trial(*[TWO_CYCLES + maintenance(43, 60)] * 3, DM=subjects), "T14.3.2.1")
    assert [n for row, n in rows.items() if "|" not in row] == [1, 1, 3]


def test_events_count_once_in_each_category_of_the_overview():
    events = records(
        "AEDECOD AESTDTC AEENDTC AETOXGR AESER AEOUT RELVEL ACNVEL ACNCAR AEPROG",
        [("Nausea", 65, None, 3, "N", None, "REASONABLE POSSIBILITY", "DOSE REDUCED", "DOSE DELAYED", None)] * 2,
        [("Sepsis", 1, None, 5, "Y", "FATAL", None, "DRUG WITHDRAWN", None, "Y")],
        [("Nausea", day, None, 4, "Y", None, "RELATED", "DRUG WITHDRAWN", None, None) for day in (0, 66)],
    )
    rows = counted(trial(*[TWO_CYCLES + maintenance(43, 90)] * 3, AE=events), "T14.3.1.1")
    stopped = [f"Leading to discontinuation of {drug}" for drug in ("any study drug", "veliparib/placebo")]
    changes = ("any study drug", "veliparib/placebo", "carboplatin or etoposide", "carboplatin")
    once = ["Related to veliparib/placebo", "Grade 3 or 4", "Grade 3 or 4 | Related to veliparib/placebo", "Serious"]
    once += [*stopped, *(f"{row} | Due to progression" for row in stopped), "Leading to death"]
    once += [f"Leading to a change of dose of {drug}" for drug in changes]
    assert {row: n for row, n in rows.items() if n and "not known" not in row} == {"Any TEAE": 2} | dict.fromkeys(
        once, 1
    )


def test_an_action_that_is_absent_or_has_another_code_is_shown_and_warned_of():
    actions = ("Drug withdrawn", "NOT APPLICABLE", "STOPPED", None)
    events = ([("Nausea", 5, 1, "N", "UNKNOWN", action, *["DOSE NOT CHANGED"] * 2)] for action in actions)
    data = trial(*[TWO_CYCLES] * 4, AE=records("AEDECOD AESTDTC AETOXGR AESER AEOUT ACNVEL ACNCAR ACNETO", *events))
    rows = counted(data, "T14.3.1.1")
    assert rows["Leading to discontinuation of veliparib/placebo"] == 1
    assert [n for row, n in rows.items() if "not known" in row] == [4, 2, 4]
    warned = {warning.split()[0] for warning in data.log.warnings if warning.startswith("ADAE.")}
    assert warned == {"ADAE.RELN", "ADAE.VELACN", "ADAE.AEPROG", "ADAE.AEDISC"}


def scores(*subjects):
    return records("QSTESTCD QSDTC QSSTRESN", *([("ECOG101", *score) for score in own] for own in subjects))


def test_the_windows_of_table_2():
    # Chemotherapy of cycle 2 starts on day 24, and maintenance on day 50.
    first, eighth, later = "Combination Cycle 2 Day 1", "Combination Cycle 2 Day 8", "Maintenance Cycle 1 Day 1"
    visits = {1: "Baseline", 10: "", 18: "", 19: first, 24: first, 25: "", 27: "", 28: eighth, 34: eighth, 35: ""}
    visits |= {44: "", 45: later, 55: later, 56: ""}
    data = trial(TWO_CYCLES + maintenance(50, 70), QS=scores([(day, 1) for day in visits]))
    assert [visit or "" for visit in of(data, "ADPS", "AVISIT")] == list(visits.values())


def test_a_visit_takes_the_closest_day_and_the_later_of_two():
    data = trial(TWO_CYCLES, TWO_CYCLES, QS=scores([(30, 1), (33, 2)], [(30, 1), (32, 2)]))
    assert of(data, "ADPS", "AVAL", "ANL01FL = 'Y'") == [1, 2]


def test_the_final_ecog_is_within_30_days_of_any_dose_and_not_after_a_broken_blind():
    milestones = records("DSDECOD DSSTDTC", [("RANDOMIZED", 1)], [("RANDOMIZED", 1), ("TREATMENT UNBLINDED", 99)])
    taken = [(1, 0), (99, 1), (100, 2), (101, 3)]
    data = trial(*[TWO_CYCLES + maintenance(50, 70)] * 2, QS=scores(taken, taken), DS=milestones)
    assert of(data, "ADPS", "AVAL", "LVOTFL = 'Y'") == [2, 1]


def platelets(*subjects):
    rows = ([("PLAT", "HEMATOLOGY", day, value, value, "10^9/L", 150, 400) for day, value in own] for own in subjects)
    return records("LBTESTCD LBCAT LBDTC LBSTRESC LBSTRESN LBSTRESU LBSTNRLO LBSTNRHI", *rows)


def cells_of(data, output, statistic):
    numbers = table_of(data, output).numbers
    return {(n.row, n.column): n.result.value for n in numbers if n.result.statistic == statistic and A in n.row}


def test_a_day_gives_its_mean_to_the_summary_and_its_worst_to_the_shift():
    data = trial(TWO_CYCLES, LB=platelets([(1, 200), (24, 160), (24, 40)]))
    means = cells_of(data, "T14.3.4.1.1", "mean")
    assert {value for (row, _), value in means.items() if "Cycle 2 Day 1" in row} == {(160 + 40) / 2}
    shifts = cells_of(data, "T14.3.4.2.1", "n")
    assert next(column for (row, column), n in shifts.items() if n and row.endswith("Grade 0")).endswith("Grade 3")


def test_laboratory_values_count_to_30_days_after_the_combination_period():
    results = platelets([(1, 200), (65, 49)], [(1, 200), (65, 50), (66, 10)], [(65, 10)], [(1, 200), (66, 10)])
    data = trial(*[TWO_CYCLES + maintenance(43, 90)] * 4, LB=results)
    shifts = cells_of(data, "T14.3.4.3.1", "n")
    assert [n for (row, _), n in shifts.items() if row.endswith("Grade 0-2")] == [1, 1, 2]
    assert of(data, "ADLB", "USUBJID", "GR34FL = 'Y' AND AVAL < 50") == list("1234")


def test_baseline_goes_by_the_day_of_the_first_dose_whatever_the_hour():
    doses = [dose("VELIPARIB", 1, f"{iso(1)}T08:00", 14)]
    data = trial(doses, LB=platelets([(0, 100), (f"{iso(1)}T15:00", 200), (2, 300)]))
    assert of(data, "ADLB", "AVAL", "ABLFL = 'Y'") == [200]


def test_last_known_alive_takes_the_start_of_an_event_but_not_its_end_or_a_score():
    events = records("AEDECOD AESTDTC AEENDTC", [("Nausea", 50, 90)])
    assert times(workspace_of("M14-361", **domains("score1:120") | {"AE": events}), "OS") == ["50+"]


def test_a_grade_that_the_cutoff_removes_is_warned_of_only_where_grades_are_used():
    events = records("AEDECOD AESTDTC AETOXGR", [("Sepsis", 40, 5)])
    data = workspace_of("M14-361", **domains("death:2018-09-15") | {"AE": events})
    of(data, "ADTTE.OS", "AVAL")
    assert of(data, "ADAE", "ATOXGRN") == [5]
    assert not any("no grade" in warning for warning in data.log.warnings)
    assert of(data.at(data.study.looks["dmc"]), "ADAE", "ATOXGRN") == [None]
    assert any("no grade" in warning for warning in data.log.warnings)


def test_the_interim_level_of_survival_takes_the_unrounded_p_value():
    # Five early deaths against five late ones give a one-sided p-value near 0.001, which rounds to 0.00.
    data = domains(*(f"SD70 death{day}" for day in (*range(100, 105), *range(100, 105), *range(71, 76))))
    data["DM"] = data["DM"].with_columns(ARMCD=pl.Series(list("AAAAABBBBBCCCCC")), STRAT1=pl.lit(">ULN"))
    workspace = workspace_of("M14-361", **data)
    assert 0.0001 < results_of(workspace, "T14.2.5.1").value("p", look=0, hypothesis=1) < 0.005
    decisions = [row.cells[-1] for row in table_of(workspace, "T14.2.5.1").rows[1:4]]
    assert decisions == ["Significant", "Not significant", "Not tested"]


def test_the_design_has_the_power_that_the_plan_states():
    data = domains("PD43", "PD50", "PD60")
    data["DM"] = data["DM"].with_columns(ARMCD=pl.Series(list("ABC")), STRAT1=pl.lit(">ULN"))
    rows = {row.cells[0]: row.cells[1] for row in table_of(workspace_of("M14-361", **data), "T14.2.5.2").rows}
    # Φ(√85 × ln(1 / 0.63) / 2 − 1.2816) = Φ(0.8483)
    assert rows["Power with the events below (%)"] == "80.2"
