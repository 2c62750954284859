import math

import pytest

from tests.inline import TWO_ARMS, enrolled, output_of, printed, results_of, small_study, table_of
from tlf.errors import DataError, DefinitionError
from tlf.layout.shell import lay_out

THREE_ARMS = TWO_ARMS.replace('{ code = "B"', '{ code = "C", label = "Other" }, { code = "B"')
STUDY = """
[datasets.ADQS]
kind = "findings"
from = "QS"

[[output]]
id = "T14.2.1"
title = "Scores"
shell = "ancova"
population = "itt"
dataset = "ADQS"
"""
WEEK_2 = {"PARAM": "Score", "AVISIT": "Week 2"}
PAIR = {**WEEK_2, "arm": "Active", "versus": "Control"}
# Changes of 1, 2, 6 (mean 3, squares 14), of 0, 1, 2 (mean 1, squares 2) and of 0, 10, 20 (mean 10, squares 200).
ACTIVE, CONTROL, OTHER = [(1, 2), (2, 4), (3, 9)], [(2, 2), (3, 4), (4, 6)], [(1, 1), (2, 12), (3, 23)]


def study(folder, keys, scores=(*ACTIVE, *CONTROL), arms="AAABBB"):
    lines = ["USUBJID,QSSEQ,QSTESTCD,QSTEST,QSSTRESC,QSSTRESN,VISIT,VISITNUM,QSDTC"]
    for subject, (before, after) in enumerate(scores, 1):
        lines += [f"{subject},1,X,Score,{before},{before},Day 1,1,2020-01-01"] * (before is not None)
        lines += [f"{subject},2,X,Score,{after},{after},Week 2,2,2020-01-15"] * (after is not None)
    head = THREE_ARMS if "C" in arms else TWO_ARMS
    return small_study(folder, STUDY + keys, head, **enrolled(arms), QS="\n".join(lines))


def test_anova_of_two_arms_is_the_pooled_t_test_at_each_level(tmp_path):
    results = results_of(study(tmp_path, "covariates = []\nconfidence = [80, 95]"))
    se = math.sqrt((14 + 2) / 4 * 2 / 3)
    assert results.value("difference", **PAIR) == pytest.approx(2)
    assert results.value("difference_se", **PAIR) == pytest.approx(se)
    for level, t in ((80, 1.533), (95, 2.776)):  # Student's t with 4 degrees of freedom
        assert results.value("difference_upper", **PAIR, confidence=level) == pytest.approx(2 + t * se, abs=1e-3)
        upper = results.value("lsmean_upper", **WEEK_2, arm="Active", confidence=level)
        assert upper == pytest.approx(3 + t * math.sqrt(4 / 3), abs=1e-3)


@pytest.mark.parametrize(("side", "sign"), [("lower", 1), ("higher", -1)])
@pytest.mark.parametrize("layout", ["arms", "compact"])
def test_a_one_sided_p_value_is_small_on_the_side_that_is_named(tmp_path, side, sign, layout):
    workspace = study(
        tmp_path, f'covariates = []\nsides = [2, 1]\nbetter = "{side}"\nlayout = "{layout}"\noverall_test = true'
    )
    # t² = 1.5. With 4 degrees of freedom the distribution function is 1/2 + x (3 − x²) / 4, where x² = t² / (4 + t²).
    x = math.sqrt(1.5 / 5.5)
    shown = [text for (*_, statistic), text in printed(table_of(workspace)).items() if statistic == "p_one_sided"]
    assert shown == [f"{0.5 + sign * x * (3 - x**2) / 4:.4f}"]


def test_least_squares_means_are_at_the_mean_baseline(tmp_path):
    # The slope within arms is (5 + 2) / (2 + 2); the baselines average 2 and 3.
    results = results_of(study(tmp_path, ""))
    assert results.value("lsmean", **WEEK_2, arm="Active") == pytest.approx(3 + 1.75 * 0.5)
    assert results.value("difference", **PAIR) == pytest.approx(2 + 1.75)


