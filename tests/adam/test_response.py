import pytest

from tests.courses import oncology, values


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("stable_days = 42", {"SD43": "SD", "SD42": "NE", "SD42 PD80": "PD", "PR10": "PR"}),
        ("stable_days = 42\nconfirm.days = 28", {"PR42": "NE", "PR43": "SD", "PR10 PR38": "PR"}),
        (
            'confirm = { between.PR = ["NE"], most_not_evaluable = 1 }',
            {"PR10 NE20 PR40": "PR", "PR10 NE20 NE30 PR40": "SD", "PR10 SD20 PR40": "SD", "CR10 NE20 CR40": "SD"},
        ),
        ("confirm.decline = false", {"PR10 CR20 PR40": "SD", "PR10 CR20 CR40": "PR"}),
        ("confirm.decline = true", {"PR10 CR20 PR40": "PR", "CR10 PR40": "SD"}),
        ('no_assessment = "MISSING"', {"": "MISSING", "NE30": "NE"}),
    ],
)
def test_confirmation_is_a_set_of_settings(tmp_path, rule, expected):
    assert values(oncology(tmp_path, f"[responses.BOR]\n{rule}", *expected), "ADRS.BOR", "AVALC") == [
        *expected.values()
    ]


def test_a_responder_is_dated_at_the_first_response_and_the_best_at_its_own(tmp_path):
    workspace = oncology(tmp_path, "[responses.BOR]\nconfirm.days = 28", "SD20 PR40 CR80 CR120")
    assert values(workspace, "ADRS.RSP", "ADY") == [40]
    assert values(workspace, "ADRS.BOR", "ADY") == [80]


@pytest.mark.parametrize(
    ("course", "best", "warning"),
    [
        ("CR30 PR60", "CR", "PR after CR for 1"),
        ("SD30 CHECK60", "SD", "an unknown response (CHECK) for 1"),
        ("SD30 PR:2017-03", "SD", "without a complete date for 1"),
        ("PR0 SD30", "SD", "before day 1 for 1"),
        ("PR30 PD30 NE30", "PD", "different responses on one day for 1"),
    ],
)
def test_flawed_responses_give_a_warning(tmp_path, course, best, warning):
    workspace = oncology(tmp_path, "", course)
    assert values(workspace, "ADRS.BOR", "AVALC") == [best]
    assert [warning in text for text in workspace.log.warnings] == [True]


def test_of_several_central_readers_the_accepted_one_counts(tmp_path):
    readings = """
    USUBJID,RSTESTCD,RSSTRESC,RSEVAL,RSACPTFL,RSDTC
    1,OVRLRESP,pr,INDEPENDENT ASSESSOR,Y,2017-02-01
    1,OVRLRESP,PD,INDEPENDENT ASSESSOR,,2017-02-01
    1,OVRLRESP,CR,,,2017-02-01
    """
    central = oncology(tmp_path, '[parameters]\nreader = "INDEPENDENT ASSESSOR"', "", RS=readings)
    assert values(central, "ADRS.BOR", "AVALC") == ["PR"]
    assert values(oncology(tmp_path, "", "", RS=readings), "ADRS.BOR", "AVALC") == ["CR"]


def test_a_reader_without_records_gives_a_warning(tmp_path):
    workspace = oncology(tmp_path, '[parameters]\nreader = "RADIOLOGIST"', "PR30")
    assert values(workspace, "ADRS.RSP", "AVALC") == ["N"]
    assert "no record whose RSEVAL is RADIOLOGIST" in workspace.log.warnings[0]


def test_a_study_states_its_own_records_and_day_one(tmp_path):
    settings = '[responses.OVR]\nwhere = "RSSTRESC <> \'CR\'"\nday_one = "RANDDT + 20"'
    workspace = oncology(tmp_path, settings, "PR10 SD30 CR60")
    assert (values(workspace, "ADRS.BOR", "AVALC"), values(workspace, "ADRS.BOR", "ADY")) == (["SD"], [10])


def test_a_scale_may_have_other_names_for_every_level(tmp_path):
    settings = """
    [datasets.ADRS.scales.LUGANO]
    levels = { CMR = "Complete", NMR = "None", PMD = "Progressive", UNK = "Unknown" }
    responders = ["CMR"]
    complete = ["CMR"]
    stable = "NMR"
    progression = "PMD"
    not_evaluable = "UNK"
    [responses]
    OVR.scale = "LUGANO"
    BOR = { confirm.days = 28, stable_days = 42 }
    PD.among = ["PMD"]
    """
    workspace = oncology(tmp_path, settings, "CMR50", "NMR10", "PMD30 CMR60 CMR90", "CMR30 CMR60")
    assert values(workspace, "ADRS.BOR", "AVALC") == ["NMR", "UNK", "PMD", "CMR"]
