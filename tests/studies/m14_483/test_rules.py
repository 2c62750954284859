"""The plan's rules on both sides of their limits. Unless a test says otherwise, subjects are randomized on day 1."""

import polars as pl
import pytest

from tests.courses import iso, of, records
from tests.inline import csv, enrolled, printed, results_of, table_of, workspace_of
from tlf.analyses.results import Results

READER = "INDEPENDENT ASSESSOR"


def trial(arms, first=1, last=20, **domains):
    """Everyone has ABT-414 from day `first` to day `last`, unless EX is given."""
    data = enrolled(arms, iso(1), iso(last))
    data["EX"] = data["EX"].with_columns(EXTRT=pl.lit("ABT-414"), EXSTDTC=pl.lit(iso(first)))
    data["DS"] = data["DS"].with_columns(DSSCAT=pl.lit(None, pl.String))
    return workspace_of("M14-483", **(data | domains))


def dosing(*subjects):
    """EX from (drug, cycle, day of the cycle, study day, dose in the protocol's unit)."""

    def record(drug, cycle, day, on, dose, unit=None):
        return drug, f"CYCLE {cycle} DAY {day}", on, on, dose, unit or ("mg/kg" if drug == "ABT-414" else "mg/m2")

    return records("EXTRT VISIT EXSTDTC EXENDTC EXDOSE EXDOSU", *([record(*dose) for dose in own] for own in subjects))


def counts(results: Results, arm):
    return [result.value for result in results if result.statistic == "n" and result.keys["arm"] == arm]


def test_eortc_keeps_those_who_started_their_allocated_treatment():
    abt, tmz = ("ABT-414", 1, 1, 1, 1), ("TEMOZOLOMIDE", 1, 1, 1, 150)
    deviations = records("DVCAT DVSTDTC", [("ELIGIBILITY", 1)], [], [("CONDUCT", 5)])
    data = trial("AABCC", EX=dosing([abt, tmz], [tmz], [abt, tmz], [abt], []), DV=deviations)
    assert of(data, "ADSL", "TRT01AN") == [1, 3, 1, 1, None]
    assert "".join(of(data, "ADSL", "ESAFFL")) == "YNYNN"
    assert "".join(of(data, "ADSL", "PPROTFL")) == "NNYNN"


def test_medications_are_prior_or_concomitant_by_randomization():
    spans = [(-9, 0), (-9, 1), (55, None), (56, None), (None, None), (None, 0), (-9, None)]
    data = trial("A", first=3, CM=records("CMSTDTC CMENDTC", spans))
    assert of(data, "ADCM", "PREFL") == ["Y", None, None, None, None, "Y", None]
    assert of(data, "ADCM", "ONTRTFL") == [None, "Y", "Y", None, "Y", None, "Y"]


def test_radiotherapy_is_one_prior_treatment_and_surgeries_go_by_date():
    drugs = [("PRIOR THERAPY", "TEMOZOLOMIDE", "TMZ", day) for day in (-300, -200)]
    procedures = [("PRIOR RADIOTHERAPY", -300), ("PRIOR RADIOTHERAPY", -90), ("PRIOR SURGERY", -50)]
    data = trial(
        "A",
        CM=records("CMCAT CMDECOD CMTRT CMSTDTC", drugs),
        PR=records("PRCAT PRSTDTC", [*procedures, ("PRIOR SURGERY", -400)]),
    )
    assert of(data, "ADSL", "NPRTRT") == [2]
    assert of(data, "ADSURG", "SURGN") == [2, 1]


def test_dose_intensity_completes_the_last_cycle():
    full = [("ABT-414", 1, 1, 1, 1), ("ABT-414", 1, 15, 15, 1)]
    data = trial(
        "BBBBB",
        EX=dosing(
            full,
            [*full, ("ABT-414", 2, 1, 36, 1)],
            [full[0], ("ABT-414", 1, 15, 15, 0.4)],
            [full[0], ("ABT-414", 1, 15, 15, 0.41)],
            [("ABT-414", 1, 1, 1, 80, "mg"), ("ABT-414", 1, 15, 15, 80, "mg")],
        ),
        VS=records("VSTESTCD VSSTRESN VSSTRESU VSDTC", *[[("WEIGHT", 80, "kg", 0), ("WEIGHT", 64, "kg", 15)]] * 5),
    )
    assert of(data, "ADSL", "ABTWEEKS") == [4, 9, 4, 4, 4]
    assert of(data, "ADSL", "ABTRDI") == pytest.approx([100, 100 * 3 / 9 / 0.5, 70, 70.5, 112.5])
    assert of(data, "ADSL", "ABTRDIGR") == [">90% to 110%", "≤70%", "≤70%", ">70% to 90%", ">110% to 120%"]


