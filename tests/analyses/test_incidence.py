from tests.inline import cells, enrolled, printed, small_study, table_of

# Subjects 1 to 4 are in Active, 5 and 6 in Control, which has no events.
EVENTS = """
USUBJID,AESEQ,AEBODSYS,AEDECOD,AETOXGR,AESTDTC
1,1,Skin,Rash,1,2020-01-05
1,2,Skin,Rash,3,2020-01-09
1,3,Skin,Itch,,2020-01-09
2,1,Skin,Rash,2,2020-01-05
3,1,Gut,,1,2020-01-05
4,1,Gut,Nausea,4,2019-01-05
"""


def table(folder, settings="", where="TRTEMFL = 'Y'"):
    output = f"""
    [datasets.ADSL.variables]
    YEARS = "0.5"
    [[output]]
    id = "T1"
    title = "Events"
    shell = "incidence"
    population = "safety"
    where = "{where}"
    by = ["AEBODSYS", "AEDECOD"]
    {settings}
    """
    return table_of(small_study(folder, output, **enrolled("AAAABB"), AE=EVENTS))


def test_an_arm_without_events_keeps_its_column_and_counts_in_the_total(tmp_path):
    result = table(tmp_path, "total = true")
    assert [column.label.split("\n")[:2] for column in result.columns[1:]] == [
        ["Active", "(N=4)"],
        ["Control", "(N=2)"],
        ["Total", "(N=6)"],
    ]
    assert list(cells(result).items()) == [
        ("Subjects with any event", ["3 (75.0)", "0", "3 (50.0)"]),
        ("Skin", ["2 (50.0)", "0", "2 (33.3)"]),
        ("Rash", ["2 (50.0)", "0", "2 (33.3)"]),
        ("Itch", ["1 (25.0)", "0", "1 (16.7)"]),
        ("Gut", ["1 (25.0)", "0", "1 (16.7)"]),
        ("Uncoded", ["1 (25.0)", "0", "1 (16.7)"]),
    ]


def test_a_filter_that_matches_nothing_gives_zeros(tmp_path):
    assert cells(table(tmp_path, where="AEDECOD = 'Gout'")) == {"Subjects with any event": ["0", "0"]}


def test_events_count_records(tmp_path):
    assert cells(table(tmp_path, "events = true"))["Rash"] == ["2 (50.0) [3]", "0"]


def test_a_subject_counts_under_the_highest_grade_and_unknown_only_without_another(tmp_path):
    rows = cells(table(tmp_path, 'worst = "ATOXGRN"\ngrades = { "1-2" = [1, 2], "3+" = [3, 4, 5] }'))
    assert rows["Skin"][:4] == ["2 (50.0)", "1 (25.0)", "1 (25.0)", "0"]
    assert rows["Itch"][:4] == ["1 (25.0)", "0", "0", "1 (25.0)"]


def test_a_term_at_exactly_the_threshold_is_common(tmp_path):
    assert list(cells(table(tmp_path, "least_percent = 50"))) == ["Subjects with any event", "Skin", "Rash"]
    assert list(cells(table(tmp_path, "least_percent = 50.1"))) == ["Subjects with any event"]


def test_sections_overlap_and_stay_when_empty(tmp_path):
    sections = """sections = { Severe = "ATOXGRN >= 3", Dermal = "AEBODSYS = 'Skin'", Eye = "FALSE" }\nevents = true"""
    numbers = printed(table(tmp_path, sections))
    assert [numbers[row, "Active", "n"] for row in ("Severe | Skin | Rash", "Dermal", "Eye")] == ["1", "2", "0"]
    assert numbers["Subjects with any event", "Active", "records"] == "4"


def test_rates_are_records_per_hundred_person_years(tmp_path):
    rows = cells(table(tmp_path, 'person_years = "YEARS"'))
    assert (rows["Person-years"], rows["Rash"]) == (["2.0", "1.0"], ["3 (150.0)", "0 (0.0)"])


def test_fishers_test_compares_each_arm_with_the_control(tmp_path):
    # Of the 20 ways to place 3 subjects with events among 6, 4 put all in Active and 4 put both of Control among them.
    assert cells(table(tmp_path, 'test = "fisher"'))["Subjects with any event"][-1] == "0.4000"


def test_grades_may_be_rows_under_each_term(tmp_path):
    settings = 'worst = "ATOXGRN"\ngrades = { "1-2" = [1, 2], "3+" = [3, 4, 5] }\ngrades_as = "rows"'
    numbers = printed(table(tmp_path, settings))
    assert [numbers[f"Skin | Rash{row}", "Active", "n"] for row in ("", " | 1-2", " | 3+")] == ["2", "1", "1"]


def test_a_threshold_with_decimals_is_met_exactly(tmp_path):
    # 8.8% of 375 is 33, though 8.8 * 375 is over 3300 in binary.
    events = "\n".join(["USUBJID,AEDECOD,AESTDTC", *(f"{subject},Rash,2020-01-05" for subject in range(1, 34))])
    output = '[[output]]\nid = "T1"\ntitle = "T"\nshell = "incidence"\npopulation = "safety"\nby = ["AEDECOD"]\n'
    study = small_study(tmp_path, output + "least_percent = 8.8", **enrolled("A" * 375), AE=events)
    assert cells(table_of(study))["Rash"][0] == "33 (8.8)"
