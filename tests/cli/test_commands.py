import csv
import hashlib
import json
import subprocess
import sys

import pytest

from tests.inline import TWO_ARMS
from tests.support import ROOT
from tlf.cli.main import run

CASES = ROOT / "tests/cases/C16029/sdtm"


def tlf(*arguments):
    return run([str(argument) for argument in arguments])


def manifest(folder):
    return json.loads((folder / "manifest.json").read_text())


def test_a_built_in_study_is_a_command_and_its_simulated_data_is_marked(tmp_path, capsys):
    assert tlf("C16029", "make", "--out", tmp_path, "--id", "14.2.1.1") == 0
    assert "SIMULATED DATA" in capsys.readouterr().out
    written = manifest(tmp_path)
    assert (written["format"], written["study"], written["simulated"]) == (1, "C16029", True)
    assert [(output["id"], output["status"], output["pages"] > 0) for output in written["outputs"]] == [
        ("T14.2.1.1", "made", True),
        ("F14.2.1.1", "made", True),
    ]
    assert sorted(written["outputs"][1]["files"]) == ["f-14-2-1-1.png", "f-14-2-1-1.rtf", "results/f-14-2-1-1.csv"]
    assert all("SIMULATED DATA" in (tmp_path / name).read_text() for name in ("t-14-2-1-1.rtf", "f-14-2-1-1.rtf"))


def test_the_mark_survives_simulate_followed_by_data(tmp_path):
    assert tlf("simulate", "--study", "c16029", "--out", tmp_path / "sdtm", "--subjects", 10, "--format", "xpt") == 0
    assert tlf("C16029", "make", "--data", tmp_path / "sdtm", "--out", tmp_path / "out", "--id", "T14.1.2.1") == 0
    assert "SIMULATED DATA" in (tmp_path / "out/t-14-1-2-1.rtf").read_text()
    with (tmp_path / "out/results/t-14-1-2-1.csv").open() as results:
        sizes = {line["column"]: line["value"] for line in csv.DictReader(results) if line["statistic"] == "N"}
    assert sizes["Total"] == "10"


def test_a_partial_delivery_fails_only_the_outputs_that_need_what_is_absent(tmp_path, capsys):
    assert tlf("C16029", "make", "--data", CASES, "--out", tmp_path, "--id", "T14.3.5.1", "--id", "T14.3.1.2") == 1
    printed = capsys.readouterr()
    assert "T14.3.5.1: There is no VS domain" in printed.err
    assert "SIMULATED" not in printed.out + (tmp_path / "t-14-3-1-2.rtf").read_text()
    written = manifest(tmp_path)
    assert [output["status"] for output in written["outputs"]] == ["made", "failed"]
    digests = {entry["file"]: entry["sha256"] for entry in written["inputs"]}
    assert digests["ae.csv"] == hashlib.sha256((CASES / "ae.csv").read_bytes()).hexdigest()


def test_derive_leaves_out_what_the_data_does_not_allow_and_succeeds(tmp_path, capsys):
    assert tlf("derive", "--study", "C16029", "--data", CASES, "--out", tmp_path) == 0
    assert "ADSL leaves out ECOGBL: There is no QS domain" in capsys.readouterr().err
    with (tmp_path / "adsl.csv").open() as adsl:
        first = next(csv.DictReader(adsl))
    assert (first["SUBJID"], first["TRTSDT"], first["TRT01PN"]) == ("001", "2018-03-15", "1")
    assert {"adae.csv", "adrs.csv", "adtte.csv"} <= {path.name for path in tmp_path.iterdir()}


def test_list_gives_the_outputs_as_json(capsys):
    assert tlf("list", "--study", "C16029", "--json") == 0
    outputs = {output["id"]: output for output in json.loads(capsys.readouterr().out)}
    assert set(outputs["T14.2.1.1"]) == {"id", "kind", "title", "population", "sap"}
    assert "7.8.1" in outputs["T14.2.1.1"]["sap"]
    assert [outputs[name]["kind"] for name in ("T14.3.1.2", "F14.2.1.1", "L16.2.7.1")] == ["table", "figure", "listing"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--study", "C1602"], "Did you mean C16029?"),
        (["--study", "C16029", "--id", "T99"], "has no output T99"),
        (["--study", "C16029", "--data", "nowhere"], "nowhere"),
    ],
)
def test_a_wrong_call_exits_with_2_and_no_traceback(tmp_path, capsys, arguments, message):
    assert tlf("make", "--out", tmp_path, *arguments) == 2
    assert message in capsys.readouterr().err


def test_a_study_without_data_says_how_to_give_it(tmp_path, capsys):
    (tmp_path / "study.toml").write_text(TWO_ARMS)
    assert tlf("make", "--study", tmp_path, "--out", tmp_path / "out") == 2
    assert "--data DIR" in capsys.readouterr().err


def test_help_and_list_import_nothing_heavy():
    code = """
import sys
from tlf.cli.main import run
from tlf.study.catalogue import built_in_studies
assert not any(run(call) for call in (["--help"], ["list"], *(["list", "--study", s] for s in built_in_studies())))
sys.exit(" ".join({"polars", "scipy", "lifelines", "matplotlib", "numpy"} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
