import polars as pl
import pytest

from tests.simulate.trials import PLAIN, day, ends, glioma, myeloma, qualified, trial_of

both = pytest.mark.parametrize("make", [myeloma, glioma])


@both
def test_fatal_events_end_on_the_day_of_a_death_that_they_can_explain(make):
    fatal = make()["AE"].filter(AEOUT="FATAL")
    assert set(fatal["AETOXGR", "AESER", "AESDTH"].rows()) == {("5", "Y", "Y")}
    assert set(fatal["USUBJID", "AEENDTC"].rows()) <= set(make()["DD"]["USUBJID", "DDDTC"].rows())
    assert set(make()["DD"].filter(DDSTRESC="ADVERSE EVENT")["USUBJID"]) <= set(fatal["USUBJID"])


@both
def test_treatment_that_ends_for_an_adverse_event_has_one_that_withdrew_it(make):
    stopped = ends(make(), "STUDY TREATMENT").filter(REASON="ADVERSE EVENT").join(make()["EX"], on="USUBJID")
    assert stopped.height
    assert set(stopped["USUBJID"]) <= set(make()["AE"].filter(AEACN="DRUG WITHDRAWN")["USUBJID"])


def test_a_dose_reduced_for_an_adverse_event_has_one_with_that_action():
    reduced = qualified(myeloma(), "EX").filter(EXTRT="IXAZOMIB", ADJTYPE="DOSE REDUCED", EXADJ="ADVERSE EVENT")
    assert reduced.height
    assert set(reduced["USUBJID"]) <= set(qualified(myeloma(), "AE").filter(ACNIXA="DOSE REDUCED")["USUBJID"])


def test_an_event_of_one_drug_befalls_only_those_who_took_it():
    took = set(glioma()["EX"].filter(EXTRT="ANTIBODY")["USUBJID"])
    events = qualified(glioma(), "AE").filter(AEDECOD="Keratopathy")
    assert set(events["USUBJID"]) <= took
    assert 0.45 < events["USUBJID"].n_unique() / len(took) < 0.85
    assert "RELATED" not in events["RELTMZ"]


def test_events_have_the_flaws_of_real_data():
    events = myeloma()["AE"].join(myeloma()["DM"], on="USUBJID")
    assert set(events["AESTDTC"].str.len_chars()) == {None, 4, 7, 10}
    assert events["AEREL"].null_count()
    assert events["AETOXGR"].null_count()
    assert events.filter(day("AESTDTC") < day("RFXSTDTC")).height
    assert events.filter(day("AESTDTC") > day("RFXENDTC") + pl.duration(days=30)).height
    assert events.filter(day("AESTDTC") < day("AEENDTC").shift().over("USUBJID", "AEDECOD")).height


def test_each_flaw_can_be_turned_off():
    flaws = ["before_treatment", "late", "recurrence", "overlap", "partial_dates", "missing_relation", "missing_grade"]
    settings = 'include = ["standard/simulation/adverse_events.toml"]\n' + PLAIN + "[adverse_events]\n"
    trial = trial_of(settings + "\n".join(f"{flaw} = 0" for flaw in flaws))
    events = trial["AE"].join(trial["DM"], on="USUBJID").filter(pl.col("AEOUT") != "FATAL")
    assert set(events["AESTDTC"].str.len_chars()) == {10}
    assert events["AEREL"].null_count() == events["AETOXGR"].null_count() == 0
    assert events.select((day("AESTDTC") >= day("RFXSTDTC")).all()).item()
