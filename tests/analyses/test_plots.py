import pytest

from tests.efficacy import trial
from tests.inline import cells, csv, results_of, table_of
from tests.plots import plotted
from tlf.errors import DataError, DefinitionError

HEAD = "USUBJID,ADY,AVISIT,AVAL\n"
COURSE = HEAD + "1,14,W2,-10\n1,70,W10,-50\n2,14,W2,30\n2,70,W10,\n4,14,W2,5"


def figure(folder, shell, settings="", values=COURSE, arms="AAAB"):
    return plotted(folder, arms, f'shell = "{shell}"\ndataset = "ADXV"\n{settings}', values)


def one_visit(values):
    return HEAD + "\n".join(f"{subject},1,V,{value}" for subject, value in enumerate(values, start=1))


def test_a_waterfall_has_each_subjects_best_value_and_counts_those_without(tmp_path):
    workspace = figure(tmp_path, "waterfall")
    assert results_of(workspace).series["bars"].select("USUBJID", "value").rows() == [("2", 30), ("4", 5), ("1", -50)]
    assert cells(table_of(workspace))["Subjects drawn"] == ["n = 2 of 3", "n = 1 of 1"]
    assert results_of(workspace).cell({"arm": "Active"})["subjects"].basis.frame()["USUBJID"].to_list() == ["1", "2"]


def test_a_spider_starts_from_zero_and_its_marks_lie_on_the_lines(tmp_path):
    marks = ", ".join(
        f"{{ label = 'M', dataset = 'ADSL', where = \"USUBJID = '1'\", day = '{day}' }}" for day in (14, 28, 99)
    )
    series = results_of(figure(tmp_path, "spider", f'unit = "weeks"\nmarks = [{marks}]')).series
    assert series["points"].filter(USUBJID="1").select("time", "value").rows() == [(0, 0), (2, -10), (10, -50)]
    assert series["marks"]["value"].to_list() == [-10, -20, -50]


def test_a_swimmer_has_the_longest_first_and_may_keep_only_the_first_mark(tmp_path):
    mark = "{ label = 'Fall', dataset = 'ADXV', where = 'AVAL < 0', day = 'ADY', first = true }"
    settings = f'shell = "swimmer"\ndays = "DAYS"\nunit = "weeks"\nongoing = "USUBJID = \'2\'"\nmarks = [{mark}]'
    results = results_of(plotted(tmp_path, "AAAB", settings, COURSE))
    lanes = [("1", 10, False), ("2", 10, True), ("4", 2, False), ("3", None, False)]
    assert results.series["lanes"].select("USUBJID", "time", "ongoing").rows() == lanes
    assert results.series["marks"].select("USUBJID", "time").rows() == [("1", 2)]
    assert results.notes == ["A lane has no bar where its length is not known (1)."]


@pytest.mark.parametrize(
    ("bars", "expected"),
    # 1, 2, 3, 10: SD √(50/3), SE half that, and t is 3.182446 on 3 df.
    [("sd", (4, 8.082483)), ("se", (4, 6.041241)), ("ci", (4, 10.496141)), ("quartiles", (2.5, 6.5))],
)
def test_error_bars(tmp_path, bars, expected):
    points = results_of(figure(tmp_path, "mean_plot", f'bars = "{bars}"', one_visit([1, 2, 3, 10]), "AAAA")).series[
        "points"
    ]
    assert points.select("centre", "upper").row(0) == pytest.approx(expected, abs=1e-4)


def test_visits_are_in_their_order_and_sparse_ones_can_be_left_out(tmp_path):
    results = results_of(figure(tmp_path, "mean_plot"))
    assert [(visit, results.value("n", arm="Active", visit=visit)) for visit in results.levels("visit", {})] == [
        ("W2", 2),
        ("W10", 1),
    ]
    fewer = results_of(figure(tmp_path, "mean_plot", "least_subjects = 2"))
    assert fewer.levels("visit", {}) == ["W2"]
    assert fewer.notes == ["Visits at which no arm has 2 values are not shown."]


@pytest.mark.parametrize(("last", "whisker", "outliers"), [(12.5, 12.5, []), (12.6, 7, [12.6])])
def test_a_whisker_reaches_one_and_a_half_interquartile_ranges(tmp_path, last, whisker, outliers):
    # The quartiles are 2.5 and 6.5.
    series = results_of(figure(tmp_path, "box_plot", "", one_visit([1, 2, 3, 4, 5, 6, 7, last]), "A" * 8)).series
    assert series["boxes"].select("whisker_min", "q1", "median", "q3", "whisker_max").row(0) == (
        1,
        2.5,
        4.5,
        6.5,
        whisker,
    )
    assert series["outliers"]["value"].to_list() == outliers