def test_a_schedule_changes_at_three_days():
    courses = [[("ABT-414", 1, 1, 1, 1), ("ABT-414", 1, 15, day, 1)] for day in (12, 13, 17, 18)]
    skipped = [("ABT-414", 1, 1, 1, 1), ("ABT-414", 2, 1, 29, 1)]
    late = [("LOMUSTINE", 1, 1, 1, 110), ("LOMUSTINE", 2, 1, 46, 110)]
    data = trial("BBBBBC", EX=dosing(*courses, skipped, late))
    expected = ["Earlier than per protocol", "No change", "No change", "Delayed", "No change", "Delayed"]
    assert of(data, "ADCOURSE", "SCHEDULE", "COURSEN > 1") == expected


def test_a_lower_or_omitted_dose_is_a_modification_and_a_step_up_is_not():
    doses = [("TEMOZOLOMIDE", n, 1, 28 * n - 27, dose) for n, dose in enumerate([150, 200, 0, 150, 150], 1)]
    assert of(trial("C", EX=dosing(doses)), "DOSING", "MODTYPE") == [None, None, "Dose omitted", "Dose reduced", None]


def test_lomustine_is_reported_for_a_control_who_also_had_abt_414():
    lomustine = ("LOMUSTINE", 1, 1, 1, 110)
    data = trial("CC", EX=dosing([lomustine], [lomustine, ("ABT-414", 1, 1, 1, 1)]))
    assert of(data, "ADSL", "TRT01AN") == [3, 1]
    assert counts(results_of(data, "T14.1.4.1.3"), "Total")[0] == 2


def test_a_class_of_exposure_includes_its_upper_limit():
    assert [of(trial("B", last=last), "ADEXSUM", "DURWGR") for last in (28, 29)] == [[1], [2]]


def test_compliance_counts_cycles_and_not_records():
    doses = dosing(*[[("TEMOZOLOMIDE", cycle, 1, day, 150) for cycle, day in [(1, 1), (1, 3), (2, 29)]]] * 4)
    rated = doses.with_columns(COMPL80=pl.Series([*"YYY", *"NNY", *"NYN", None, None, None]))
    assert of(trial("CCCC", EX=rated), "ADSL", "TMZCOMP") == [
        "At least 80% in every cycle",
        "At least 80% in all but one cycle",
        "Under 80% in more than one cycle",
        None,
    ]


def test_measurable_disease_needs_two_diameters_of_10_mm_in_one_lesion():
    def lesion(name, longest, across, day=0):
        return [(name, "LDIAM", longest, "mm", READER, day), (name, "LPERP", across, "mm", READER, day)]

    sizes = records(
        "TRLNKID TRTESTCD TRSTRESN TRSTRESU TREVAL TRDTC",
        lesion("T1", 10, 10),
        lesion("T1", 30, 9.9) + lesion("T2", 12, 8),
        lesion("T1", 9, 9) + lesion("T1", 20, 20, day=57),
    )
    assert of(trial("AAA", TR=sizes), "ADSL", "MEASFL") == ["Y", "N", "N"]


def test_the_baseline_scan_is_up_to_randomization_and_failing_that_up_to_the_first_dose():
    def scan(size, day, unit="mm"):
        return [("T1", test, size, unit, READER, day) for test in ("LDIAM", "LPERP")]

    scans = [scan(9, 1) + scan(12, 3), scan(12, 1) + scan(9, 3), scan(12, 3), scan(12, 4)]
    scans += [scan(1, 1, "cm"), scan(0.9, 1, "cm"), scan(12, 1, "px")]
    data = trial("A" * 7, first=3, TR=records("TRLNKID TRTESTCD TRSTRESN TRSTRESU TREVAL TRDTC", *scans))
    assert "".join(of(data, "ADSL", "MEASFL")) == "NYYNYNN"
    assert of(data, "ADSL", "LARGEST") == [9, 12, 12, None, 10, 9, None]


