"""Each expected score is worked from the instrument's scoring formula."""

from itertools import chain

import pytest

from tests.inline import TWO_ARMS, enrolled, results_of, small_study
from tlf.errors import DataError, DefinitionError, MissingData

NORMS = "TEST,AGELO,AGEHI,MEAN,SD\nHVTOT,18,59,28,4\nHVTOT,60,89,25,5\nCOWA,,,40,10"
LOSSS = "COUNTRY,ITEM,LEVEL,LOSS\nUSA,1,2,0.1\nUSA,4,3,0.25\nFRA,1,2,0.05\nFRA,4,3,0.15"


def form(prefix, answers, subject=1, date="2020-01-01", visit="Day 1"):
    """`answers` is a list from item 1 on, or a dict by number."""
    numbered = answers if isinstance(answers, dict) else dict(enumerate(answers, 1))
    return [(subject, f"{prefix}{item:02}", answer, visit, date) for item, answer in numbered.items()]


def study(folder, instruments, *forms, domain="QS", definition="", **others):
    files = "".join(f', "standard/instruments/{name}.toml"' for name in instruments.split())
    lines = [f"{s},{n},{code},{a},{visit},{date}" for n, (s, code, a, visit, date) in enumerate(chain(*forms), 1)]
    domains = enrolled("AAB") | {
        domain: "\n".join(["USUBJID,--SEQ,--TESTCD,--STRESC,VISIT,--DTC".replace("--", domain), *lines])
    }
    domains["DM"] = "USUBJID,ARMCD,AGE,COUNTRY\n1,A,59,FRA\n2,A,60,NLD\n3,B,90,USA"
    return small_study(folder, definition, TWO_ARMS.replace('core.toml"', f'core.toml"{files}'), **domains | others)


def scores(workspace, variable="AVAL", where="USUBJID = '1'"):
    return dict(workspace.get("ADQS", ["PARAMCD", variable], where).select("PARAMCD", variable).rows())


def series(workspace, code, variable="AVAL"):
    return workspace.get(f"ADQS.{code}", [variable])[variable].to_list()


def warned(workspace, text):
    return any(text in warning for warning in workspace.log.warnings)


def test_qlq_c30_scales_and_summary_score(tmp_path):
    answers = [2, 3, 1, 1, 1, 2, 3, 2, 4, 3, 1, 2, 3, 1, 2, 4, 1, 4, 3, 1, 2, 2, 3, 4, 2, 4, 4, 3, 5, 6]
    raw = {"PF": 8 / 5, "RF": 5 / 2, "EF": 11 / 4, "CF": 3 / 2, "SF": 4}
    functions = {f"C30{code}": (1 - (score - 1) / 3) * 100 for code, score in raw.items()}
    raw = {"FA": 3, "NV": 3 / 2, "PA": 7 / 2, "DY": 2, "SL": 1, "AP": 3, "CO": 4, "DI": 1}
    symptoms = {f"C30{code}": (score - 1) / 3 * 100 for code, score in raw.items()}
    summary = (sum(functions.values()) + sum(100 - score for score in symptoms.values())) / 13
    expected = {"C30QL": 75, **functions, **symptoms, "C30FI": 200 / 3, "C30SM": summary, "C30ANS": 100}
    found = scores(study(tmp_path, "qlq_c30", form("QLQC30", answers)))
    assert found == pytest.approx(expected)
    assert list(found) == list(expected)


def test_a_scale_needs_half_its_items_and_the_summary_score_every_scale(tmp_path):
    answers = {1: 1, 2: 2, 3: 3, 21: 4, 22: 2, 10: 4, 29: 7}
    found = scores(study(tmp_path, "qlq_c30", form("QLQC30", answers)))
    scored = {"C30QL": 100, "C30PF": 200 / 3, "C30EF": 100 / 3, "C30ANS": 700 / 30}
    assert {code: score for code, score in found.items() if score is not None} == pytest.approx(scored)
    assert scores(study(tmp_path, "qlq_c30", form("QLQC30", {1: 1, 2: 2})))["C30PF"] is None


def test_myeloma_and_brain_modules(tmp_path):
    myeloma = form("MY20", [2] * 6 + [1] * 9 + [4, 2, 3, 3, 4])
    brain = form("BN20", [1, 2, 3, 4, 4, 1, 1, 2, 3, 2, 4, 4, 3, 1, 2, 2, 3, 4, 3, 1])
    found = scores(study(tmp_path, "qlq_my20 qlq_bn20", myeloma, brain))
    ninths = {"MYDS": 3, "MYBI": 6, "MYFP": 2, "BNFU": 4.5, "BNVD": 1, "BNMD": 4, "BNCD": 8, "BNHA": 9, "BNSE": 6}
    ninths |= {"BNDR": 0, "BNHL": 3, "BNIS": 6, "BNWL": 9, "BNBC": 0, "MYSE": 0.9, "MY20ANS": 9, "BN20ANS": 9}
    assert found == pytest.approx({code: 100 * part / 9 for code, part in ninths.items()})


