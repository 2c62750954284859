import csv
import json

import pytest

from tests.project import DRAWING, INCIDENCE, tlf
from tests.support import ROOT

ARM = "Zorbamab + Basex"


def explain(project, *options):
    return tlf("explain", "--study", project.study, "--data", project.data, *options)


def test_a_cell_gives_its_value_filter_denominator_subjects_and_records(project, capsys):
    assert explain(project, "--id", INCIDENCE, "--row", "nausea", "--column", ARM, "--json") == 0
    account = json.loads(capsys.readouterr().out)
    assert (account["row"], account["population"]["name"]) == ("Gut | Nausea", "safety")
    n, percent = account["statistics"]
    assert (n["value"], percent["value"], n["method"]) == (1, 50, "Number of subjects")
    assert "TRTEMFL = 'Y'" in n["selection"]["filter"]
    assert (n["selection"]["subjects"], percent["denominator"]["subjects"]) == (["1"], ["1", "2"])
    assert [(record["SRCDOM"], record["SRCSEQ"]) for record in n["selection"]["records"]] == [("AE", 1), ("AE", 2)]


def test_a_mean_is_unrounded_and_shows_the_values_behind_it(project, capsys):
    assert explain(project, "--id", "T14.1.2.1", "--row", "Mean (SD)", "--column", ARM) == 0
    printed = capsys.readouterr().out
    # The SD of 50 and 61 is 11 / √2.
    assert "sd = 7.78\n  Unrounded:   7.778174593" in printed
    assert [line.split()[-1] for line in printed.splitlines()[-3:]] == ["AGE", "50", "61"]


def test_the_n_of_a_heading_is_explained_too(project, capsys):
    assert explain(project, "--id", "T14.1.2.1", "--row", "N", "--column", "Total", "--json") == 0
    assert json.loads(capsys.readouterr().out)["statistics"][0]["selection"]["subjects"] == ["1", "2", "3", "4"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--id", INCIDENCE, "--row", "Pain", "--column", ARM], "any of:\n  Gut | Pain\n  Limbs | Pain"),
        (["--id", INCIDENCE, "--row", "Nausia", "--column", ARM], "Did you mean Nausea?"),
        (["--id", INCIDENCE, "--row", "Nausea"], "Give either"),
        (["--id", "L16.2.7.1", "--row", "1", "--column", ARM], "--subject"),
        (["--subject", "9"], "no subject 9"),
    ],
)
def test_what_is_ambiguous_or_unknown_is_a_wrong_call(project, capsys, options, message):
    assert explain(project, *options) == 2
    assert message in capsys.readouterr().err


def test_a_subject_gets_a_time_line_and_the_rule_and_record_of_each_endpoint(capsys):
    cases = ROOT / "tests/cases/C16029"
    with (cases / "expected.csv").open() as file:
        expected = [line for line in csv.DictReader(file) if line["key"] == "PFS"]
    subject = expected[0]["USUBJID"]
    call = ["C16029", "explain", "--data", cases / "sdtm", "--subject", subject]
    assert tlf(*call, "--json") == 0
    account = json.loads(capsys.readouterr().out)
    dates = [happening["date"][:10] for happening in account["timeline"] if happening["date"]]
    assert dates == sorted(dates)
    assert {"DS", "EX", "RS"} <= {happening["domain"] for happening in account["timeline"]}
    pfs = next(endpoint for endpoint in account["endpoints"] if endpoint["PARAMCD"] == "PFS")
    assert (pfs["SRCDOM"], pfs["CNSR"]) == ("RS", 0)
    assert pfs["record"].startswith("OVRLRESP: PD")
    assert [happening["domain"] for happening in account["timeline"] if "PFS" in happening["decides"]] == ["RS"]
    assert tlf(*call) == 0
    assert pfs["EVNTDESC"] in capsys.readouterr().out


def test_a_label_needs_neither_its_legend_nor_a_heading_its_n(project, capsys):
    assert explain(project, "--id", "T14.1.2.1", "--row", "mean", "--column", "Total (N=4)", "--json") == 0
    assert json.loads(capsys.readouterr().out)["statistics"][0]["value"] == 56.5
    assert explain(project, "--id", "T14.1.2.1", "--row", "Mean (SE)", "--column", "Total") == 2


def test_a_drug_takes_one_line_of_the_time_line_for_each_dose_and_a_death_is_in_it(project, capsys):
    doses = (f"1,{day},ZORBAMAB,{5 if day < 21 else 3},2020-01-{day:02},2020-01-{day:02}\n" for day in range(1, 31))
    project.write("sdtm/ex.csv", "USUBJID,EXSEQ,EXTRT,EXDOSE,EXSTDTC,EXENDTC\n" + "".join(doses))
    project.edit("sdtm/dm.csv", "1,A,50,", "1,A,50,2020-03-01")
    assert explain(project, "--subject", "1") == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert [line for line in lines if "ZORBAMAB" in line or "Death" in line] == [
        "2020-01-01 EX 1 +19 ZORBAMAB: 5, until 2020-01-20",
        "2020-01-21 EX 21 +9 ZORBAMAB: 3, until 2020-01-30",
        "2020-03-01 DM Death",
    ]


def test_a_number_of_an_earlier_look_names_the_records_of_that_look(project, capsys):
    project.append("study/study.toml", DRAWING)
    project.edit("sdtm/dm.csv", "4,B,45,", "4,B,45,2020-01-10")
    project.edit("sdtm/dm.csv", "1,A,50,", "1,A,50,2020-03-01")
    assert project.make("--id", "T14.2.2") == 0
    with (project.out / "results/t-14-2-2.csv").open() as file:
        p = next(line for line in csv.DictReader(file) if line["statistic"] == "p")
    capsys.readouterr()
    assert explain(project, "--id", "T14.2.2", "--row", p["row"], "--column", p["column"], "--json") == 0
    records = json.loads(capsys.readouterr().out)["statistics"][0]["selection"]["records"]
    # At the look, subject 1 is alive and still dosed; in the whole data the death decides.
    assert [(record["CNSR"] > 0, record["SRCDOM"]) for record in records if record["USUBJID"] == "1"] == [(True, "EX")]
