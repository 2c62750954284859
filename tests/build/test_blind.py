import csv
import io
import json
import re
import zipfile

import pytest
from PIL import Image

from tests.project import ALL, MAIN, contents, spread, tlf
from tlf import load_study
from tlf.build.masking import Mask

DOSES = """\
USUBJID,EXSEQ,EXTRT,EXDOSE,EXSTDTC,EXENDTC
1,1,ZB-101,5,2020-01-01,2020-01-31
2,1,ZB-101,5,2020-01-01,2020-01-31
3,1,PLACEBO,0,2020-01-01,2020-01-31
4,1,PLACEBO,0,2020-01-01,2020-01-31
1,2,BASEX,1,2020-01-01,2020-01-31
2,2,BASEX,1,2020-01-01,2020-01-31
3,2,BASEX,1,2020-01-01,2020-01-31
4,2,BASEX,1,2020-01-01,2020-01-31
"""
MORE = """
[datasets.ADSL.variables]
TOOKFL = { label = "Took it", from = "ADEX", where = "EXTRT = 'ZB-101'", take = "any" }
SAME = { label = "Innocent", value = "TOOKFL" }

[[output]]
each = [{ where = "SAME = 'Y'" }, { where = "TRT01PN = 1" }]
id = "T14.4"
title = "Some"
shell = "summary"
population = "itt"
subset = "${where}"
rows = [{ describe = "AGE" }]

[[output]]
id = "T14.5"
title = "One arm"
shell = "summary"
population = "itt"
arms = ["A"]
rows = [{ describe = "AGE" }]

[[output]]
id = "T14.6"
title = "Rows"
shell = "summary"
population = "itt"
rows = [{ label = "Old", where = "AGE > 60" }, { label = "On Zorbamab", where = "AGE > 60" }, { tabulate = "TOOKFL" }]
footnotes = ["Zorbamab and Basex were given weekly."]

[[output]]
id = "L16.2.5.1"
title = "Doses"
shell = "listing"
population = "itt"
dataset = "ADEX"
columns = ["EXSTDTC"]
"""


def test_an_open_report_pools_the_arms_and_names_no_arm_or_drug_of_one(project, capsys):
    project.write("sdtm/ex.csv", DOSES)
    project.append("study/study.toml", MORE)
    project.edit("sdtm/ae.csv", "Limbs,Pain", "Limbs,Allergy to ZB 101")
    assert project.make("--blind", "--combine") == 0
    assert sorted(project.entries) == sorted([*ALL, "T14.6"])
    printed = capsys.readouterr()
    assert "reveal an arm: T14.4.1, T14.4.2, T14.5, L16.2.5.1" in printed.out
    everything = (b"".join(contents(project.out).values()).decode() + printed.out + printed.err).casefold()
    assert [word for word in ("zorbamab", "placebo", "zb-101", "zb 101", "took it") if word in everything] == []
    assert "[masked] and basex were given" in everything
    with (project.out / "results/t-14-6.csv").open() as file:
        lines = [(line["row"], line["column"], line["text"]) for line in csv.DictReader(file)]
    assert lines == [("", "Total", "4"), ("Old", "Total", "2"), ("Old", "Total", "50.0")]


def test_a_listing_is_not_in_the_order_of_the_arms(project):
    project.edit("sdtm/dm.csv", "1,A", "1,B")
    assert project.make("--blind") == 0
    with (project.out / "listings/l-16-2-7-1.csv").open() as file:
        assert [line[0] for line in csv.reader(file)] == ["Subject", "1", "1", "2", "3"]


def test_a_study_can_overrule_what_is_taken_to_reveal_an_arm(project):
    project.append("study/study.toml", MORE + '[blind]\nwords = ["Nausea"]\nsafe = ["SAME"]\n')
    project.edit("study/study.toml", '"Demographics"', '"Demographics"\nblind = false')
    project.edit("study/study.toml", '"Doses"', '"Doses"\nblind = true')
    assert project.make("--blind") == 0
    assert sorted(project.entries) == ["L16.2.5.1", "L16.2.7.1", "T14.3.1.2", "T14.4.1", "T14.6"]
    assert b"Nausea" not in b"".join(contents(project.out).values())


def test_blinded_and_unblinded_outputs_never_share_a_folder(built, capsys):
    assert built.make("--blind") == 2
    assert "holds unblinded outputs" in capsys.readouterr().err
    (built.out / "manifest.json").unlink()
    assert built.make("--blind") == 2
    assert built.make("--blind", out=built.root) == 2
    assert built.make("--blind", out=built.root / "open") == 0
    assert built.make("--blind", out=built.root / "open") == 0
    assert built.make(out=built.root / "open") == 2


def test_a_folder_with_a_dataset_or_an_output_that_is_now_withheld_is_refused(project, capsys):
    assert project.make("--blind") == 0
    project.write("out/adam/adsl.csv", "USUBJID,TRT01P")
    assert project.make("--blind") == 2
    (project.out / "adam/adsl.csv").unlink()
    project.edit("study/study.toml", '"All Adverse Events"', '"All Adverse Events"\nblind = false')
    assert project.make("--blind") == 2
    assert "L16.2.7.1 from an earlier build" in capsys.readouterr().err


