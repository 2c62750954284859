"""Each trial's tiny SDTM study in tests/cases, against the values that were model-worked from its plan."""

import polars as pl
import pytest

from tests.support import ROOT
from tlf import results
from tlf.adam.variables import as_text
from tlf.build.data import open_workspace
from tlf.study.loading import load_study

CASES = ROOT / "tests" / "cases"


def derived(workspace, case):
    dataset, where = case["dataset"].upper(), f"USUBJID = '{case['USUBJID']}'"
    if dataset == "ADAE":
        where += f" AND AESEQ = {case['key']}"
    elif case["key"]:
        dataset += f".{case['key']}"
    return as_text(workspace.get(dataset, [case["variable"]], where)[case["variable"]]).item()


def agrees(value, expected):
    if expected == ">0":
        return float(value) > 0
    return value != "Y" if expected is None else value == expected


@pytest.mark.parametrize("study", sorted(folder.name for folder in CASES.iterdir()))
def test_a_trial_gives_the_values_worked_from_its_plan(study):
    workspace = open_workspace(load_study(study), CASES / study / "sdtm")
    cases = pl.read_csv(CASES / study / "expected.csv", infer_schema=False).to_dicts()
    wrong = [case | {"got": value} for case in cases if not agrees(value := derived(workspace, case), case["value"])]
    assert cases
    assert wrong == []


@pytest.mark.parametrize("study", sorted(folder.name for folder in CASES.iterdir()))
def test_the_tables_that_every_study_has_need_only_the_basic_domains(study):
    workspace = open_workspace(load_study(study), CASES / study / "sdtm")
    for output in ("T14.1.2.1", "T14.2.1.1", "T14.3.1.2", "L16.2.7.1"):
        results(workspace, output)  # raises MissingData where the output would fail
    assert results(workspace, "T14.1.2.1").height > 0
