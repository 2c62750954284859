import json
import os
import pty
import re
import shlex
import shutil
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.project import ALL, DEMOGRAPHICS, MAIN, contents, tlf
from tests.support import ROOT
from tlf.study.catalogue import built_in_studies

TLF = [sys.executable, "-c", "from tlf.cli.main import main; main()"]


def ids_in(folder):
    return [entry["id"] for entry in json.loads((folder / "manifest.json").read_text())["outputs"]]


def test_several_jobs_give_the_same_bytes_as_one(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    assert tlf("C16029", "simulate", "--out", tmp_path / "sdtm", "--subjects", 20, "--format", "parquet") == 0
    ids = ["--data", tmp_path / "sdtm", *(word for each in MAIN for word in ("--id", each))]
    for jobs in (1, 2):
        options = ["--jobs", jobs, "--format", "rtf", "--format", "docx", "--combine"]
        assert tlf("C16029", "make", "--out", tmp_path / str(jobs), *ids, *options) == 0
    assert {"combined.rtf", "combined.docx", "f-14-2-1-1.png"} < contents(tmp_path / "1").keys()
    assert contents(tmp_path / "1") == contents(tmp_path / "2")


def test_a_worker_that_dies_fails_its_output_alone(project):
    project.write("study/derive.py", "import os\n\ndef die(data):\n    os._exit(9)\n")
    project.append("study/study.toml", '[datasets.ADSL.variables]\nAGE = { derive = "die" }\n')
    assert project.make("--jobs", 2) == 1
    assert [entry["status"] for entry in project.entries.values()] == ["failed", "made", "made"]


@pytest.mark.parametrize(("room", "alone"), [(10**6, False), (100, True)])
def test_data_too_large_to_copy_is_built_in_one_process(project, monkeypatch, room, alone):
    for name, value in {"_BYTES_OF_ALL_COPIES": room, "_OUTPUTS_WORTH_A_WORKER": 1, "_cores": lambda: 2}.items():
        monkeypatch.setattr(f"tlf.build.workers.{name}", value)
    project.write("study/derive.py", "import os\n\ndef tell(data):\n    raise ValueError(f'pid {os.getpid()}.')\n")
    project.append("study/study.toml", '[datasets.ADSL.variables]\nAGE = { derive = "tell" }\n')
    assert project.make() != 0
    assert (int(re.search(r"pid (\d+)", project.entries[DEMOGRAPHICS]["error"])[1]) == os.getpid()) is alone


def test_shards_divide_the_outputs(project):
    for shard in (1, 2):
        assert project.make("--shard", f"{shard}/2", out=project.root / str(shard)) == 0
    assert [ids_in(project.root / "1"), ids_in(project.root / "2")] == [ALL[::2], ALL[1::2]]
    assert project.make("--shard", "4/4") == 0
    assert [project.make("--shard", wrong) for wrong in ("0/2", "3/2", "half")] == [2, 2, 2]


def test_several_studies_each_get_a_subfolder_and_their_own_data(project, capsys):
    other = shutil.copytree(project.study, project.root / "other")
    project.edit("other/study.toml", "TEST", "../OTHER")
    shutil.copytree(project.data, project.root / "data/test")
    call = ["make", "--study", project.study, "--study", other, "--data", project.root / "data", "--out", project.out]
    assert tlf(*call) == 2
    assert "the data of ../OTHER must be in" in capsys.readouterr().err
    shutil.copytree(project.data, project.root / "data/_._OTHER")
    assert tlf(*call) == 0
    assert ids_in(project.out / "TEST") == ids_in(project.out / "_._OTHER") == ALL


def test_all_takes_every_built_in_study(tmp_path):
    assert tlf("make", "--all", "--id", DEMOGRAPHICS, "--out", tmp_path) == 0
    assert {path.name: ids_in(path) for path in tmp_path.iterdir()} == {s: [DEMOGRAPHICS] for s in built_in_studies()}


def test_strict_fails_on_a_warning_even_of_an_unchanged_output(project):
    assert project.make("--strict") == 0
    project.append("study/study.toml", '[datasets.ADAE.variables.AEBODSYS]\ncategories = ["Gut"]\n')
    assert [project.make(), project.make("--strict")] == [0, 1]


def test_junit_reports_each_output(project):
    (project.data / "ae.csv").unlink()
    assert project.make("--junit", project.root / "reports/tlf.xml") == 1
    suite = ElementTree.parse(project.root / "reports/tlf.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("3", "2")
    assert [case.get("name").split()[0] for case in suite] == ALL
    assert "There is no AE domain" in suite[1].find("failure").text


def test_a_log_gets_plain_lines_and_a_terminal_a_bar(project, capsys):
    assert project.make() == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[:2] for line in lines[:3]] == [["made", each] for each in ALL]
    assert lines[3].startswith("TEST: 3 made, 0 unchanged, 0 failed")
    screen, terminal = pty.openpty()
    subprocess.run([*TLF, *project.arguments()], stdout=terminal, env=os.environ | {"TERM": "xterm"}, check=True)
    shown = os.read(screen, 100_000).decode()
    os.close(screen), os.close(terminal)
    assert "━" in shown
    assert "3 unchanged" in shown


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("tlf make --study C16", "C16029"),
        ("tlf make --study C16029 --id L16.2.7", "L16.2.7.1"),
        ("tlf M14", "M14-361"),
        ("tlf C16029 make --id L16.2.7", "L16.2.7.1"),
    ],
)
def test_a_shell_completes_studies_and_ids(words, offered):
    asking = {"_TLF_COMPLETE": "complete_bash", "COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
    assert offered in subprocess.run(TLF, env=os.environ | asking, capture_output=True, text=True).stdout.split()


def test_shells_need_no_data_and_never_replace_a_real_output(built):
    assert tlf("shells", "--study", built.study, "--out", built.root / "mock") == 0
    assert "xx.x" in (built.root / "mock/t-14-3-1-2.rtf").read_text()
    assert tlf("shells", "--study", built.study, "--out", built.out) == 2


def test_help_lists_the_built_in_studies_as_commands(capsys):
    assert tlf("--help") == 0
    assert set(built_in_studies()) <= set(capsys.readouterr().out.split())


def test_junit_reports_a_study_that_cannot_be_loaded(project):
    project.append("study/study.toml", "colour = 1\n")
    assert project.make("--junit", project.root / "junit.xml") == 2
    assert "colour" in ElementTree.parse(project.root / "junit.xml").find(".//failure").text


def test_a_build_goes_on_when_its_reader_has_gone(project):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*TLF, *project.arguments()], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert [entry["status"] for entry in project.entries.values()] == ["made"] * 3


