import numpy as np
import polars as pl
import pytest

from tests.inline import cells, enrolled, output_of, results_of, small_study, table_of
from tests.support import shared
from tlf.errors import DataError
from tlf.layout.shell import lay_out

STUDY = """
[datasets.ADQS]
kind = "findings"
from = "QS"

[[output]]
id = "T1"
title = "Title"
shell = "mixed_model"
population = "itt"
dataset = "ADQS"
"""
PAIR = {"arm": "Active", "versus": "Control"}


def study(folder, arms, rows, settings="", **subjects):
    """`rows` are the subject's number, the visit's (0 at baseline) and the score."""
    scores = pl.DataFrame(rows, ["subject", "visit", "score"], orient="row").select(
        USUBJID=pl.col("subject").cast(pl.String),
        QSTESTCD=pl.lit("SCORE"),
        QSTEST=pl.lit("Score"),
        QSSTRESN="score",
        VISIT=pl.format("Week {}", pl.col("visit") * 4),
        VISITNUM="visit",
        QSDTC=(pl.date(2019, 12, 31) + pl.duration(days=28 * pl.col("visit"))).cast(pl.String),
    )
    data = enrolled(arms)
    data["DM"] = data["DM"].with_columns(pl.Series(name, values) for name, values in subjects.items())
    return small_study(folder, STUDY + settings, **data, QS=scores)


def fev(folder, settings):
    data = pl.read_csv(shared("reference/fev.csv")).with_columns(subject=pl.col("id").rank("dense"))
    subjects = data.unique("subject").sort("subject")
    rows = data.select("subject", pl.col("visit").str.tail(1).cast(int), "fev1").rows()
    rows += [(subject, 0, base) for subject, base in subjects.select("subject", "base").rows()]
    arms = ["A" if arm == "TRT" else "B" for arm in subjects["arm"]]
    return study(folder, arms, rows, settings, RACE=subjects["race"], SEX=subjects["sex"])


def random_scores(subjects, visits):
    rng = np.random.default_rng(1)
    return [(subject + 1, visit, float(rng.integers(20))) for subject in range(subjects) for visit in range(visits + 1)]


def test_the_table_equals_proc_mixed(tmp_path):
    settings = (
        'response = "AVAL"\nbaseline = ""\nstrata = ["RACE"]\ncovariates = ["SEX"]\ndecimals = 1\noverall_test = true'
    )
    table = table_of(fev(tmp_path, settings))
    first = cells(table)["Week 4"]
    assert (first[1], first[4]) == ("37.11 (0.763)", "33.33 (0.755)")
    assert first[6:] == ["3.77 (1.074)", "(1.65, 5.90)", "0.0006"]
    assert table.rows[2].cells[0].startswith("Type III test of treatment: F(1, 169) = 31.67")


@pytest.mark.parametrize(
    ("covariance", "expected"), [("unstructured", (5.01204, 1.706941)), ("compound_symmetry", (4.936975, 1.168538))]
)
def test_differences_in_the_change_from_baseline_equal_those_of_r(tmp_path, covariance, expected):
    results = results_of(fev(tmp_path, f'covariance = ["{covariance}"]'))
    found = [results.value(name, PARAM="Score", visit="Week 16", **PAIR) for name in ("difference", "se")]
    assert found == pytest.approx(expected, abs=1e-4)


def test_a_fallback_is_named_and_footnoted(tmp_path):
    table = table_of(study(tmp_path, "AAABBB", random_scores(6, 6)))
    assert table.rows[1].cells[0].startswith("Covariance: compound symmetry")
    assert "in the order: unstructured, compound symmetry." in table.footnotes[-1]


def test_without_a_structure_that_converges_the_counts_remain(tmp_path):
    table = table_of(
        study(tmp_path, "AAABBB", random_scores(6, 6), 'covariance = ["unstructured"]\noverall_test = true')
    )
    assert cells(table)["Week 4"] == [*["3", "NE (NE)", "(NE, NE)"] * 2, "NE (NE)", "(NE, NE)", "NE"]
    assert "does not converge" in table.footnotes[-1]


