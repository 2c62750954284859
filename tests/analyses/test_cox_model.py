import polars as pl
import pytest

from tests.efficacy import trial
from tests.inline import cells, output_of, results_of, table_of
from tests.support import shared
from tlf.errors import DefinitionError
from tlf.layout.shell import lay_out

MODEL = 'id = "T1"\nshell = "cox_model"\nendpoint = "OS"\nunit = "days"\n'
ALL_TERMS = 'covariates = ["CELL", "KARNO", "DIAGTIME", "YEARS", "PRIOR"]\n'
PAIR = "Active vs Control"
NUMBERS = """
[datasets.ADSL.variables]
KARNO = { type = "number" }
DIAGTIME = { type = "number" }
YEARS = { type = "number", label = "Age" }
"""


def veterans(folder, settings):
    """The trial on which R gave the values of shared/reference/expected.csv."""
    data = pl.read_csv(shared("reference/veteran.csv"), infer_schema=False)
    times = [time + ("" if event == "1" else "+") for time, event in data.select("time", "event").rows()]
    columns = data.select(CELL="celltype", KARNO="karno", DIAGTIME="diagtime", YEARS="age", PRIOR="prior").to_dict()
    arms = ["A" if treated == "1" else "B" for treated in data["trt"]]
    return trial(folder, arms, MODEL + settings, times=times, extra=NUMBERS, **columns)


def ratio(workspace, term, model=PAIR):
    return results_of(workspace).value("hr", model=model, section="model", term=term, confidence=95)


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        (
            'selection = "backward"\nstay = 0.1',
            {"1. Removed: DIAGTIME": "0.00", "2. Removed: PRIOR": "0.12", "3. Removed: Age": "0.89"},
        ),
        (
            'selection = "stepwise"\nentry = 0.4\nstay = 0.15',
            {
                "1. Entered: KARNO": "46.23",
                "2. Entered: CELL": "18.13",
                "3. Entered: Age": "0.89",
                "4. Removed: Age": "0.89",
            },
        ),
    ],
)
def test_selection_takes_the_steps_of_r(tmp_path, settings, steps):
    workspace = veterans(tmp_path, ALL_TERMS + settings)
    rows = cells(table_of(workspace))
    assert {label: row[1] for label, row in rows.items() if label[0].isdigit()} == steps
    assert ratio(workspace, "treatment") == pytest.approx(1.29345, abs=1e-5)
    assert "Age: not selected" in rows


def test_a_forced_term_stays(tmp_path):
    terms = 'covariates = ["DIAGTIME", { variable = "PRIOR", keep = true }]\nselection = "backward"'
    assert {"PRIOR: 1 vs 0", "DIAGTIME: not selected"} <= set(cells(table_of(veterans(tmp_path, terms))))


def test_the_reference_and_the_unit_change_only_how_a_ratio_is_told(tmp_path):
    plain = veterans(tmp_path, 'covariates = ["PRIOR", "KARNO"]')
    told = veterans(
        tmp_path, 'covariates = [{ variable = "PRIOR", reference = "1" }, { variable = "KARNO", per = 10 }]'
    )
    assert ratio(told, "PRIOR") == pytest.approx(1 / ratio(plain, "PRIOR"))
    assert "PRIOR: 0 vs 1" in cells(table_of(told))
    assert ratio(told, "KARNO") == pytest.approx(ratio(plain, "KARNO") ** 10)


@pytest.mark.parametrize(
    ("settings", "p", "verdict"),
    [('by_time = "log"', "0.1026", "Yes"), ('by_time = "linear"\nstrata = ["CELL"]\nties = "efron"', "0.1137", "No")],
)
def test_the_interaction_with_time_equals_that_of_r(tmp_path, settings, p, verdict):
    rows = cells(table_of(veterans(tmp_path, settings + "\nby_time_alpha = 0.11")))
    assert [row[-1] for label, row in rows.items() if label.startswith("Treatment ×")] == [p]
    assert rows["The effect may not be constant (p < 0.11)"][-1] == verdict


