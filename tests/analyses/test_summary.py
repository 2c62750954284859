import polars as pl
import pytest

from tests.inline import cells, enrolled, printed, small_study, table_of
from tlf.errors import DataError

EVENTS = """
USUBJID,AESEQ,AETOXGR,AESER,AESTDTC
1,1,1,N,2020-01-05
1,2,3,Y,2020-01-09
2,1,2,N,2020-01-05
"""


def workspace(folder, rows, settings=""):
    domains = enrolled("AAAAB")
    domains["DM"] = domains["DM"].with_columns(
        AGE=pl.Series(["60", "61", "65", None, "70"]), SEX=pl.Series(["F", "F", "U", None, "M"])
    )
    output = f'[[output]]\nid = "T1"\ntitle = "T"\nshell = "summary"\npopulation = "itt"\nrows = [{rows}]\n{settings}'
    return small_study(folder, output, **domains, AE=EVENTS)


def test_decimals_follow_the_recorded_precision_and_one_value_has_no_deviation(tmp_path):
    table = table_of(workspace(tmp_path, '{ describe = "AGE" }'))
    # 60, 61 and 65 have mean 62 and variance (4 + 1 + 9) / 2 = 7.
    assert list(cells(table).values())[1:] == [
        ["3", "1"],
        ["62.0 (2.65)", "70.0 (NE)"],
        ["61.0", "70.0"],
        ["60, 65", "70, 70"],
    ]
    assert table.footnotes[-1] == "NE = not estimable."


def test_an_undeclared_or_missing_value_is_a_category_of_its_own(tmp_path):
    study = workspace(tmp_path, '{ tabulate = "SEX" }')
    active = [(label, row[0]) for label, row in cells(table_of(study)).items()]
    assert active == [("Sex", ""), ("Male", "0"), ("Female", "2 (50.0)"), ("U", "1 (25.0)"), ("Missing", "1 (25.0)")]
    assert "ADSL.SEX has 'U' outside its declared categories" in study.log.warnings[0]


def test_observed_percentages_leave_out_the_missing(tmp_path):
    rows = cells(table_of(workspace(tmp_path, '{ tabulate = "SEX", denominator = "observed" }')))
    assert [rows[label][0] for label in ("n", "Female", "Missing")] == ["3", "2 (66.7)", "1"]


def test_nested_rows_narrow_their_parent_even_on_another_dataset(tmp_path):
    rows = """{ label = "Any", dataset = "ADAE", where = "TRUE", rows = [
      { label = "Serious", where = "AESER = 'Y'", denominator = "parent" },
      { label = "Over 60", dataset = "ADSL", where = "AGE > 60" },
      { label = "", tabulate = "ATOXGRN", worst = true, found_only = true },
    ] }"""
    assert {label: row[0] for label, row in cells(table_of(workspace(tmp_path, rows))).items()} == {
        "Any": "2 (50.0)",
        "Serious": "1 (50.0)",
        "Over 60": "1 (25.0)",
        "Grade 2": "1 (25.0)",
        "Grade 3": "1 (25.0)",
    }


def test_among_gives_a_count_its_own_denominator(tmp_path):
    rows = cells(table_of(workspace(tmp_path, """{ label = "Old", where = "AGE > 60", among = "SEX = 'F'" }""")))
    assert rows["Old"] == ["1/2 (50.0)", "0/0"]


def test_a_subgroup_is_its_own_denominator(tmp_path):
    numbers = printed(table_of(workspace(tmp_path, '{ label = "Old", where = "AGE > 60" }', 'by = ["SEX"]')))
    assert numbers["Female | Old", "Active", "percent"] == "50.0"


def test_a_subject_with_several_values_is_not_described_twice_unasked(tmp_path):
    with pytest.raises(DataError, match="several values of ATOXGRN for 1"):
        table_of(workspace(tmp_path, '{ describe = "ATOXGRN", dataset = "ADAE" }'))


@pytest.mark.parametrize(("limit", "made"), [("at_least = 40", True), ("above = 40", False)])
def test_a_trigger_that_is_not_met_shows_its_value_instead(tmp_path, limit, made):
    trigger = f"""trigger = {{ label = "Women", where = "SEX = 'F'", population = "itt", {limit} }}"""
    table = table_of(workspace(tmp_path, '{ describe = "AGE" }', trigger))
    assert ("Median" in cells(table)) == made
    assert "2/5 (40.0" in (table.footnotes[0] if made else table.rows[0].cells[1])


def test_a_count_may_have_its_exact_interval(tmp_path):
    # For 4 of 4 the lower limit is the fourth root of 0.025.
    numbers = printed(table_of(workspace(tmp_path, '{ label = "All", where = "TRUE", interval = true }')))
    limits = [text for (_, arm, name), text in numbers.items() if arm == "Active" and name.startswith("percent_")]
    assert limits == ["39.8", "100.0"]


def test_a_count_of_subjects_may_have_its_records_beside_it(tmp_path):
    study = workspace(tmp_path, '{ label = "Any", dataset = "ADAE", where = "TRUE" }', "events = true")
    assert cells(table_of(study))["Any"][0] == "2 (50.0) [3]"


def test_the_conventions_set_the_decimals(tmp_path):
    rows = '{ label = "Young", where = "AGE < 61" }, { describe = "THIRD" }'
    settings = '[conventions]\npercent_decimals = 0\nmost_decimals = 1\n[datasets.ADSL.variables]\nTHIRD = "AGE / 3"'
    numbers = {
        (arm, name): text for (_, arm, name), text in printed(table_of(workspace(tmp_path, rows, settings))).items()
    }
    assert (numbers["Active", "percent"], numbers["Active", "mean"]) == ("25", "20.67")
