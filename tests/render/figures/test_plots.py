import numpy as np
import pytest
from matplotlib.collections import PolyCollection

from tests.efficacy import trial
from tests.plots import crowded, plotted
from tests.render.figures.drawing import drawing_of
from tlf.render.figures.plot import log_scale

LONG = {code: f"Drug {code} with carboplatin and etoposide, then maintenance" for code in "ABC"}
ADXV = 'dataset = "ADXV"\n'
MARKS = """marks = [
  { label = "First response", dataset = "ADXV", where = "AVAL <= -30", day = "ADY", first = true },
  { label = "Progression", dataset = "ADXV", where = "AVAL >= 20", day = "ADY", first = true },
]
"""
FIGURES = {
    "waterfall": ADXV + MARKS + 'colour_by = "BEST"\nlines = [20, -30]\ncap = 30',
    "spider": ADXV + MARKS + "lines = [-30]",
    "swimmer": MARKS + 'days = "DAYS * 0.7"\nfollow_up = "DAYS"\nongoing = "DAYS > 300"',
    "mean_plot": ADXV + 'bars = "ci"',
    "box_plot": ADXV + "total = true",
    "scatter": ADXV
    + """name = "USUBJID"
quadrants = ["Cholestasis", "Potential Hy's law", "", "Temple's corollary"]
x = { label = "Peak ALT (×ULN)", value = "POWER(1 + AVAL / 100, 3)", log = true, limit = 3 }
y = { label = "Peak bilirubin (×ULN)", value = "ADY / 150 + AVAL / 200", limit = 2 }""",
    "accrual": "total = true",
}


def settings(shell, more=""):
    return f'shell = "{shell}"\n{more}\n{FIGURES[shell]}'


@pytest.mark.parametrize("shell", FIGURES)
def test_three_arms_with_long_names_and_the_mock_up_have_no_faults(tmp_path, shell):
    workspace = crowded(tmp_path, settings(shell), labels=LONG)
    drawing, mock = drawing_of(workspace, simulated=True), drawing_of(workspace, mock=True)
    assert drawing.faults() == mock.faults() == []
    assert "SIMULATED DATA" in drawing.texts
    assert any("xx" in text for text in mock.texts)


@pytest.mark.parametrize("shell", FIGURES)
def test_pooled_arms_are_not_named(tmp_path, shell):
    drawing = drawing_of(crowded(tmp_path, settings(shell, "arms = []"), "AB" * 3), size=(6.5, 3.5))
    assert drawing.faults() == []
    assert "Total" in " ".join(drawing.texts)
    assert "Active" not in " ".join(drawing.texts)


@pytest.mark.parametrize("shell", FIGURES)
def test_a_figure_of_nothing_keeps_its_arms_and_says_so(tmp_path, shell):
    drawing = drawing_of(crowded(tmp_path, settings(shell, 'where = "FALSE"'), "AB"), size=(6.5, 3.5))
    assert drawing.faults() == []
    assert "Control" in " ".join(drawing.texts)
    assert "No data to report." in drawing.texts


def test_of_too_many_visits_every_second_is_named(tmp_path):
    drawing = drawing_of(crowded(tmp_path, settings("mean_plot"), "AB" * 15, visits=70), size=(7, 4))
    assert not [fault for fault in drawing.faults() if isinstance(fault, tuple)]
    assert {"Cycle 1 Day 1", "Cycle 3 Day 1"} <= set(drawing.texts)
    assert "Cycle 2 Day 1" not in drawing.texts


def test_bars_fall_from_left_to_right_to_the_scale_of_the_axis(tmp_path):
    values = "USUBJID,ADY,AVAL\n1,1,-40\n2,1,20\n3,1,250"
    drawing = drawing_of(plotted(tmp_path, "AAA", f'shell = "waterfall"\n{ADXV}arms = ["A"]', values))
    corners = np.array([p.vertices for a in drawing.artists if isinstance(a, PolyCollection) for p in a.get_paths()])
    heights = (corners[:, 0, 1] - corners[:, 2, 1])[np.argsort(corners[:, 0, 0])]
    assert heights / heights[0] == pytest.approx([1, 0.2, -0.4])
    assert "Over 100" in drawing.texts


def test_a_logarithmic_scale_holds_its_values_between_round_ticks():
    assert log_scale([0.3, 40, 0, None]).labels == ["0.2", "0.5", "1", "2", "5", "10", "20", "50"]


def test_the_log_minus_log_curve_is_that_of_the_estimates(tmp_path):
    figure = 'id = "F1"\nshell = "time_to_event"\nendpoint = "OS"\nunit = "days"\nlog_log = true\narms = ["A"]'
    drawing = drawing_of(trial(tmp_path, "AAAA", figure, times="1 10 100 1000"))
    x, y = drawing.artists[-1].get_data()
    heights = np.log(-np.log([0.75, 0.5, 0.25]))
    assert x[2] - x[1] == pytest.approx(x[1] - x[0])
    assert np.diff(y)[1] / np.diff(y)[0] == pytest.approx(np.diff(heights)[1] / np.diff(heights)[0])
    assert drawing.faults() == []


@pytest.mark.parametrize("shell", ["waterfall", "spider", "swimmer"])
def test_arms_that_share_one_panel_are_named_in_the_legend(tmp_path, shell):
    more = 'days = "DAYS"' if shell == "swimmer" else ADXV
    drawing = drawing_of(crowded(tmp_path, f'shell = "{shell}"\npanels = false\n{more}', "AB" * 4))
    assert drawing.faults() == []
    assert {"Active", "Control"} <= {text.split()[0] for text in drawing.texts if text}


def test_a_reference_line_is_within_the_axis_however_far_from_the_values(tmp_path):
    assert "1000" in drawing_of(crowded(tmp_path, settings("mean_plot", "lines = [1000]"), "AB" * 4)).texts
