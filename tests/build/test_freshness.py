import os
import shutil
import subprocess
import sys

import pytest

from tests.project import ALL, DEMOGRAPHICS, DRAWING, INCIDENCE, LISTING, contents, tlf
from tests.support import ROOT


def test_nothing_is_made_again_when_nothing_changed(built, monkeypatch):
    before = (built.out / "t-14-3-1-2.rtf").stat().st_mtime_ns
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1800000000")
    (built.data / "ae.csv").touch()
    built.append("study/study.toml", "# A comment.\n")
    assert built.remade() == []
    assert (built.out / "t-14-3-1-2.rtf").stat().st_mtime_ns == before
    assert built.remade("--force") == ALL


def test_changed_data_remakes_the_outputs_that_read_it_even_with_its_size_and_time_kept(built):
    status = (built.data / "ae.csv").stat()
    built.edit("sdtm/ae.csv", "Limbs", "Lungs")
    os.utime(built.data / "ae.csv", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert built.remade() == [INCIDENCE, LISTING]
    assert "Lungs" in (built.out / "t-14-3-1-2.rtf").read_text()


def test_a_file_that_was_absent_counts_when_it_arrives(built):
    built.write("sdtm/suppae.csv", "RDOMAIN,USUBJID,IDVAR,IDVARVAL,QNAM,QLABEL,QVAL\nAE,1,AESEQ,1,X,X,Y\n")
    assert built.remade() == [INCIDENCE, LISTING]


def test_a_changed_definition_remakes_its_output_and_a_shared_one_all(built):
    built.edit("study/study.toml", '"Demographics"', '"Age"')
    assert built.remade() == [DEMOGRAPHICS]
    built.append("study/study.toml", "[parameters]\nsafety_days = 1\n")
    assert built.remade() == ALL
    built.write("study/derive.py", "LIMIT = 1\n")
    assert built.remade() == ALL


def test_a_changed_template_remakes_the_outputs_that_use_it(built):
    built.write("study/templates/shells/summary.j2", '{{ column("Only") }}{% include "shells/part.j2" %}')
    built.write("study/templates/shells/part.j2", '{{ row("First") }}')
    assert built.remade() == [DEMOGRAPHICS]
    assert "First" in (built.out / "t-14-1-2-1.rtf").read_text()
    built.edit("study/templates/shells/part.j2", "First", "Second")
    assert built.remade() == [DEMOGRAPHICS]
    built.write("study/templates/rtf/text.j2", (ROOT / "templates/rtf/text.j2").read_text() + "{# Ours. #}")
    assert built.remade() == ALL


def test_changed_options_remake_all(built):
    assert built.remade("--cutoff", "2020-01-15") == ALL
    assert built.remade("--cutoff", "2020-01-15") == []
    assert built.remade() == ALL
    assert built.remade("--format", "docx") == ALL
    assert built.remade("--format", "rtf") == []


def test_a_format_of_an_earlier_build_is_kept_up_to_date(built):
    built.edit("sdtm/ae.csv", "Limbs", "Lungs")
    built.remade("--format", "docx")
    assert "Lungs" in (built.out / "t-14-3-1-2.rtf").read_text()


def test_changed_code_remakes_all(project):
    copy = project.root / "tool/tlf"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "tlf", copy, ignore=ignore)
    for package in ("cli", "templates", "studies"):
        shutil.copytree(ROOT / package, copy / package, ignore=ignore)
    call = [sys.executable, "-c", "from tlf.cli.main import main; main()", *project.arguments("--id", DEMOGRAPHICS)]

    def status():
        subprocess.run(call, cwd=copy.parent, check=True, capture_output=True)
        return project.entries[DEMOGRAPHICS]["status"]

    assert [status(), status()] == ["made", "unchanged"]
    project.append("tool/tlf/rounding.py", "\nCHANGED = True\n")
    assert status() == "made"


@pytest.mark.parametrize("name", ["t-14-3-1-2.rtf", "results/t-14-3-1-2.csv"])
def test_a_missing_or_altered_file_is_made_again(built, name):
    whole = (built.out / name).read_bytes()
    (built.out / name).write_bytes(whole.replace(b"Nausea", b"Nausee"))
    assert built.remade() == [INCIDENCE]
    (built.out / name).unlink()
    assert built.remade() == [INCIDENCE]
    assert (built.out / name).read_bytes() == whole


