import polars as pl

from tests.simulate.trials import PLAIN, glioma, myeloma, qualified, randomized, trial_of


def test_screen_failures_come_on_top_and_have_a_reason_but_no_arm():
    failures = glioma()["DM"].filter(ARMNRS="SCREEN FAILURE")
    assert (randomized(glioma()).height, failures.height, failures["ARMCD"].null_count()) == (150, 30, 30)
    assert glioma()["DS"].filter(DSDECOD="SCREEN FAILURE")["USUBJID"].equals(failures["USUBJID"])


def test_every_complete_block_of_a_stratum_keeps_the_ratio():
    strata = ["STRAT1", "STRAT2", "STRAT3"]
    subjects = randomized(myeloma()).join(qualified(myeloma(), "DM").select("USUBJID", *strata), on="USUBJID")
    subjects = subjects.sort("DSREFID").with_columns(block=pl.int_range(pl.len()).over(strata) // 5)
    blocks = subjects.group_by(*strata, "block").agg(pl.len(), active=(pl.col("ARMCD") == "A").sum())
    assert set(blocks.filter(len=5)["active"]) == {3}


def test_minimization_can_be_replayed_from_the_times_of_randomization():
    design = "[randomization]\nmethod = 'minimization'\nstrata = ['SEX', 'ETHNIC']\nrandom_share = 0"
    subjects = randomized(trial_of(PLAIN + design, "ABC"))
    assert subjects["DSSTDTC"].is_unique().all()
    earlier = []
    for sex, ethnic, arm in subjects.sort("DSSTDTC")["SEX", "ETHNIC", "ARMCD"].rows():
        scores = {code: sum((s == sex) + (e == ethnic) for s, e, a in earlier if a == code) for code in "ABC"}
        assert scores[arm] == min(scores.values())
        earlier.append((sex, ethnic, arm))


def test_strata_follow_their_traits_but_for_the_share_that_is_wrong():
    subjects = qualified(myeloma(), "DM").drop_nulls("ARMCD")
    assert ((subjects["AGE"] >= 65) == (subjects["STRAT3"] == ">=65")).all()
    subjects = qualified(glioma(), "DM")
    assert 1 <= (subjects["STRAT1"] != subjects["SURGERY"]).sum() <= round(0.04 * 180)


def test_some_are_untreated_wrongly_treated_or_unblinded():
    subjects = randomized(myeloma())
    doses = myeloma()["EX"].join(subjects, on="USUBJID")
    wrong = pl.col("EXTRT") == pl.col("ARMCD").replace({"A": "POMALIDOMIDE", "B": "IXAZOMIB"})
    assert subjects.height - doses["USUBJID"].n_unique() >= 2
    assert doses.filter(wrong)["USUBJID"].n_unique() == 1
    assert glioma()["DS"].filter(DSDECOD="TREATMENT UNBLINDED").height == 6
