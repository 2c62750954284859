"""Testing hierarchies and designs, which both draw on other outputs at each look."""

import datetime

import polars as pl
import pytest

from tests.inline import TWO_ARMS, cells, enrolled, output_of, results_of, small_study, table_of
from tlf.adam.workspace import Workspace
from tlf.errors import DefinitionError
from tlf.layout.shell import lay_out
from tlf.study.definition import Cutoff

DECISIONS = 'shell = "decisions"\nalpha = 0.025\n'
TWO_LOOKS = 'looks = [{ label = "Interim", cutoff = "early" }, { label = "Final" }]\n'
STUDY = """
endpoints.OS.label = "Overall survival"
looks.early = { date = 2020-01-08 }
looks.late = { date = 2020-02-01 }
looks.never = { endpoint = "OS", events = 99 }

[datasets.ADTTE]
kind = "records"
from = "DM"

[datasets.ADTTE.variables]
PARAMCD = "'OS'"
ADT = "DTHDT"
EVNTDESC = "'Known'"
AVAL = "COALESCE(DTHDT - RANDDT + 1, 8)"
CNSR = "CASE WHEN DTHDT IS NULL THEN 1 ELSE 0 END"

[[output]]
id = "T2"
title = "Longer"
shell = "time_to_event"
population = "itt"
endpoint = "OS"

[[output]]
id = "T3"
like = "T2"
better = "shorter"

[[output]]
id = "T4"
like = "T2"
weights = [0, 0.2]

[[output]]
id = "T5"
title = "Response"
shell = "response"
population = "itt"
dataset = "ADSL"
test = "cmh"
rates = [{ label = "Nobody", where = "FALSE" }, { label = "Active", where = "ARMCD = 'A'" }]

[[output]]
id = "T1"
title = "Title"
population = "itt"
"""


def deaths(folder, settings, arms="BBBBBAAAAA"):
    """Subject n dies on day n, so the early look has 8 of the 10 deaths.

    The controls die first: they are expected to have 5/10 + 4/9 + 3/8 + 2/7 + 1/6 of their 5 deaths, with a variance
    of 1.074. So at both looks z = 3.1146, and the one-sided p-value is 0.0009.
    """
    data = enrolled(arms)
    data["DM"] = data["DM"].with_columns(DTHDTC=pl.Series([f"2020-01-{day:02}" for day in range(1, 11)]))
    return small_study(folder, STUDY + settings, TWO_ARMS, **data)


def hypotheses(*sources):
    return "hypotheses = [" + ", ".join(f'{{ label = "H", {source} }}' for source in sources) + "]\n"


def decisions(workspace):
    return [row.cells[-1] for row in table_of(workspace, "T1").rows if not row.heading]


def value(workspace, statistic, look, hypothesis=0):
    return results_of(workspace, "T1").value(statistic, look=look, hypothesis=hypothesis)


def cut_early(workspace):
    return cut(workspace, 8)


def cut(workspace, day):
    """As `--cutoff` does."""
    return Workspace(workspace.study, workspace.uncut, workspace.log, Cutoff(date=datetime.date(2020, 1, day)))


def test_p_values_are_those_of_the_other_outputs_and_testing_stops_at_the_first_failure(tmp_path):
    listed = hypotheses('output = "T2"', 'output = "T5", rate = 2', 'output = "T3"', 'output = "T2"')
    workspace = deaths(tmp_path, DECISIONS + listed)
    assert decisions(workspace) == ["Significant", "Significant", "Not significant", "Not tested"]
    assert cells(table_of(workspace, "T1"))["1. H"] == ["10", "NE", "0.0009", "0.025", "Significant"]
    source = results_of(workspace, "T2").cell({"arm": "Active", "versus": "Control"})["p_one_sided"]
    assert results_of(workspace, "T1").cell({"look": 0, "hypothesis": 0})["p"].basis is source.basis


def test_harm_in_a_two_sided_test_opens_no_gate(tmp_path):
    workspace = deaths(tmp_path, DECISIONS + "sides = 2\n" + hypotheses('output = "T3"', 'output = "T2"'))
    assert decisions(workspace) == ["Significantly worse", "Not tested"]


def test_a_test_that_cannot_be_made_opens_no_gate_and_says_why(tmp_path):
    workspace = deaths(tmp_path, DECISIONS + hypotheses('output = "T5"', 'output = "T2"'))
    assert decisions(workspace) == ["NE", "Not tested"]
    assert "no stratum has both outcomes" in table_of(workspace, "T1").footnotes[-1]


