"""The rules of conduct, baseline, exposure and efficacy, on both sides of their limits."""

import polars as pl
import pytest

from tests.courses import iso, of, records
from tests.inline import results_of
from tests.studies.ca209498.trial import alive, dosing, findings, infusions, trial


def days(dates):
    return [date and date.isoformat() for date in dates]


def deviating(data, number):
    """The subjects with one deviation, by the rule as the study states it."""
    rule = data.study.datasets["ADDV"].stack[f"deviation_{number}"].where
    return "".join(of(data, "ADSL", "USUBJID", rule))


def test_treatment_may_start_52_days_after_the_last_surgery():
    surgeries = [[-50], [-51], [-200, -10], ["2016-11"], ["2016-12"], ["2016"]]
    data = trial(
        "A" * 6,
        first=2,
        PR=records("PRTRT PRCAT PRSTDTC", *([("RESECTION", "PRIOR SURGERY", d) for d in own] for own in surgeries)),
    )
    assert of(data, "ADSL", "SURGDT")[0].isoformat() == iso(-50)
    assert deviating(data, 4) == "246"


def test_deviations_at_entrance():
    prior = [[("PRIOR THERAPY", "X", "X", why, -40)] for why in ("GLIOBLASTOMA", "BREAST CANCER", None)]
    scans = [[("TARGET", "MRI", 1)], [("TARGET", "CT SCAN", 1)], [("NON-TARGET", "MRI", 2)]]
    data = trial(
        "AAA",
        dm={"MGMT": ["UNMETHYLATED", "INDETERMINATE", None]},
        CM=records("CMCAT CMTRT CMDECOD CMINDC CMSTDTC", *prior),
        QS=findings("QS", [("KPSS01", 1, 70, None)], [("KPSS01", 1, 60, None)], [("KPSS01", 2, 50, None)]),
        TU=records("TUSTRESC TUMETHOD TUDTC", *scans),
    )
    assert [deviating(data, number) for number in (1, 2, 3, 5)] == ["13", "23", "2", "23"]


def test_other_therapy_deviates_before_the_day_of_the_last_dose():
    drugs = records("CMCAT CMSTDTC", [("SUBSEQUENT THERAPY", 19)], [("SUBSEQUENT THERAPY", 20)])
    procedures = records(
        "PRCAT PRTRT PRSTDTC", [], [], [("SUBSEQUENT SURGERY", "RESECTION", 5)], [("SUBSEQUENT RADIOTHERAPY", "X", 5)]
    )
    assert deviating(trial("AAAA", CM=drugs, PR=procedures), 6) == "14"


def test_only_the_wrong_drug_throughout_changes_the_arm():
    nivolumab, temozolomide = (
        ("NIVOLUMAB", "INDUCTION", 1, 1, 240, "mg"),
        ("TEMOZOLOMIDE", "INDUCTION", 1, 5, 150, "mg"),
    )
    data = trial("ABBA", EX=dosing([temozolomide], [nivolumab], [nivolumab, temozolomide], []))
    assert of(data, "ADSL", "TRT01AN") == [2, 1, 2, None]
    assert deviating(data, 7) == "12"


def test_baseline_steroids_are_those_of_the_five_days_before_dosing():
    spans = [(1, 4, 8), (1, 5, 15), (9, 9, 16), (10, 12, 8)]
    courses = [[("DEXAMETHASONE", start, end, mg, "mg", "QD", "ORAL")] for start, end, mg in spans]
    data = trial("AAAA", first=10, CM=records("CMDECOD CMSTDTC CMENDTC CMDOSE CMDOSU CMDOSFRQ CMROUTE", *courses))
    assert of(data, "ADSL", "STBLGR1") == ["None", "≤3", ">3", "None"]


def test_days_to_the_first_dose():
    data = trial("A" * 6, EX=infusions(*([(day, 240)] for day in (4, 5, 8, 9, 29, 30))))
    assert of(data, "ADSL", "RANDTRGR") == ["0 to 3", ">3 to 7", ">3 to 7", ">7 to 14", ">21 to 28", ">28"]


def test_nivolumab_intensity_is_the_mean_over_cycles():
    eight = [(1 + 14 * n, 240) for n in range(8)]
    late, split = [(1, 240), (29, 240)], [(1, 100), (1, 140), (15, 240)]
    data = trial(
        "A" * 7, EX=infusions(eight, [*eight, (113, 480)], [*eight, (113, 240)], late, split, [(1, 216)], [(1, 215)])
    )
    assert of(data, "ADSL", "NIVRDI") == pytest.approx([100, 100, 850 / 9, 75, 100, 90, 21500 / 240])
    assert of(data, "ADSL", "NIVDOSES") == [8, 9, 9, 2, 2, 1, 1]
    assert of(data, "ADSL", "NIVRDIGR")[-2:] == ["90% to <110%", "70% to <90%"]


