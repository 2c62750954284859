from datetime import date

import pytest

from tests.inline import enrolled, small_study, workspace_of
from tlf.errors import MissingData

# Doses run from 15 March to 20 April 2020, so the 30-day window ends on 20 May.
SUBJECT = enrolled("A", "2020-03-15", "2020-04-20")


def event(start, end="", term="Rash"):
    return f"USUBJID,AESEQ,AEDECOD,AESTDTC,AEENDTC\n1,1,{term},{start},{end}"


@pytest.mark.parametrize(
    ("start", "end", "emergent"),
    [
        ("2020-03-14", "", None),
        ("2020-03-15", "", "Y"),
        ("2020-05-20", "", "Y"),
        ("2020-05-21", "", None),
        ("2020-02", "", None),
        ("2020-03", "", "Y"),
        ("2020-05", "", "Y"),
        ("2020-06", "", None),
        ("2020", "2020-03-14", None),
        ("2020", "2020-03", "Y"),
        ("", "", "Y"),
    ],
)
def test_without_imputation_an_onset_is_emergent_unless_shown_otherwise(tmp_path, start, end, emergent):
    assert small_study(tmp_path, **SUBJECT, AE=event(start, end)).get("ADAE", ["TRTEMFL"])["TRTEMFL"][0] == emergent


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2020-03", "2020-04", (date(2020, 3, 15), "D", date(2020, 4, 30), "D")),
        ("2020-04", "2020", (date(2020, 4, 1), "D", date(2020, 12, 31), "M")),
        ("2019", "2021", (date(2019, 1, 1), "M", date(2021, 1, 1), "M")),
        ("", "2020-03-02", (date(2020, 3, 2), "Y", date(2020, 3, 2), None)),
        ("2021-02-03", "2021", (date(2021, 2, 3), None, date(2021, 2, 3), "M")),
        ("2020-03-01", "", (date(2020, 3, 1), None, None, None)),
    ],
)
def test_imputed_dates_follow_the_plans_rules_and_are_flagged(start, end, expected):
    dates = workspace_of("C16029", **SUBJECT, AE=event(start, end)).get("ADAE", ["ASTDT", "ASTDTF", "AENDT", "AENDTF"])
    assert dates.row(0)[2:] == expected


@pytest.mark.parametrize(
    ("start", "emergent"), [("2020-03-15T08:59", None), ("2020-03-15T09:00", "Y"), ("2020-03-15", "Y")]
)
def test_times_decide_on_the_day_of_the_first_dose_where_both_have_one(tmp_path, start, emergent):
    timed = '[datasets.ADAE.windows.TRTEMFL]\nstart_time = "TRTSDTM"'
    workspace = small_study(tmp_path, timed, **enrolled("A", "2020-03-15T09:00", "2020-04-20"), AE=event(start))
    assert workspace.get("ADAE", ["TRTEMFL"])["TRTEMFL"][0] == emergent


@pytest.mark.parametrize(("end", "flag"), [("2020-03-14", None), ("2020-03-15", "Y"), ("2020-03", "Y"), ("", "Y")])
def test_a_record_overlaps_a_period_unless_it_ended_before(tmp_path, end, flag):
    window = '[datasets.ADAE.windows.ONFL]\nlabel = "On"\nstart = "TRTSDT"\nmatch = "overlap"'
    assert small_study(tmp_path, window, **SUBJECT, AE=event("2019", end)).get("ADAE", ["ONFL"])["ONFL"][0] == flag


def test_groups_take_terms_from_the_study_and_from_the_look_up(tmp_path):
    groups = """
    [datasets.ADAE.groups]
    OWNFL = { label = "Own", terms = ["RASH"] }
    BROADFL = { label = "Broad", query = "Skin" }
    NARROWFL = { label = "Narrow", query = "Skin", scope = "narrow" }
    LOSTFL = { label = "Lost", query = "Skins" }
    """
    queries = "QUERY,TERM,SCOPE\nSkin,rash,BROAD\nSkin,Blister,NARROW"
    workspace = small_study(tmp_path, groups, **SUBJECT, AE=event("2020"), meddra_queries=queries)
    assert workspace.get("ADAE", ["OWNFL", "BROADFL", "NARROWFL"]).row(0)[2:] == ("Y", "Y", "N")
    with pytest.raises(MissingData, match=r"has no QUERY 'Skins'\. Did you mean Skin"):
        workspace.get("ADAE", ["LOSTFL"])


def test_day_one_and_the_variable_of_a_group_can_be_stated(tmp_path):
    settings = """
    [datasets.ADAE]
    day_one = "TRTEDT"
    groups.FIRSTFL = { label = "First", variable = "USUBJID", terms = ["1"] }
    """
    events = small_study(tmp_path, settings, **SUBJECT, AE=event("2020-04-22")).get("ADAE", ["ASTDY", "FIRSTFL"])
    assert events.select("ASTDY", "FIRSTFL").row(0) == (3, "Y")