def test_mdasi_scores_are_means_of_over_half_the_items(tmp_path):
    answers = [item % 11 for item in range(1, 29)]
    full = {"MDSEV": 5, "MDINT": 3.5, "MDNEU": 3, "MDCOG": 23 / 4, "MDTRT": 9, "MDVIS": 8, "MDACT": 3, "MDMOO": 4}
    forms = [form("MDASI", answers[:count], subject) for subject, count in ((1, 28), (2, 12), (3, 11))]
    workspace = study(tmp_path, "mdasi_bt", *forms, form("MDASI", {23: 1, 24: 1, 25: 1}, 2))
    assert scores(workspace) == pytest.approx(full | {"MDASIANS": 100})
    assert series(workspace, "MDSEV") == pytest.approx([5, 56 / 12, None])
    assert series(workspace, "MDINT") == [3.5, None, None]


def test_change_is_classed_in_each_scales_direction_and_the_limit_counts(tmp_path):
    before = form("QLQC30", {1: 2, 2: 2, 3: 2, 9: 2, 29: 4, 30: 4}) + form("MY20", [1] * 20)
    after = form("QLQC30", {1: 1, 2: 2, 3: 2, 9: 1, 29: 4, 30: 3}, 1, "2020-02-01", "Week 4")
    after += form("MY20", [1] * 15 + [4] + [1] * 4, 1, "2020-02-01", "Week 4")
    workspace = study(tmp_path, "qlq_c30 qlq_my20", before, after)
    gains, classes = (scores(workspace, name, "AVISIT = 'Week 4'") for name in ("GAIN", "CHGCAT1"))
    codes = ["C30PF", "C30PA", "C30QL", "MYSE", "C30FA"]
    assert [gains[code] for code in codes] == pytest.approx([100 / 9, 100 / 3, -100 / 12, -10, None])
    assert [classes[code] for code in codes] == ["Improved", "Improved", "Stable", "Deteriorated", None]


@pytest.mark.parametrize("answer", [0, 5, 2.5, "OFTEN"])
def test_an_impossible_answer_is_reported_and_not_scored(tmp_path, answer):
    workspace = study(tmp_path, "qlq_c30", form("QLQC30", {6: 4, 7: answer}))
    assert scores(workspace)["C30RF"] == 0
    assert warned(workspace, f"out of range, and count as not given (QLQC3007 = {answer} for 1)")


def test_two_answers_to_an_item_count_only_where_they_agree_or_differ_in_time(tmp_path):
    twice = form("QLQC30", {6: 1, 7: 4}) + form("QLQC30", {6: 1, 7: 2})
    retaken = form("QLQC30", {6: 1}, 2, "2020-01-01T08:00") + form("QLQC30", {6: 4}, 2, "2020-01-01T15:00")
    slow = form("QLQC30", {6: 1}, 3, "2020-01-01T08:00") + form("QLQC30", {7: 4}, 3, "2020-01-01T08:01")
    workspace = study(tmp_path, "qlq_c30", twice, retaken, slow)
    assert series(workspace, "C30RF") == [100, 100, 0, 50]
    assert warned(workspace, "2 answer(s) in QS contradict")


def test_a_blank_form_is_no_form(tmp_path):
    workspace = study(tmp_path, "eq5d", form("EQ5D", [""] * 6), form("EQ5D", {6: 72.5}, 2))
    assert workspace.get("ADQS.EQ5DANS")["USUBJID"].to_list() == ["2"]


def test_cognitive_scores_are_standardized_by_age(tmp_path):
    forms = [form("HVLT", [5, 7, 8, 6, 11, 2], subject) for subject in (1, 2, 3)] + [form("COWA", [10, 9, 16])]
    workspace = study(tmp_path, "hvlt_r cowa_fas", *forms, form("COWA", [10, 9], 2), domain="FT", TEST_NORMS=NORMS)
    expected = {"HVTOT": 20, "HVTOTZ": -2, "HVDEL": 6, "HVRDI": 9, "COWA": 35, "COWAZ": -0.5}
    assert scores(workspace) == expected | {"HVLTANS": 100, "COWAANS": 100}
    assert series(workspace, "HVTOTZ") == [-2, -1, None]
    assert warned(workspace, "No row of HVTOT in test_norms fits 3")
    assert series(workspace, "COWA") == [35, None]
    # 1.64 × √2 × √0.26 = 1.183 of SDs of 4 and 5, and 1.64 × √2 × √0.30 = 1.270 of an SD of 10.
    assert series(workspace, "HVTOT", "RCI") == [5, 6, None]
    assert series(workspace, "COWA", "RCI") == [13, 13]


def test_without_norms_only_what_needs_them_fails(tmp_path):
    workspace = study(tmp_path, "hvlt_r qlq_c30", form("HVLT", [5, 7, 8]), domain="FT")
    assert series(workspace, "HVTOT") == [20]
    for code, variable, cause in (
        ("HVTOTZ", "AVAL", "test_norms"),
        ("HVTOT", "RCI", "test_norms"),
        ("C30QL", "AVAL", "QS"),
    ):
        with pytest.raises(MissingData, match=cause):
            series(workspace, code, variable)


