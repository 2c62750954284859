from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.sdtm.support import folder, store
from tlf.errors import Log
from tlf.sdtm.store import Sdtm
from tlf.study.data import DataSettings

CUTOFF = date(2018, 6, 15)
DM = "USUBJID,RFICDTC,DTHDTC,DTHFL\n1,2018-01-01,,\n2,2018-01-01,2018-07-01,Y\n3,2018-01-01,2018-06-15,Y"


def cut(**domains):
    return store(**{"DM": DM, **domains}).cut(CUTOFF)


def test_a_record_goes_only_when_all_of_its_date_is_later():
    dates = ["2018-06-15T23:59", "2018-06", "2018", "", "2018-06-16", "2018-07", "2019"]
    lb = cut(LB="USUBJID,LBDTC\n" + "\n".join(f"1,{each}" for each in dates)).domain("LB")
    assert lb["LBDTC"].to_list() == ["2018-06-15T23:59", "2018-06", "2018", None]


def test_an_event_that_ends_later_is_ongoing():
    ae = "USUBJID,AESTDTC,AEENDTC,AEENDY,AEOUT\n1,2018-06-01,2018-06-16,9,RECOVERED/RESOLVED\n1,2018,2018-06-15,8,X"
    assert cut(AE=ae).domain("AE").rows() == [
        ("1", "2018-06-01", None, None, "NOT RECOVERED/NOT RESOLVED"),
        ("1", "2018", "2018-06-15", 8, "X"),
    ]


def test_doses_end_at_the_cutoff_and_the_last_dose_in_dm_follows():
    data = cut(
        DM="USUBJID,RFXSTDTC,RFXENDTC\n1,2018-06-01,2018-06-21\n2,2018-06-01,2018-07-02",
        EX="USUBJID,EXSTDTC,EXENDTC\n1,2018-06-01,2018-06-21\n2,2018-06-01,2018-06-02\n2,2018-07-01,2018-07-02",
    )
    assert data.domain("EX")["EXENDTC"].to_list() == ["2018-06-15", "2018-06-02"]
    assert data.domain("DM")["RFXENDTC"].to_list() == ["2018-06-15", "2018-06-02"]


def test_later_subjects_go_and_later_randomization_has_not_happened():
    data = cut(
        DM="USUBJID,RFICDTC,ARMCD\n1,2018-06-01,A\n2,2018-06-01,B\n3,2018-06-16,A",
        SUPPDM="USUBJID,QNAM,QVAL\n1,STRAT1,X\n2,STRAT1,X",
        DS="USUBJID,DSDECOD,DSSTDTC\n1,RANDOMIZED,2018-06-15\n2,RANDOMIZED,2018-06-16\n3,RANDOMIZED,2018-06-20",
        MH="USUBJID,MHSTDTC\n3,2001",
    )
    assert data.domain("DM").select("USUBJID", "ARMCD", "STRAT1").rows() == [("1", "A", "X"), ("2", None, None)]
    assert data.domain("MH").is_empty()


def test_a_later_death_becomes_alive_on_the_cutoff():
    data = cut(
        DS="USUBJID,DSDECOD,DSSTDTC\n2,DEATH,2018-07-01\n3,DEATH,2018-06-15",
        AE="USUBJID,AESTDTC,AEOUT,AESDTH,AETOXGR\n2,2018-06-01,FATAL,Y,5\n3,2018-06-01,FATAL,Y,5",
    )
    assert data.domain("DM").select("DTHDTC", "DTHFL").rows() == [(None, None), (None, None), ("2018-06-15", "Y")]
    assert data.domain("DS")["USUBJID"].to_list() == ["3"]
    assert data.domain("AE").select("AEOUT", "AESDTH", "AETOXGR").rows() == [
        ("NOT RECOVERED/NOT RESOLVED", "N", None),
        ("FATAL", "Y", "5"),
    ]
    assert data.domain("SS").select("USUBJID", "SSSEQ", "SSTESTCD", "SSSTRESC", "SSDTC").rows() == [
        ("2", 1, "SURVSTAT", "ALIVE", "2018-06-15")
    ]


@pytest.mark.parametrize(
    ("domain", "records", "alive"),
    [
        ("VS", "USUBJID,VSDTC\n1,2018-07-01\n3,2018-07-01", ["1", "2"]),
        ("CM", "USUBJID,CMSTDTC,CMENDTC\n1,2018-01-01,2018-07", ["1", "2"]),
        ("SS", "USUBJID,SSORRES,SSDTC\n1,Alive,2018-07-01", ["1", "2"]),
        ("SS", "USUBJID,SSORRES,SSDTC\n1,UNKNOWN,2018-07-01", ["2"]),
        ("VS", "USUBJID,VSSTAT,VSDTC\n1,NOT DONE,2018-07-01", ["2"]),
        ("DS", "USUBJID,DSDECOD,DSSTDTC\n1,LOST TO FOLLOW-UP,2018-07-01", ["2"]),
    ],
)
def test_only_a_later_contact_shows_that_a_subject_was_alive(domain, records, alive):
    assert cut(**{domain: records}).domain("SS")["USUBJID"].to_list() == alive


def test_survival_status_depends_on_every_dated_domain(tmp_path):
    data = folder(tmp_path, {"dm.csv": DM, "lb.csv": "USUBJID\n", "ts.csv": "TSVAL\n"}).cut(CUTOFF)
    assert {file.name for file in data.files("SS")} == {"dm.csv", "lb.csv"}


def test_real_data_has_no_later_date_left_and_a_second_cut_changes_nothing():
    cutoff = date(2013, 6, 1)
    whole = Sdtm.from_package(DataSettings(package="cdiscpilotsdtm"), Log())
    once = {name: whole.cut(cutoff).domain(name) for name in ("DM", "DS", "AE", "EX", "CM", "SV", "VS")}
    twice = Sdtm.from_frames(once, Log()).cut(cutoff)
    for name, frame in once.items():
        assert 0 < frame.height < whole.domain(name).height
        assert frame.select(pl.max_horizontal(pl.col("^.*DTC$").str.head(10)).max()).item() <= cutoff.isoformat()
        assert_frame_equal(twice.domain(name), frame)
