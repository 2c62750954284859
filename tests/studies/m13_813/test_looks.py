"""A report has one primary result, or says why it has two."""

import datetime

import pytest

from tests.courses import iso
from tests.inline import results_of, simulated
from tests.studies.m13_813.test_rules import CHEMORADIATION, trial
from tlf.adam.workspace import Workspace
from tlf.study.definition import Cutoff


def unplanned(data):
    return [note for note in results_of(data, "T14.2.1.1").notes if note.startswith("Not a planned analysis")]


def test_on_the_simulated_data_the_final_decisions_repeat_the_tables():
    data = simulated("M13-813")
    decisions = results_of(data, "T14.2.7.2")
    hypotheses = next(output for output in data.study.outputs if output.id == "T14.2.7.2").hypotheses
    for place, hypothesis in enumerate(hypotheses):
        table = results_of(data, hypothesis.output)
        p = table.value("p_one_sided", arm="Depatux-M + RT/TMZ", versus="Placebo + RT/TMZ")
        assert decisions.value("p", look=1, hypothesis=place) == p, hypothesis.label
    assert decisions.value("events", look=1, hypothesis=0) == 441
    assert unplanned(data) == []


def on(day):
    return Cutoff(date=datetime.date.fromisoformat(iso(day)))


def after(deaths):
    return Cutoff(endpoint="OS", events=deaths)


@pytest.mark.parametrize(
    ("final", "cutoff", "expected"),
    [
        (after(3), None, None),
        (after(2), None, f"runs to {iso(300)}, beyond the cut-off of the final analysis ({iso(200)})"),
        (after(4), None, f"beyond the cut-off of the interim analysis ({iso(100)})"),
        (after(2), after(1), None),
        (after(2), on(200), None),
        (after(2), on(199), f"beyond the cut-off of the interim analysis ({iso(100)})"),
        (after(2), on(99), "before the first planned analysis"),
        (on(301), None, None),
        (on(299), None, f"beyond the cut-off of the final analysis ({iso(299)})"),
    ],
)
def test_the_primary_table_says_when_its_data_is_that_of_neither_look(final, cutoff, expected):
    data = trial(*[CHEMORADIATION] * 3, arms="ABA", deaths=[100, 200, 300])
    study = data.study.model_copy(update={"looks": {"interim": after(1), "final": final}})
    notes = unplanned(Workspace(study, data.uncut, data.log, cutoff))
    assert [expected in note for note in notes] == ([True] if expected else [])