@pytest.mark.parametrize(("fit", "mean_square"), [("pairs", 16 / 4), ("all", 216 / 6)])
@pytest.mark.parametrize("layout", ["arms", "compact"])
def test_a_third_arm_counts_only_in_a_model_of_all(tmp_path, fit, mean_square, layout):
    keys = f'covariates = []\nfit = "{fit}"\nlayout = "{layout}"\noverall_test = true\nmean_interval = true'
    workspace = study(tmp_path, keys, [*ACTIVE, *CONTROL, *OTHER], "AAABBBCCC")
    results = results_of(workspace)
    assert results.value("difference_se", **PAIR) == pytest.approx(math.sqrt(mean_square * 2 / 3))
    # F = (134 / 2) / 36, and with 2 and 6 degrees of freedom p = (1 + F / 3) ** -3.
    p = (1 + 67 / 36 / 3) ** -3
    assert results.value("p", **WEEK_2, test="arms") == pytest.approx(p)
    assert printed(table_of(workspace))["Score | Week 2 | Test of all arms", "p-value", "p"] == f"{p:.4f}"
    assert lay_out(workspace.study, output_of(workspace), None).rows


def test_a_visit_shows_only_the_subjects_with_both_values(tmp_path):
    results = results_of(study(tmp_path, "", [*ACTIVE, *CONTROL, (50, None), (None, 50)], "AAABBBAA"))
    assert results.value("mean", **WEEK_2, arm="Active", variable="BASE") == 2
    assert results.value("mean", **WEEK_2, arm="Active", variable="AVAL") == 5


def test_an_arm_without_values_is_not_estimable(tmp_path):
    table = table_of(study(tmp_path, "", [*ACTIVE, (1, None)], "AAAB"))
    assert printed(table)["Score | Week 2 | Versus Control | p-value", "Active", "p"] == "NE"
    assert "no subjects" in table.footnotes[-1]


def test_pooled_arms_are_described_and_not_modelled(tmp_path):
    results = results_of(study(tmp_path, "arms = []"))
    assert results.value("mean", **WEEK_2, arm="Total", variable="CHG") == 2
    assert not {"p", "lsmean"} & {result.statistic for result in results}


def test_further_time_points_follow_the_visits(tmp_path):
    keys = """time_points.Final = "LASTFL = 'Y'"\n[datasets.ADQS.flags]\nLASTFL = { label = "Last", take = "last" }"""
    results = results_of(study(tmp_path, keys))
    assert results.levels("AVISIT", {"PARAM": "Score"}) == ["Week 2", "Final"]
    assert results.value("difference", **PAIR | {"AVISIT": "Final"}) == pytest.approx(3.75)


def test_a_visit_that_the_data_lacks_is_reported(tmp_path):
    workspace = study(tmp_path, 'visits = ["Week 3"]')
    assert results_of(workspace).value("difference", **PAIR | {"AVISIT": "Week 3"}) is None
    assert any("no AVISIT 'Week 3'" in warning for warning in workspace.log.warnings)


def test_two_records_of_a_subject_at_a_time_point_are_refused(tmp_path):
    keys = """time_points.All = "TRUE"\nvisits = []"""
    qs = "USUBJID,QSSEQ,QSTESTCD,QSSTRESN,VISIT,VISITNUM,QSDTC\n" + "\n".join(
        f"1,{n},X,{n},V{n},{n},2020-01-0{n}" for n in (1, 2, 3)
    )
    with pytest.raises(DataError, match="several records of 1"):
        results_of(small_study(tmp_path, STUDY + keys, **enrolled("AB"), QS=qs))


def test_a_covariate_in_words_is_refused(tmp_path):
    with pytest.raises(DefinitionError, match="A factor goes in `strata`"):
        results_of(study(tmp_path, 'covariates = ["ARMCD"]'))


def test_each_value_of_by_has_its_own_model(tmp_path):
    keys = 'covariates = []\nby = ["HALF"]\n[datasets.ADSL.variables]\n'
    keys += 'HALF.cases = { X = "CAST(USUBJID AS INT) <= 6", Y = "TRUE" }'
    results = results_of(study(tmp_path, keys, (*ACTIVE, *CONTROL, *OTHER, *CONTROL), "AAABBB" * 2))
    assert [results.value("difference", **PAIR, HALF=half) for half in "XY"] == pytest.approx([3 - 1, 10 - 1])


def test_the_one_sided_p_value_does_not_stand_alone(tmp_path):
    with pytest.raises(DefinitionError, match="always has its two-sided p-value"):
        study(tmp_path, "sides = 1")
