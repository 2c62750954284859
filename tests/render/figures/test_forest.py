import math

import pytest
from matplotlib.lines import Line2D

from tests.efficacy import trial, veterans
from tests.inline import output_of, results_of
from tests.render.figures.drawing import drawing_of
from tlf.errors import DefinitionError

FOREST = 'id = "F1"\nshell = "forest"\n'
ODDS = FOREST + 'dataset = "ADSL"\nresponder = "GOOD = \'Y\'"\n'


def many(folder, groups, arms="AB", more=""):
    cases = "{ '<65 years' = 'K < 8', '65 to <75 years' = 'K >= 5', 'Not reported' = 'K < 2' }"
    subgroups = ", ".join(f"{{ label = 'Baseline factor number {n}', cases = {cases} }}" for n in range(groups))
    size, extra = 12 * len(arms), '[datasets.ADSL.variables]\nK = { type = "number" }'
    columns = {"K": [str(n // len(arms)) for n in range(size)], "GOOD": ["YN"[n % 5 > 1] for n in range(size)]}
    return trial(folder, arms * 12, f"{ODDS}{more}\nsubgroups = [{subgroups}]", extra=extra, **columns)


def markers(drawing, symbol):
    return [line.get_xdata()[0] for line in drawing.artists if isinstance(line, Line2D) and line.get_marker() == symbol]


def test_ratios_lie_on_a_logarithmic_axis_and_arrows_mark_clipped_limits(tmp_path):
    workspace = veterans(tmp_path, FOREST + 'endpoint = "OS"\nsubgroups = ["PRIOR"]\naxis = [0.5, 2]')
    drawing, results = drawing_of(workspace), results_of(workspace)
    one, doubling = (drawing.centre("0.5") + drawing.centre("2")) / 2, (drawing.centre("2") - drawing.centre("0.5")) / 2
    assert markers(drawing, "D") == pytest.approx([one + doubling * math.log2(1.016)], abs=0.01)
    pair = {"subgroup": 1, "arm": "Active", "versus": "Control", "confidence": 95}
    assert results.value("hr_lower", category="1", **pair) < 0.5 < results.value("hr_lower", category="0", **pair)
    assert markers(drawing, "<") == pytest.approx([drawing.centre("0.5")], abs=0.01)
    assert drawing.centre("Favors Active") < one < drawing.centre("Favors Control")
    assert drawing.faults() == []


def test_a_higher_odds_ratio_favours_the_arm(tmp_path):
    drawing = drawing_of(many(tmp_path, 1))
    assert drawing.centre("Favors Control") < drawing.centre("Favors Active")


@pytest.mark.parametrize(("groups", "arms", "size"), [(16, "AB", (6.5, 6.5)), (3, "ABC", (9, 4.4))])
def test_many_rows_or_two_comparisons_fit(tmp_path, groups, arms, size):
    assert drawing_of(many(tmp_path, groups, arms), size=size).faults() == []


def test_a_long_forest_has_a_portrait_page_unless_told_otherwise(tmp_path):
    def orientation(*settings):
        workspace = many(tmp_path, *settings)
        return workspace.study.page_of(output_of(workspace)).orientation

    assert (orientation(8), orientation(9)) == ("landscape", "portrait")
    assert orientation(9, "AB", 'page = { orientation = "landscape" }') == "landscape"


def test_the_mock_up_shortens_a_long_list_of_categories(tmp_path):
    drawing = drawing_of(trial(tmp_path, "AB", ODDS + 'subgroups = ["RACE"]'), mock=True)
    assert {"White", "<Other values>"} <= set(drawing.texts)
    assert "Unknown" not in drawing.texts


def test_too_many_rows_are_an_error(tmp_path):
    with pytest.raises(DefinitionError, match="no room for its 121 rows"):
        drawing_of(many(tmp_path, 30), mock=True)


@pytest.mark.parametrize(("more", "mock", "text"), [("", True, "x.xxx (x.xxx, x.xxx)"), ("arms = []", False, "10/24")])
def test_the_mock_up_and_pooled_arms(tmp_path, more, mock, text):
    drawing = drawing_of(many(tmp_path, 1, more=more), mock=mock)
    assert text in drawing.texts
    assert drawing.faults() == []
