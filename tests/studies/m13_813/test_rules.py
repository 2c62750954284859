"""The plan's rules on both sides of their limits. Unless a test says otherwise, subjects are randomized on day 1."""

import polars as pl
import pytest

from tests.courses import iso, of, records, times
from tests.inline import enrolled, results_of, workspace_of
from tlf.errors import TlfError

DEPATUX = "Depatux-M + RT/TMZ"
# Adjuvant day 1 is day 71, and the treatment-emergent period ends on day 449.
BOTH_PHASES = [("ABT-414", 1), ("ABT-414", 71, "ADJUVANT"), ("ABT-414", 400, "ADJUVANT")]
# Both the phase and the period end on day 78.
CHEMORADIATION = [("ABT-414", 1), ("ABT-414", 29)]
NORMS = "TEST,MEAN,SD\nHVTOT,28,5\nCOWA,40,10"


def dosing(*subjects):
    def record(drug, on, epoch="CHEMORADIATION", dose=2, unit="mg/kg", last=None, visit=""):
        return drug, epoch, on, last or on, 0 if drug == "PLACEBO" else dose, unit, "QD", visit

    columns = "EXTRT EPOCH EXSTDTC EXENDTC EXDOSE EXDOSU EXDOSFRQ VISIT"
    return records(columns, *([record(*dose) for dose in own] for own in subjects))


def trial(*courses, arms=None, deaths=(), **domains):
    data = enrolled(arms or "A" * len(courses), iso(1), iso(1))
    died = [on and iso(on) for on in deaths] or [None] * len(courses)
    data["DM"] = data["DM"].with_columns(DTHDTC=pl.Series(died, dtype=pl.String), AGE=pl.lit("60"))
    data["DS"] = data["DS"].with_columns(DSSCAT=pl.lit(None, pl.String))
    return workspace_of("M13-813", **(data | {"EX": dosing(*courses)} | domains))


def flags(data, dataset, variable, where=None):
    return "".join(value or "-" for value in of(data, dataset, variable, where))


def qualifiers(name, *values):
    rows = [(str(n), "DM", name, value) for n, value in enumerate(values, 1)]
    return pl.DataFrame(rows, ["USUBJID", "RDOMAIN", "QNAM", "QVAL"], orient="row")


def findings(domain, *subjects):
    """From (test, day, result)."""
    columns = f"{domain}TESTCD {domain}DTC {domain}STRESC {domain}STRESN VISIT"
    return records(columns, *([(*row, row[2], f"DAY {row[1]}") for row in own] for own in subjects))


def laboratory(*subjects):
    """From (test, day, result), with an upper limit of normal of 10."""
    units = {"BILI": "umol/L", "CREAT": "umol/L", "INR": "RATIO", "PLAT": "10^9/L"}
    rows = [[(*row, row[2], units.get(row[0], "U/L"), 0, 10, "") for row in own] for own in subjects]
    return records("LBTESTCD LBDTC LBSTRESC LBSTRESN LBSTRESU LBSTNRLO LBSTNRHI VISIT", *rows)


def counts(data, output):
    results = results_of(data, output)
    return [result.value for result in results if result.statistic == "n" and result.keys["arm"] == DEPATUX]


def test_the_main_study_closes_on_31_march_2018_and_leaves_out_the_hepatic_sub_study():
    randomized = records("DSDECOD DSSTDTC", *([("RANDOMIZED", f"2018-{on}")] for on in ("03-31", "04-01", "03-31")))
    data = trial([], [], [], DS=randomized, SUPPDM=qualifiers("SUBSTUDY", "CHINA", "CHINA", "HEPATIC"))
    assert flags(data, "ADSL", "FASFL") == "YNN"


def test_the_other_arms_drug_or_a_listed_deviation_excludes_from_the_per_protocol_set():
    deviations = records("DVCAT DVSTDTC", [("CONDUCT", 5)], [("NOT WITHDRAWN", 5)])
    active, placebo, radiotherapy = ("ABT-414", 1), ("PLACEBO", 15), ("RADIOTHERAPY", 1)
    data = trial([active], [active], [active, placebo], [active], [radiotherapy], arms="AAABA", DV=deviations)
    assert flags(data, "ADSL", "PPROTFL") == "YNNNY"
    assert of(data, "ADSL", "TRT01AN") == [1, 1, 1, 1, 2]


def test_an_event_belongs_to_the_phase_of_its_onset():
    onsets = [(70, None), (71, None), (449, None), (450, None), (iso(71)[:7], None)]
    events = records("AESTDTC AEENDTC", onsets, [(78, None), (79, None)], [(50, None), (60, None), (71, None)])
    data = trial(BOTH_PHASES, CHEMORADIATION, [("ABT-414", 1), ("TEMOZOLOMIDE", 71, "ADJUVANT")], AE=events)
    assert flags(data, "ADAE", "CRTEMFL") == "Y---Y" + "Y-" + "Y--"
    assert flags(data, "ADAE", "ADJEMFL") == "-YY-Y" + "--" + "---"


