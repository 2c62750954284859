import pytest

from tests.efficacy import trial, veterans
from tests.inline import cells, output_of, results_of, table_of
from tlf.errors import DataError, DefinitionError
from tlf.layout.shell import lay_out

TABLE = 'id = "T1"\nshell = "time_to_event"\nendpoint = "OS"\nunit = "days"\n'
FIGURE = TABLE.replace("T1", "F1")
PAIR = {"arm": "Active", "versus": "Control"}


def test_estimates_equal_those_of_r(tmp_path):
    rows = cells(table_of(veterans(tmp_path, TABLE + "confidence = [80, 95]\nrates_at = [90, 180]")))
    assert rows["Median (95% CI)"] == ["52.5 (43.0, 90.0)", "103.0 (54.0, 126.0)"]
    assert rows["Median (80% CI)"] == ["52.5 (48.0, 84.0)", "103.0 (63.0, 117.0)"]
    assert rows["25th percentile (95% CI)"] == ["24.5 (15.0, 33.0)", "27.0 (12.0, 54.0)"]
    assert rows["75th percentile (80% CI)"] == ["140.0 (111.0, 231.0)", "162.0 (144.0, 216.0)"]
    assert rows["Day 90 (95% CI)"][1] == "54.7 (42.2, 65.6)"
    assert rows["Day 180 (80% CI)"][0] == "23.3 (16.9, 30.3)"
    assert rows["Hazard ratio (95% CI)"] == ["1.016 (0.713, 1.448)", ""]
    assert rows["Log-rank p-value, two-sided"] == ["0.9277", ""]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ('strata = ["CELL", "PRIOR"]', {"p": 0.50258926, "p_one_sided": 0.74870537, "hr": 1.14691}),
        ('strata = ["CELL", "PRIOR"]\nweights = [0, 0.2]', {"p": 0.59293603, "p_one_sided": 0.70353199}),
        ('strata = ["CELL", "PRIOR"]\nscore_test = true', {"score_chisq": 0.447455}),
        ('strata = ["CELL"]\ncox = "unadjusted"\nties = "efron"', {"p": 0.40219852, "hr": 1.0179009}),
        ('better = "shorter"', {"p_one_sided": 1 - 0.53613638}),
    ],
)
def test_comparisons_equal_those_of_r(tmp_path, settings, expected):
    results = results_of(veterans(tmp_path, TABLE + settings))
    assert {name: results.value(name, **PAIR) for name in expected} == pytest.approx(expected, abs=1e-6)


def test_the_test_of_all_groups_equals_that_of_r(tmp_path):
    cell = '[datasets.ADSL.variables]\nCELL = { categories = ["squamous", "smallcell", "adeno", "large"] }'
    results = results_of(veterans(tmp_path, TABLE + 'group = "CELL"\ntotal = true\noverall_test = true', cell))
    assert results.value("chisq", test="overall") == pytest.approx(25.40370035)
    assert results.value("df", test="overall") == 3


def test_a_model_of_groups_is_not_said_to_be_of_treatment(tmp_path):
    cell = '[datasets.ADSL.variables]\nCELL = { categories = ["squamous", "smallcell", "adeno", "large"] }'
    table = table_of(veterans(tmp_path, TABLE + 'group = "CELL"\ncomparisons = [["adeno", "large"]]', cell))
    assert "Cox model with group as its only term" in " ".join(table.footnotes)


def test_a_worked_case_in_weeks(tmp_path):
    # Active: 3/4 after week 1, and 3/4 × 1/2 after week 3. Control rests on 1/2 from week 1 to week 2.
    settings = TABLE.replace("days", "weeks") + "rates_at = [3, 5]\nfollow_up = true"
    table = table_of(trial(tmp_path, "AAAABB", settings, times="7 14+ 21 28+ 7 14"))
    rows = {label: [cell.split(" (")[0] for cell in row] for label, row in cells(table).items()}
    assert cells(table)["Subjects with an event, n (%)"] == cells(table)["Death"] == ["2 (50.0)", "2 (100.0)"]
    assert cells(table)["Alive"] == ["2 (50.0)", "0"]
    assert rows["Median (95% CI)"] == ["3.0", "1.5"]
    assert rows["Min, max"] == ["1.0, 4.0+", "1.0, 2.0"]
    assert rows["Week 3 (95% CI)"] == ["37.5", "0.0"]
    assert rows["Week 5 (95% CI)"] == ["NE", "0.0"]
    assert rows["Median follow-up (95% CI)"] == ["4.0", "NE"]