def test_ctrl_c_stops_the_workers_quietly_and_the_manifest_vouches_for_nothing_unmade(project):
    interrupting = f"import os, time\n\ndef stop(data):\n    os.killpg(0, {signal.SIGINT:d})\n    time.sleep(60)\n"
    project.write("study/derive.py", interrupting)
    project.append("study/study.toml", '[datasets.ADSL.variables]\nAGE = { derive = "stop" }\n')
    # A shell that runs the tests in the background has them ignore Ctrl-C.
    code = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler); {TLF[2]}"
    done = subprocess.run(
        [*TLF[:2], code, *project.arguments("--jobs", "2")], capture_output=True, start_new_session=True
    )
    assert (done.returncode, done.stderr.strip()) == (130, b"")
    assert project.entries[DEMOGRAPHICS]["status"] == "failed"


def test_the_ci_job_of_the_manual_makes_every_output_once(project, monkeypatch):
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    line, shards = re.search(r"run: env/bin/tlf (.*)", manual)[1], json.loads(re.search(r"shard: (\[.*)", manual)[1])
    made = []
    for shard in shards:
        checkout = project.root / f"runner{shard}"
        for folder in ("study", "sdtm"):
            shutil.copytree(project.root / folder, checkout / folder)
        monkeypatch.chdir(checkout)
        assert tlf(*shlex.split(line.replace("${{ matrix.shard }}", str(shard)))) == 0
        assert ElementTree.parse("junit.xml").getroot().get("failures") == "0"
        made += ids_in(checkout / "rtf")
    assert made == ALL


def test_the_python_example_of_the_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/commands.md").read_text(encoding="utf-8"), re.S)[1], names)
    sizes = names["results"].filter(statistic="N")["value"]
    assert sizes.sum() == names["adsl"].filter(ITTFL="Y").height
    assert {"t-14-2-1-1.rtf", "f-14-2-1-1.docx"} <= contents(tmp_path / "rtf").keys()


def test_an_output_has_the_warnings_of_its_data_whichever_output_read_that_first(project):
    project.write("sdtm/suppae.csv", "RDOMAIN,USUBJID,IDVAR,IDVARVAL,QNAM,QLABEL,QVAL\nAE,1,AESEQ,9,X,X,Y\n")
    project.edit("study/study.toml", '"All Adverse Events"', '"All Adverse Events"\ncutoff = "early"')
    project.append("study/study.toml", "[looks]\nearly = { date = 2020-01-15 }\n")
    assert project.make() == 0
    assert [len(entry["warnings"]) for entry in project.entries.values()] == [0, 1, 1]