def test_a_fall_in_grade_is_no_onset_in_the_study_or_in_a_phase():
    courses = [
        [(3, -9, 4), (2, 5, 75), (1, 76, 80)],
        [(2, -9, 4), (3, 5, 75), (1, 76, 80)],
        [(2, 5, 75), (3, 76, 80), (1, 81, 90)],
        [(3, 5, 74), (2, 76, 80)],
    ]
    events = ([("Headache", *record) for record in course] for course in courses)
    data = trial(*[BOTH_PHASES] * 4, AE=records("AEDECOD AETOXGR AESTDTC AEENDTC", *events))
    assert flags(data, "ADAE", "TRTEMFL") == "---" + "-YY" + "YYY" + "YY"
    assert flags(data, "ADAE", "CRTEMFL") == "---" + "-YY" + "Y--" + "Y-"
    assert flags(data, "ADAE", "ADJEMFL") == "---" + "---" + "-YY" + "-Y"


def test_an_absent_action_is_warned_of():
    data = trial(CHEMORADIATION, AE=records("AEBODSYS AEDECOD AESTDTC", [("Eye disorders", "Glare", 5)]))
    assert counts(data, "T14.3.1.10.1.1.1") == [0]
    assert "without an action for Depatux-M/placebo" in " ".join(data.memory.usage.warnings)


def test_an_infection_counts_from_the_onset_of_neutropenia_to_14_days_after_its_end():
    queries = "QUERY,TERM,SCOPE\n80000018,Sepsis,NARROW\n80000154,Neutropenia,NARROW\n80000154,Leukopenia,BROAD"
    sepsis = [("Sepsis", on, None) for on in (9, 10, 34, 35)]
    own = [[(term, 10, end), *sepsis] for term, end in (("Neutropenia", 20), ("Neutropenia", None), ("Leukopenia", 20))]
    data = trial(*[CHEMORADIATION] * 3, AE=records("AEDECOD AESTDTC AEENDTC", *own), MEDDRA_QUERIES=queries)
    assert flags(data, "ADAE", "NEUINFFL") == "--YY-" + "--YYY" + "-----"


def test_time_to_a_corneal_event_is_censored_at_the_last_assessment_or_after_49_days():
    events = records("AEDECOD AETOXGR AESTDTC AEENDTC", [("Keratitis", 2, 10, None), ("Glare", 3, 20, None)])
    seen = findings("VS", [("PULSE", 60, 70)], [("PULSE", 77, 70)], [("PULSE", 79, 70)], [("PULSE", 1, 70)])
    data = trial(*[CHEMORADIATION] * 4, AE=events, VS=seen)
    assert times(data, "TTCORN2") == ["10", "77+", "78+", "1+"]
    assert [times(data, code)[0] for code in ("TTCORN3", "TTCORN4")] == ["20", "60+"]


def test_medications_are_prior_or_concomitant_as_section_8_3_tabulates():
    spans = [(-5, 0), (None, 0), (0, 1), (1, 5), (None, 5), (5, None), (None, None), (78, 80), (79, 80)]
    data = trial(CHEMORADIATION, CM=records("CMSTDTC CMENDTC", spans))
    assert flags(data, "ADCM", "PREFL") == "YYY------"
    assert flags(data, "ADCM", "ONTRTFL") == "--YYYYYY-"


def test_durations_and_classes_of_radiotherapy():
    temozolomide = ("TEMOZOLOMIDE", 1, "CHEMORADIATION", 75, "mg/m2", 42)
    grays = [[("RADIOTHERAPY", 1, "CHEMORADIATION", dose, "Gy")] for dose in (56.9, 57, 63, 63.1)]
    data = trial([*CHEMORADIATION, temozolomide], *grays)
    assert of(data, "ADEXSUM", "DURD", "DRUG <> 'RT'") == [28 + 15, 42]
    assert of(data, "ADEXSUM", "CUMDOSE", "DRUG <> 'RT'") == [4, 42 * 75]
    assert of(data, "ADSL", "RTDOSEGR") == ["<57 Gy", "<57 Gy", "57 to 63 Gy", "57 to 63 Gy", ">63 Gy"]


def test_adjuvant_cycles_leave_out_chemoradiation():
    visits = [(1, "CHEMORADIATION", 1), (71, "ADJUVANT", 1), (85, "ADJUVANT", 1), (99, "ADJUVANT", 2)]
    data = trial([("PLACEBO", on, epoch, 0, "mg", None, f"CYCLE {n} DAY 1") for on, epoch, n in visits])
    assert (of(data, "ADSL", "ABTCYC"), of(data, "ADSL", "TMZCYC")) == ([2], [0])


