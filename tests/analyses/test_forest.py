import pytest

from tests.efficacy import trial, veterans
from tests.inline import cells, results_of, table_of

FOREST = 'id = "T1"\nshell = "forest"\n'
HAZARDS = FOREST + 'endpoint = "OS"\nunit = "days"\n'
PAIR = {"arm": "Active", "versus": "Control", "confidence": 95}


def test_the_overall_row_equals_that_of_r(tmp_path):
    rows = cells(table_of(veterans(tmp_path, HAZARDS + 'subgroups = ["CELL"]')))
    assert rows["All subjects"] == [
        "64/68",
        "52.5 (43.0, 90.0)",
        "64/69",
        "103.0 (54.0, 126.0)",
        "1.016 (0.713, 1.448)",
    ]


def test_a_subgroup_is_analysed_alone_and_may_leave_the_strata_to_the_overall_row(tmp_path):
    settings = HAZARDS + 'subgroups = ["PRIOR"]\nstrata = ["CELL", "PRIOR"]\nstratify = "overall"'
    results = results_of(veterans(tmp_path, settings))
    alone = results_of(
        veterans(tmp_path, 'id = "T1"\nshell = "time_to_event"\nendpoint = "OS"\nsubset = "PRIOR = \'1\'"')
    )
    assert results.value("hr", subgroup=0, category="", **PAIR) == pytest.approx(1.14691, abs=1e-5)
    assert results.value("hr_upper", subgroup=1, category="1", **PAIR) == pytest.approx(alone.value("hr_upper", **PAIR))
    counts = [result for result in results if result.statistic in ("events", "subjects")]
    assert [count.value for count in counts] == [count.basis.frame()["USUBJID"].n_unique() for count in counts]


def test_a_factor_may_be_both_a_covariate_and_a_subgroup(tmp_path):
    def ratio(strata):
        results = results_of(
            veterans(tmp_path, HAZARDS + f'subgroups = ["PRIOR"]\ncox = "adjusted"\nstrata = {strata}')
        )
        return results.value("hr", subgroup=1, category="1", **PAIR)

    assert ratio(["CELL", "PRIOR"]) == pytest.approx(ratio(["CELL"]))


def test_the_odds_ratio_equals_that_of_r(tmp_path):
    settings = 'dataset = "ADSL"\nresponder = "KARNO60 = \'1\'"\nsubgroups = ["CELL"]\nstrata = ["CELL", "PRIOR"]'
    assert cells(table_of(veterans(tmp_path, FOREST + settings)))["All subjects"][-1] == "0.846 (0.414, 1.730)"


@pytest.mark.parametrize(("least", "ratio"), [(3, "4.000"), (4, "NE")])
def test_there_is_no_ratio_under_the_least_number_in_an_arm(tmp_path, least, ratio):
    # Men: 2 of 3 against 2 of 6, so (2 × 4) / (1 × 2).
    settings = f'dataset = "ADSL"\nresponder = "GOOD = \'Y\'"\nsubgroups = ["SEX"]\nleast_subjects = {least}'
    table = table_of(trial(tmp_path, "AAABBBBBBA", FOREST + settings, GOOD=list("YYNYYNNNNY"), SEX=[*"M" * 9, None]))
    assert cells(table)["Male"][-1].split()[0] == ratio
    assert cells(table)["Missing"][0] == "1/1"
    assert f"an arm has fewer than {least} subjects" in table.footnotes[-1]


def test_cases_may_overlap(tmp_path):
    cases = "{ label = 'Age', cases = { '≥65' = 'AGE >= 65', '≥75' = 'AGE >= 75', '≥90' = 'AGE >= 90' } }"
    rows = cells(
        table_of(
            trial(tmp_path, "AAAB", HAZARDS + f"subgroups = [{cases}]", times="1 2+ 3 4", AGE=["64", "65", "75", "70"])
        )
    )
    assert [rows[label][0] for label in ("≥65", "≥75", "≥90")] == ["1/2", "1/1", "0/0"]


def test_a_forest_takes_its_label_ties_and_decimals_from_the_settings(tmp_path):
    settings = HAZARDS + 'subgroups = ["CELL"]\noverall_label = "Everyone"\nties = "efron"\ndecimals = 0'
    row = cells(table_of(veterans(tmp_path, settings, "[conventions]\nratio_decimals = 4")))["Everyone"]
    # R's coxph, whose default is Efron's method, gives 1.0179.
    assert (row[3], row[4].split()[0]) == ("103 (54, 126)", "1.0179")


@pytest.mark.parametrize(("better", "side"), [("lower", "under"), ("higher", "over")])
def test_the_footnote_says_which_ratios_are_better(tmp_path, better, side):
    settings = HAZARDS + f'subgroups = ["ARMCD"]\nbetter = "{better}"'
    assert f"{side} 1 favors" in " ".join(table_of(trial(tmp_path, "AABB", settings, times="1 4 2 3")).footnotes)
