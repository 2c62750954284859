import datetime

import pytest

from tests.courses import iso, oncology, times, values
from tlf.adam.time_to_event import records_considered
from tlf.errors import MissingData
from tlf.study.definition import Cutoff

DETERIORATION = """
[endpoints.TTD]
label = "Time to deterioration"
events = [{{ label = "Deterioration", from = "QS", date = "QSDT", when = "QSSTRESN >= 2", {rule} }}, "death"]
censor_at = [{{ label = "Last score", from = "QS", date = "QSDT" }}]
"""
EVENTS = """
USUBJID,AESEQ,AESTDTC,AEENDTC
1,1,2017-01-10,2017-01-12
1,2,2017-01-05,2017-01-25
2,1,2017-01-05,2017-01-06
2,2,2017-01-08,
"""


def test_each_record_names_its_rule_and_its_source(tmp_path):
    rules = '[endpoints.PFS]\nnew_therapy = "censor"\nno_baseline = "censor"\nmissed_visits.gap_days = 50'
    courses = ["SD30 PD60", "SD30 death40", "SD30 therapy40", "SD30 PD90", "unassessed SD30", "", "SD30"]
    records = oncology(tmp_path, rules, *courses).derived("ADTTE.PFS").frame
    assessment, therapy, late = "Last adequate assessment", datetime.date(2017, 2, 9), datetime.date(2017, 3, 31)
    assert records.select("EVNTDESC", "CNSDTDSC", "REASDT", "SRCDOM", "SRCVAR", "SRCSEQ").rows() == [
        ("Disease progression", None, None, "RS", None, 3),
        ("Death", None, None, "ADSL", "DTHDT", None),
        ("New anticancer therapy", assessment, therapy, "RS", None, 7),
        ("Progression or death after missed assessments", assessment, late, "RS", None, 9),
        ("No baseline assessment", "Randomization", None, "ADSL", "RANDDT", None),
        ("No adequate post-baseline assessment", "Randomization", None, "ADSL", "RANDDT", None),
        ("No progression or death", assessment, None, "RS", None, 15),
    ]


def test_survival_is_censored_at_the_record_of_the_last_contact(tmp_path):
    workspace = oncology(tmp_path, "", "SD30 alive90", "SD30")
    assert times(workspace, "OS") == ["90+", "30+"]
    assert values(workspace, "ADTTE.OS", "SRCDOM") == ["SS", "RS"]


def test_the_records_considered_include_those_that_lost(tmp_path):
    workspace = oncology(tmp_path, '[endpoints.PFS]\nnew_therapy = "censor"', "SD30 therapy40 death50")
    assert records_considered(workspace, "PFS").select("role", "SRCDOM").rows() == [
        ("start", "ADSL"),
        ("censoring date", "RS"),
        ("reason to censor", "CM"),
        ("event", "ADSL"),
    ]


def test_on_one_day_the_first_event_listed_wins(tmp_path):
    assert values(oncology(tmp_path, "", "PD30 death30"), "ADTTE.PFS", "EVNTDESC") == ["Disease progression"]


def test_a_scan_on_the_day_of_death_closes_the_gap(tmp_path):
    workspace = oncology(tmp_path, "[endpoints.PFS]\nmissed_visits.gap_days = 50", "SD99 death99", "NE99 death99")
    assert times(workspace, "PFS") == ["99", "1+"]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (
            'maintained_days = 1, dated = "confirmation"',
            {"score2:10 score2:20": "20", "score2:10 score0:20 score2:30": "30+"},
        ),
        ("unless_reversed_within = 56", {"score2:10 score0:66": "66+", "score2:10 score0:67": "10", "score2:10": "10"}),
        ("unless_reversed_within = inf", {"score2:10 score0:500 score2:600": "600"}),
    ],
)
def test_deterioration_must_last(tmp_path, rule, expected):
    assert times(oncology(tmp_path, DETERIORATION.format(rule=rule), *expected), "TTD") == list(expected.values())


def test_death_can_count_only_soon_after_an_assessment(tmp_path):
    rules = DETERIORATION.format(rule='take = "each"') + 'missed_visits = { gap_days = 56, only = ["death"] }'
    workspace = oncology(tmp_path, rules, "score0:10 death66", "score0:10 death67", "score0:10 score2:200")
    assert times(workspace, "TTD") == ["66", "10+", "200"]


def test_time_to_resolution_runs_from_the_first_onset_until_all_have_ended(tmp_path):
    rules = """
    [endpoints.TTRES]
    label = "Time to resolution"
    start = { label = "Onset", from = "ADAE", date = "ASTDT" }
    events = [{ label = "Resolved", from = "ADAE", date = "AENDT", take = "all" }]
    """
    assert times(oncology(tmp_path, rules, "", "alive50", "", AE=EVENTS), "TTRES") == ["21", "46+", None]


def test_the_end_of_follow_up_drops_later_events_and_caps_the_censoring_date(tmp_path):
    rules = '[endpoints.OS]\nstart = "first_dose"\nfollow_up_ends = "TRTEDT + 35"'
    workspace = oncology(tmp_path, rules, "death55", "alive56 death56", "alive54")
    assert times(workspace, "OS") == ["55", "55+", "54+"]


def test_the_cut_off_can_be_the_day_of_the_nth_event(tmp_path):
    workspace = oncology(tmp_path, "", "death50", "death70", "death71", "SD60 PD80", "alive60")
    cut = workspace.at(Cutoff(endpoint="OS", events=2))
    assert cut.cutoff_date.isoformat() == iso(70)
    assert times(cut, "OS") == ["50", "70", "70+", "70+", "60+"]
    assert times(cut, "PFS") == ["50", "70", "1+", "60+", "1+"]


def test_an_event_without_a_date_or_before_the_start_is_reported(tmp_path):
    workspace = oncology(tmp_path, "", "alive40 death:2017-03", "death0")
    assert times(workspace, "OS") == ["40+", "20+"]
    assert "Death has no complete date for 1. Times to event leave that record out." in workspace.log.warnings
    assert "`endpoints.OS.events`: an event of 2 is before the start, and is left out." in workspace.log.warnings


def test_a_missing_domain_leaves_out_only_the_endpoints_that_need_it(tmp_path):
    workspace = oncology(tmp_path, DETERIORATION.format(rule='take = "each"').replace('"QS"', '"FT"'), "SD30")
    assert values(workspace, "ADTTE", "PARAMCD") == ["OS", "PFS"]
    with pytest.raises(MissingData, match="FT"):
        workspace.get("ADTTE.TTD")


@pytest.mark.parametrize(("day_one", "expected"), [("RANDDT", "100"), ("RANDDT + 1", "40+")])
def test_the_limits_of_a_gap_count_from_their_own_day_one(tmp_path, day_one, expected):
    rule = f'[endpoints.PFS]\nmissed_visits = {{ gap_days = 50, from_day = {{ 40 = 70 }}, day_one = "{day_one}" }}'
    assert times(oncology(tmp_path, rule, "SD40 PD100"), "PFS") == [expected]


def test_optional_dates_are_passed_over_where_their_domain_was_not_delivered(tmp_path):
    rule = '[endpoints.OS]\nevents = ["death", { label = "Admitted", from = "HO", date = "HOSTDT", optional = true }]'
    assert times(oncology(tmp_path, rule, "death50"), "OS") == ["50"]
