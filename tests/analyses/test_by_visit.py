import pytest

from tests.findings import PLAIN, study
from tests.inline import output_of, results_of, table_of
from tlf.errors import DefinitionError
from tlf.layout.shell import lay_out

OUTPUT = '[[output]]\nid = "T1"\ntitle = "T"\nshell = "by_visit"\npopulation = "safety"\ndataset = "ADLB"\n'
RECORDS = """
    ID,DAY,VISIT,VALUE
    1,1,V0,10
    1,8,V1,11
    1,70,V2,50
    2,1,V0,20
    2,8,V1,23
    2,9,UNSCHEDULED,5
    3,8,V1,40
    4,1,V0,10
    4,8,V1,14
    5,1,V0,10
    5,8,V1,18
    6,1,V0,99
"""


def described(folder, settings=""):
    return study(folder, PLAIN + OUTPUT + settings, arms="AAABBB", LB=RECORDS)


def rows(workspace, identifier=None):
    return [[cell for cell in row.cells if cell] for row in table_of(workspace, identifier).rows]


def test_a_change_needs_both_values_and_an_empty_arm_shows_its_n(tmp_path):
    table = rows(described(tmp_path))
    assert table[1:3] == [["Baseline"], ["Active", "2", "15.0 (7.07)", "15.0", "10, 20"]]
    assert table[5] == ["Active", "3", "24.7 (14.57)", "23.0", "11, 40", "2", "2.0 (1.41)", "2.0", "1, 3"]
    assert table[-1] == ["Control", "0", "0"]


def test_paired_values_leave_out_subjects_without_baseline_or_without_a_later_value(tmp_path):
    results = results_of(described(tmp_path, "paired = true"))
    assert results.value("n", PARAM="X", AVISIT="Baseline", arm="Control") == 2
    assert results.value("mean", PARAM="X", AVISIT="V1", arm="Active") == 17
    assert results.value("baseline_mean", PARAM="X", AVISIT="V1", arm="Active") == 15


def test_last_lowest_and_highest_take_unscheduled_values_within_the_period(tmp_path):
    results = results_of(described(tmp_path, 'period = "ADT <= TRTEDT + 30"\nat = ["last", "min", "max"]'))
    points = results.levels("AVISIT", {})
    assert [results.value("mean", PARAM="X", AVISIT=point, arm="Active") * 3 for point in points] == pytest.approx(
        [11 + 5 + 40, 11 + 5 + 40, 11 + 23 + 40]
    )


def test_the_difference_is_that_of_a_pooled_t_test(tmp_path):
    # Changes 1, 3 against 4, 8: pooled variance 5, so t = -4 / sqrt(5) on 2 df, whose 97.5% point is 4.302653.
    results = results_of(described(tmp_path, "differences = true"))
    keys = {"PARAM": "X", "arm": "Active", "versus": "Control"}
    found = [results.value(name, AVISIT="V1", **keys) for name in ("difference", "difference_upper", "p")]
    assert found == pytest.approx([-4, -4 + 4.302653 * 5**0.5, 1 - (3.2 / 5.2) ** 0.5])
    assert results.value("p", AVISIT="V2", **keys) is None


@pytest.mark.parametrize(("least", "shown"), [(5, ["Baseline", "V1"]), (6, ["Baseline"])])
def test_sparse_visits_are_left_out_with_a_note(tmp_path, least, shown):
    results = results_of(described(tmp_path, f"least_subjects = {least}"))
    assert results.levels("AVISIT", {}) == shown
    assert f"fewer than {least} subjects" in results.notes[0]


def test_worst_grades_count_each_subject_once_among_those_graded(tmp_path):
    records = """
        ID,TEST,DAY,VALUE,UNIT,LOW,HIGH
        1,K,8,2.4,mmol/L,3.5,5
        1,K,9,5.6,mmol/L,3.5,5
        2,K,8,3.2,mmol/L,3.5,5
        3,K,1,2.0,mmol/L,3.5,5
    """
    output = OUTPUT + 'at = ["worst"]\ntabulate = "grade"\nsums = { "Grade 3-4" = [3, 4] }'
    table = rows(study(tmp_path, output, "standard/laboratory.toml", "AAAB", LB=records))
    assert table[:2] == [
        ["Potassium (mmol/L): Hypokalemia"],
        ["Active", "2", "0", "1 (50.0)", "0", "0", "1 (50.0)", "1 (50.0)"],
    ]
    assert table[4] == ["Active", "2", "1 (50.0)", "0", "1 (50.0)", "0", "0", "0"]


def test_a_dataset_of_another_kind_is_refused(tmp_path):
    with pytest.raises(DefinitionError, match="must be of the kind `findings`"):
        results_of(study(tmp_path, OUTPUT.replace("ADLB", "ADAE")))


def test_the_mock_up_needs_no_data(tmp_path):
    workspace = described(tmp_path, "differences = true")
    assert "xx.x (xx.xx)" in lay_out(workspace.study, output_of(workspace), None).rows[2].cells


def test_a_time_point_cannot_share_its_label_with_a_visit(tmp_path):
    with pytest.raises(DefinitionError, match="V1 is a visit"):
        results_of(described(tmp_path, 'at = ["visits", { take = "last", label = "V1" }]'))


def test_a_difference_has_the_stated_level(tmp_path):
    # Changes of 1 and 3 against 4 and 8: the difference is -4, its variance 5, and t is 1.885618 at 80% on 2 df.
    results = results_of(described(tmp_path, "differences = true\nconfidence = 80"))
    upper = next(result.value for result in results if result.statistic.endswith("upper"))
    assert upper == pytest.approx(-4 + 1.885618 * 5**0.5, abs=1e-5)