def test_nivolumab_totals_are_unknown_where_a_record_is_not_one_infusion_in_mg():
    last = (29, 29, 240, "mg")
    spans = [[(1, 2, 240, "mg"), last], [(1, 15, 240, "mg"), (29, 43, 240, "mg")], [(1, 1, 3, "mg/kg"), last]]
    courses = [[("NIVOLUMAB", "INDUCTION", *span) for span in own] for own in spans]
    data = trial("AAA", EX=dosing(*courses))
    assert of(data, "ADSL", "NIVCUM") == [480, None, None]
    assert of(data, "ADSL", "NIVRDI") == [75, None, None]
    assert of(data, "ADSL", "NIVDOSES") == [2, None, 2]
    assert of(data, "ADSL", "NDELAYG") == ["1", None, "1"]
    assert days(of(data, "ADSL", "NIVEDT")) == [iso(29), iso(43), iso(29)]


def test_a_dose_is_delayed_from_four_days_after_it_is_due():
    eight = [(1 + 14 * n, 240) for n in range(8)]
    later = [[(116, 480)], [(117, 480)], [(113, 480), (144, 480)], [(113, 480), (145, 480)]]
    data = trial("AAAA", EX=infusions(*([*eight, *rest] for rest in later)))
    assert of(data, "ADSL", "NDELAY") == [0, 1, 0, 1]


def test_temozolomide_is_by_phase_and_baseline_surface():
    # 180 cm and 80 kg are 2 m², and 90% of 3150 mg/m² is 42 days of 135 mg.
    def course(induction, maintenance):
        return [
            ("TEMOZOLOMIDE", "INDUCTION", 1, 42, induction, "mg"),
            ("TEMOZOLOMIDE", "MAINTENANCE", 71, 75, maintenance, "mg"),
        ]

    body = [("HEIGHT", 1, 180, "cm"), ("WEIGHT", 1, 80, "kg"), ("WEIGHT", 70, 60, "kg")]
    data = trial("BBB", EX=dosing(course(135, 350), course(134, 352), course(150, 300)), VS=findings("VS", body, body))
    assert of(data, "ADTMZ", "CUMDOSE") == [2835, 875, 2814, 880, None, None]
    assert of(data, "ADTMZ", "DURWKS")[:2] == pytest.approx([6, 5 / 7])
    counts = [result.value for result in results_of(data, "T14.1.4.3") if result.statistic == "n"]
    # Each phase: subjects, n of the duration and of the dose, those under 90% and unknown. Last, the escalations.
    assert counts == [3, 3, 2, 1, 1, 3, 3, 2, 2, 1, 1]


def test_radiotherapy_under_90_percent_and_its_partial_dates():
    spans = [(10, 36), (10, 35), ("2017-01", "2017-02"), (10, "2017-03"), (10, None), ("2017-02", 40)]
    courses = [
        [("NIVOLUMAB", "INDUCTION", 5, 5, 240, "mg"), ("RADIOTHERAPY", "INDUCTION", *span, 2, "Gy")] for span in spans
    ]
    data = trial("A" * 6, EX=dosing(*courses), SS=alive(*[70] * 6))
    assert of(data, "ADSL", "RTCUM") == [54, 52, None, None, None, None]
    assert of(data, "ADSL", "USUBJID", "RTPCT < 90") == ["2"]
    assert days(of(data, "ADSL", "RTSDT")) == [iso(day) for day in (10, 10, 5, 10, 10, 32)]
    assert days(of(data, "ADSL", "RTEDT")) == [iso(day) for day in (36, 35, 59, 70, 70, 40)]


@pytest.mark.parametrize(("frequency", "totals"), [("QD", [2, 10]), ("TOTAL", [2, 2]), (None, [2, None])])
def test_radiotherapy_over_several_days_needs_a_frequency(frequency, totals):
    doses = dosing(*([("RADIOTHERAPY", "INDUCTION", 1, last, 2, "Gy")] for last in (1, 5)))
    data = trial("AA", EX=doses.with_columns(EXDOSFRQ=pl.lit(frequency, pl.String)))
    assert of(data, "ADSL", "RTCUM") == totals


def test_later_surgery_counts_unless_it_is_named_as_no_resection():
    surgeries = [
        ("Other: resection", "2017-01"),
        ("RESECTION", "2017-03"),
        ("RESECTION", "2017"),
        ("RESECTION", "2018"),
        ("BIOPSY", 50),
        ("BIOPSY AND RESECTION", 50),
        ("CRANIOTOMY", 50),
        (None, 50),
    ]
    data = trial(
        "A" * 8, first=10, PR=records("PRCAT PRTRT PRSTDTC", *([("SUBSEQUENT SURGERY", *one)] for one in surgeries))
    )
    imputed = ["2017-01-10", "2017-03-01", "2017-01-10", "2018-01-01"]
    assert days(of(data, "ADSL", "NACTDT")) == [*imputed, None, *[iso(50)] * 3]
    assert of(data, "ADSUBTH", "USUBJID", "THERTYP = 'OTHER SURGERY'") == ["5"]
    assert any("RESECFL is missing for 7" in warning for warning in data.memory.usage.warnings)


