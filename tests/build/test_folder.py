import errno
import json
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from tests.project import ALL, DEMOGRAPHICS, INCIDENCE, LISTING, contents
from tlf.build.folder import locked

KILLED_AT_SECOND_OUTPUT = """
import os, pathlib, signal
from tlf.cli.main import main
write = pathlib.Path.write_bytes
def dying(path, content):
    if "l-16-2-7-1" in path.name:
        write(path, content[:100])
        os.kill(os.getpid(), signal.SIGKILL)
    return write(path, content)
pathlib.Path.write_bytes = dying
main()
"""


def test_a_failed_output_stops_no_other_and_its_old_files_are_set_aside(built, capsys):
    old = (built.out / "t-14-1-2-1.rtf").read_bytes()
    built.edit("study/study.toml", 'describe = "AGE"', 'describe = "AGES"')
    built.edit("sdtm/ae.csv", "Limbs", "Lungs")
    assert built.make() == 1
    assert "T14.1.2.1: `describe` uses AGES" in capsys.readouterr().err
    assert [entry["status"] for entry in built.entries.values()] == ["failed", "made", "made"]
    assert not (built.out / "t-14-1-2-1.rtf").exists()
    assert (built.out / "stale/t-14-1-2-1.rtf").read_bytes() == old
    built.edit("study/study.toml", "AGES", "AGE")
    assert built.remade() == [DEMOGRAPHICS]
    assert not (built.out / "stale").exists()


def test_a_kill_leaves_whole_files_and_the_next_run_finishes(built):
    old = (built.out / "l-16-2-7-1.rtf").read_bytes()
    built.edit("sdtm/ae.csv", "Nausea", "Vomiting")
    done = subprocess.run([sys.executable, "-c", KILLED_AT_SECOND_OUTPUT, *built.arguments()], capture_output=True)
    assert done.returncode == -9
    assert (built.out / "l-16-2-7-1.rtf").read_bytes() == old
    assert built.entries[LISTING]["status"] == "failed"
    assert LISTING in built.remade()
    assert built.make(out=built.root / "clean") == 0
    assert contents(built.out) | {"manifest.json": b""} == contents(built.root / "clean") | {"manifest.json": b""}


@pytest.mark.parametrize(
    ("step", "error", "message"),
    [
        ("write_bytes", OSError(errno.ENOSPC, "No space left on device"), "No space left on device"),
        ("replace", PermissionError(errno.EACCES, "Access is denied"), "open in another program"),
    ],
)
def test_a_full_disk_or_a_locked_file_keeps_the_old_file(built, monkeypatch, capsys, step, error, message):
    old, real = contents(built.out), getattr(Path, step)

    def failing(path, argument):
        if "t-14-3-1-2.rtf" in path.name:
            raise error
        return real(path, argument)

    built.edit("sdtm/ae.csv", "Nausea", "Vomiting")
    with monkeypatch.context() as patch:
        patch.setattr(Path, step, failing)
        assert built.make() == 1
    assert message in capsys.readouterr().err
    assert contents(built.out).keys() == old.keys()
    assert all(contents(built.out)[name] == old[name] for name in built.entries[INCIDENCE]["files"])
    assert [entry["status"] for entry in built.entries.values()] == ["unchanged", "failed", "made"]
    assert built.remade() == [INCIDENCE]


def test_a_second_build_waits_for_the_first(project, monkeypatch):
    waiting = threading.Event()
    monkeypatch.setattr("tlf.cli.progress._Lines.waiting", lambda self, folder: waiting.set())
    with locked(project.out, print):
        second = threading.Thread(target=project.make)
        second.start()
        assert waiting.wait(60)
        assert contents(project.out) == {}
    second.join()
    assert list(project.entries) == ALL


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("sdtm/ts.csv", "TSPARMCD,TSVAL\nSIMDATA,Y\n", "on simulated data"),
        ("study/study.toml", None, "outputs of OTHER"),
    ],
)
def test_builds_of_different_kinds_never_share_a_folder(built, capsys, name, text, message):
    before = contents(built.out)
    built.write(name, text) if text else built.edit(name, "TEST", "OTHER")
    assert built.make("--force") == 2
    assert message in capsys.readouterr().err
    assert contents(built.out) == before


def test_an_id_cannot_name_a_place_outside_the_folder(project, capsys):
    project.edit("study/study.toml", '"T14.1.2.1"', '"T../../escape"')
    assert project.make() == 2
    assert "an ID is T, L or F" in capsys.readouterr().err


def test_files_that_we_did_not_make_are_never_deleted(built):
    for name in ("out/notes.txt", "out/results/mine.csv", "out/.mine.part", "precious.rtf"):
        built.write(name, "mine")
    assert built.make("--force") == 0
    manifest = built.manifest
    manifest["outputs"][0]["files"].append("../precious.rtf")
    built.write("out/manifest.json", json.dumps(manifest))
    assert built.make("--force") == 2
    assert sum(content == b"mine" for content in contents(built.root).values()) == 4


@pytest.mark.parametrize("text", ['{"name": "an app"}', '{"format": 2, "study": "TEST"}'])
def test_the_manifest_of_another_tool_or_a_later_format_is_not_overwritten(project, text):
    project.write("out/manifest.json", text)
    assert project.make() == 2
    assert contents(project.out) == {"manifest.json": text.encode()}


def test_a_damaged_manifest_is_set_aside_and_all_is_made_again(built, capsys):
    built.write("out/manifest.json", '{"format": 1, "stu')
    assert built.remade() == ALL
    assert "not valid JSON" in capsys.readouterr().err
    assert (built.out / "stale/manifest.json").exists()


def test_a_build_that_made_nothing_does_not_claim_the_folder(project):
    (project.data / "dm.csv").rename(project.root / "dm.csv")
    assert project.make() == 1
    (project.root / "dm.csv").rename(project.data / "dm.csv")
    assert project.make("--blind") == 0
