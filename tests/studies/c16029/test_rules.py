"""The plan's rules on both sides of their limits. Subjects are randomized and first dosed on day 1, 1 January 2017."""

import polars as pl
import pytest

from tests.courses import iso, of, records, times
from tests.inline import cells, csv, enrolled, results_of, simulated, table_of, workspace_of

IXA, POM = "Ixazomib + Dexamethasone", "Pomalidomide + Dexamethasone"


def trial(arms, last=100, dm=(), **domains):
    """Each arm has its own drug from day 1 to day `last`, unless EX is given. `dm` has further variables of DM."""
    data = enrolled(arms, iso(1), iso(last))
    drugs = pl.Series(["IXAZOMIB" if arm == "A" else "POMALIDOMIDE" for arm in arms])
    data["EX"] = data["EX"].with_columns(EXTRT=drugs)
    data["DM"] = data["DM"].with_columns(**{name: pl.Series(own, dtype=pl.String) for name, own in dict(dm).items()})
    return workspace_of("C16029", **(data | domains))


def dates(data, dataset, variable):
    return [date and date.isoformat() for date in of(data, dataset, variable)]


def labs(*subjects):
    """LB from (test, result, unit, day), or with the visit and the laboratory too."""
    usual = ("SCREENING", "CENTRAL LABORATORY")
    rows = ([(*row, *usual[len(row) - 4 :], 40) for row in own] for own in subjects)
    return records("LBTESTCD LBSTRESC LBSTRESU LBDTC VISIT LBNAM LBSTNRHI", *rows)


def cycles(drug, *amounts):
    """A subject's doses: for each 28-day cycle a list of doses, given a week apart."""
    return [
        (drug, f"CYCLE {cycle + 1} DAY 1", dose, *[28 * cycle + 7 * week + 1] * 2)
        for cycle, doses in enumerate(amounts)
        for week, dose in enumerate(doses)
    ]


def dosing(*subjects):
    return records("EXTRT VISIT EXDOSE EXSTDTC EXENDTC", *subjects).with_columns(EXDOSU=pl.lit("mg"))


def test_a_medications_partial_start_is_its_earliest_day_and_a_missing_one_the_birth():
    cm = records("CMSTDTC CMENDTC", [("2016-03", None), ("2016", None), (None, None)], [(None, None)])
    consent = records("DSDECOD DSSTDTC", *[[("RANDOMIZED", 1), ("INFORMED CONSENT OBTAINED", "2016-12-20")]] * 2)
    data = trial("AA", CM=cm, DS=consent, dm={"BRTHDTC": ["1950-06-15", None], "AGE": ["66", "60"]})
    assert dates(data, "ADCM", "ASTDT") == ["2016-03-01", "2016-01-01", "1950-06-15", "1956-12-20"]


def test_a_medications_end_is_imputed_unless_it_is_ongoing_and_never_passes_death_or_its_start():
    ends = ["2017-02", "2016", "2017", "2018", None]
    cm = records(
        "CMSTDTC CMENDTC CMENRTPT",
        [*(("2016-01-01", end, None) for end in ends), ("2016-01-01", None, "ONGOING"), ("2018-05-05", "2018", None)],
        [("2016-01-01", None, None)],
    )
    data = trial("AA", CM=cm, dm={"DTHDTC": [None, "2017-06-30"], "AGE": ["60", "60"]})
    expected = ["2017-02-28", "2016-12-31", "2017-12-31", "2018-01-01", "2017-12-31", None, "2018-05-05", "2017-06-30"]
    assert dates(data, "ADCM", "AENDT") == expected


def test_a_medication_is_concomitant_from_the_first_dose_to_30_days_after_the_last():
    cm = records("CMSTDTC CMENDTC", [(-9, 0), (-9, 1), (130, 140), (131, 140)])
    assert of(trial("A", CM=cm, dm={"AGE": ["60"]}), "ADCM", "ONTRTFL") == [None, "Y", "Y", None]


def test_later_therapy_takes_the_last_dose_in_its_month_and_a_year_is_not_imputed():
    cm = records("CMCAT CMSTDTC", *([("SUBSEQUENT THERAPY", start)] for start in ("2017-04", "2017-05", "2017")))
    assert dates(trial("AAA", CM=cm), "ADSL", "NACTDT") == ["2017-04-10", "2017-05-01", None]