INDIRECT = """
[populations]
sampled = { label = "Sampled", flag = "PKFL", where = "TOOKFL = 'Y'" }
either = { label = "Either", flag = "EITHFL", where = "TOOKFL = 'Y' OR TRT01PN = 2" }

[datasets.ADSL]
arm_from = "COHORT"
where = "ARMCD <> 'SCRNFAIL'"

[datasets.ADSL.variables]
COHORT = "ARMCD"
TOOKFL = { label = "Took it", from = "ADEX", where = "EXTRT = 'ZB-101'", take = "any" }
LEVELFL = { label = "Has a level", from = "PC", take = "any" }
TOTAL = { label = "Total", derive = "total" }

[datasets.ADSOME]
kind = "records"
from = "ADAE"
where = "TRT01AN = 1"

[[output]]
each = [
  { population = "either", dataset = "ADSL" },
  { population = "sampled", dataset = "ADSL" },
  { population = "itt", dataset = "ADSOME" },
]
id = "L16.3"
title = "Subjects"
shell = "listing"
population = "${population}"
dataset = "${dataset}"
columns = ["AGE", "PKFL", "COHORT", "LEVELFL", "TOTAL"]
"""
TOTAL = """
AMOUNT = "EXDOSE"

def total(data):
    return data.get("ADEX", [AMOUNT]).group_by("USUBJID").sum().rename({AMOUNT: "TOTAL"})
"""


def test_a_population_a_dataset_or_a_function_that_tells_the_arm_is_withheld(project):
    project.write("sdtm/ex.csv", DOSES)
    project.write("study/derive.py", TOTAL)
    project.append("study/study.toml", INDIRECT)
    assert project.make("--blind") == 0
    assert sorted(project.entries) == sorted([*ALL, "L16.3.1"])
    assert (project.out / "listings/l-16-3-1.csv").read_text().splitlines()[:2] == ["Subject,Age (years)", "1,50"]


def test_the_header_and_the_sponsor_are_masked_and_so_is_a_drug_without_its_dose(project):
    project.edit("study/study.toml", "Zorbamab + Basex", "Zorbamab 10 mg/kg Q3W + Basex")
    project.edit("study/study.toml", 'id = "TEST"', 'id = "TEST"\nsponsor = "Zorbamab Ltd"')
    project.append("study/study.toml", '[page]\nheader = [{ left = "{sponsor}", right = "Zorbamab program" }]\n')
    assert project.make("--blind") == 0
    page = (project.out / "t-14-3-1-2.rtf").read_text()
    assert "[masked] Ltd" in page
    assert "[masked] program" in page


@pytest.mark.parametrize(
    ("text", "masked"),
    [
        ("Pharmacist", "Pharmacist"),
        ("Arm abscess", "Arm abscess"),
        ("in arm A.", "in [masked]."),
        ("ABT 414mg", "[masked]mg"),
        ("Pompholyx", "Pompholyx"),
    ],
)
def test_a_short_name_is_masked_only_as_a_word_of_its_own(text, masked):
    assert Mask(["arm a", "abt-414", "pom"])(text) == masked


def texts_of(name, content):
    """All that can be read in a file: the parts of a DOCX, and the metadata of a PNG."""
    if name.endswith(".docx"):
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            return [text for part in package.namelist() for text in texts_of(part, package.read(part))]
    if name.endswith((".png", ".jpeg")):
        return [str(Image.open(io.BytesIO(content)).info)]
    return [content.decode()]


def test_no_file_of_a_built_in_trial_names_an_arm_and_its_main_tables_survive(tmp_path, monkeypatch, capsys):
    from matplotlib.backends.backend_agg import RendererAgg

    from tlf.render.figures import label

    label._ink.cache_clear()  # or a text that an earlier test drew would be reused unseen
    drawn, draw = [], RendererAgg.draw_text
    monkeypatch.setattr(RendererAgg, "draw_text", lambda *given, **more: (drawn.append(given[4]), draw(*given, **more)))
    assert tlf("C16029", "simulate", "--out", tmp_path / "sdtm", "--subjects", 30, "--format", "parquet") == 0
    capsys.readouterr()
    ids = [word for each in ("T14.1.1.1", "T14.3.1.1", *spread(load_study("C16029"))) for word in ("--id", each)]
    options = ["--format", "rtf", "--format", "docx", "--junit", tmp_path / "out/junit.xml", "--jobs", 1]
    assert tlf("C16029", "make", "--data", tmp_path / "sdtm", "--out", tmp_path / "out", "--blind", *ids, *options) == 0
    files = contents(tmp_path / "out")
    made = {entry["id"] for entry in json.loads(files["manifest.json"])["outputs"]}
    assert made >= {"T14.1.1.1", "T14.3.1.1", *MAIN}
    assert any("Total" in text for text in drawn)
    texts = [*drawn, *capsys.readouterr(), *(text for name in files for text in texts_of(name, files[name]))]
    assert re.findall(r"ixazomib|pomalid|\bixa\b|\bpom\b", "\n".join(texts).lower()) == []
    for name in ("results/t-14-2-1-1.csv", "results/f-14-2-1-1.csv"):
        lines = list(csv.DictReader(files[name].decode().splitlines()))
        assert not {line["statistic"] for line in lines} & {"hr", "p"}
        assert [line["value"] for line in lines if line["statistic"] == "N"] in (["30"], [])
