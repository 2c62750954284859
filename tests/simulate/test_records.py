import polars as pl

from tests.simulate.trials import PLAIN, day, glioma, myeloma, trial_of


def test_consecutive_records_follow_on_and_a_combination_gives_a_record_for_each_drug():
    table = """
    [records.taper]
    domain = "CM"
    count = 3
    consecutive = true
    terms."ONE + TWO" = 1
    start = "CONSENT - 100"
    duration = "10 * N"
    columns.CMDOSE = { sql = "16 - 4 * N" }
    [dictionary.CM]
    TWO.CMROUTE = "ORAL"
    """
    trial = trial_of(PLAIN + table, subjects=1)
    records = trial["CM"].join(trial["DM"], on="USUBJID")
    days = [(day(name) - day("RFICDTC")).dt.total_days() for name in ("CMSTDTC", "CMENDTC")]
    assert records.select("CMTRT", "CMROUTE", "CMDOSE", *days).rows() == [
        ("ONE", None, 12, -100, -91),
        ("TWO", "ORAL", 12, -100, -91),
        ("ONE", None, 8, -90, -71),
        ("TWO", "ORAL", 8, -90, -71),
        ("ONE", None, 4, -70, -41),
        ("TWO", "ORAL", 4, -70, -41),
    ]


def test_a_medication_for_an_adverse_event_goes_to_a_subject_who_had_it():
    treated = set(myeloma()["CM"].filter(CMTRT="LOPERAMIDE", CMINDC="DIARRHOEA", CMCLASCD="A07D")["USUBJID"])
    assert set() < treated < set(myeloma()["AE"].filter(AEDECOD="Diarrhoea")["USUBJID"])


def test_courses_of_steroids_change_dose_and_never_overlap():
    courses = glioma()["CM"].filter(CMCAT="CORTICOSTEROID")
    assert courses.group_by("USUBJID").agg(pl.col("CMDOSE").n_unique())["CMDOSE"].max() > 2
    assert courses.filter(day("CMSTDTC") <= day("CMENDTC").shift().over("USUBJID")).is_empty()


def test_screen_failures_have_records_only_where_asked():
    failures = set(glioma()["DM"].filter(ARMNRS="SCREEN FAILURE")["USUBJID"])
    assert set(glioma()["IE"]["USUBJID"]) <= failures
    assert not failures & set(glioma()["CM"]["USUBJID"])
