import json
import re
import shutil

from tests.project import INCIDENCE, LISTING, tlf
from tlf.build.diff import compare_builds


def differences(project, capsys, status=1):
    project.make(out=project.root / "new")
    capsys.readouterr()
    assert tlf("diff", project.out, project.root / "new", "--json") == status
    return json.loads(capsys.readouterr().out)


def test_run_stamps_do_not_count(built, capsys, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1800000000")
    assert differences(built, capsys, status=0) == {"build": [], "added": [], "removed": [], "changed": [], "same": 3}
    assert (built.out / "t-14-3-1-2.rtf").read_bytes() != (built.root / "new/t-14-3-1-2.rtf").read_bytes()


def test_changed_cells_and_rows_stand_old_beside_new(built, capsys):
    built.edit("sdtm/ae.csv", "2020-01-10,3", "2020-01-10,4\n2,2,NAUSEA,Gut,Nausea,2020-01-11,1")
    table, listing = differences(built, capsys)["changed"]
    assert (table["id"], listing["id"]) == (INCIDENCE, LISTING)
    assert [(cell["row"], cell["column"], cell["old"], cell["new"]) for cell in table["cells"]] == [
        ("Gut | Nausea", "Zorbamab + Basex", "1", "2"),
        ("Gut | Nausea", "Zorbamab + Basex", "50.0", "100.0"),
    ]
    assert [[side and list(side.values())[2:] for side in row.values()] for row in listing["rows"]] == [
        [["Pain", "2020-01-10", "3"], ["Pain", "2020-01-10", "4"]],
        [None, ["Nausea", "2020-01-11", "1"]],
    ]
    assert tlf("diff", built.out, built.root / "new") == 1
    assert "Gut | Nausea / Zorbamab + Basex: n 1 -> 2, percent 50.0 -> 100.0" in capsys.readouterr().out


def test_a_change_that_rounding_hides_is_shown(built, capsys):
    built.append("study/study.toml", "[datasets.ADSL.variables]\nAGE = { label = 'Age (years)', decimals = 0 }\n")
    built.edit("sdtm/dm.csv", "1,A,50", "1,A,50.002")
    cell = differences(built, capsys)["changed"][0]["cells"][0]
    assert (cell["statistic"], cell["old"], cell["new"], cell["old_value"]) == ("mean", "55.5", "55.5", 55.5)


def test_outputs_that_come_go_or_fail_and_their_words_are_differences(built, capsys):
    built.edit("study/study.toml", "L16.2.7.1", "L16.2.7.2")
    built.edit("study/study.toml", '"Adverse Events"', '"Events"\nfootnotes = ["Coded."]')
    built.edit("study/study.toml", '"AGE"', '"AGES"')
    found = differences(built, capsys)
    assert (found["added"], found["removed"]) == (["L16.2.7.2"], [LISTING])
    assert [tuple(change.values()) for output in found["changed"] for change in output["other"]] == [
        ("status", "made", "failed"),
        ("title", "Adverse Events", "Events"),
        ("footnote", None, "Coded."),
    ]


def test_a_folder_that_is_no_whole_build_is_a_wrong_call(built, capsys):
    assert tlf("diff", built.out, built.data) == 2
    (built.out / "results/t-14-3-1-2.csv").unlink()
    assert tlf("diff", built.out, built.out) == 2
    assert "t-14-3-1-2.csv: No such file" in capsys.readouterr().err


def test_a_changed_row_shows_its_changed_cells_also_where_a_column_was_added(built, capsys):
    built.edit("sdtm/ae.csv", "2020-01-20,2", "2020-01-20,3")
    built.edit("study/study.toml", '"AETOXGR"]', '"AETOXGR", "AETERM"]')
    (listing,) = differences(built, capsys)["changed"]
    assert ([change["what"] for change in listing["other"]], len(listing["rows"])) == (["columns"], 1)
    tlf("diff", built.out, built.root / "new")
    assert re.search(r"~ Zorbamab \+ Basex \| 1 \| Nausea \| 2020-01-20 \| \[.*: 2 -> 3\]", capsys.readouterr().out)


def test_another_order_or_population_is_a_difference(built, capsys):
    built.edit("study/study.toml", 'order = ["ASTDT"]', 'order = ["BACK"]')
    built.append("study/study.toml", '[datasets.ADAE.variables]\nBACK = "-AESEQ"\n[populations.itt]\nlabel = "All"\n')
    found = differences(built, capsys)["changed"]
    assert [[change["what"] for change in output["other"]] for output in found] == [
        ["population"],
        ["order of the rows"],
    ]


def test_mock_ups_differ_by_their_labels(project, capsys):
    assert tlf("shells", "--study", project.study, "--out", project.root / "old") == 0
    project.edit("study/study.toml", '"AGE"', '"AGE", label = "Years"')
    assert tlf("shells", "--study", project.study, "--out", project.root / "new") == 0
    assert tlf("diff", project.root / "old", project.root / "new") == 1
    assert "Demographics\n  labels or their order: changed" in capsys.readouterr().out


def test_every_other_row_of_a_long_listing_is_paired_with_its_own(built):
    new = shutil.copytree(built.out, built.root / "new")
    for folder, step in ((built.out, 0), (new, 1)):
        rows = (f"A,{n // 100},Test {n % 10},Day {n % 100 // 10},{n % 2 * step}\n" for n in range(50_000))
        (folder / "listings/l-16-2-7-1.csv").write_text("Arm,Subject,Test,Day,Value\n" + "".join(rows))
    rows = compare_builds(built.out, new).changed[0].rows
    assert len(rows) == 25_000
    assert all(row.old | {"Value": "1"} == row.new for row in rows)


def test_a_long_footnote_is_shown_around_what_changed(project, capsys):
    project.edit(
        "study/study.toml", '"Demographics"', '"Demographics"\nfootnotes = ["a b c d e f g h 1 i j k l m n o"]'
    )
    assert project.make() == 0
    project.edit("study/study.toml", "h 1 i", "h 2 i")
    differences(project, capsys)
    tlf("diff", project.out, project.root / "new")
    assert "footnote: ... c d e f g h 1 i j k l m n ... -> ... c d e f g h 2 i j k l m n ..." in capsys.readouterr().out