def test_a_table_of_a_scale_that_was_left_out_fails_by_name(tmp_path):
    output = 'id = "T14.2.1", title = "x", shell = "ancova", population = "itt", dataset = "ADQS"'
    definition = f'output = [{{ {output}, parameters = ["EQVAS", "EQIND"] }}]'
    with pytest.raises(MissingData, match=r"no EQIND.*eq5d_value_sets"):
        results_of(study(tmp_path, "eq5d_index", form("EQ5D", [1] * 6), definition=definition))


def test_norms_that_overlap_are_refused(tmp_path):
    workspace = study(tmp_path, "hvlt_r", form("HVLT", [5, 7, 8]), domain="FT", TEST_NORMS=NORMS + "\nHVTOT,50,59,9,1")
    with pytest.raises(DataError, match="several rows of HVTOT fit 1"):
        scores(workspace)


@pytest.mark.parametrize("table", [LOSSS, "COUNTRY,STATE,VALUE\nUSA,21131,0.65\nFRA,21131,0.8"])
def test_the_index_takes_the_subjects_country_or_else_the_fallback(tmp_path, table):
    forms = [form("EQ5D", [2, 1, 1, 3, 1, 70], subject) for subject in (1, 2)] + [form("EQ5D", [2, 1, 1, 3], 3)]
    workspace = study(tmp_path, "eq5d_index", *forms, EQ5D_VALUE_SETS=table)
    assert series(workspace, "EQIND") == pytest.approx([0.8, 0.65, None])
    assert warned(workspace, "no values for NLD: those of USA are used")


def test_a_state_that_the_value_set_lacks_is_refused(tmp_path):
    with pytest.raises(DataError, match="no value for the state 51111 in FRA"):
        scores(study(tmp_path, "eq5d_index", form("EQ5D", [5, 1, 1, 1, 1]), EQ5D_VALUE_SETS=LOSSS))


def test_real_data_does_not_take_a_stand_in(tmp_path):
    table = "COUNTRY,STATE,VALUE,SOURCE\nFRA,11111,1,STAND-IN FOR SIMULATED DATA"
    workspace = study(tmp_path, "eq5d_index", form("EQ5D", [1, 1, 1, 1, 1, 80]), EQ5D_VALUE_SETS=table)
    assert series(workspace, "EQVAS") == [80]
    with pytest.raises(MissingData, match="is a stand-in"):
        series(workspace, "EQIND")


OWN = """
[datasets.SCORES.instruments.SLP]
label = "Sleep diary"
prefix = "SLP"
codes = { 4 = "REST04" }
answers = [{ items = [1, 4], min = 0, max = 3 }]
scales.SLPTOT = { label = "Sleep", items = [1, 2, 3, 4], reversed = [4], score = "sum", answered = 3, worse = "high" }
"""


def test_a_users_instrument_with_a_reversed_item_and_a_prorated_sum(tmp_path):
    workspace = study(tmp_path, "scores", form("SLP", [2, 1]), form("REST", {4: 0}), definition=OWN)
    assert scores(workspace) == {"SLPTOT": (2 + 1 + 3) * 4 / 3, "SLPANS": 75}


def test_a_scale_of_an_item_that_the_instrument_lacks_is_refused(tmp_path):
    with pytest.raises(DefinitionError, match="SLPTOT has item 5"):
        study(tmp_path, "scores", definition=OWN.replace("2, 3, 4]", "2, 5, 4]"))


def test_other_item_codes_are_named_as_the_cause(tmp_path):
    with pytest.raises(MissingData, match=r"QLQC3001 to QLQC3030.*`prefix`"):
        scores(study(tmp_path, "qlq_c30", form("EOR01", [1])))


def test_a_domain_without_records_gives_no_scores(tmp_path):
    workspace = study(tmp_path, "qlq_c30")
    assert scores(workspace) == {}
    assert "EORTC QLQ-C30: QS has no form yet." in workspace.log.warnings


def test_a_schedule_is_empty_until_there_is_a_form(tmp_path):
    forms = '[datasets.FORMS]\nkind = "schedule"\nfrom = "ADQS"\nparameters = ["C30ANS"]\nvisits = [{ label = "Day1" }]'
    workspace = study(tmp_path, "qlq_c30", definition=forms)
    assert workspace.get("FORMS").is_empty()
    assert "`datasets.FORMS` is empty, as ADQS has no record yet." in workspace.log.warnings


def test_a_cut_off_before_the_first_form_gives_no_scores(tmp_path):
    later = form("QLQC30", [1] * 30, date="2020-03-01")
    assert scores(study(tmp_path, "qlq_c30", later, definition="[cutoff]\ndate = 2020-02-01")) == {}


def test_an_instrument_takes_only_the_records_that_it_names(tmp_path):
    forms = form("HVLT", [5, 6, 7]), form("HVLT", [9, 9, 9], date="2020-02-01", visit="Practice")
    definition = "[datasets.SCORES.instruments.HVLT]\nwhere = \"VISIT <> 'Practice'\""
    assert series(study(tmp_path, "hvlt_r", *forms, domain="FT", definition=definition), "HVTOT") == [18]