def test_clearance_is_cockcroft_gault_and_its_classes_close_on_the_left():
    # (140 - 68) * 60 / (72 * creatinine) is 60 / creatinine.
    creatinine = ["1", "1.01", "2", "2.01", "1"]
    data = trial(
        "AAAAA",
        LB=labs(*([("CREAT", value, "mg/dL", 0)] for value in creatinine)),
        VS=records("VSTESTCD VSSTRESN VSDTC", *[[("WEIGHT", 60, 0)]] * 5),
        dm={"AGE": ["68"] * 5, "SEX": list("MMMMF")},
    )
    assert of(data, "ADSL", "CRCLBL") == pytest.approx([60, 60 / 1.01, 30, 60 / 2.01, 51])
    assert of(data, "ADSL", "CRCLGR1") == ["60 to <90", "30 to <60", "30 to <60", "<30", "30 to <60"]
    assert of(data, "ADSL", "RENALGR1")[:2] == ["≥60", "<60"]
    assert of(data, "ADSL", "CREATGR1")[2:4] == ["≤2", ">2"]


def test_the_classes_of_microglobulin_albumin_and_liver_function():
    values = [("3.4", "34.9", "59"), ("3.5", "35", "60"), ("5.4", "35", "10"), ("5.5", "35", "10")]
    tests = (("B2MICG", "mg/L"), ("ALB", "g/L"), ("AST", "U/L"))
    own = ([(test, value, unit, 0) for (test, unit), value in zip(tests, row, strict=True)] for row in values)
    data = trial("AAAA", LB=labs(*own))
    assert of(data, "ADSL", "B2MGR1") == ["<3.5", "3.5 to <5.5", "3.5 to <5.5", "≥5.5"]
    assert of(data, "ADSL", "ALBGR1")[:2] == ["<35", "≥35"]
    assert of(data, "ADSL", "LIVERGR1")[:2] == ["<1.5 × ULN", "≥1.5 × ULN"]


def test_plasma_cells_under_a_limit_are_one_less_and_the_higher_sample_stands_for_both():
    samples = [[("ASPIRATE", "<5")], [("ASPIRATE", "30"), ("BIOPSY", "45")], [("ASPIRATE", "5"), ("BIOPSY", "<5")]]
    rows = ([("PLASMACE", f"BONE MARROW {kind}", value, "%", 0) for kind, value in own] for own in samples)
    assert of(trial("AAA", MI=records("MITESTCD MICAT MISTRESC MISTRESU MIDTC", *rows)), "ADSL", "PLASMABL") == [
        4,
        45,
        5,
    ]


def test_prior_lines_give_regimens_classes_and_the_best_responses():
    drugs = [(1, "MELPHALAN", "CR"), (1, "BORTEZOMIB", "CR"), (2, "LENALIDOMIDE", "SD"), (10, "PANOBINOSTAT", "PR")]
    cm = records("CMCAT CMGRPID CMDECOD BESTRESP CMSTDTC", [("PRIOR THERAPY", *drug, "2015") for drug in drugs])
    data = trial("A", CM=cm)
    assert of(data, "REGIMENS", "REGIMEN") == ["BORTEZOMIB, MELPHALAN", "LENALIDOMIDE", "PANOBINOSTAT"]
    assert [of(data, "ADSL", name) for name in ("PRLINES", "PRBEST", "PRLAST", "PRBORTFL")] == [
        [3],
        ["CR"],
        ["PR"],
        ["Y"],
    ]
    assert of(data, "PRIOR", "OTHERFL") == ["N", "N", "N", "Y"]


def test_ixazomibs_dose_intensity_expects_the_step_to_5_5_mg_in_every_treated_cycle():
    full, unescalated = cycles("IXAZOMIB", [4] * 3, [5.5] * 3), cycles("IXAZOMIB", [4] * 3, [4] * 3)
    stopped = cycles("IXAZOMIB", [4] * 3) + cycles("DEXAMETHASONE", [], [20])
    data = trial("AAA", EX=dosing(full, unescalated, stopped), dm={"AGE": ["60"] * 3})
    assert of(data, "ADEXSUM", "RDI", "EXTRT = 'IXAZOMIB'") == pytest.approx([100, 2400 / 28.5, 1200 / 28.5])


def test_dose_intensity_classes_and_the_lower_dexamethasone_dose_from_75():
    amounts = [79, 80, 128, 129, 160, 161, 80]
    ex = dosing(*(cycles("DEXAMETHASONE", [amount]) for amount in amounts))
    data = trial("B" * 7, EX=ex, dm={"AGE": ["74"] * 6 + ["75"]})
    expected = ["<50%", "50% to 80%", "50% to 80%", ">80% to <100%", "100%", ">100%", "100%"]
    assert of(data, "ADEXSUM", "RDICAT") == expected


