import polars as pl
import pytest

from tests.simulate.trials import PLAIN, day, glioma, myeloma, randomized, trial_of


def response_from_lesions(trial, *, shrinkage, growth, least_growth):
    """The criteria's rules for target and new lesions, beside the response that was recorded."""
    reader = ["USUBJID", "TREVAL"]
    sizes = trial["TR"].filter(TRGRPID="TARGET").drop_nulls("TRSTRESN")
    sums = (
        sizes.group_by(*reader, "TRDTC", "VISIT", "TRLNKID")
        .agg(pl.col("TRSTRESN").product())
        .group_by(*reader, "TRDTC", "VISIT")
        .agg(size=pl.col("TRSTRESN").sum())
        .sort("TRDTC")
        .filter(pl.col("VISIT").first().over(reader) == "SCREENING")
        .with_columns(baseline=pl.col("size").first().over(reader), nadir=pl.col("size").cum_min().shift().over(reader))
    )
    new = trial["TU"].filter(TUSTRESC="NEW").select("USUBJID", TREVAL="TUEVAL", new="TUDTC")
    size, nadir = pl.col("size"), pl.col("nadir")
    grown = (size >= (1 + growth) * nadir) & (size - nadir >= least_growth)
    expected = (
        pl.when(grown | (pl.col("new") <= pl.col("TRDTC")))
        .then(pl.lit("PD"))
        .when(size == 0)
        .then(pl.lit("CR"))
        .when(size <= (1 - shrinkage) * pl.col("baseline"))
        .then(pl.lit("PR"))
        .otherwise(pl.lit("SD"))
    )
    visits = sums.join(new, on=reader, how="left").with_columns(expected=expected)
    return visits.join(trial["RS"], left_on=[*reader, "TRDTC"], right_on=["USUBJID", "RSEVAL", "RSDTC"])


@pytest.mark.parametrize(
    ("make", "limits"),
    [
        (lambda: trial_of(PLAIN, subjects=200), {"shrinkage": 0.3, "growth": 0.2, "least_growth": 5}),
        (glioma, {"shrinkage": 0.5, "growth": 0.25, "least_growth": 0.1}),
    ],
    ids=["RECIST", "RANO"],
)
def test_lesions_bear_out_every_response(make, limits):
    visits = response_from_lesions(make(), **limits)
    assert set(visits["expected"]) == {"CR", "PR", "SD", "PD"}
    assert visits["RSSTRESC"].to_list() == visits["expected"].to_list()


def test_the_two_readers_mostly_agree():
    readings = glioma()["RS"].pivot("RSEVAL", index=["USUBJID", "RSDTC"], values="RSSTRESC")
    assert 0.8 < (readings["INVESTIGATOR"] == readings["INDEPENDENT ASSESSOR"]).mean() < 1


def test_some_assessments_are_missing_at_baseline_missed_or_not_evaluable():
    assert 150 - glioma()["TU"].filter(VISIT="SCREENING")["USUBJID"].n_unique() == 3
    assert randomized(myeloma()).height - myeloma()["LB"].filter(LBTESTCD="MCPROT", VISIT="SCREENING").height == 2
    gaps = myeloma()["RS"].select(day("RSDTC").diff().over("USUBJID").dt.total_days())["RSDTC"]
    assert gaps.median() == 28
    assert (gaps > 63).sum() >= 3
    assert "NE" in myeloma()["RS"]["RSSTRESC"]


def test_most_myeloma_progressions_are_confirmed_and_some_refuted():
    readings = myeloma()["RS"].filter(pl.col("RSSTRESC") != "NE")
    following = readings.with_columns(next=pl.col("RSSTRESC").shift(-1).over("USUBJID")).filter(RSSTRESC="PD")
    assert 0.8 < (following["next"] == "PD").mean() < 1


def test_the_m_protein_falls_as_the_response_requires():
    protein = myeloma()["LB"].filter(LBTESTCD="MCPROT")
    baseline = protein.filter(pl.col("LBSTRESN") > 0, VISIT="SCREENING").select("USUBJID", baseline="LBSTRESN")
    visits = protein.join(baseline, on="USUBJID").join(
        myeloma()["RS"], left_on=["USUBJID", "LBDTC"], right_on=["USUBJID", "RSDTC"]
    )
    for response, least, most in [("VGPR", 0, 0.1), ("PR", 0.1, 0.5), ("MR", 0.5, 0.75), ("SD", 0.75, 1.25)]:
        left = visits.filter(RSSTRESC=response).select(pl.col("LBSTRESN") / pl.col("baseline")).to_series()
        assert least < left.min() <= left.max() <= most


def test_readers_can_be_made_to_agree_and_every_scan_to_be_evaluable():
    settings = "independent_reader = true\nagreement = 1\nnot_evaluable = 0\nmissed = 0\n"
    responses = trial_of(PLAIN + settings + 'columns.RSMETHOD.value = "MRI"')["RS"].filter(RSTESTCD="OVRLRESP")
    progressions = responses.filter(RSSTRESC="PD").group_by("USUBJID", "RSDTC").len()
    assert set(progressions["len"]) == {2}
    assert "NE" not in responses["RSSTRESC"]
    assert set(responses["RSMETHOD"]) == {"MRI"}


def test_the_causes_of_death_and_the_reasons_for_a_delay_can_be_stated():
    settings = PLAIN.replace("[course]", "[course]\ndeath_causes = { ACCIDENT = 1 }")
    trial = trial_of(settings.replace("cycle_days = 21", "cycle_days = 21\ndelay = 0.5\ndelay_reasons = { SNOW = 1 }"))
    assert "ACCIDENT" in trial["DD"]["DDSTRESC"]
    assert "SNOW" in trial["EX"]["EXADJ"]


def test_more_frequent_contacts_give_more_records():
    often = trial_of(PLAIN.replace("[course]", "[course]\ncontact_days = 28"))
    assert often["SS"].height > 1.5 * trial_of(PLAIN)["SS"].height
