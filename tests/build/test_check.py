import pytest

from tests.project import ALL, DEMOGRAPHICS, INCIDENCE, LISTING, tlf

SUBJECTS = """\
STUDYID,USUBJID,ARMCD,AGE,SEX,DTHDTC
TEST,1,A,50,F,
TEST,2,A,61,M,
TEST,3,B,70,F,
TEST,4,B,45,M,
"""
DOSES = "USUBJID,EXSEQ,EXTRT,EXDOSE,EXSTDTC,EXENDTC\n" + "".join(f"{n},1,Z,1,2020-01-01,2020-02-01\n" for n in "1234")
TESTS = "USUBJID,LBSEQ,LBTESTCD,LBSTRESU\n1,1,HGB,g/L\n2,1,HGB,g/L\n3,1,HGB,g/L\n"
OF_EVENTS = [INCIDENCE, LISTING]


@pytest.fixture
def clean(project):
    project.write("sdtm/dm.csv", SUBJECTS)
    project.write("sdtm/ex.csv", DOSES)
    project.write("sdtm/lb.csv", TESTS)
    project.write("sdtm/ds.csv", "USUBJID,DSSEQ,DSDECOD,DSSTDTC\n")
    project.append("sdtm/ds.csv", "".join(f"{n},1,RANDOMIZED,2020-01-01\n" for n in "1234"))
    return project


def check(project, capsys):
    status = tlf("check", "--study", project.study, "--data", project.data)
    return status, " ".join(capsys.readouterr().err.split())


def test_clean_data_has_no_findings(clean, capsys):
    assert check(clean, capsys) == (0, "")


@pytest.mark.parametrize(
    ("file", "old", "new", "message", "stopped"),
    [
        ("ae", "AEDECOD", "TERM", "ae.csv: AEDECOD is required and missing", OF_EVENTS),
        ("dm", "TEST,4", "TEST,3", "dm.csv: USUBJID is duplicated, in 2 records: record 3 (3); record 4 (3)", ALL),
        ("ae", "1,2,N", "1,1,N", "ae.csv: AESEQ is duplicated within a subject, in 2 records: record 1", OF_EVENTS),
        ("ae", "3,1,P", "9,1,P", "ae.csv: USUBJID is not in DM, in 1 record: record 4 (9)", OF_EVENTS),
        ("ae", "01-10", "02-30", "not a possible date, in 1 record: record 3 (2, AESTDTC 2020-02-30)", OF_EVENTS),
        ("ex", "2020-02-01\n2", "2019-12-31\n2", "ex.csv: EXENDTC is before EXSTDTC, in 1 record", OF_EVENTS),
        ("dm", "4,B", "4,C", "dm.csv: ARMCD is none of the study's arms", ALL),
        ("lb", "2,1,HGB", "1,1,HGB", "lb.csv: LBSEQ is duplicated", []),
    ],
)
def test_an_error_is_placed_and_stops_only_what_it_touches(clean, capsys, file, old, new, message, stopped):
    clean.edit(f"sdtm/{file}.csv", old, new)
    status, said = check(clean, capsys)
    assert status == 1
    assert message in said
    assert clean.make("--jobs", 1) == int(bool(stopped))
    assert [identifier for identifier, entry in clean.entries.items() if entry["status"] == "failed"] == stopped


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("dm", "50,F,", "50,F,2020-01-19", "ae.csv: AESTDTC is after the subject's death, in 1 record: record 2"),
        ("dm", "TEST,", "OTHER,", "dm.csv: STUDYID is not the study's TEST, in 4 records"),
        ("dm", "61,M", "61,X", "dm.csv: SEX has terms that datasets.ADSL does not declare (X), in 1 record: 2 (X)"),
        ("lb", "3,1,HGB,g/L", "3,1,HGB,g/dL", "lb.csv: LBSTRESU is not the usual unit of its LBTESTCD, in 1 record"),
        ("ae", "Limbs,Pain", ",", "ae.csv: AEDECOD is uncoded, in 1 record: record 4 (3, AETERM PAIN)"),
    ],
)
def test_a_warning_stops_nothing(clean, capsys, file, old, new, message):
    clean.edit(f"sdtm/{file}.csv", old, new)
    status, said = check(clean, capsys)
    assert status == 0
    assert message in said


def test_an_undeclared_term_gets_a_row_of_its_own(clean):
    clean.edit("sdtm/dm.csv", "61,M", "61,X")
    clean.edit("study/study.toml", 'describe = "AGE"', 'tabulate = "SEX"')
    assert clean.make("--id", DEMOGRAPHICS) == 0
    assert "Sex | X,Total,n,1,1" in (clean.out / "results/t-14-1-2-1.csv").read_text(encoding="utf-8")


def test_a_condition_that_does_not_parse_is_found_without_data(project, capsys):
    project.edit("study/study.toml", "TRTEMFL = 'Y'", "TRTEMFL = = 'Y'")
    assert tlf("check", "--study", project.study) == 2
    assert "T14.3.1.2: where is not valid SQL" in capsys.readouterr().err
