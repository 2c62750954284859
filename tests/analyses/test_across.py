"""The shell that turns a summary on its side, and an incidence table by something other than grade."""

from tests.inline import enrolled, printed, small_study, table_of

ACROSS = """
[[output]]
id = "T14.1.1"
title = "By site"
shell = "across"
analysis = "summary"
population = "itt"
by = ["SITEID"]
statistics = ["median"]
rows = [{ label = "Over 50", where = "AGE > 50" }, { describe = "AGE" }, { tabulate = "SEX" }]
"""
SUBJECTS = "USUBJID,ARMCD,SITEID,AGE,SEX\n1,A,S1,40,F\n2,A,S1,60,F\n3,B,S1,70,M\n4,A,S2,30,M"


def test_each_group_has_a_line_for_each_arm(tmp_path):
    table = table_of(small_study(tmp_path, ACROSS, **enrolled("AABA") | {"DM": SUBJECTS}))
    assert [list(row.cells) for row in table.rows[1:3]] == [
        ["Active", "1/2 (50.0)", "50.0", "2", "0", "2 (100.0)"],
        ["Control", "1/1 (100.0)", "70.0", "1", "1 (100.0)", "0"],
    ]


def test_pooled_arms_give_one_line_a_group(tmp_path):
    table = table_of(small_study(tmp_path, ACROSS + "arms = []", **enrolled("AABA") | {"DM": SUBJECTS}))
    assert [list(row.cells[:3]) for row in table.rows] == [["S1", "2 (66.7)", "60.0"], ["S2", "0", "30.0"]]


def test_the_worst_value_goes_by_its_own_name(tmp_path):
    definition = """
        [datasets.ADAE.variables]
        RELN = { value = "CASE WHEN AEREL = 'RELATED' THEN 2 ELSE 1 END", categories = { 1 = "No", 2 = "Yes" } }
        [[output]]
        id = "T14.3.1"
        title = "By relationship"
        shell = "incidence"
        population = "safety"
        worst = "RELN"
        worst_name = "relationship"
    """
    events = "USUBJID,AESEQ,AEREL,AESTDTC\n1,1,RELATED,2020-01-02\n1,2,NOT RELATED,2020-01-03"
    numbers = printed(table_of(small_study(tmp_path, definition, **enrolled("AB"), AE=events)))
    columns = ["Active | Any relationship", "Active | No", "Active | Yes"]
    assert [numbers["Subjects with any event", column, "n"] for column in columns] == ["1", "0", "1"]