def test_time_at_5_5_mg_ends_at_the_first_reduction_or_the_last_dose():
    courses = [([4], [5.5, 5.5, 5.5]), ([4], [5.5, 4, 5.5]), ([4], [4])]
    data = trial("AAA", EX=dosing(*(cycles("IXAZOMIB", *course) for course in courses)))
    assert of(data, "ADSL", "ESCDUR") == [15, 8, None]


def test_a_concentration_below_the_limit_is_zero_and_one_in_another_unit_is_reported():
    pc = records(
        "PCSTRESC PCSTRESN PCSTRESU PCDTC", [("<0.5", None, "ng/mL", 1), ("0.5", 0.5, "ng/mL", 2), ("9", 9, "nM", 3)]
    )
    assert of(trial("A", PC=pc), "ADPC", "AVAL") == [0, 0.5, None]


def physical_functioning(*subjects):
    """QS with a form every 28 days from day 1. Each is the sum of the five answers, where 1 is 6.7 of score."""

    def form(visit, total):
        answers = [total // 5 + (item < total % 5) for item in range(5)]
        name = f"CYCLE {visit + 1} DAY 1"
        return [(f"QLQC300{item + 1}", answer, name, 28 * visit + 1) for item, answer in enumerate(answers)]

    rows = ([row for visit, total in enumerate(own) for row in form(visit, total)] for own in subjects)
    return records("QSTESTCD QSSTRESN VISIT QSDTC", *rows)


def test_deterioration_is_dated_at_the_second_of_two_consecutive_scores():
    data = trial("AAAA", QS=physical_functioning([5, 7, 7, 5], [5, 6, 6, 5], [5, 7, 5, 7], [5]))
    assert times(data, "D10C30PF") == ["57", "85+", "85+", "1+"]
    assert times(data, "D5C30PF") == ["57", "57", "85+", "1+"]
    assert of(data, "ADSL", "PROFL") == ["Y", "Y", "Y", "N"]


def test_improvement_needs_the_whole_difference():
    data = trial("AAA", QS=physical_functioning([9, 9], [9, 8], [9, 7]))
    later = "PARAMCD = 'C30PF' AND POSTFL = 'Y'"
    assert of(data, "ADQS", "IMPR10", later) == ["Not Improved", "Not Improved", "Improved"]
    assert of(data, "ADQS", "IMPR5", later) == ["Not Improved", "Improved", "Improved"]


def test_a_death_is_on_study_up_to_30_days_after_the_last_dose():
    assert of(trial("AAA", dm={"DTHDTC": [iso(130), iso(131), None]}), "ADSL", "ONSTDTH") == ["Y", "N", "N"]


def test_a_malignancy_counts_however_late_and_ends_the_time_at_risk():
    queries = csv("""
        QUERY,TERM,SCOPE
        New primary malignancy,Melanoma,NARROW
        Haematological malignancy,Leukaemia,NARROW
        Non-haematological malignancy,Melanoma,NARROW
    """)
    ae = records("AEDECOD AESTDTC", [("Melanoma", 400)], [("Melanoma", 0)], [("Melanoma", 50)], [])
    results = results_of(trial("AABB", AE=ae, MEDDRA_QUERIES=queries), "T14.3.1.10")
    assert results.value("years", arm=IXA, line=0) == pytest.approx(500 / 365.25)
    assert results.value("years", arm=POM, line=0) == pytest.approx(150 / 365.25)
    compared = {"arm": IXA, "versus": POM, "line": 0, "confidence": 95}
    assert [results.value(name, **compared) for name in ("rr", "rate_ratio")] == pytest.approx([1, 0.3])


def test_the_central_result_wins_its_visit_and_of_repeats_the_last():
    second, third = "CYCLE 2 DAY 1", "CYCLE 3 DAY 1"
    results = [
        (10, 29, second, "CENTRAL"),
        (11, 30, second, "CENTRAL"),
        (12, 31, second, "LOCAL"),
        (13, 57, third, "LOCAL"),
    ]
    data = trial("A", LB=labs([("ALT", value, "U/L", *rest) for value, *rest in results]))
    assert of(data, "ADLB", "AVAL", "ANL01FL = 'Y'") == [11, 13]


def test_an_unscheduled_result_long_after_treatment_counts_in_the_shift():
    lb = labs([("ALT", 40, "U/L", 0), ("ALT", 201, "U/L", 300, "UNSCHEDULED", "LOCAL")])
    data = trial("A", LB=lb)
    row = next(row for row in table_of(data, "T14.3.4.2.2").rows if row.cells[0] == "Grade 0")
    assert list(row.cells[1:6]) == ["0", "0", "0", "1 (100.0)", "0"]


def test_qtc_has_the_plans_exponent_and_classes():
    intervals = [449, 450, 480, 481, 499, 500]
    eg = records(
        "EGTESTCD EGSTRESN EGSTRESU EGDTC",
        *([("QT", qt, "ms", 0), ("HR", 60, "beats/min", 0)] for qt in intervals),
        [("QT", 400, "ms", 0), ("HR", 120, "beats/min", 0)],
        [
            row
            for on, qt in enumerate([400, 429, 430, 459, 460], 1)
            for row in [("QT", qt, "ms", on), ("HR", 60, "beats/min", on)]
        ],
    )
    data, fridericia = trial("A" * 8, EG=eg), "PARAMCD = 'QTCF'"
    assert of(data, "ADEG", "QTCGR", fridericia)[:6] == ["<450", *["450 to 480"] * 2, *[">480 to <500"] * 2, "≥500"]
    assert of(data, "ADEG", "AVAL", fridericia)[6] == pytest.approx(400 * 2**0.33)
    assert of(data, "ADEG", "QTCRISE", fridericia)[8:] == ["<30", "30 to <60", "30 to <60", "≥60"]


def test_the_design_needs_the_plans_81_events():
    assert cells(table_of(simulated("C16029"), "T14.2.9.1"))["Events needed (for a power of)"][0] == "81 (80.0%)"


def test_only_a_stratified_table_names_the_factors_and_does_so_once():
    notes = [" ".join(table_of(simulated("C16029"), each).footnotes) for each in ("T14.2.1.1", "T14.2.1.3")]
    assert [text.count("Prior lines of therapy") for text in notes] == [0, 1]
    assert "a stratified Cox model with treatment as its only term, with" in notes[1]


def test_a_dose_of_unknown_amount_or_unit_leaves_no_total_and_no_dose_intensity():
    whole = cycles("POMALIDOMIDE", [4, 4])
    ex = dosing(whole, [*whole, ("POMALIDOMIDE", "CYCLE 1 DAY 1", 4, 10, 20)], whole)
    ex = ex.with_columns(EXDOSU=pl.when(pl.col("USUBJID") == "3").then(pl.lit("CAPSULE")).otherwise("EXDOSU"))
    data = trial("BBB", EX=ex, dm={"AGE": ["60"] * 3})
    assert of(data, "ADEXSUM", "TAKEN") == [8, None, None]
    assert of(data, "ADEXSUM", "RDI") == pytest.approx([800 / 84, None, None])


def test_doses_whose_visits_name_no_cycle_are_not_zero_cycles():
    ex = dosing(cycles("IXAZOMIB", [4]), [("IXAZOMIB", "WEEK 1", 4, 1, 1)])
    assert of(trial("AA", EX=ex), "ADSL", "TRTCYC") == [1, None]


def test_a_finding_at_study_entry_is_the_last_up_to_the_first_dose():
    surveys = [("N", -20), ("Y", 1)], [("N", -20), ("Y", 2)], [("Y", 2)], [("Y", None)]
    fa = records("FATESTCD FASTRESC FADTC", *([("LYTIC", *survey) for survey in own] for own in surveys))
    assert of(trial("AAAA", FA=fa), "ADSL", "LYTIC") == ["Y", "N", None, "Y"]
    assert of(trial("AAAA", FA=fa.drop("FADTC")), "ADSL", "LYTIC") == ["Y"] * 4


def test_a_relationship_in_other_words_is_not_taken_for_unrelated():
    ae = records("AEREL AESTDTC", [("POSSIBLY RELATED", 5), ("UNLIKELY RELATED", 5), (None, 5), ("Y", 5)])
    assert of(trial("A", AE=ae), "ADAE", "RELGR1") == ["Related", "Not related", "Not related", None]


def test_the_medications_of_an_untreated_patient_are_listed_and_prior_before_randomization():
    cm = records(
        "CMDECOD CMINDC CMDOSE CMDOSU CMDOSFRQ CMROUTE CMSTDTC CMENDTC",
        [],
        [("A", *[None] * 5, 0, 9), ("B", *[None] * 5, 1, 9)],
    )
    data = trial("AA", CM=cm, EX=dosing(cycles("IXAZOMIB", [4])), dm={"AGE": ["60"] * 2})
    assert [row.cells[-2] for row in table_of(data, "L16.2.4.3").rows] == ["Y", ""]