def test_cumulative_rates_are_the_complement(tmp_path):
    rows = cells(table_of(veterans(tmp_path, TABLE + "rates_at = [90]\ncumulative = true")))
    assert rows["Day 90 (95% CI)"][1] == "45.3 (34.4, 57.8)"


def test_rates_stop_short_of_the_minimum_follow_up(tmp_path):
    settings = TABLE + "rates_at = [29, 30]\nwithin_follow_up = true"
    table = table_of(trial(tmp_path, "AB", settings, times="30+ 10", extra="[cutoff]\ndate = 2020-01-30"))
    assert [label for label in cells(table) if label.startswith("Day")] == ["Day 29 (95% CI)"]
    assert "minimum follow-up of 30.0 days" in " ".join(table.footnotes)


def test_a_third_arm_takes_no_part_in_a_comparison(tmp_path):
    times = "3 9 12+ 20 2 4 7 15"
    two = results_of(trial(tmp_path, "AAAABBBB", TABLE, times=times))
    three = results_of(trial(tmp_path, "AAAABBBBCCC", TABLE + "total = true", times=times + " 1 5 30"))
    assert [three.value(name, **PAIR) for name in ("p", "hr")] == [two.value(name, **PAIR) for name in ("p", "hr")]
    assert three.value("events", **PAIR) == 7


def test_a_missing_stratum_is_a_level_of_its_own_and_is_reported(tmp_path):
    def analysed(last):
        strata = ["X", "X", last, "X", "X", last]
        return trial(tmp_path, "AAABBB", TABLE + 'strata = ["SITE"]', times="3 9 12 2 4 7", SITE=strata)

    named, missing = analysed("Y"), analysed(None)
    assert results_of(missing).value("p", **PAIR) == results_of(named).value("p", **PAIR)
    assert "SITE: subjects without a value (2) form a level of their own." in table_of(missing).footnotes
    assert any("SITE is missing for 3, 6" in warning for warning in missing.log.warnings)


@pytest.mark.parametrize(("convention", "decision"), [("", "Not significant"), ("judge_p_at = 2", "Significant")])
def test_a_p_value_is_rounded_before_it_is_judged(tmp_path, convention, decision):
    # The one-sided p-value for shorter times is 0.4639.
    settings = TABLE + 'better = "shorter"\ndecisions = [{ alpha = 0.46, sides = 1 }]'
    rows = cells(table_of(veterans(tmp_path, settings, f"[conventions]\n{convention}")))
    assert rows["At one-sided α = 0.46"] == [decision, ""]


@pytest.mark.parametrize(("alpha", "decision"), [(0.463, "Not significant"), (0.464, "Significant")])
def test_a_level_finer_than_the_rounding_takes_the_unrounded_p_value(tmp_path, alpha, decision):
    # 0.4639 rounds to 0.46, which is under both levels.
    settings = TABLE + f'better = "shorter"\ndecisions = [{{ alpha = {alpha}, sides = 1 }}]'
    rows = cells(table_of(veterans(tmp_path, settings, "[conventions]\njudge_p_at = 2")))
    assert rows[f"At one-sided α = {alpha}"] == [decision, ""]


def test_harm_is_not_called_a_success(tmp_path):
    workspace = trial(tmp_path, "AAAAABBBBB", TABLE + "decisions = [{ alpha = 0.05 }]", times="1 2 3 4 5 6 7 8 9 10")
    assert cells(table_of(workspace))["At two-sided α = 0.05"][0] == "Significantly worse"


def test_each_subgroup_is_analysed_alone(tmp_path):
    blocks = results_of(veterans(tmp_path, TABLE + 'by = ["PRIOR"]'))
    alone = results_of(veterans(tmp_path, TABLE + "subset = \"PRIOR = '1'\""))
    assert blocks.value("hr", PRIOR="1", **PAIR) == alone.value("hr", **PAIR)
    assert blocks.value("subjects", PRIOR="1", arm="Active") == alone.value("N", arm="Active")