def test_medication_is_concomitant_up_to_100_days_after_the_last_dose():
    data = trial("AAAA", first=10, CM=records("CMSTDTC CMENDTC", [(1, 9)], [(1, 10)], [(120, 130)], [(121, 130)]))
    assert of(data, "ADCM", "ONTRTFL") == [None, "Y", "Y", None]


def test_duration_of_treatment_is_censored_while_it_goes_on():
    data = trial("AA", first=3, ended="YN")
    assert (of(data, "ADTTE.TRTDUR", "AVAL"), of(data, "ADTTE.TRTDUR", "CNSR")) == ([18, 18], [0, 1])


def test_currentness_runs_to_the_last_contact_with_anyone():
    data = trial("A" * 7, SS=alive(300, 270, 269, 180, 179, 149, 50), dm={"DTHDTC": [*[None] * 6, iso(60)]})
    assert of(data, "ADSL", "CURRGR1") == ["0", "1 to 30", "31 to 60", "91 to 120", "121 to 150", "151 or more", "0"]
    assert of(data, "ADSL", "FUMON")[-1] == pytest.approx(60 / 30.4375)


def test_status_of_the_censored():
    data = trial("AAA", ended="NYY", dm={"DTHDTC": [None, None, "2017-05"]})
    assert of(data, "ADTTE.OS", "CNSSTAT") == ["On study: on treatment", "On study: in follow-up", None]


def test_survival_needs_no_disposition_and_baseline_no_date_of_diagnosis():
    data = trial("AB", DS=records("DSDECOD DSSTDTC", *[[("RANDOMIZED", 1)]] * 2), dm={"STRAT1": ["PARTIAL"] * 2})
    reasons = {result.keys.get("reason") for result in results_of(data, "T14.2.1.1")}
    assert reasons == {None, "Status not recorded"}
    assert of(data, "ADSL", "DIAGWKS") == [None, None]


def test_a_death_on_an_unknown_day_is_an_event_after_the_last_contact():
    # March is days 60 to 90.
    dates = ["2017-03", "2017-03", "2017-03", "2017", "2018", None, iso(70), None]
    data = trial("A" * 8, SS=alive(50, 60, 90, 50, 50, 50, 70, 50), dm={"DTHDTC": dates, "DTHFL": [*"Y" * 7, None]})
    assert of(data, "ADTTE.OS", "AVAL") == [60, 61, 90, 51, 366, 51, 70, 50]
    assert of(data, "ADTTE.OS", "CNSR") == [0] * 7 + [1]
    assert of(data, "ADSL", "DTHDTF") == ["D", "D", "D", "M", "M", "Y", None, None]


@pytest.mark.parametrize(("last_contact", "times"), [(365, {6}), (366, {6, 12})])
def test_rates_need_a_longer_minimum_follow_up(last_contact, times):
    results = results_of(trial("AB", SS=alive(last_contact, last_contact), dm={"STRAT1": ["PARTIAL"] * 2}), "T14.2.1.1")
    assert {result.keys["time"] for result in results if "time" in result.keys} == times


@pytest.mark.parametrize(("differing", "untreated", "decision"), [(1, 1, "Not met"), (2, 2, "Met")])
def test_triggers_are_10_percent_of_strata_and_over_5_percent_untreated(differing, untreated, decision):
    strata = {"STRAT1": ["PARTIAL"] * 20, "SURGERY": ["COMPLETE"] * differing + ["OTHER"] * (20 - differing)}
    data = trial("AB" * 10, dm=strata, EX=infusions(*[[(1, 240)]] * (20 - untreated)))
    for table in ("T14.2.1.3.2", "T14.2.1.3.3"):
        assert results_of(data, table).value("decision", trigger=1) == decision


def test_treatment_beyond_progression_is_a_later_dose_and_the_landmark_looks_no_further():
    progressions = records("RSTESTCD RSEVAL RSSTRESC RSDTC", *[[("OVRLRESP", "INVESTIGATOR", "PD", 100)]] * 4)
    doses = infusions(*([(1, 240), (day, 240)] for day in (100, 101, 159, 160, 160)))
    data = trial("A" * 5, EX=doses, RS=progressions.with_columns(VISIT=pl.lit("WEEK 14")))
    beyond, other = "Treated Beyond Progression", "Not Treated Beyond Progression"
    assert of(data, "ADSL", "TBPGR") == [other, beyond, beyond, beyond, None]
    assert of(data, "ADSL", "TBPLMGR") == [other, beyond, beyond, other, None]
    assert of(data, "ADTTE.OSPD", "AVAL") == [1, 2, 60, 61]
