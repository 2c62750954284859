import pytest

from tests.inline import enrolled, printed, small_study, table_of
from tlf.errors import MissingData

STUDY = """
[datasets.ADQS]
kind = "findings"
from = "QS"

[[output]]
id = "T14.2.1"
title = "Compliance"
shell = "summary"
population = "itt"
dataset = "FORMS"
by = ["AVISIT"]
rows = [{ label = "Received of expected", where = "RECVFL = 'Y'", denominator = "observed" }]

[datasets.FORMS]
kind = "schedule"
from = "ADQS"
"""
QS = """
USUBJID,QSSEQ,QSTESTCD,QSSTRESN,VISIT,VISITNUM,QSDTC
1,1,X,5,DAY 1,1,2020-01-01
1,2,X,7,WEEK 2,2,2020-01-15
1,3,X,8,WEEK 2,2,2020-01-16
2,1,X,5,DAY 1,1,2020-01-01
3,1,X,4,WEEK 2,2,2020-01-15
"""
SV = "USUBJID,VISIT,VISITNUM\n1,WEEK 10,3\n1,WEEK 2,2\n2,WEEK 2,2\n2,UNSCHEDULED,2.1"


def study(folder, keys, parameter="X"):
    return small_study(folder, f'{STUDY}parameters = ["{parameter}"]\n{keys}', **enrolled("AAAB"), QS=QS, SV=SV)


def received(workspace):
    return workspace.get("FORMS", ["AVISIT", "RECVFL", "CHG"]).drop("_row").rows()


def test_a_form_is_expected_where_it_is_due_or_was_received(tmp_path):
    workspace = study(tmp_path, """visits = [{ label = "Week 2", where = "USUBJID IN ('1', '2')" }]""")
    assert received(workspace) == [("1", "Week 2", "Y", 3), ("2", "Week 2", "N", None), ("3", "Week 2", "Y", None)]
    table, row = printed(table_of(workspace)), "Week 2 | Received of expected"
    assert [table[row, "Active", name] for name in ("n", "total", "percent")] == ["2", "3", "66.7"]


def test_attended_visits_count_even_where_no_form_came(tmp_path):
    workspace = study(tmp_path, """visits = [{ label = "Baseline" }]\nattended.where = "VISIT LIKE 'WEEK%'" """)
    assert [row[1:3] for row in received(workspace) if row[0] in "14"] == [
        ("Baseline", "Y"),
        ("Week 2", "Y"),
        ("Week 10", "N"),
        ("Baseline", "N"),
    ]


def test_a_misspelt_visit_is_reported(tmp_path):
    workspace = study(tmp_path, 'visits = [{ label = "Week2" }]')
    received(workspace)
    assert any("'Week2'. Did you mean Week 2?" in warning for warning in workspace.log.warnings)


def test_an_unknown_parameter_is_named(tmp_path):
    with pytest.raises(MissingData, match="ADQS has no Y"):
        received(study(tmp_path, 'visits = [{ label = "Baseline" }]', "Y"))


def test_the_study_says_which_records_count_as_received(tmp_path):
    workspace = study(tmp_path, """where = "ANL01FL = 'Y' AND AVAL > 4"\nvisits = [{ label = "Week 2" }]""")
    assert [flag for _, _, flag, _ in received(workspace)] == ["Y", "N", "N", "N"]
