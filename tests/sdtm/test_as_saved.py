"""Files as people and their programs save them give the frame of a clean file, or a refusal that names the setting."""

import gzip
from datetime import date

import pytest
from polars.testing import assert_frame_equal

from tests.sdtm.support import folder
from tests.sdtm.workbook import workbook
from tlf.errors import DataError

HEADER = "USUBJID,LBSEQ,LBTESTCD,LBSTRESN,LBSTRESU,LBSTRESC,VISITNUM,LBDTC\n"
RECORDS = "007,1,CREAT,70.5,µmol/L,70.5,1.1,2018-03-15\n007,2,NA,,mmol/L,NA,2,2018-03\n"
CLEAN = HEADER + RECORDS
LABELS = "Unique Subject Identifier,Sequence Number,Test,Result,Unit,Result as Text,Visit,Date\n"
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "stated separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "lower case": HEADER.lower() + RECORDS.replace("CREAT", "Creat"),
    "padded": CLEAN.replace(",", " , "),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,,,,,,\n\n"),
    "title": "Laboratory results\nExported 2019\n\n" + CLEAN,
    "labels": HEADER + LABELS + RECORDS,
    "dot for missing": CLEAN.replace(",,", ",.,"),
    "NA for missing": CLEAN.replace(",,", ",NA,"),
    "SAS dates": CLEAN.replace("2018-03-15", "15MAR2018").replace("2018-03", "UNMAR2018"),
    "day first": CLEAN.replace("2018-03-15", "15/03/2018"),
    "month first": CLEAN.replace("2018-03-15", "3/15/2018"),
    "float noise": CLEAN.replace("1.1", "1.1000000238418579"),
}


def laboratory(path, content, name="lb.csv", **settings):
    return folder(path, {name: content}, **settings).domain("LB")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    frame = laboratory(tmp_path_factory.mktemp("clean"), CLEAN)
    assert frame.rows() == [
        ("007", 1, "CREAT", 70.5, "µmol/L", "70.5", 1.1, "2018-03-15"),
        ("007", 2, "NA", None, "mmol/L", "NA", 2.0, "2018-03"),
    ]
    return frame


@pytest.mark.parametrize("way", SAVED)
def test_a_text_file_reads_as_the_clean_one(tmp_path, clean, way):
    assert_frame_equal(laboratory(tmp_path, SAVED[way]), clean)


def test_the_name_may_be_in_any_case_and_the_file_packed(tmp_path, clean):
    assert_frame_equal(laboratory(tmp_path, gzip.compress(CLEAN.replace(",", "\t").encode()), "LB.Tsv.GZ"), clean)


@pytest.mark.parametrize("day", [date(2018, 3, 15), 43174])
def test_a_workbook_reads_as_the_clean_file(tmp_path, clean, day):
    (tmp_path / "lb.xlsx").write_bytes(
        workbook(
            ["Laboratory results"],
            [],
            HEADER.strip().split(","),
            LABELS.strip().split(","),
            ["007", 1, "CREAT", 70.5, "µmol/L", 70.5, 1.1, day],
            ["007", 2, "NA", None, "mmol/L", "NA", 2, "2018-03"],
        )
    )
    assert_frame_equal(folder(tmp_path, {}).domain("LB"), clean)


@pytest.mark.parametrize(
    ("variable", "text", "setting", "choice", "value"),
    [
        ("LBDTC", "03/04/2018", "date_order", "dmy", "2018-04-03"),
        ("LBDTC", "03/04/2018", "date_order", "mdy", "2018-03-04"),
        ("LBDTC", "15MAR34", "century_from", 1935, "2034-03-15"),
        ("LBDTC", "43174", "date_numbers", "excel", "2018-03-15"),
        ("LBDTC", "21258", "date_numbers", "sas", "2018-03-15"),
        ("LBSTRESN", '"1,234"', "decimal", ",", 1.234),
        ("LBSTRESN", '"1,234"', "decimal", ".", 1234),
    ],
)
def test_what_is_ambiguous_is_refused_until_a_setting_settles_it(tmp_path, variable, text, setting, choice, value):
    content = f"USUBJID,LBSEQ,{variable}\n1,1,{text}\n"
    with pytest.raises(DataError, match=rf"(?s)lb\.csv.*{variable}.*\[data\] {setting}"):
        laboratory(tmp_path, content)
    assert laboratory(tmp_path, content, **{setting: choice})[variable][0] == value


def test_a_named_encoding_is_used(tmp_path):
    content = "USUBJID,LBTEST\n1,白血球数\n".encode("shift_jis")
    assert laboratory(tmp_path, content, encoding="shift_jis")["LBTEST"][0] == "白血球数"
