"""Replays docs/tutorial.md: runs its commands, and writes each block whose first line names a file."""

import re
import shlex
import statistics
from pathlib import Path

import polars as pl
import pytest

from tests.project import tlf
from tests.support import ROOT


def total(stem, statistic, row):
    results = pl.read_csv(f"report/results/{stem}.csv")
    return results.filter(pl.col("row") == row, pl.col("statistic") == statistic)["value"][-1]


def test_the_tutorial_gives_its_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page):
        if language == "sh":
            for command in block.splitlines():
                assert tlf(*shlex.split(command)[1:]) == 0, command
        elif named := re.match(r"\{?# (mystudy/\S+)", block):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(block, encoding="utf-8")
        else:
            assert block in Path("mystudy/study.toml").read_text(encoding="utf-8")

    randomized = pl.read_csv("sdtm/dm.csv", infer_schema=False).filter(pl.col("ARMCD").is_in(["A", "B"]))
    assert total("t-14-1-2-9", "mean", "Total") == pytest.approx(statistics.mean(map(float, randomized["AGE"])))
    assert total("t-14-3-1-9", "n", "Any event") == total("t-14-3-1-2", "n", "Gastrointestinal disorders") > 0
    assert "xx.x" in Path("mock/t-14-1-2-9.rtf").read_text(encoding="utf-8")
    combined = Path("report/combined.rtf").read_text(encoding="utf-8")
    for text in ("Age in Years by Arm", "Under 70", "SIMULATED DATA"):
        assert text in combined
