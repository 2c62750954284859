import numpy as np
import pytest

from tests.efficacy import trial
from tests.inline import cells, output_of, results_of, table_of
from tests.stats import trials
from tlf.errors import DefinitionError
from tlf.layout.shell import lay_out
from tlf.render.figures.rerandomization import draw
from tlf.stats.mantel_haenszel import cmh_test
from tlf.stats.minimization import minimize
from tlf.stats.rank_tests import log_rank
from tlf.stats.two_by_two import outcome_tables

DATA = trials.trial(1, 60)
RESPONDS = DATA.age > 60
SOURCES = """
[[output]]
id = "T2"
title = "Survival"
shell = "time_to_event"
population = "itt"
endpoint = "OS"
strata = ["SITE"]

[[output]]
id = "T3"
title = "Response"
shell = "response"
population = "itt"
dataset = "ADSL"
strata = ["SITE"]
rates = [{ label = "Response", where = "RESPONDS = 'True'" }]
"""
SETTINGS = """id = "T1"
shell = "rerandomization"
tests = [{ label = "OS", output = "T2" }, { label = "ORR", output = "T3" }]
strata = ["SITE"]
order = ["ENTRY"]
threshold = 1
random_share = 0.15
replicates = 80
"""


def study(folder, settings=SETTINGS, sources=SOURCES, event=DATA.event):
    times = [f"{time:g}{'' if died else '+'}" for time, died in zip(DATA.time, event, strict=True)]
    columns = {"SITE": DATA.site, "RESPONDS": RESPONDS.astype(str), "ENTRY": [f"{place:02}" for place in DATA.order]}
    return trial(folder, "ACB" * 20, settings, times=times, extra=sources, **{k: list(v) for k, v in columns.items()})


@pytest.mark.parametrize("sides", [1, 2])
def test_the_counts_agree_with_a_plain_loop_over_the_order_of_entry(tmp_path, sides):
    def p_values(arms):
        both, treated = arms != 0, arms[arms != 0] == 1
        rank = log_rank(DATA.time[both], DATA.event[both], treated, DATA.site[both])
        cmh = cmh_test(outcome_tables(RESPONDS[both], treated, DATA.site[both]))
        return (rank.p, cmh.p) if sides == 2 else (rank.p_lower, cmh.p_upper)

    entered = np.argsort(DATA.order)
    schedules = minimize(DATA.site[entered, None], 3, 1, 0.15, np.random.default_rng(1), 80)[:, DATA.order]
    looped = (np.array([p_values(arms) for arms in schedules]) <= np.array(p_values(np.arange(60) % 3)) + 1e-12).mean(0)
    results = results_of(study(tmp_path, f"{SETTINGS}sides = {sides}"), "T1")
    found = [results.value("rerandomized_p", test=test, arm="Other", versus="Control") for test in (0, 1)]
    assert found == pytest.approx(looped)


def test_the_table_and_the_figure_share_one_set_of_replicates(tmp_path):
    workspace, heard = study(tmp_path, SETTINGS + '[[output]]\nid = "F1"\nlike = "T1"'), []
    workspace.log.progress = lambda label, done, total: heard.append((label, done, total))
    table, figure = table_of(workspace, "T1"), table_of(workspace, "F1")
    assert heard[0] == ("Randomizing again", 80, 80)
    assert len(heard) == 5
    assert cells(figure)["ORR: Other vs Control"] == cells(table)["Other vs Control"][1::2]
    output = output_of(workspace, "F1")
    drawn = draw(figure, results_of(workspace, "F1"), output, (9, 4.5))
    mock = draw(lay_out(workspace.study, output, None), None, output, (9, 4.5))
    assert drawn[:4] == mock[:4] == b"\x89PNG"
    assert drawn != mock


def test_the_replicates_follow_chi_square(tmp_path):
    curves = results_of(study(tmp_path, SETTINGS.replace("80", "6000")), "T1").series["distribution"]
    curve = curves.filter(test=0, arm="Active")
    assert (curve["percent"] - curve["theory"]).abs().max() < 5


def test_without_an_original_test_there_is_no_p_value(tmp_path):
    table = table_of(study(tmp_path, event=[False] * 60), "T1")
    assert table.rows[1].cells[1:] == ("NE", "NE", "NE/NE", "NE", "(NE, NE)")
    assert "there are no events" in table.footnotes[-1]


def test_pooled_arms_show_no_test(tmp_path):
    assert table_of(study(tmp_path, SETTINGS + "arms = []"), "T1").numbers == ()


@pytest.mark.parametrize(
    ("added", "message"),
    [('test = "fisher"', 'must have `test = "cmh"`'), ('arms = ["A", "B"]', "each of the study's arms")],
)
def test_an_analysis_that_cannot_be_repeated_is_refused(tmp_path, added, message):
    with pytest.raises(DefinitionError, match=message):
        results_of(study(tmp_path, sources=SOURCES + added), "T1")


def test_a_test_takes_the_stated_rate_and_the_seed_decides_the_replicates(tmp_path):
    def p_values(settings, sources=SOURCES):
        results = results_of(study(tmp_path, settings, sources), "T1")
        return [result.value for result in results if result.statistic == "rerandomized_p"]

    second = SOURCES.replace("rates = [", 'rates = [{ label = "Early", where = "ENTRY < \'30\'" }, ')
    assert p_values(SETTINGS.replace('"T3"', '"T3", rate = 2'), second) == p_values(SETTINGS)
    assert p_values(SETTINGS + "seed = 2") != p_values(SETTINGS)