def test_steroid_reductions_are_shares_of_the_time_on_study_drug():
    """Study drug is taken for 20 days, after a baseline dose of 4 mg."""
    courses = [
        [(4, -20, 10), (2, 11, 20)],
        [(4, -20, 11), (2, 12, 20)],
        [(4, -20, 0), (2.1, 1, 20)],
        [(4, -20, 15)],
        [(4, -20, 16)],
        [(4, 7, 9)],
    ]
    steroids = ([("DEXAMETHASONE", "mg", "QD", *span) for span in course] for course in courses)
    data = trial("A" * 6, CM=records("CMDECOD CMDOSU CMDOSFRQ CMDOSE CMSTDTC CMENDTC", *steroids))
    assert of(data, "ADSL", "STSUSFL") == [*"YNNNN", None]
    assert of(data, "ADSL", "STCOMFL") == [*"NNNYN", None]
    assert of(data, "ADSL", "STBLGR") == [">2 to 4"] * 5 + [None]
    assert of(data, "ADSL", "STWEEKS") == [None] * 5 + [1]


def with_forms(*subjects, week_16=113, alive=300):
    """Forms are (day, answer to both global health items, or None for a form without them). Week 8's MRI is day 60."""

    def items(day, answer):
        answers = {"QLQC3001": 1} | ({"QLQC3029": answer, "QLQC3030": answer} if answer else {})
        return [(code, value, "VISIT", day) for code, value in answers.items()]

    forms = ([item for form in own for item in items(*form)] for own in subjects)
    return trial(
        "A" * len(subjects),
        QS=records("QSTESTCD QSSTRESN VISIT QSDTC", *forms),
        RS=records("VISIT RSDTC", *[[("WEEK 8", 60), ("WEEK 16", week_16)]] * len(subjects)),
        SS=records("SSTESTCD SSSTRESC SSDTC", *[[("SURVSTAT", "ALIVE", alive)]] * len(subjects)),
    )


def analysed(data, code="C30QL"):
    return data.get(f"ADQS.{code}", ["AVISIT"], "ANL01FL = 'Y'").select("USUBJID", "AVISIT").rows()


def test_forms_are_valid_within_the_windows_of_table_6():
    days = {-7: None, -6: "Baseline", 1: "Baseline", 2: None, 52: None, 53: "Week 8", 67: "Week 8", 68: None}
    days |= {120: "Week 16", 121: None, 153: None, 154: "Month 6", 214: "Month 6", 215: None}
    expected = [(str(n), visit) for n, visit in enumerate(days.values(), 1) if visit]
    assert sorted(analysed(with_forms(*([(day, 4)] for day in days)))) == sorted(expected)


def test_a_form_in_two_windows_is_invalid():
    assert analysed(with_forms([(153, 4)], [(154, 4)], week_16=150)) == [("1", "Week 16")]


def test_the_closest_form_is_kept_whole_and_the_earlier_on_a_tie():
    data = with_forms([(58, 1), (62, 7), (90, 4)], [(57, 1), (62, 7)], [(60, None), (62, 7)])
    assert of(data, "ADQS.C30QL", "AVAL", "ANL01FL = 'Y'") == [0, 100]
    assert of(data, "ADQS.C30QL", "AVAL", "FINALFL = 'Y'") == [0, 100]


def test_a_form_is_expected_of_those_on_study_beyond_the_time_point():
    expected = [of(with_forms([(1, 4)], week_16=day, alive=day), "FORMS", "AVISIT") for day in (60, 61)]
    assert expected == [["Baseline"], ["Baseline", "Week 8"]]


def test_a_missing_change_counts_as_a_deterioration():
    data = with_forms([(1, 4), (60, 5)], [(1, 4), (60, 4)], [(1, 4), (60, 3)], [(1, 4)], [(60, 7)])
    assert of(data, "CHANGES1", "CLASS", "AVISIT = 'Week 8'") == ["Improved", "Stable", *["Deteriorated"] * 3]


def test_an_event_from_before_the_first_dose_is_emergent_once_it_worsens_or_recurs():
    before = (3, -9, 4)
    courses = [
        [before, (2, 5, 8), (1, 8, 12)],
        [before, (4, 5, 8), (2, 9, 12)],
        [before, (1, 5, 8), (2, 9, 12)],
        [before, (2, 6, 8)],
        [(3, 1, 4), (2, 5, 8)],
    ]
    events = ([("Headache", *record) for record in course] for course in courses)
    data = trial("B" * 5, AE=records("AEDECOD AETOXGR AESTDTC AEENDTC", *events))
    assert "".join(flag or "-" for flag in of(data, "ADAE", "TRTEMFL")) == "---" + "-YY" + "--Y" + "-Y" + "YY"


def test_an_absent_action_or_egfrviii_status_is_warned_of():
    data = trial("B", AE=records("AEDECOD AETOXGR AESTDTC", [("Headache", 1, 5)]))
    assert (of(data, "ADAE", "ABTACN"), of(data, "ADAE", "LOMACN")) == ([None], ["NOT APPLICABLE"])
    assert of(data, "ADSL", "EV3MFL") == ["N"]
    warned = " ".join(data.memory.usage.warnings)
    assert "without an action for ABT-414" in warned
    assert "without a known EGFRvIII status" in warned


