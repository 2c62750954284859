"""Packing is invisible. Only large data is packed, so these tests lower the limit."""

import datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal, assert_series_equal

import tlf
from tests.inline import enrolled, small_study
from tlf.adam.workspace import Workspace
from tlf.analyses.run import compute_results
from tlf.datasets import packed
from tlf.errors import Log
from tlf.sdtm.store import Sdtm
from tlf.simulate.trial import simulate
from tlf.study.definition import Cutoff


@pytest.fixture
def packing(monkeypatch):
    monkeypatch.setattr(packed, "LARGE", 4)


@pytest.mark.parametrize(
    "values",
    [
        ["a", None, "a text of more than twelve bytes"],
        [1.5, None, float("nan")],
        [datetime.date(2020, 1, 1), None],
        [*range(254), None],
        [*range(255), None],
        [*map(str, range(256)), None],
    ],
)
def test_a_column_comes_back_as_it_was(packing, values):
    series = pl.Series("X", values * 4)
    column = packed.pack(series)
    assert len(column.values) == len(values)
    assert_series_equal(column.unpacked(), series)
    for rows in (pl.Series([1, 0, 0]), pl.Series([1, None, 0])):
        assert_series_equal(column.gathered(rows).unpacked(), series.gather(rows))


def test_a_selection_can_be_read_as_numbers_though_other_records_have_words(packing, tmp_path):
    rules = """
    [datasets.SOME]
    kind = "records"
    from = "XX"
    where = "XXORRES <> 'word'"
    variables.XXORRES.type = "number"
    """
    results = pl.DataFrame({"USUBJID": "1", "XXORRES": ["7", "word"] * 6})
    assert small_study(tmp_path, rules, XX=results, **enrolled("A")).get("SOME", ["XXORRES"])["XXORRES"].sum() == 42


def test_a_cut_trial_has_the_same_datasets_and_results_packed(monkeypatch):
    study = tlf.load_study("M13-813")
    trial, found = dict(simulate(study, subjects=12)), []
    last = max(trial["EX"]["EXSTDTC"])
    cutoff = Cutoff(date=datetime.date.fromisoformat(last[:10]) - datetime.timedelta(200))
    outputs = [next(each for each in study.outputs if each.analysis == name) for name in ("shift", "by_visit")]
    for large in (packed.LARGE, 4):
        monkeypatch.setattr(packed, "LARGE", large)
        data = Workspace(study, Sdtm.from_frames(trial, log := Log()), log, cutoff)
        frames = [tlf.derive(data, name) for name in ("ADLB", "ADAE")]
        found.append([*frames, *(compute_results(data, output).frame() for output in outputs)])
    for plain, squeezed in zip(*found, strict=True):
        assert plain.height
        assert_frame_equal(plain, squeezed, check_exact=True)
