import polars as pl
import pytest

from tests.simulate.trials import PLAIN, day, glioma, myeloma, trial_of
from tests.support import ROOT


def test_a_visit_has_the_same_date_in_every_domain():
    trial = myeloma()
    visits = pl.concat(
        trial[name].select("USUBJID", "VISIT", DATE=day(f"{name}DTC")) for name in ("LB", "VS", "QS", "RS")
    )
    visits = visits.filter(pl.col("VISIT") != "UNSCHEDULED").unique()
    assert visits.select("USUBJID", "VISIT").is_unique().all()
    cycles = trial["EX"].group_by("USUBJID", "VISIT").agg(day("EXSTDTC").min()).join(visits, on=["USUBJID", "VISIT"])
    assert (cycles["EXSTDTC"] >= cycles["DATE"]).all()
    assert (cycles["EXSTDTC"] == cycles["DATE"]).mean() > 0.98


def test_results_have_the_mean_spread_and_shift_that_were_set():
    panel = """
    [findings.panel]
    domain = "LB"
    visits = { cycle_days = [1], where = "VISIT IN ('SCREENING', 'CYCLE 2 DAY 1')" }
    tests.X = { name = "X", mean = 100, sd = 10, on_treatment = -1 }
    tests.Y = { name = "Y", levels = { LOW = 3, HIGH = 1 } }
    """
    results = trial_of(PLAIN.replace("2027", "2021") + panel, subjects=400)["LB"]
    values = results.filter(LBTESTCD="X").pivot("VISIT", index="USUBJID", values="LBSTRESN").drop_nulls()
    assert values["SCREENING"].mean() == pytest.approx(100, abs=1.5)
    assert values["SCREENING"].std() == pytest.approx(10, abs=1.2)
    assert values["CYCLE 2 DAY 1"].mean() == pytest.approx(90, abs=1.5)
    assert values.select(pl.corr("SCREENING", "CYCLE 2 DAY 1")).item() == pytest.approx(0.7, abs=0.08)
    assert (results.filter(LBTESTCD="Y")["LBSTRESC"] == "HIGH").mean() == pytest.approx(0.25, abs=0.06)


def test_laboratory_data_has_the_flaws_of_real_data():
    labs = myeloma()["LB"]
    signed = labs.filter(pl.col("LBSTRESC").str.contains("^[<>]"))
    assert set(signed["LBSTRESC"].str.head(1)) == {"<", ">"}
    assert signed["LBSTRESN"].is_null().all()
    haemoglobin = labs.filter(LBTESTCD="HGB")
    assert set(haemoglobin["LBORRESU", "LBSTRESU"].rows()) == {("g/L", "g/L"), ("g/dL", "g/L"), ("g/dL", "g/dL")}
    converted = haemoglobin.filter(LBORRESU="g/dL", LBSTRESU="g/L")
    assert (10 * converted["LBORRES"].cast(float)).to_list() == pytest.approx(converted["LBSTRESN"].to_list())
    sources = haemoglobin.group_by("USUBJID", "VISIT").agg(pl.col("LBNAM").str.head(1).sort().str.join())
    assert {"C", "L", "CL", "CC"} <= set(sources["LBNAM"])
    assert "UNSCHEDULED" in haemoglobin["VISIT"]


def test_an_episode_moves_its_tests_on_the_same_day():
    days = glioma()["LB"].pivot("LBTESTCD", index=["USUBJID", "LBDTC"], values="LBSTRESN", aggregate_function="max")
    assert days.filter(pl.col("ALT") > 3 * 43, pl.col("BILI") > 2 * 21).height >= 2


def test_items_of_a_questionnaire_go_together_and_some_are_missing():
    items = myeloma()["QS"].filter(QSCAT="EORTC QLQ-C30")
    forms = items.pivot("QSTESTCD", index=["USUBJID", "VISIT"], values="QSSTRESN").drop("USUBJID", "VISIT")
    assert sorted(forms.columns) == [f"QLQC30{item:02}" for item in range(1, 31)]
    assert forms.select(pl.corr("QLQC3001", "QLQC3002")).item() > 0.2
    assert forms.select(pl.corr("QLQC3001", "QLQC3030")).item() < -0.2
    assert forms.select(pl.sum_horizontal(pl.all().is_null()).max()).item() > 15
    not_done = glioma()["QS"].filter(QSSTAT="NOT DONE")
    assert not_done.height == not_done["QSORRES"].null_count() > 0


def test_points_repeat_a_test_within_its_visit():
    samples = glioma()["PC"]
    assert set(samples.filter(PCTPT="PREDOSE")["PCSTRESC"]) == {"<0.1"}
    assert set(samples.filter(PCTPT="2 HOURS")["PCDTC"].str.tail(5)) == {"12:00"}
    assert set(glioma()["OE"]["OELAT"]) == {"LEFT", "RIGHT"}


def test_the_standard_files_work_together():
    files = [f"standard/simulation/{path.name}" for path in sorted(ROOT.glob("studies/standard/simulation/*.toml"))]
    trial = trial_of(f"include = {files}\n{PLAIN}", subjects=10)
    assert trial["QS"]["QSCAT"].n_unique() == 7
    assert set(trial["QS"].filter(QSCAT="KPS")["QSSTRESN"] % 10) == {0}
    assert trial["FT"]["FTTESTCD"].n_unique() == 9
    assert trial["PE"].height
