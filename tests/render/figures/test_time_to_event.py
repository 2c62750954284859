import matplotlib
import numpy as np
import pytest

from tests.efficacy import trial
from tests.inline import results_of
from tests.render.figures.drawing import drawing_of

FIGURE = 'id = "F1"\nshell = "time_to_event"\nendpoint = "OS"\nunit = "days"\nband = true\n'
TIMES = "3 5 8+ 12 15 20+ 22 31 40 44+ 50 52"
LONG = {code: f"Drug {code} with carboplatin and etoposide, then maintenance" for code in "ABC"}


@pytest.mark.parametrize(
    ("arms", "settings", "times"),
    [
        ("ABC" * 4, "confidence = [80, 95]\nsides = [2, 1]\ntick_every = 1", TIMES),
        ("AB" * 6, "arms = []\nuntil = 30\ncumulative = true", TIMES),
        ("AAA", "", "5+ 6+ 7+"),
    ],
    ids=["three arms", "one arm", "no events and an empty arm"],
)
def test_every_number_is_drawn_and_none_overlaps(tmp_path, arms, settings, times):
    assert drawing_of(trial(tmp_path, arms, FIGURE + settings, times=times, labels=LONG)).faults() == []


def test_numbers_at_risk_stand_under_their_ticks(tmp_path):
    drawing = drawing_of(trial(tmp_path, "A" * 7, FIGURE + "tick_every = 25", times="3 5 8+ 30 31 32 70"))
    assert drawing.centre("4") == pytest.approx(drawing.centre("25"), abs=0.01)
    assert drawing.centre("1") == pytest.approx(drawing.centre("50"), abs=0.01)


def test_the_curve_steps_at_events_and_runs_to_the_last_subject(tmp_path):
    series = results_of(trial(tmp_path, "AAAA", FIGURE + 'arms = ["A"]', times="7 14+ 21 28+")).series
    assert np.allclose(series["curves"].select("time", "percent").rows(), [(0, 100), (7, 75), (21, 37.5), (28, 37.5)])
    assert np.allclose(series["censored"].select("time", "percent").rows(), [(14, 75), (28, 37.5)])


def test_the_image_is_300_dpi_and_the_same_under_any_settings_of_matplotlib(tmp_path):
    workspace = trial(tmp_path, "AB" * 6, FIGURE, times=TIMES)
    first = drawing_of(workspace, size=(8.85, 4.35))
    with matplotlib.rc_context({"text.color": "red", "lines.linewidth": 5}):
        assert drawing_of(workspace, size=(8.85, 4.35)).png == first.png
    assert first.image.size == (2655, 1305)
    assert first.image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert "SIMULATED DATA" not in first.texts


def test_labels_are_literal_and_simulated_data_is_marked(tmp_path):
    labels = {"A": "µg ± ö ≥ 😀 $1 $2", "B": r"a_b^c C:\par{x} {{7*7}}"}
    drawing = drawing_of(trial(tmp_path, "AB" * 6, FIGURE, times=TIMES, labels=labels), simulated=True)
    assert {*labels.values(), "SIMULATED DATA"} <= set(drawing.texts)
    assert drawing.faults() == []


def test_the_mock_up_has_placeholders(tmp_path):
    drawing = drawing_of(trial(tmp_path, "AB", FIGURE), mock=True)
    assert {"xx/xx", "xx.x (xx.x, xx.x)", "x.xxx (x.xxx, x.xxx)", "Number at risk"} <= set(drawing.texts)
    assert drawing.faults() == []


def test_the_time_axis_has_the_stated_title(tmp_path):
    workspace = trial(tmp_path, "AB" * 6, FIGURE + 'x_label = "Days since surgery"', times=TIMES)
    assert "Days since surgery" in drawing_of(workspace).texts