def test_time_to_keratopathy_is_censored_35_days_after_abt_414_at_the_latest():
    events = [[("Dry eye", 2, 10)], [("Nausea", 3, 10)], [("Keratitis", 3, 56)], [], [("Keratitis", 3, "2017-01")]]
    data = trial(
        "BBBBB",
        AE=records("AEDECOD AETOXGR AESTDTC", *events),
        VS=records("VSDTC", [(30,)], [(54,)], [(56,)], [(1,)], []),
    )
    assert data.get("ADTTE.TTAESI", ["AVAL", "CNSR"]).select("AVAL", "CNSR").rows() == [
        (10, 0),
        (54, 1),
        (55, 1),
        (1, 1),
        (1, 0),
    ]
    assert of(data, "ADTTE.TTAESI2", "AVAL")[0] == 10
    assert of(data, "ADTTE.TTAESI3", "AVAL")[0] == 30


def test_deaths_fall_on_treatment_within_35_days_or_later():
    deaths = csv("USUBJID,ARMCD,DTHDTC\n" + "\n".join(f"{n},B,{iso(day)}" for n, day in enumerate([20, 21, 55, 56], 1)))
    data = trial("BBBB", DM=deaths)
    for variable in ("DTHPER", "ABTDTHP"):
        assert [period and period[:3] for period in of(data, "ADSL", variable)] == ["Whi", "Off", "Off", None]


def laboratory(*subjects, first=1):
    """Results are (test, value, day). The upper limit of normal is 10."""
    units = {"PLAT": "10^9/L", "BILI": "umol/L"}
    rows = ([(*result, units.get(result[0], "U/L"), 1, 10) for result in own] for own in subjects)
    return trial("B" * len(subjects), first, LB=records("LBTESTCD LBSTRESN LBDTC LBSTRESU LBSTNRLO LBSTNRHI", *rows))


def test_baseline_is_up_to_randomization_and_failing_that_up_to_the_first_dose():
    data = laboratory([("ALT", 5, 1), ("ALT", 6, 3)], [("ALT", 6, 3), ("ALT", 7, 4)], first=3)
    assert of(data, "ADLB", "AVAL", "ABLFL = 'Y'") == [5, 6]


def test_weekly_windows_take_the_later_value_on_a_tie_and_average_a_day():
    data = laboratory(
        *([("ALT", 1, day)] for day in (2, 18, 19, 25, 26)), [("ALT", 1, 14), ("ALT", 2, 16), ("ALT", 5, 16)]
    )
    assert of(data, "ADLB", "AVISIT", "ANL01FL = 'Y'") == [f"Week {n}" for n in (2, 2, 3, 3, 4, 2)]
    assert of(data, "ADLB", "AVAL", "ANL01FL = 'Y'")[-1] == 3.5


def test_hepatotoxicity_takes_the_maxima_of_any_days_up_to_day_35():
    def liver(alt, ast, bilirubin, day=55):
        return [("ALT", alt, 10), ("AST", ast, 20), ("BILI", bilirubin, day)]

    data = laboratory(liver(30, 30, 20), liver(29, 31, 21), liver(40, 40, 19), liver(40, 40, 30, day=56))
    assert counts(results_of(data, "T14.3.4.6"), "ABT-414") == [1, 1, 1]
    assert set(of(data, "LIVER", "USUBJID", "HYFL = 'Y'")) == {"1", "2"}


def test_a_significant_value_counts_without_a_baseline_and_is_not_averaged_away():
    data = laboratory([("PLAT", 50, 10)], [("PLAT", 49, 10), ("PLAT", 90, 10)], [("PLAT", 20, 1)])
    numbers = printed(table_of(data, "T14.3.4.5.1"))
    assert [numbers["Platelets <50 × 10^9/L", "ABT-414", statistic] for statistic in ("n", "total")] == ["1", "2"]


def test_the_ecg_after_the_first_infusion_is_no_baseline():
    tracings = [("INTP", "NORMAL", "SCREENING", 1), ("INTP", "ABNORMAL", "CYCLE 1 DAY 1", 1)]
    data = trial("B", EG=records("EGTESTCD EGSTRESC VISIT EGDTC", tracings))
    assert of(data, "ADEG", "VISIT", "ABLFL = 'Y'") == ["SCREENING"]
    assert of(data, "ADEG", "VISIT", "POSTFL = 'Y'") == ["CYCLE 1 DAY 1"]