@pytest.mark.parametrize(("side", "counts"), [("high", [0, 1, 0, 1]), ("low", [1, 0, 0, 1])])
def test_a_point_on_a_limit_counts_on_the_stated_side(tmp_path, side, counts):
    x = f"x = {{ label = 'X', value = 'AVAL / 0.1', where = 'ADY = 1', limit = 3, on_limit = '{side}' }}"
    y = "y = { label = 'Y', value = 'AVAL', where = 'ADY = 2', limit = 2 }\nquadrants = ['a', 'b', 'c', 'd']"
    values = HEAD + "1,1,,0.1\n1,1,,0.3\n1,2,,2\n2,1,,0.4\n2,2,,1.9\n3,1,,9"
    results = results_of(figure(tmp_path, "scatter", f"{x}\n{y}", values))
    assert [results.value("n", arm="Active", quadrant=number) for number in range(4)] == counts
    assert results.value("subjects", arm="Active") == 2


def test_accrual_counts_through_the_end_of_each_month(tmp_path):
    dates = csv("USUBJID,DSDECOD,DSSTDTC\n1,RANDOMIZED,2020-01-31\n2,RANDOMIZED,2020-02-01\n3,RANDOMIZED,2020-02-29")
    rows = cells(table_of(trial(tmp_path, "AAB", 'id = "F1"\nshell = "accrual"', domains={"DS": dates})))
    assert {day: row for day, row in rows.items() if day[:1] == "2"} == {
        "2019-12-31": ["0", "0"],
        "2020-01-31": ["1", "0"],
        "2020-02-29": ["2", "1"],
    }


def test_a_value_without_a_visit_is_reported(tmp_path):
    workspace = figure(tmp_path, "box_plot", "", COURSE + "\n3,20,,1")
    assert "Not drawn: values without a visit (1)." in table_of(workspace).footnotes
    assert "F1 does not draw values without a visit: 3." in workspace.log.warnings


@pytest.mark.parametrize(
    ("shell", "settings", "values", "error", "message"),
    [
        ("mean_plot", "", COURSE + "\n1,15,W2,3", DataError, "several records of 1, but a plot of AVISIT 'W2'"),
        ("box_plot", "log = true", COURSE, DataError, "needs values over 0, but AVAL is not for 1"),
        ("waterfall", 'value = "AVISIT"', COURSE, DefinitionError, "`value` must be a number"),
        ("spider", 'colour_by = "AVISIT"', COURSE, DataError, "AVISIT has several for 1"),
    ],
)
def test_what_cannot_be_plotted_is_an_error(tmp_path, shell, settings, values, error, message):
    with pytest.raises(error, match=message):
        results_of(figure(tmp_path, shell, settings, values))


def test_whiskers_may_reach_the_extremes(tmp_path):
    values = one_visit([1, 2, 3, 4, 5, 6, 7, 99])
    series = results_of(figure(tmp_path, "box_plot", 'whiskers = "range"', values, "A" * 8)).series
    assert (series["boxes"]["whisker_max"].item(), series["outliers"].height) == (99, 0)


def test_error_bars_have_the_stated_level(tmp_path):
    # t is 1.637744 at 80% on 3 df.
    workspace = figure(tmp_path, "mean_plot", 'bars = "ci"\nconfidence = 80', one_visit([1, 2, 3, 10]), "AAAA")
    assert results_of(workspace).series["points"]["upper"][0] == pytest.approx(4 + 1.637744 * 2.041241)


def test_a_waterfall_may_take_the_highest_value(tmp_path):
    assert results_of(figure(tmp_path, "waterfall", 'take = "max"')).series["bars"]["value"].to_list() == [30, 5, -10]


def test_a_spider_of_values_need_not_start_from_zero(tmp_path):
    points = results_of(figure(tmp_path, "spider", 'unit = "days"\nvalue = "AVAL + 100"\nfrom_zero = false')).series
    assert points["points"].filter(USUBJID="1").select("time", "value").rows() == [(14, 90), (70, 50)]


def test_a_lane_is_named_by_any_variable(tmp_path):
    results = results_of(plotted(tmp_path, "AAAB", 'shell = "swimmer"\ndays = "DAYS"\nname = "ARMCD"', COURSE))
    assert results.series["lanes"]["name"].to_list() == ["A", "A", "B", "A"]


def test_each_axis_of_a_scatter_plot_may_have_its_dataset_and_take_the_lowest(tmp_path):
    axes = "x = { label = 'X', dataset = 'ADSL', value = 'DAYS' }\ny = { label = 'Y', value = 'AVAL', take = 'min' }"
    points = results_of(figure(tmp_path, "scatter", axes)).series["points"]
    assert sorted(points.select("x", "y").rows()) == [(14, 5), (70, -50), (70, 30)]


def test_accrual_may_count_by_another_date(tmp_path):
    extra = '[datasets.ADSL.variables]\nLATERDT = "RANDDT + 40"'
    rows = cells(table_of(trial(tmp_path, "AAB", 'id = "F1"\nshell = "accrual"\ndate = "LATERDT"', extra=extra)))
    assert (rows["2020-01-31"], rows["2020-02-29"]) == (["0", "0"], ["2", "1"])