def test_a_result_of_the_first_look_is_declared_once_those_above_it_pass(tmp_path):
    stated = 'boundary = { spending = "stated", levels = [0.0001, 0.025] }\n'
    early = 'output = "T2", looks = ["Interim"]'
    workspace = deaths(tmp_path, DECISIONS + TWO_LOOKS + stated + hypotheses(early, 'output = "T2"', early))
    assert decisions(workspace)[:3] == ["Significant", "Not significant", "Not tested"]
    assert decisions(workspace)[3:] == ["Significant earlier", "Significant", "Significant"]
    assert cells(table_of(workspace, "T1"))["3. H (data of Interim)"][0] == "8"
    assert "Interim (data cut-off 2020-01-08)" in cells(table_of(workspace, "T1"))


def test_the_last_level_follows_the_observed_events(tmp_path):
    # rpact leaves 0.01433208 after 0.02 at an information of 0.8.
    fixed = 'boundary = { spending = "fixed", levels = [0.02] }\n'
    workspace = deaths(tmp_path, DECISIONS + TWO_LOOKS + fixed + hypotheses('output = "T2"'))
    assert (value(workspace, "information", 0), value(workspace, "alpha", 1)) == pytest.approx((0.8, 0.01433208))


def test_a_weighted_test_has_the_information_of_its_squared_weights(tmp_path):
    function = 'boundary = { spending = "obrien_fleming" }\n'
    workspace = deaths(tmp_path, DECISIONS + TWO_LOOKS + function + hypotheses('output = "T4"'))
    squares = [(death / 10) ** 0.4 for death in range(1, 11)]
    assert value(workspace, "information", 0) == pytest.approx(sum(squares[:8]) / sum(squares))
    assert value(cut_early(workspace), "decision", 0) is None


def test_one_definition_gives_the_interim_and_the_final_report(tmp_path):
    planned = 'boundary = { spending = "obrien_fleming", planned = [0.66], information = "planned" }\n'
    workspace = deaths(tmp_path, DECISIONS + TWO_LOOKS + planned + hypotheses('output = "T4"'))
    assert [round(value(workspace, "alpha", look), 4) for look in (0, 1)] == [0.0058, 0.0232]
    assert decisions(workspace) == ["Significant", "Significant earlier"]
    assert decisions(cut_early(workspace)) == ["Significant"]
    assert any(note.startswith("Final: not reached") for note in table_of(cut_early(workspace), "T1").footnotes)


def test_a_look_at_an_event_that_has_not_come_is_left_out(tmp_path):
    looks = TWO_LOOKS.replace('"Final"', '"Final", cutoff = "never"')
    workspace = deaths(
        tmp_path, DECISIONS + looks + 'boundary.spending = "haybittle_peto"\n' + hypotheses('output = "T2"')
    )
    assert decisions(workspace) == ["Significant"]
    assert value(workspace, "alpha", 0) == pytest.approx(0.0013499, abs=1e-8)


def test_before_the_first_look_the_table_is_not_due(tmp_path):
    looks = 'looks = [{ label = "Final", cutoff = "never" }]\n'
    workspace = deaths(tmp_path, DECISIONS + looks + hypotheses('output = "T2"'))
    assert table_of(workspace, "T1").no_data.startswith("This analysis is not due yet.")


def test_a_look_after_the_cut_off_of_the_build_is_left_out(tmp_path):
    looks = TWO_LOOKS.replace('"Final"', '"Final", cutoff = "late"') + 'boundary.spending = "haybittle_peto"\n'
    workspace = deaths(tmp_path, DECISIONS + looks + hypotheses('output = "T2"'))
    assert (len(decisions(workspace)), len(decisions(cut(workspace, 9)))) == (2, 1)


def test_a_look_for_futility_spends_alpha_by_the_deaths_and_tests_nothing(tmp_path):
    settings = (
        TWO_LOOKS.replace('"early"', '"early", tests = false')
        + 'boundary = { spending = "haybittle_peto", levels = [0.02] }\ninformation_from = "T2"\n'
        + 'futility = [{ label = "A", output = "T2", look = "Interim", at_least = 0.91 },'
        + ' { label = "B", output = "T2", look = "Interim", above = 99 }]\n'
    )
    workspace = deaths(tmp_path, DECISIONS + settings + hypotheses('output = "T5", rate = 2'), "ABABABABAB")
    assert decisions(workspace) == ["", "Futile", "Not futile", "Significant"]
    assert value(workspace, "alpha", 1) == pytest.approx(0.01433208)


