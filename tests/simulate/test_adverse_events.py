import polars as pl
import pytest

from tests.simulate.trials import day, ends, glioma, myeloma, qualified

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