def test_complete_data_gives_the_plain_means_in_the_order_of_the_visits(tmp_path):
    rows = random_scores(12, 3)
    results = results_of(study(tmp_path, "AB" * 6, rows, 'baseline = ""\nover_visits = true\ntotal = true'))
    scores = np.array(rows)[:, 2].reshape(12, 4)
    changes = scores[:, 1:] - scores[:, :1]
    assert results.levels("visit", {}) == ["Week 4", "Week 8", "Week 12", "All visits"]
    assert results.value("lsmean", PARAM="Score", visit="Week 8", arm="Active") == pytest.approx(changes[::2, 1].mean())
    assert results.value("lsmean", PARAM="Score", visit="All visits", arm="Total") == pytest.approx(changes.mean())


def test_baseline_by_visit_makes_each_visit_an_analysis_of_covariance(tmp_path):
    rows = random_scores(12, 2)
    results = results_of(study(tmp_path, "AB" * 6, rows, "baseline_by_visit = true"))
    scores = np.array(rows)[:, 2].reshape(12, 3)
    fitted = np.linalg.lstsq(np.column_stack([[1, 0] * 6, np.ones(12), scores[:, 0]]), scores[:, 2])[0]
    found = [results.value(name, PARAM="Score", visit="Week 8", **PAIR) for name in ("difference", "df")]
    assert found == pytest.approx([fitted[0], 9], rel=1e-4)


def test_a_thin_visit_is_left_out_on_request_and_counted(tmp_path):
    rows = [row for row in random_scores(12, 3) if row[1] < 3 or row[0] < 5]
    assert "Week 12" in cells(table_of(study(tmp_path, "AB" * 6, rows, "least_subjects = 2")))
    table = cells(table_of(study(tmp_path, "AB" * 6, rows, "least_subjects = 3")))
    assert "Week 12" not in table
    assert any(label.endswith("Visits left out: 1") for label in table)


def test_pooled_arms_give_one_mean_for_each_visit(tmp_path):
    table = table_of(study(tmp_path, "AB" * 6, random_scores(12, 2), "arms = []\noverall_test = true"))
    assert [row.cells[:2] for row in table.rows[2:]] == [("Week 4", "12"), ("Week 8", "12")]
    assert len(table.columns) == 4


def test_a_filter_that_matches_nothing_gives_an_empty_table(tmp_path):
    assert table_of(study(tmp_path, "AB", random_scores(2, 2), "where = \"PARAMCD = 'NONE'\"")).rows == ()


def test_the_mock_up_has_the_columns_of_the_table(tmp_path):
    workspace = study(tmp_path, "AB" * 6, random_scores(12, 2), "over_visits = true\noverall_test = true")
    mock = lay_out(workspace.study, output_of(workspace), None)
    assert [column.label for column in mock.columns] == [column.label for column in table_of(workspace).columns]
    assert cells(mock)["All visits"][3:] == ["xx", *["xx.x (xx.xx)", "(xx.x, xx.x)"] * 2, "x.xxxx"]


def test_two_records_of_a_visit_name_their_subject(tmp_path):
    with pytest.raises(DataError, match="several records of 1 at Week 4"):
        results_of(study(tmp_path, "AB", [*random_scores(2, 2), (1, 1, 5.0)], "analysed = \"POSTFL = 'Y'\""))


def test_each_value_of_by_has_the_model_of_its_subjects_alone(tmp_path):
    def differences(settings, **keys):
        results = results_of(study(tmp_path, "AB" * 12, random_scores(24, 2), settings, SEX=list("FFMM" * 6)))
        return [r.value for r in results if r.statistic == "difference" and keys.items() <= r.keys.items()]

    alone = differences("subset = \"SEX = 'F'\"")
    assert alone
    assert differences('by = ["PARAM", "SEX"]', SEX="Female") == pytest.approx(alone)
