import gzip
import json
from datetime import date

import polars as pl
import pyreadstat
import pytest
from polars.testing import assert_frame_equal

from tests.support import shared
from tlf.datasets import read_dataset
from tlf.datasets.writing import write_dataset
from tlf.errors import DataError
from tlf.sdtm.ready_made import typed_adam
from tlf.sdtm.values import typed
from tlf.study.data import DataSettings

SAS_FILES = """
    dates.sas7bdat dates_xpt.sas7bdat dates_xpt_v8.xpt missing_test.sas7bdat sample.sas7bdat sample.xpt
    sample_bincompressed.sas7bdat sas.xpt5 sas.xpt8 test_data_win.sas7bdat msg_adtte.xpt msg_ae.xpt msg_dm.xpt
"""


def sample(name):
    return shared(f"data/formats/{name}")


@pytest.mark.parametrize("name", SAS_FILES.split())
def test_a_file_from_sas_reads_as_readstat_reads_it(name):
    read = pyreadstat.read_sas7bdat if name.endswith("sas7bdat") else pyreadstat.read_xport
    expected, metadata = read(str(sample(name)), output_format="polars")
    dataset = read_dataset(sample(name))
    assert dataset.frame.columns == expected.columns
    for ours, theirs in zip(dataset.frame, expected, strict=True):
        assert [value or None for value in ours] == [value or None for value in theirs], ours.name
        assert ours.dtype == pl.String or ours.null_count() == theirs.null_count()
    assert dataset.labels == {name: label for name, label in metadata.column_names_to_labels.items() if label}


@pytest.mark.parametrize("name", ["dm.json", "dm.ndjson", "dm.dsjc", "ae.json", "ae.ndjson"])
def test_dataset_json_equals_cdiscs_transport_file(name):
    ours, theirs = (
        typed(read_dataset(sample(f"msg_{file}")), name[:2].upper(), file, DataSettings())
        for file in (name, f"{name[:2]}.xpt")
    )
    assert_frame_equal(ours.frame, theirs.frame)
    assert ours.labels == theirs.labels


@pytest.mark.parametrize("suffix", ["json", "ndjson"])
def test_adam_dates_are_the_same_as_text_and_as_numbers(suffix):
    ours, theirs = (typed_adam(read_dataset(sample(f"msg_adtte.{s}")), s, DataSettings()) for s in (suffix, "xpt"))
    assert_frame_equal(ours.frame, theirs.frame)
    assert ours.frame["STARTDT"][0] == date(2014, 1, 2)


@pytest.mark.parametrize("records", [1, "1", None])
def test_the_count_of_records_may_be_text_or_null(tmp_path, records):
    document = {"records": records, "columns": [{"name": "USUBJID"}], "rows": [["007"]]}
    (tmp_path / "dm.json").write_text(json.dumps(document))
    assert read_dataset(tmp_path / "dm.json").frame.rows() == [("007",)]


def test_japanese_text_survives():
    document = json.loads(sample("japanese_ae.json").read_bytes())
    at = [column["name"] for column in document["columns"]].index("AETERM")
    assert read_dataset(sample("japanese_ae.json")).frame["AETERM"].to_list() == [row[at] for row in document["rows"]]


def test_a_transport_file_in_windows_1252_keeps_its_apostrophe():
    values = read_dataset(shared("data/cdiscpilot01/sdtm/ts.xpt")).frame["TSVAL"]
    assert values.str.contains("Alzheimer\u2019s").any()


@pytest.mark.parametrize(("suffix", "lost"), [("xpt", 1), ("xpt", 80), ("xpt", 1500), ("json", 9), ("parquet", 9)])
def test_a_truncated_file_is_refused_by_name(tmp_path, suffix, lost):
    path = tmp_path / f"ae.{suffix}"
    write_dataset(pl.DataFrame({"AETERM": ["x" * 70] * 10}), path, name="AE")
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(DataError, match=rf"ae\.{suffix}.*(truncated|cut short|not a readable)"):
        read_dataset(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("ae.csv", b"", "is empty"),
        ("ae.csv", b"USUBJID,AESEQ,AETERM\n1,1,PAIN\n2,1", "line 3: has 2 cells"),
        ("ae.csv", b"USUBJID,AESEQ,AETERM\n1,1,PAIN, LEFT\n", "line 2: has 4 cells"),
        ("ae.csv", b'USUBJID,AESEQ,AETERM\n1,1,"PAIN\n2,1,RASH\n', "line 2: a quotation mark"),
        ("ae.csv", b"USUBJID,AETERM,AETERM\n1,A,B\n", "more than one column is named AETERM"),
        ("ae.csv", "USUBJID,AETERM\n1,頭痛と発熱\n".encode("shift_jis"), r"line 2: .* \[data\] encoding"),
        ("ae.csv", b",".join(b"V%d" % n for n in range(10_001)), "over 10000 columns"),
        ("ae.csv.gz", gzip.compress(b"USUBJID\n1\n")[:-6], "cut short"),
        ("ae.json", b"[" * 200_000, "nested too deeply"),
        ("ae.ndjson", b'{"records": 2, "columns": [{"name": "A"}]}\n["x"]\n', "declares 2 records and has 1"),
        ("ae.xpt", b"USUBJID\n1\n", "not a SAS transport file"),
        ("ae.xlsx", b"USUBJID\n1\n", "not a readable workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_with_the_cause(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(DataError, match=f"{name}.*{message}"):
        read_dataset(tmp_path / name)


def test_a_file_that_unpacks_beyond_the_limit_is_refused(tmp_path):
    (tmp_path / "ae.csv.gz").write_bytes(gzip.compress(b"1\n" * 500_000) * 60)
    with pytest.raises(DataError, match="over the limit"):
        read_dataset(tmp_path / "ae.csv.gz")