@pytest.mark.parametrize(
    ("dataset", "domain", "test", "last_days"),
    [
        ("ADLB", "LB", "X", {11: "2", 18: "3", 25: "4", 32: "5", 39: "6", 63: "7", 71: "A1", 113: "A5", 141: "A9"}),
        ("ADVS", "VS", "X", {22: "3", 63: "5", 71: "A1", 92: "A3", 106: "A5", 120: "A7"}),
        ("ADOE", "OE", "X", {29: "4", 63: "6", 71: "A1", 155: "A9", 211: "A17", 267: "A25"}),
        ("ADQS.HVDEL", "FT", "HVLT04", {99: "A1", 155: "A9", 211: "A17"}),
    ],
)
def test_the_windows_of_tables_1_to_7(dataset, domain, test, last_days):
    days = range(2, max(last_days) + 1)
    results = findings(domain, [(test, on, 5) for on in days]).with_columns(OELAT=pl.lit("LEFT"))
    weeks = [last_days[min(last for last in last_days if last >= on)] for on in days]
    expected = [f"Adjuvant Week {week[1:]}" if week[0] == "A" else f"Week {week}" for week in weeks]
    assert of(trial(BOTH_PHASES, **{domain: results}), dataset, "AVISIT") == expected


def test_without_adjuvant_dosing_the_last_window_ends_with_the_phase_and_baseline_starts_on_day_minus_21():
    # `iso` has a day 0, so -20 is 21 days before the first dose.
    results = laboratory([("ALT", on, 5) for on in (-20, 78, 79)], [("ALT", -21, 5)])
    data = trial(CHEMORADIATION, CHEMORADIATION, LB=results)
    assert of(data, "ADLB", "AVISIT") == ["Baseline", "Week 7", None, None]


