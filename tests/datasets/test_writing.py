from datetime import date, datetime, time

import numpy as np
import polars as pl
import pyreadstat
import pytest
from polars.testing import assert_frame_equal

from tlf.datasets import read_dataset
from tlf.datasets.writing import write_dataset
from tlf.errors import DataError

FRAME = pl.DataFrame(
    {
        "USUBJID": ["007", "Müller"],
        "AVAL": [-0.1, None],
        "ADT": [date(1959, 12, 31), None],
        "ADTM": [None, datetime(2018, 3, 15, 9, 30)],
        "ATM": [time(9, 30), None],
    }
)
LABELS = {"AVAL": "Analysis Value"}


def test_another_reader_opens_a_transport_file(tmp_path):
    write_dataset(FRAME, tmp_path / "adlb.xpt", name="ADLB", label="Laboratory", labels=LABELS)
    columns, metadata = pyreadstat.read_xport(str(tmp_path / "adlb.xpt"), output_format="polars")
    assert columns.rows() == FRAME.rows()
    assert (metadata.table_name, metadata.file_label) == ("ADLB", "Laboratory")
    assert metadata.column_names_to_labels["AVAL"] == "Analysis Value"


def test_numbers_survive_a_transport_file_exactly(tmp_path):
    random = np.random.default_rng(1)
    numbers = pl.DataFrame(
        {"X": [0.0, 1.0, 16.0, 0.0625, *random.normal(size=500) * 10.0 ** random.integers(-30, 30, 500)]}
    )
    write_dataset(numbers, tmp_path / "x.xpt", name="X")
    assert_frame_equal(read_dataset(tmp_path / "x.xpt").frame, numbers, check_exact=True)


@pytest.mark.parametrize("suffix", ["xpt", "parquet"])
@pytest.mark.parametrize("rows", [0, 2])
def test_values_and_labels_come_back(tmp_path, suffix, rows):
    write_dataset(FRAME.head(rows), tmp_path / f"adlb.{suffix}", name="ADLB", label="Laboratory", labels=LABELS)
    dataset = read_dataset(tmp_path / f"adlb.{suffix}")
    assert dataset.frame.columns == FRAME.columns
    assert (dataset.frame.rows(), dataset.labels, dataset.label) == (FRAME.head(rows).rows(), LABELS, "Laboratory")


def test_a_transport_file_carries_the_fixed_time(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    write_dataset(FRAME, tmp_path / "adlb.xpt", name="ADLB")
    assert (tmp_path / "adlb.xpt").read_bytes().count(b"02JAN70:00:00:00") == 4


@pytest.mark.parametrize(
    ("name", "value", "label", "message"),
    [
        ("AETERMLONG", "x", "", "the name AETERMLONG"),
        ("AETERM", "x", "é" * 21, "the label of AETERM has 42 bytes"),
        ("AETERM", "é" * 101, "", "AETERM .*202 bytes"),
    ],
    ids=["name", "label", "value"],
)
def test_what_does_not_fit_a_transport_file_is_refused_by_name(tmp_path, name, value, label, message):
    with pytest.raises(DataError, match=message):
        write_dataset(pl.DataFrame({name: [value]}), tmp_path / "adae.xpt", name="ADAE", labels={name: label})
    assert not list(tmp_path.iterdir())
