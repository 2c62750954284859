import re

import polars as pl
import pytest

from tests.findings import study, values
from tests.inline import cells, enrolled, table_of
from tests.support import ROOT
from tlf.layout.shell import lay_out

RECORDS = {
    "laboratory": {
        "LB": "TEST,LBCAT,DAY,VISIT,VALUE,UNIT,LOW,HIGH\nALT,CHEMISTRY,1,A,20,U/L,5,40\nALT,CHEMISTRY,8,B,300,U/L,5,40"
    },
    "vital_signs": {"VS": "TEST,DAY,VISIT,VALUE,UNIT\nSYSBP,1,A,120,mmHg\nSYSBP,8,B,160,mmHg"},
    "ecg": {"EG": "TEST,DAY,VISIT,VALUE,UNIT\nQT,1,A,400,ms\nHR,1,A,60,bpm\nQT,8,B,460,ms\nHR,8,B,60,bpm"},
    "performance_status": {"QS": "TEST,DAY,VISIT,VALUE\nOTHER,1,A,1"},
}
FILLED = {
    "laboratory": [
        "T14.3.4.1.2",
        "T14.3.4.2.2",
        "T14.3.4.3",
        "T14.3.4.4",
        "T14.3.4.6",
        "L16.2.8.1.2",
        "L16.2.8.1.3",
        "L16.2.8.3",
    ],
    "vital_signs": ["T14.3.5.1", "T14.3.5.2", "L16.2.9.1", "L16.2.9.2"],
    "ecg": ["T14.3.5.3", "T14.3.5.4.1", "T14.3.5.4.2", "L16.2.9.3"],
    "performance_status": [],
}


@pytest.mark.parametrize("name", RECORDS)
def test_every_output_builds_on_the_least_data_and_as_a_mock_up(tmp_path, name):
    data = study(tmp_path, "", f"standard/outputs/{name}.toml", **RECORDS[name])
    assert sorted(output.id for output in data.study.outputs if table_of(data, output.id).rows) == sorted(FILLED[name])
    assert all(lay_out(data.study, output, None).rows for output in data.study.outputs)


def test_hys_law_is_counted_at_any_times_and_on_one_day(tmp_path):
    results = [
        *[(1, "ALT", 8, 121), (1, "BILI", 8, 80), (1, "ALP", 8, 79)],
        *[(2, "AST", 8, 121), (2, "BILI", 8, 80), (2, "ALP", 8, 80)],
        *[(3, "ALT", 8, 121), (3, "BILI", 61, 80)],
        *[(4, "ALT", 8, 121), (4, "BILI", 8, 79), (4, "BILI", 62, 80)],
        *[(5, "ALT", 8, 120), (5, "BILI", 8, 80)],
    ]
    lines = [
        f"{who},{test},{day},{value},{'umol/L' if test == 'BILI' else 'U/L'},40" for who, test, day, value in results
    ]
    records = "\n".join(["ID,TEST,DAY,VALUE,UNIT,HIGH", *lines])
    table = cells(table_of(study(tmp_path, "", "standard/outputs/laboratory.toml", "AAAAAB", LB=records), "T14.3.4.6"))
    rows = ["At any times", "On the same day", "On the same day, with ALP <2 × ULN"]
    assert [table[row][0] for row in rows] == ["3/5 (60.0)", "2/4 (50.0)", "1/2 (50.0)"]


def test_a_single_reading_meets_a_criterion_though_the_mean_of_its_day_does_not(tmp_path):
    records = "ID,TEST,DAY,VALUE,UNIT\n1,SYSBP,8,160,mmHg\n1,SYSBP,8,120,mmHg\n2,SYSBP,8,159,mmHg\n3,SYSBP,1,170,mmHg"
    table = cells(table_of(study(tmp_path, "", "standard/outputs/vital_signs.toml", "AAAB", VS=records), "T14.3.5.2"))
    assert table["Systolic blood pressure ≥160 mmHg"] == ["1/2 (50.0)", "0/0"]


def test_the_examples_of_the_manual_run_together(tmp_path):
    examples = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/findings.md").read_text("utf-8"), re.DOTALL)
    names = ["base.toml", *(f"example{number}.toml" for number in range(len(examples)))]
    standard = [f"standard/{name}.toml" for name in RECORDS]
    for name, text, earlier in zip(names, ["", *examples], [standard, *([name] for name in names)], strict=False):
        (tmp_path / name).write_text(f"include = {earlier}\n{text}", encoding="utf-8")
    data = study(
        tmp_path,
        "",
        names[-1],
        EX=enrolled("AB")["EX"].with_columns(VISIT=pl.lit("CYCLE 1 DAY 1"), EPOCH=pl.lit("CHEMORADIATION")),
        LB="TEST,DAY,VALUE,UNIT,LOW\nHGB,1,120,mg/mL,130\nHGB,8,79,g/L,130",
        QS="TEST,DAY,VALUE\nECOG101,9,1",
        OE="TEST,DAY,OELAT,VALUE\nPHOTO,1,LEFT,SEVERE\nPHOTO,1,RIGHT,MILD",
        **RECORDS["vital_signs"],
        **RECORDS["ecg"],
    )
    assert values(data, "AVISIT", dataset="ADVS") == ["Baseline", "Week 2"]
    assert values(data, "AVISIT", dataset="ADPS") == ["Cycle 1 Day 8"]
    assert values(data, "AVALC", dataset="ADOE.PHOTOW") == ["Severe"]
    assert cells(table_of(data, "T14.3.4.7"))["Grade 0-2 to Grade 3-4"] == ["1/1 (100.0)", "0/0"]
    assert cells(table_of(data, "T14.3.5.8"))["Active"] == ["1", "0", "0", "1 (100.0)", "1 (100.0)"]
    assert cells(table_of(data, "T14.3.4.8"))["Hemoglobin <80 g/L"] == ["1/1 (100.0)", "0/0"]