@pytest.mark.parametrize(("arms", "reason"), [("AABB", "there are no events"), ("AAAA", "an arm has no subjects")])
def test_what_cannot_be_estimated_says_why(tmp_path, arms, reason):
    table = table_of(trial(tmp_path, arms, TABLE + "decisions = [{ alpha = 0.05 }]", times="5+ 6+ 7+ 8+"))
    rows = cells(table)
    assert rows["Hazard ratio (95% CI)"][0] == rows["Median (95% CI)"][0] == "NE (NE, NE)"
    assert rows["At two-sided α = 0.05"][0] == "NE"
    assert reason in table.footnotes[-1]


def test_pooled_arms_give_no_comparison(tmp_path):
    table = table_of(trial(tmp_path, "AABB", TABLE + "arms = []\noverall_test = true", times="1 2 3 4"))
    assert cells(table)["Subjects analyzed"] == ["4"]
    assert "hazard" not in " ".join([*cells(table), *table.footnotes]).lower()


def test_numbers_at_risk_count_those_whose_time_is_the_tick_or_later(tmp_path):
    rows = cells(table_of(trial(tmp_path, "AAABB", FIGURE + "tick_every = 10", times="9 10 21+ 10+ 20")))
    assert [rows[f"Day {day}"] for day in (0, 10, 20, 30)] == [["3", "2"], ["2", "2"], ["1", "1"], ["0", "0"]]


@pytest.mark.parametrize("settings", [TABLE + 'rates_at = [50]\nby = ["PRIOR"]', FIGURE])
def test_each_count_is_that_of_the_subjects_behind_it(tmp_path, settings):
    counted = {"subjects", "events", "censored", "n", "at_risk"}
    counts = [result for result in results_of(veterans(tmp_path, settings)) if result.statistic in counted]
    assert len(counts) > 10
    assert [count.value for count in counts] == [count.basis.frame()["USUBJID"].n_unique() for count in counts]


def test_the_mock_up_has_the_rows_of_the_table(tmp_path):
    workspace = trial(tmp_path, "AABB", TABLE + 'events_by = ""\ncensored_by = ""\nrates_at = [2]', times="1 2 3 4")
    mock = cells(lay_out(workspace.study, output_of(workspace), None))
    assert list(mock) == list(cells(table_of(workspace)))
    assert mock["Hazard ratio (95% CI)"] == ["x.xxx (x.xxx, x.xxx)", ""]


def test_a_negative_time_names_its_subject(tmp_path):
    with pytest.raises(DataError, match="the time of 2 is missing or negative"):
        results_of(trial(tmp_path, "AB", TABLE, times="5 -3"))


def test_a_stratified_analysis_needs_strata(tmp_path):
    with pytest.raises(DefinitionError, match="neither the output nor the study has `strata`"):
        results_of(trial(tmp_path, "AB", TABLE + "stratified = true", times="5 3"))


@pytest.mark.parametrize(
    ("variance", "errors", "difference", "p"),
    [
        ("plain", ["14.87", "13.02"], "-6.6 (-45.3, 32.2)", "0.7397"),
        ("timelim", ["15.00", "13.13"], "-6.6 (-45.6, 32.5)", "0.7419"),
    ],
)
def test_restricted_means_equal_those_of_r(tmp_path, variance, errors, difference, p):
    rows = cells(table_of(veterans(tmp_path, TABLE + f'restricted_means = [365]\nrestricted_variance = "{variance}"')))
    assert [cell.split()[0] for cell in rows["Mean (95% CI)"]] == ["112.4", "119.0"]
    assert rows["Standard error"] == errors
    assert rows["Difference from Control (95% CI)"] == [difference, ""]
    assert rows["Two-sided p-value of the difference from Control"] == [p, ""]


def test_a_landmark_keeps_those_still_at_risk_and_restarts_the_clock(tmp_path):
    rows = cells(table_of(trial(tmp_path, "AAAAAB", TABLE + "landmark = 10", times="9+ 10 11 14 30 12+")))
    assert rows["Left out: event or censored by the landmark"] == ["2", "0"]
    assert rows["Subjects analyzed"] == ["3", "1"]
    assert rows["Min, max"] == ["1.0, 20.0", "2.0+, 2.0+"]
    assert rows["Median (95% CI)"][0].startswith("4.0")


def test_a_month_has_the_days_of_the_convention(tmp_path):
    settings, month = TABLE.replace("days", "months"), "[conventions]\ndays_per_month = 30"
    results = results_of(trial(tmp_path, "AAAB", settings, times="30 60 90 10", extra=month))
    assert results.value("median", arm="Active", confidence=95) == 2
