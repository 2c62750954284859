import polars as pl
import pytest

from tests.simulate.trials import PLAIN, day, ends, glioma, myeloma, qualified, randomized, trial_of

both = pytest.mark.parametrize("make", [myeloma, glioma])


def first_progressions(trial):
    seen = trial["RS"].filter(RSSTRESC="PD", RSEVAL="INVESTIGATOR")
    return seen.group_by("USUBJID").agg(PD=day("RSDTC").min())


def test_a_large_trial_has_the_medians_of_its_design():
    design = "median_pfs = { A = 8, B = 5 }\nmedian_os = { A = 20, B = 12 }\ndropout = {}"
    trial = trial_of(PLAIN.replace("median_pfs = 6\nmedian_os = 14", design), subjects=1000)

    def median(event):
        # Nobody leaves, and follow-up is seven years: those without an event lie beyond the median.
        return ((event - pl.col("START")).dt.total_days() / 30.4375).fill_null(999).median()

    subjects = randomized(trial).join(first_progressions(trial), on="USUBJID", how="left").drop_nulls("RFXSTDTC")
    medians = subjects.group_by("ARMCD").agg(
        pfs=median(pl.min_horizontal("PD", day("DTHDTC"))), os=median(day("DTHDTC"))
    )
    assert medians.sort("ARMCD")["pfs"].to_list() == pytest.approx([8, 5], rel=0.12)
    assert medians.sort("ARMCD")["os"].to_list() == pytest.approx([20, 12], rel=0.05)


@both
def test_no_dose_precedes_randomization_or_follows_the_end_of_its_drug(make):
    trial = make()
    doses = trial["EX"].join(randomized(trial), on="USUBJID")
    assert doses.height == trial["EX"].height
    assert doses.filter(day("EXSTDTC") < pl.col("START")).is_empty()
    stopped = doses.join(trial["DS"], left_on=["USUBJID", "EXTRT"], right_on=["USUBJID", "DSSCAT"], suffix="_END")
    assert stopped.height
    assert stopped.filter(day("EXENDTC") > day("DSSTDTC_END")).is_empty()


@both
def test_records_of_one_drug_never_overlap(make):
    overlaps = day("EXSTDTC") <= day("EXENDTC").shift().over("USUBJID", "EXTRT")
    assert make()["EX"].filter(overlaps).is_empty()


@both
def test_treatment_ends_for_progression_only_once_it_was_seen(make):
    trial = make()
    seen = first_progressions(trial)
    if "CE" in trial:
        seen = pl.concat([seen, trial["CE"].select("USUBJID", PD=day("CESTDTC"))])
    stopped = ends(trial, "STUDY TREATMENT").filter(REASON="PROGRESSIVE DISEASE").join(seen, on="USUBJID", how="left")
    assert stopped.group_by("USUBJID").agg((pl.col("PD") <= pl.col("END")).any())["PD"].all()


@both
def test_every_domain_has_the_same_deaths(make):
    trial = make()
    deaths = trial["DM"].drop_nulls("DTHDTC")["USUBJID", "DTHDTC"].rows()
    assert trial["DS"].filter(DSSCAT="STUDY", DSDECOD="DEATH")["USUBJID", "DSSTDTC"].rows() == deaths
    assert trial["SS"].filter(SSSTRESC="DEAD")["USUBJID", "SSDTC"].rows() == deaths
    assert trial["DD"]["USUBJID", "DDDTC"].rows() == deaths


def test_doses_follow_the_regimen_with_every_kind_of_change():
    doses = qualified(glioma(), "EX")
    assert set(doses["ADJTYPE"].drop_nulls().str.strip_prefix("DOSE ")) == {
        "REDUCED",
        "ESCALATED",
        "DELAYED",
        "INTERRUPTED",
        "MISSED",
    }
    assert (doses["ADJTYPE"].is_null() == doses["EXADJ"].is_null()).all()
    assert set(doses.filter(EXTRT="PLACEBO")["EXDOSE"]) == {0}
    assert set(doses.filter(EXTRT="TEMOZOLOMIDE", EPOCH="ADJUVANT")["EXDOSE"]) == {100, 150, 200}
    radiotherapy = doses.filter(EXTRT="RADIOTHERAPY")
    assert radiotherapy.select(day("EXENDTC").dt.weekday().max()).item() == 5
    days = (day("EXENDTC") - day("EXSTDTC")).dt.total_days() + 1
    assert radiotherapy.group_by("USUBJID").agg((days * pl.col("EXDOSE")).sum().alias("total"))["total"].max() == 60


def test_some_doses_come_before_day_1_and_some_earlier_still():
    starts = glioma()["EX"].group_by("USUBJID", "VISIT", "EXTRT").agg(day("EXSTDTC").min())
    cycles = starts.pivot("EXTRT", index=["USUBJID", "VISIT"], values="EXSTDTC")
    lead = (cycles["TEMOZOLOMIDE"] - cycles["INHIBITOR"]).dt.total_days().drop_nulls()
    assert lead.median() == 2
    assert lead.max() > 5


@both
def test_new_therapy_follows_treatment_and_sometimes_precedes_progression(make):
    trial = make()
    later = trial["CM"].filter(CMCAT="SUBSEQUENT THERAPY").select("USUBJID", NEW=day("CMSTDTC"))
    assert later.join(trial["DM"], on="USUBJID").filter(pl.col("NEW") <= day("RFXENDTC")).is_empty()
    early = later.join(first_progressions(trial), on="USUBJID").select(pl.col("NEW") < pl.col("PD"))["NEW"]
    assert 0 < early.mean() < 0.5


def test_some_complete_treatment_and_some_go_on_beyond_progression():
    assert "COMPLETED" in ends(glioma(), "STUDY TREATMENT")["REASON"]
    subjects = glioma()["DM"].join(first_progressions(glioma()), on="USUBJID")
    assert subjects.filter(day("RFXENDTC") > pl.col("PD") + pl.duration(days=14), ARMCD="A").height