def test_id_leaves_the_other_outputs_and_their_entries_alone(built, capsys):
    files, entries = contents(built.out), built.entries
    built.edit("sdtm/ae.csv", "Limbs", "Lungs")
    assert built.make("--id", INCIDENCE) == 0
    assert f"out of date in {built.out}: L16.2.7.1\n" in capsys.readouterr().out
    changed = {name for name, content in contents(built.out).items() if content != files[name]}
    assert changed == {"manifest.json", "t-14-3-1-2.rtf", "results/t-14-3-1-2.csv"}
    assert [built.entries[each] for each in (DEMOGRAPHICS, LISTING)] == [entries[DEMOGRAPHICS], entries[LISTING]]
    assert built.remade() == [LISTING]


def test_an_output_that_the_study_no_longer_has_is_reported_until_its_files_go(built, capsys):
    built.edit("study/study.toml", 'id = "TEST"', 'id = "TEST"\nomit = ["L*"]')
    for _ in range(2):
        assert built.remade() == []
        assert "L16.2.7.1, which the study no longer has" in capsys.readouterr().err
    for name in built.manifest["obsolete"][0]["files"]:
        (built.out / name).unlink()
    assert built.make("--strict") == 0


def test_a_changed_simulation_remakes_its_outputs(tmp_path):
    shutil.copytree(ROOT / "studies/C16029", tmp_path / "study")
    call = ["make", "--study", tmp_path / "study", "--out", tmp_path / "out", "--id", "T14.1.2.1"]
    assert tlf(*call) == 0
    before = (tmp_path / "out/results/t-14-1-2-1.csv").read_text()
    design = tmp_path / "study/simulation.toml"
    design.write_text(design.read_text(encoding="utf-8").replace("seed = ", "seed = 9", 1), encoding="utf-8")
    assert tlf(*call) == 0
    assert (tmp_path / "out/results/t-14-1-2-1.csv").read_text() != before


def test_a_combined_document_is_made_again_with_its_outputs_or_set_aside(built, capsys):
    assert built.remade("--combine") == []
    first = (built.out / "combined.rtf").stat().st_mtime_ns
    built.remade("--combine")
    assert (built.out / "combined.rtf").stat().st_mtime_ns == first
    built.edit("sdtm/ae.csv", "Limbs", "Lungs")
    built.remade("--combine")
    assert all(text in (built.out / "combined.rtf").read_text() for text in ("Lungs", "Demographics"))
    built.edit("sdtm/ae.csv", "Lungs", "Liver")
    built.remade()
    assert "combined.rtf is out of date" in capsys.readouterr().err
    assert not (built.out / "combined.rtf").exists()


def test_a_combined_document_with_an_output_that_the_study_no_longer_has_is_set_aside(built):
    built.remade("--combine")
    built.edit("study/study.toml", 'id = "TEST"', 'id = "TEST"\nomit = ["L*"]')
    built.remade()
    assert not (built.out / "combined.rtf").exists()


def test_stating_a_default_counts_as_it_overrides_what_is_inherited(built):
    built.edit("study/study.toml", '"Adverse Events"', '"Adverse Events"\ntotal = false')
    assert built.remade() == [INCIDENCE]


def test_a_look_up_file_counts_when_it_arrives_and_when_it_changes(project):
    project.append(
        "study/study.toml", '[[output]]\nid = "T14.9"\ntitle = "Sites"\nshell = "summary"\npopulation = "itt"\n'
    )
    project.append("study/study.toml", 'rows = [{ dataset = "REGIONS", tabulate = "REGION" }]\n')
    assert project.make() == 1
    for region in ("North", "South"):
        project.write("sdtm/regions.csv", f"USUBJID,REGION\n1,{region}\n")
        assert project.remade() == ["T14.9"]
        assert region in (project.out / "t-14-9.rtf").read_text()


def test_an_output_that_draws_on_another_is_made_again_when_that_one_changes(project):
    project.append("study/study.toml", DRAWING)
    assert project.make() == 0
    project.edit("study/study.toml", 'title = "Survival"', 'title = "Survival"\nsubset = "AGE > 45"')
    assert project.remade() == ["T14.2.1", "T14.2.2"]


def test_a_mended_output_gets_back_every_format_that_it_had(project):
    assert project.make("--format", "docx", "--id", DEMOGRAPHICS) == 0
    project.edit("study/study.toml", '"AGE"', '"AGES"')
    assert project.make("--id", DEMOGRAPHICS) == 1
    project.edit("study/study.toml", '"AGES"', '"AGE"')
    assert project.make("--id", DEMOGRAPHICS) == 0
    assert (project.out / "t-14-1-2-1.docx").exists()
