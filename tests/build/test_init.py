import csv
import json

import pyreadstat
import pytest

from tests.project import contents, tlf
from tests.support import shared
from tlf.study.catalogue import find_study
from tlf.study.loading import load_study

ONE_ARM = {
    "dm.csv": """STUDYID,USUBJID,ARMCD,ARM,AGE,SEX
        X-1,1,Z,Zorbamab,50,F
        X-1,2,Z,Zorbamab,60,M
        X-1,3,Z,Zorbamab,70,M
        X-1,4,SCRNFAIL,Screen Failure,80,M""",
    "ex.csv": """USUBJID,EXSEQ,EXTRT,EXDOSE,EXSTDTC,EXENDTC
        1,1,ZORBAMAB,10,2020-01-01,2020-01-31
        2,1,ZORBAMAB,10,2020-01-01,2020-01-31
        3,1,ZORBAMAB,10,2020-01-01,2020-01-31""",
    "ds.csv": """USUBJID,DSSEQ,DSCAT,DSSCAT,DSTERM,DSDECOD,DSSTDTC
        1,1,DISPOSITION EVENT,STUDY TREATMENT,X,ADVERSE EVENT,2020-01-31
        1,2,DISPOSITION EVENT,ZORBAMAB,X,ADVERSE EVENT,2020-01-31
        2,1,DISPOSITION EVENT,STUDY TREATMENT,X,COMPLETED,2020-01-31
        2,2,DISPOSITION EVENT,STUDY,X,LOST TO FOLLOW-UP,2020-03-01""",
    "ae.csv": """USUBJID,AESEQ,AETERM,AEBODSYS,AEDECOD,AESTDTC,AESEV,AESER,AEACN
        1,1,N,Gut,Nausea,2020-01-05,MILD,N,
        1,2,N,Gut,Nausea,2020-01-09,SEVERE,Y,
        2,1,N,Gut,Nausea,2020-01-05,MODERATE,N,""",
}


def write(folder, files):
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text("".join(f"{line.strip()}\n" for line in text.splitlines()))
    return folder


def counts(out, stem, statistic="n"):
    with (out / f"results/{stem}.csv").open(encoding="utf-8") as file:
        lines = [line for line in csv.DictReader(file) if line["statistic"] == statistic and line["value"]]
    return {(line["row"], line["column"]): float(line["value"]) for line in lines}


@pytest.fixture(scope="module")
def one_arm(tmp_path_factory):
    root = tmp_path_factory.mktemp("one-arm")
    data = write(root / "sdtm", ONE_ARM)
    assert tlf("init", root / "study", "--data", data) == 0
    assert tlf("make", "--study", root / "study", "--data", data, "--out", root / "out", "--jobs", 1) == 0
    return root / "out"


def test_one_arm_with_few_variables_builds_at_once(one_arm):
    assert counts(one_arm, "t-14-1-2-1", "mean")["Age (years) | Mean (SD)", "Zorbamab"] == 60


def test_severity_takes_the_place_of_grades(one_arm):
    nausea = {column: n for (row, column), n in counts(one_arm, "t-14-3-1-3").items() if row.endswith("Nausea")}
    assert list(nausea.values()) == [2, 0, 1, 1]
    assert list(nausea)[-1].endswith("Severe")


def test_what_was_not_recorded_is_not_counted_as_none(one_arm):
    assert {row for row, _ in counts(one_arm, "t-14-3-1-1")} == {"Any TEAE", "Severe TEAEs", "Serious TEAEs"}
    assert not (one_arm / "l-16-2-7-3.rtf").exists()


def test_the_end_of_one_drug_is_not_the_end_of_the_study(one_arm):
    disposition = counts(one_arm, "t-14-1-1-1")
    assert disposition["Discontinued treatment", "Zorbamab"] == 1
    assert disposition["Still in the study", "Zorbamab"] == 2


