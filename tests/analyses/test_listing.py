import pytest

from tests.inline import enrolled, small_study, table_of
from tlf.errors import DefinitionError

EVENTS = "USUBJID,AESEQ,AETERM,AESTDTC\n1,1,b\x07,2020-01-09\n1,2,{{7*7}},2019-12-31\n2,1,c,2020-01"


def listing(folder, where="TRUE"):
    output = f"""
    [[output]]
    id = "L1"
    title = "Events"
    shell = "listing"
    population = "safety"
    dataset = "ADAE"
    where = "{where}"
    order = ["ASTDT"]
    columns = ["AETERM", {{ show = "{{AESTDTC}}[ ({{ASTDY}})]", label = "Start" }}]
    """
    return table_of(small_study(folder, output, **enrolled("BA"), AE=EVENTS))


def test_records_come_by_arm_subject_and_order_as_literal_text(tmp_path):
    assert [row.cells for row in listing(tmp_path).rows] == [
        ("Active", "2", "c", "2020-01"),
        ("Control", "1", "{{7*7}}", "2019-12-31 (-1)"),
        ("Control", "1", "b\ufffd", "2020-01-09 (9)"),
    ]


def test_a_listing_without_records_keeps_its_title_and_headings(tmp_path):
    table = listing(tmp_path, "FALSE")
    assert (table.title, table.rows, table.no_data) == ("Events", (), "No data to report.")
    assert [table.columns[index].label for index in (0, 1, 3)] == ["Arm", "Subject", "Start"]


def test_numbers_have_the_decimals_of_their_column_or_else_of_their_variable(tmp_path):
    output = """
    [datasets.ADSL.variables]
    THIRD = { value = "1 / 3", decimals = 1 }
    WHOLE = { value = "182", decimals = 1 }
    FREE = "2 / 3"

    [[output]]
    id = "L1"
    title = "Numbers"
    shell = "listing"
    population = "itt"
    columns = ["THIRD", "WHOLE", "FREE", { show = "THIRD", decimals = 2 }]
    """
    assert table_of(small_study(tmp_path, output, **enrolled("A"))).rows[0].cells[2:] == (
        "0.3",
        "182.0",
        "0.6667",
        "0.33",
    )


def test_a_look_up_file_is_listed_without_arm_or_subject(tmp_path):
    output = """
    [[output]]
    id = "L1"
    title = "Terms"
    shell = "listing"
    population = "safety"
    subject = ""
    dataset = "MEDDRA_QUERIES"
    where = "TERM <> 'Burn'"
    order = ["TERM"]
    columns = ["TERM"]
    """
    terms = "QUERY,TERM\nSkin,Rash\nSkin,Burn\nSkin,Itch"
    table = table_of(small_study(tmp_path, output, **enrolled("AB"), MEDDRA_QUERIES=terms))
    assert [row.cells for row in table.rows] == [("Itch",), ("Rash",)]
    of_subjects = output.replace("MEDDRA_QUERIES", "AE").replace("TERM", "AETERM")
    with pytest.raises(DefinitionError, match="AE has subjects"):
        table_of(small_study(tmp_path, of_subjects, **enrolled("AB"), AE=EVENTS))


def test_the_subjects_heading_and_a_columns_width_can_be_stated(tmp_path):
    output = """
    [[output]]
    id = "L1"
    title = "Arms"
    shell = "listing"
    population = "itt"
    subject_label = "Patient"
    columns = [{ show = "ARMCD", width = 2.5 }]
    """
    _, subject, code = table_of(small_study(tmp_path, output, **enrolled("A"))).columns
    assert (subject.label, code.width) == ("Patient", 2.5)
