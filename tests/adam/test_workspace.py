from datetime import date

import pytest

from tests.inline import enrolled, small_study
from tlf.errors import DataError, DefinitionError, MissingData

WEIGHTS = """
USUBJID,VSSEQ,VSTESTCD,VSSTRESN,VSDTC
1,1,WEIGHT,72,2019-12-30
1,2,WEIGHT,70,2019-12-20
1,3,WEIGHT,,2019-12-31
1,4,WEIGHT,90,2020-02-01
"""


def values(folder, declaration, dataset="ADSL", **domains):
    workspace = small_study(folder, f"[datasets.{dataset}.variables]\nX = {declaration}", **enrolled("AB") | domains)
    return workspace.get(dataset, ["X"])["X"].to_list()


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ('value = "VSSTRESN", take = "last", order = ["VSDT"]', [72, None]),
        ('value = "VSSTRESN", take = "first", order = ["VSDT"]', [70, None]),
        ('value = "VSSTRESN", take = "mean"', [71, None]),
        ('value = "VSSTRESN", take = "sum", default = 0', [142, 0]),
        ('take = "count"', [3, 0]),
        ('take = "any"', ["Y", "N"]),
    ],
)
def test_a_variable_takes_its_value_from_the_subjects_other_records(tmp_path, rule, expected):
    assert values(tmp_path, f'{{ from = "VS", where = "VSDT <= TRTSDT", {rule} }}', VS=WEIGHTS) == expected


def test_a_condition_can_name_the_record_that_is_being_derived(tmp_path):
    previous = '{ from = "VS", where = "VSDT < THIS.VSDT", value = "VSSTRESN", take = "last", order = ["VSDT"] }'
    assert values(tmp_path, previous, "VS", VS=WEIGHTS) == [70, None, 72, 72]


def test_records_that_disagree_are_not_chosen_among_silently(tmp_path):
    with pytest.raises(DataError, match="the records of VS give several values for 1"):
        values(tmp_path, '{ from = "VS", value = "VSSTRESN" }', VS=WEIGHTS)


def test_the_first_case_that_holds_wins(tmp_path):
    cases = '{ cases = { Heavy = "VSSTRESN >= 72", Any = "VSSTRESN > 0" } }'
    assert values(tmp_path, cases, "VS", VS=WEIGHTS) == ["Heavy", "Any", None, "Heavy"]


def test_an_absent_qualifier_is_missing_and_an_absent_domain_fails_only_what_needs_it(tmp_path):
    declared = '[datasets.ADSL.variables]\nQ = { qualifier = true }\nW = { from = "VS", take = "any" }'
    workspace = small_study(tmp_path, declared, **enrolled("AB"))
    assert workspace.get("ADSL", ["Q", "TRTSDT"]).row(0)[2:] == (None, date(2020, 1, 1))
    with pytest.raises(MissingData, match="no VS domain"):
        workspace.get("ADSL", ["W"])


def test_only_the_domains_that_are_needed_are_read(tmp_path):
    workspace = small_study(tmp_path, **enrolled("AB"), VS=WEIGHTS)
    workspace.get("ADSL", ["ITTFL"])
    assert {name for name, _ in workspace.memory.usage.inputs} == {"DM", "DS"}


def test_an_unknown_variable_gets_the_nearest_name(tmp_path):
    workspace = small_study(tmp_path, **enrolled("AB"), VS=WEIGHTS)
    with pytest.raises(MissingData, match=r"`where` uses VSSTRESNN, which VS does not have. Did you mean VSSTRESN\?"):
        workspace.get("VS", where="VSSTRESNN > 1")


@pytest.mark.parametrize("name", ["VSSTRESC", "VSSCAT", "VSDATE"])
def test_a_variable_that_was_not_delivered_gets_no_other_name(tmp_path, name):
    workspace = small_study(tmp_path, **enrolled("AB"), VS=WEIGHTS)
    with pytest.raises(MissingData, match=rf"VS has no variable {name}\.$"):
        workspace.get("VS", [name])


def test_the_date_of_an_absent_qualifier_is_missing(tmp_path):
    assert set(values(tmp_path, '"TRTSDT - SURGDT"\nSURGDTC = { qualifier = true }')) == {None}


def test_variables_that_need_each_other_are_named(tmp_path):
    with pytest.raises(DefinitionError, match=r"ADSL.X → ADSL.Y → ADSL.X"):
        values(tmp_path, '"Y + 1"\nY = "X + 1"')


def test_a_withheld_dose_is_no_dose_but_placebo_is(tmp_path):
    doses = "USUBJID,EXSEQ,EXTRT,EXDOSE,EXSTDTC,EXENDTC\n1,1,DRUG,0,2020-01-01,\n2,1,PLACEBO,0,2020-01-02,"
    workspace = small_study(tmp_path, **enrolled("AB") | {"EX": doses})
    assert workspace.get("ADSL", ["SAFFL", "TRT01AN", "TRTEDT"]).drop("_row").rows() == [
        ("1", "N", None, None),
        ("2", "Y", 2, date(2020, 1, 2)),
    ]


def test_derive_py_gives_a_variable_and_its_faults_name_their_line(tmp_path):
    code = "import polars as pl\ndef good(data):\n    return data.get('ADSL').with_columns(X=pl.lit(7))\n"
    (tmp_path / "derive.py").write_text(code + "def bad(data):\n    return 1 / 0\n")
    assert values(tmp_path, '{ derive = "good" }') == [7, 7]
    with pytest.raises(DefinitionError, match=r"derive.py, line 5: ZeroDivisionError"):
        values(tmp_path, '{ derive = "bad" }')


def test_a_custom_dataset_is_what_its_function_returns(tmp_path):
    (tmp_path / "derive.py").write_text('def first(data):\n    return data.get("ADSL").select("USUBJID").head(1)\n')
    workspace = small_study(tmp_path, '[datasets.ADXX]\nkind = "custom"\nderive = "first"', **enrolled("AB"))
    assert workspace.get("ADXX", ["TRT01P"]).select("USUBJID", "TRT01P").rows() == [("1", "Active")]