def test_a_variable_that_the_data_lacks_is_derived_with_its_standard_label(one_arm):
    root = one_arm.parent
    options = ("--out", root / "adam", "--dataset", "ADEX", "--format", "xpt")
    assert tlf("derive", "--study", root / "study", "--data", root / "sdtm", *options) == 0
    _, metadata = pyreadstat.read_xport(str(root / "adam/adex.xpt"), output_format="polars")
    assert metadata.column_names_to_labels["EXADJ"] == "Reason for Dose Adjustment"


def test_nothing_is_overwritten(tmp_path, capsys):
    data, study = write(tmp_path / "sdtm", ONE_ARM), write(tmp_path / "study", {"study.toml": "# mine"})
    for source in (("--data", data), ("--like", "C16029")):
        assert tlf("init", study, *source) == 2
        assert "overwrites nothing" in capsys.readouterr().err
    assert contents(study) == {"study.toml": (study / "study.toml").read_bytes()}
    assert (study / "study.toml").read_text() == "# mine\n"


def test_like_copies_a_built_in_study(tmp_path):
    assert tlf("init", tmp_path / "mine", "--like", "cdiscpilot01") == 0
    original = {name: text for name, text in contents(find_study("CDISCPILOT01")).items() if "pycache" not in name}
    assert {name: text for name, text in contents(tmp_path / "mine").items() if "pycache" not in name} == original


def test_two_files_for_the_subjects_need_a_choice(tmp_path, capsys):
    data = write(tmp_path / "sdtm", {"dm.csv": ONE_ARM["dm.csv"], "dm.tsv": ONE_ARM["dm.csv"].replace(",", "\t")})
    assert tlf("init", tmp_path / "study", "--data", data) == 1
    assert "--file DM=dm.csv" in capsys.readouterr().err
    assert not (tmp_path / "study").exists()
    assert tlf("init", tmp_path / "study", "--data", data, "--file", "dm=dm.tsv") == 0
    assert load_study(tmp_path / "study").data.files == {"DM": ["dm.tsv"]}


def test_the_pilot_gets_the_standard_outputs(tmp_path, capsys):
    """Init computes each output, and warns of any that fails. The counts are those of the pilot's report."""
    data, study = shared("data/cdiscpilot01/sdtm"), tmp_path / "study"
    assert tlf("init", study, "--data", data) == 0
    said = capsys.readouterr()
    assert "The last is the control" in said.out
    assert not said.err
    assert tlf("list", "--study", study, "--json") == 0
    titles = [output["title"] for output in json.loads(capsys.readouterr().out)]
    assert len(titles) >= 25
    for topic in ("Disposition", "History", "Medications", "Exposure", "Adverse", "Deaths", "Laboratory", "Vital"):
        assert any(topic in title for title in titles)
    assert tlf("make", "--study", study, "--data", data, "--out", tmp_path / "out", "--id", "T14.1.1.1") == 0
    completed = [n for (row, _), n in counts(tmp_path / "out", "t-14-1-1-1").items() if row == "Completed the study"]
    assert completed == [27, 25, 58, 110]


def test_responses_give_efficacy_once_their_file_is_chosen(tmp_path, capsys):
    data = tmp_path / "sdtm"
    data.mkdir()
    for file in shared("data/onco/sdtm").iterdir():
        if file.name.startswith(("dm", "ds", "ex", "rs", "tu")):
            (data / file.name).write_bytes(file.read_bytes())
    assert tlf("init", tmp_path / "undecided", "--data", data) == 0
    assert "--file RS=rs_onco.csv.gz" in capsys.readouterr().out
    assert not [output for output in load_study(tmp_path / "undecided").outputs if "14.2" in output.id]
    assert tlf("init", tmp_path / "study", "--data", data, "--file", "RS=rs_onco.csv.gz") == 0
    assert not capsys.readouterr().err
    titles = {output.title for output in load_study(tmp_path / "study").outputs}
    assert {"Overall Survival", "Progression-Free Survival", "Best Overall Response"} <= titles