def test_the_bootstrap_always_keeps_a_strong_term_and_reports_its_progress(tmp_path):
    workspace, heard = veterans(tmp_path, 'covariates = ["KARNO", "PRIOR"]\nselection = "stepwise"\nbootstrap = 20'), []
    workspace.log.progress = lambda label, done, total: heard.append((done, total))
    rows = cells(table_of(workspace))
    assert rows["KARNO"][-1] == "100.0"
    assert float(rows["PRIOR: not selected"][-1]) < 30
    assert heard[-1] == (20, 20)


def test_a_third_arm_takes_part_only_in_a_model_of_all(tmp_path):
    times = "3 9 12+ 20 2 4 7 15"
    two = trial(tmp_path, "AAAABBBB", MODEL, times=times)
    three = trial(tmp_path, "AAAABBBBCCC", MODEL + "total = true", times=times + " 1 5 30")
    together = trial(tmp_path, "AAAABBBBCCC", MODEL + 'fit = "all"\ntotal = true', times=times + " 1 5 30")
    assert ratio(three, "treatment") == ratio(two, "treatment")
    rows = cells(table_of(together))
    assert rows["Treatment"][2] == "2"
    assert {"Model: 11 subjects, 10 events", PAIR, "Other vs Control"} <= set(rows)


def test_a_subject_without_a_covariate_is_left_out_and_reported(tmp_path):
    workspace = trial(tmp_path, "AAABBB", MODEL + 'covariates = ["SITE"]', times="3 9 12 2 4 7", SITE=[*"XYXYX", None])
    assert "Model: 5 subjects, 5 events" in cells(table_of(workspace))
    assert "SITE: subjects without a value (1) are left out." in table_of(workspace).footnotes
    assert any("SITE is missing for 6" in warning for warning in workspace.log.warnings)


@pytest.mark.parametrize(
    ("arms", "times", "sites", "reason"),
    [
        ("AAABBB", "1+ 2+ 3+ 1+ 2+ 3+", "XYXYXY", "there are no events"),
        ("AAABBB", "4+ 5+ 6+ 1 2 3", "XYXYXY", "treatment separates"),
        ("AAAAAA", "1 2 3 4 5 6", "XYXYXY", "treatment"),
        ("ABABAB", "1 2 3 4 5 6", "XXXXXX", "SITE is constant"),
    ],
)
def test_what_cannot_be_estimated_says_why(tmp_path, arms, times, sites, reason):
    settings = MODEL + 'covariates = ["SITE"]\nby_time = "log"\nby_time_alpha = 0.1\n'
    settings += 'selection = "backward"\nbootstrap = 3'
    assert reason in table_of(trial(tmp_path, arms, settings, times=times, SITE=list(sites))).footnotes[-1]


@pytest.mark.parametrize("terms", ['covariates = ["KARNO"]', ""])
def test_pooled_arms_have_no_term_for_treatment(tmp_path, terms):
    table = table_of(veterans(tmp_path, terms + '\narms = []\nby_time = "log"'))
    assert list(cells(table)) == ["Model: 137 subjects, 128 events", *(["KARNO"] if terms else [])]


def test_the_mock_up_has_each_section(tmp_path):
    workspace = trial(
        tmp_path, "AB", MODEL + 'covariates = ["SITE"]\nselection = "stepwise"\nbootstrap = 9\nby_time = "log"'
    )
    mock = cells(lay_out(workspace.study, output_of(workspace), None))
    assert mock["SITE"] == ["x.xxx (x.xxx, x.xxx)", "xx.xx", "xx", "x.xxxx", "xx.x"]
    assert {"Steps of the stepwise selection", "Treatment × log(day): <Category> vs <Reference>"} <= set(mock)


def test_an_unknown_reference_offers_the_nearest(tmp_path):
    with pytest.raises(DefinitionError, match=r"not a category of it\. Did you mean large"):
        results_of(veterans(tmp_path, 'covariates = [{ variable = "CELL", reference = "larg" }]'))


def test_the_seed_decides_the_bootstrap(tmp_path):
    def frequencies(seed):
        settings = f'{ALL_TERMS}selection = "backward"\nstay = 0.5\nbootstrap = 10\nseed = {seed}'
        return cells(table_of(veterans(tmp_path, settings)))

    assert frequencies(7) == frequencies(7) != frequencies(8)
