import pytest

from tests.inline import cells, printed, table_of
from tests.project import DEMOGRAPHICS
from tests.support import shared
from tlf.build.data import open_workspace
from tlf.study.loading import load_study

ADSL = "USUBJID,TRT01P,ITTFL,AGE\n1,a,Y,20\n2,PLACEBO + BASEX,Y,30\n3,B,N,40\n4,Screen Failure,N,50\n"


@pytest.fixture
def ready(project):
    project.append("study/study.toml", '[data]\nadam = ["ADSL"]\n')
    project.write("sdtm/adsl.csv", ADSL)
    return project


def test_the_files_variables_replace_the_studys_rules(ready):
    table = table_of(open_workspace(load_study(ready.study), ready.data), DEMOGRAPHICS)
    assert cells(table)["Median"] == ["20.0", "30.0", "25.0"]


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("1,a", "1,Drug X", [], "ADSL.TRT01P has 'Drug X', which is no arm's"),
        ("3,B", "2,B", [], "more than one record for 2"),
        ("AGE", "AGE", ["--cutoff", "2020-01-15"], "cannot be cut"),
    ],
)
def test_what_would_give_a_wrong_number_is_refused(ready, capsys, old, new, options, message):
    ready.edit("sdtm/adsl.csv", old, new)
    assert ready.make("--id", DEMOGRAPHICS, *options) == 1
    assert message in capsys.readouterr().err


def test_cdiscs_own_adam_gives_the_same_tables_as_ours_from_sdtm(tmp_path):
    study = load_study("CDISCPILOT01")
    taking = study.model_copy(update={"data": study.data.model_copy(update={"adam": ["ADSL", "ADAE", "ADTTE"]})})
    ours, theirs = (
        open_workspace(study, shared("data/cdiscpilot01/sdtm")),
        open_workspace(taking, shared("data/cdiscpilot01/adam")),
    )
    for identifier in ("T14.3.1.2", "F14.2.1.1"):
        assert printed(table_of(theirs, identifier)) == printed(table_of(ours, identifier))