def recall(*scores):
    """From (day, total recall)."""
    return [(f"HVLT0{n + 1}", on, (total + n) // 3) for on, total in scores for n in range(3)]


def test_a_deterioration_stands_unless_reversed_within_eight_weeks():
    courses = [
        recall((1, 30), (50, 26)),
        recall((1, 30), (50, 25)),
        recall((1, 30), (50, 25), (106, 26)),
        recall((1, 30), (50, 25), (107, 26)),
        recall((1, 30)),
        recall((1, 30), (50, 30)),
        recall((50, 10)),
    ]
    deaths = [None] * 5 + [400, 400]
    data = trial(*[CHEMORADIATION] * 7, deaths=deaths, FT=findings("FT", *courses), TEST_NORMS=NORMS)
    assert times(data, "DFSHVLT") == ["50+", "50", "106+", "50", "1+", "400", "1+"]


def test_reliable_change_is_six_words_of_recall_and_thirteen_of_fluency():
    # 1.64 × √2 × 5 × √0.26 = 5.9, and 1.64 × √2 × 10 × √0.3 = 12.7.
    def fluency(fall):
        return [(f"COWA0{n}", on, 20 - fall * (n == 1 and on == 50)) for on in (1, 50) for n in (1, 2, 3)]

    tests = findings("FT", recall((1, 30), (50, 25)) + fluency(12), recall((1, 30), (50, 24)) + fluency(13))
    data = trial(CHEMORADIATION, CHEMORADIATION, FT=tests, TEST_NORMS=NORMS)
    assert times(data, "DFSHVRCI") == times(data, "DFSCOWA") == ["50+", "50"]


def test_without_norms_reliable_change_fails_and_the_five_point_rule_stands():
    data = trial(CHEMORADIATION, FT=findings("FT", recall((1, 30), (50, 20))))
    assert times(data, "DFSHVLT") == ["50"]
    with pytest.raises(TlfError, match=r"(?i)test_norms"):
        times(data, "DFSHVRCI")


def test_symptom_interference_deteriorates_by_a_rise_of_one_in_its_mean():
    def form(on, last):
        return [(f"MDASI{item}", on, last if item == 28 else 2) for item in range(23, 29)]

    data = trial(CHEMORADIATION, CHEMORADIATION, QS=findings("QS", form(1, 2) + form(50, 7), form(1, 2) + form(50, 8)))
    assert times(data, "DFSINT") == ["50+", "50"]


def test_only_the_time_with_a_karnofsky_status_of_70_ends_at_progression_or_death():
    status = findings("QS", *([("KPSS01", 1, 90), ("KPSS01", 30, score)] for score in (70, 60, 70, 70)))
    scans = records("RSTESTCD RSEVAL RSSTRESC RSDTC", [], [], [("OVRLRESP", "INDEPENDENT ASSESSOR", "PD", 70)])
    data = trial(*[CHEMORADIATION] * 4, deaths=[None, None, None, 90], QS=status, RS=scans)
    assert times(data, "TTKPS") == ["30+", "30", "30+", "30+"]
    assert times(data, "KPS70") == ["30+", "30", "70", "90"]


def test_steroids_are_averaged_over_the_14_days_before_the_first_dose_and_to_49_after_the_last():
    courses = [("DEXAMETHASONE", 7, "mg", "QD", -20, -13), ("PREDNISONE", 260, "mg", "QD", 77, 90)]
    steroids = records("CMDECOD CMDOSE CMDOSU CMDOSFRQ CMSTDTC CMENDTC", courses)
    data = trial(CHEMORADIATION, deaths=[200], CM=steroids)
    assert of(data, "ADSTAVG", "AVAL") == pytest.approx([7 / 14, 2 * 39 / 78])
    assert of(data, "ADSTAVG", "CHG") == [None, pytest.approx(0.5)]


def test_each_eye_takes_its_worst_result_of_a_day_before_the_eyes_are_compared():
    seen = [("LEFT", "20/20"), ("LEFT", "20/25"), ("RIGHT", "20/160"), ("RIGHT", "20/200")]
    eyes = records("OETESTCD OEDTC VISIT OELAT OESTRESC", [("VACUITY", 22, "WEEK 4", *row) for row in seen])
    data = trial(CHEMORADIATION, OE=eyes)
    assert of(data, "ADOE.VABEST", "AVALC") == ["20/25 to 20/40"]
    assert of(data, "ADOE.VAWORST", "AVALC") == ["20/200 or worse"]


def test_hys_law_needs_one_day_up_to_49_after_the_last_dose_of_any_drug():
    def sample(alt=31, bilirubin=20, alp=19, on=149, apart=0):
        return [("ALT", on, alt), ("BILI", on - apart, bilirubin), ("ALP", on, alp)]

    samples = [sample(), sample(alp=20), sample(alt=30), sample(bilirubin=19.9), sample(apart=1), sample(on=150)]
    data = trial(*[[*CHEMORADIATION, ("TEMOZOLOMIDE", 100, "ADJUVANT")]] * 6, LB=laboratory(*samples))
    assert flags(data, "LIVER", "HYFL", "PARAMCD = 'ALT'") == "YYNNNN"
    assert [counts(data, f"T14.3.4.4.{phase}")[-2:] for phase in (1, 2, 3)] == [[2, 1], [0, 0], [2, 1]]


def test_significant_bilirubin_is_over_twice_and_ggt_over_twenty_times_the_limit():
    results = laboratory([("GGT", 8, 200), ("GGT", 15, 201), ("GGT", 79, 201), ("BILI", 8, 20), ("BILI", 15, 20.1)])
    assert flags(trial(CHEMORADIATION, LB=results), "ADLB", "PCSFL") == "NYNNY"


def test_a_significant_value_is_emergent_only_beyond_the_baseline():
    def course(test, *values):
        return [(test, on, value) for on, value in zip((8, 1), values, strict=False)]

    high = [course("CREAT", 40, 40), course("CREAT", 41, 40), course("CREAT", 31)]
    low = [course("PLAT", 40, 40), course("PLAT", 39, 40), course("PLAT", 45, 40)]
    found = counts(trial(*[CHEMORADIATION] * 6, LB=laboratory(*high, *low)), "T14.3.4.3.1")
    assert [n for n in found if n] == [1, 2]


def test_creatinine_is_graded_by_its_limit_and_inr_by_baseline_only_on_anticoagulation():
    results = [("CREAT", 1, 5), ("CREAT", 8, 30), ("CREAT", 15, 31), ("INR", 1, 20), ("INR", 8, 26), ("INR", 15, 51)]
    warfarin = records("CMDECOD CMSTDTC CMENDTC", [("WARFARIN", -10, 7)], [("WARFARIN", -10, None)])
    data = trial(CHEMORADIATION, CHEMORADIATION, LB=laboratory(results, results), CM=warfarin)
    assert of(data, "ADLB.CREAT", "ATOXGRH", "ADY > 1") == [2, 3, 2, 3]
    assert of(data, "ADLB.INR", "ATOXGRH", "ADY > 1") == [3, 3, 1, 3]


def test_subgroups_of_time_since_surgery_and_of_egfr_expression():
    surgery = qualifiers("SURGDTC", *(iso(1 - days) for days in (27, 28, 42, 43)))
    facts = pl.concat([surgery, qualifiers("EGFREXP", "1", "2", "3")])
    data = trial(*[CHEMORADIATION] * 4, SUPPDM=facts)
    assert of(data, "ADSL", "SURGGR1") == ["<4 weeks", "4 to 6 weeks", "4 to 6 weeks", ">6 weeks"]
    assert of(data, "ADSL", "EGFRGR2") == [*["At or below the median"] * 2, "Above the median", None]
