import csv

from tests.project import ALL, contents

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