def test_pooled_arms_show_no_test(tmp_path):
    table = table_of(deaths(tmp_path, DECISIONS + "arms = []\n" + hypotheses('output = "T2"')), "T1")
    assert (table.rows, table.numbers) == ((), ())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (hypotheses('output = "T9"'), "names T9"),
        (hypotheses('output = "T1"'), "T1 is a `decisions` output"),
        (hypotheses('output = "T2", comparison = ["B", "A"]'), r'those of T2: \["A", "B"\]'),
        (hypotheses('output = "T5", rate = 3'), "T5 gives no `p`"),
        (hypotheses('output = "T2", looks = ["Last"]'), "no look has the label 'Last'"),
        (TWO_LOOKS + hypotheses('output = "T2"'), "needs a `boundary`"),
        (TWO_LOOKS + 'boundary = { spending = "stated", levels = [0.01] }\n' + hypotheses('output = "T2"'), "needs 2"),
    ],
)
def test_a_wrong_definition_is_explained(tmp_path, settings, message):
    with pytest.raises(DefinitionError, match=message):
        results_of(deaths(tmp_path, DECISIONS + settings), "T1")


def design(folder, settings, alpha=0.025):
    return deaths(folder, f'shell = "design"\nalpha = {alpha}\n{settings}')


def test_the_designs_of_the_plans(tmp_path):
    designs = """sides = 2
    designs = [
      { label = "CA209498", hazard_ratio = 0.72, power = 90, control_median = 13 },
      { label = "M14-361", hazard_ratio = 0.63, power = 80, alpha = 0.2 },
      { label = "M14-483", hazard_ratio = 0.54, events = 118 },
    ]"""
    rows = cells(table_of(design(tmp_path, designs, 0.05), "T1"))
    assert rows["Events needed (for a power of)"] == ["390 (90.0%)", "85 (80.0%)", ""]
    assert rows["Events in the two arms"] == ["390", "85", "118"]
    assert rows["Power with the events below (%)"][2] == "91.7"
    assert rows["Critical hazard ratio"][0] == "0.820"
    assert rows["Median of the arm at that ratio (months)"] == ["15.9", "", ""]


SEQUENTIAL = """
boundary = { spending = "fixed", levels = [0.02] }
[[output.designs]]
label = "M13-813"
hazard_ratio = 0.75
events = [332, 441]
futility = [0.9]
boundary = { spending = "obrien_fleming", planned = [0.66] }
[[output.designs]]
label = "Observed"
hazard_ratio = 0.75
observed.output = "T2"
"""


def test_boundaries_come_from_the_design_or_from_the_data(tmp_path):
    workspace = design(tmp_path, TWO_LOOKS + SEQUENTIAL)
    results = results_of(workspace, "T1")
    levels = [results.value("alpha", design=column, look=look) for column in (0, 1) for look in (0, 1)]
    assert levels == pytest.approx([0.00579828, 0.02320965, 0.02, 0.01433208], abs=1e-7)
    assert round(results.value("power", design=0)) == 85
    assert cells(table_of(cut_early(workspace), "T1"))["Power with the events below (%)"][1] == "NE"


def test_pooled_arms_keep_the_planned_design_alone(tmp_path):
    rows = cells(table_of(design(tmp_path, "arms = []\n" + TWO_LOOKS + SEQUENTIAL), "T1"))
    assert rows["Events in the two arms"] == ["441", ""]


@pytest.mark.parametrize(
    "settings",
    [
        f'shell = "design"\nalpha = 0.025\n{TWO_LOOKS}{SEQUENTIAL}',
        DECISIONS + TWO_LOOKS + 'boundary.spending = "pocock"\n' + hypotheses('output = "T2"', 'output = "T4"'),
    ],
)
def test_the_mock_up_has_the_rows_and_columns_of_the_table(tmp_path, settings):
    workspace = deaths(tmp_path, settings)
    mock, table = lay_out(workspace.study, output_of(workspace, "T1"), None), table_of(workspace, "T1")
    assert mock.columns == table.columns
    assert [[bool(cell) for cell in row.cells] for row in mock.rows] == [
        list(map(bool, row.cells)) for row in table.rows
    ]


def test_a_designs_medians_are_in_its_unit(tmp_path):
    settings = 'unit = "weeks"\ndesigns = [{ label = "D", hazard_ratio = 0.5, power = 90, control_median = 13 }]'
    rows = cells(table_of(design(tmp_path, settings), "T1"))
    assert any("26" in row[0] for label, row in rows.items() if "weeks" in label)


def test_a_hypothesis_takes_the_block_that_it_names(tmp_path):
    source = """
    [[output]]
    id = "T9"
    like = "T2"
    by = ["PART"]
    [datasets.ADSL.variables]
    PART.cases = { Early = "DTHDT < DATE '2020-01-05'", Late = "TRUE" }
    """
    workspace = deaths(tmp_path, DECISIONS + hypotheses('output = "T9", block = { PART = "Late" }') + source, "AB" * 5)
    assert [result.value for result in results_of(workspace, "T1") if result.statistic == "events"] == [6]
