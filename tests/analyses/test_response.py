import pytest

from tests.efficacy import trial, veterans
from tests.inline import cells, csv, output_of, printed, results_of, table_of
from tlf.errors import DataError, DefinitionError
from tlf.layout.shell import lay_out

TABLE = 'id = "T1"\nshell = "response"\n'
GOOD = TABLE + 'dataset = "ADSL"\nrates = [{ label = "Response", where = "GOOD = \'Y\'" }]\n'
KARNO = GOOD.replace("GOOD = 'Y'", "KARNO60 = '1'")
PAIR = {"arm": "Active", "versus": "Control", "line": 0}
VISITS = "USUBJID,VISIT,XRORRES\n1,W1,PR\n2,W1,SD\n4,W1,PD\n1,W2,CR\n4,W2,"
RECORDS = TABLE + 'dataset = "XR"\nrates = [{ label = "Response", where = "XRORRES IN (\'CR\', \'PR\')" }]\n'


def two_by_two(folder, settings, a, b, c, d):
    return trial(
        folder, "A" * (a + b) + "B" * (c + d), GOOD + settings, GOOD=list("Y" * a + "N" * b + "Y" * c + "N" * d)
    )


def by_visit(folder, settings):
    return trial(folder, "AAAB", RECORDS + settings, domains={"XR": csv(VISITS)}, SEX=list("MFMM"))


def test_rates_and_measures_equal_those_of_sas(tmp_path):
    # CAMIS's 36 of 154 against 12 of 77.
    settings = 'estimates = ["odds_ratio", "logistic", "relative_risk", "difference"]'
    rows = cells(table_of(two_by_two(tmp_path, settings, 36, 118, 12, 65)))
    assert rows["n/N (%)"] == ["36/154 (23.4)", "12/77 (15.6)"]
    assert rows["Exact 95% CI"] == ["(16.9, 30.9)", "(8.3, 25.6)"]
    assert rows["Odds ratio (95% CI)"] == rows["Odds ratio, logistic model (95% CI)"] == ["1.653 (0.804, 3.395)", ""]
    assert rows["Relative risk (95% CI)"] == ["1.500 (0.829, 2.715)", ""]
    assert rows["Difference in percentage points (95% CI)"] == ["7.8 (-2.7, 18.3)", ""]


@pytest.mark.parametrize(
    ("settings", "p", "one_sided"),
    [
        ("", 0.1288, 0.0644),
        ('test = "fisher"', 0.1350, 0.0894),
        ('test = "fisher"\nbetter = "lower"', 0.1350, 0.9527),
        # The least expected count is 61 × 61 / 213 = 17.47.
        ('test = "chisq"\nexact_below = 17', 0.1288, 0.0644),
        ('test = "chisq"\nexact_below = 18', 0.1350, 0.0894),
    ],
)
def test_p_values_equal_those_of_sas(tmp_path, settings, p, one_sided):
    results = results_of(two_by_two(tmp_path, settings, 22, 39, 39, 113))
    assert [results.value(name, **PAIR) for name in ("p", "p_one_sided")] == pytest.approx([p, one_sided], abs=5e-5)


def test_the_stratified_analysis_equals_that_of_r(tmp_path):
    rows = cells(table_of(veterans(tmp_path, KARNO + 'strata = ["CELL"]\nconfidence = 80\nsides = [2, 1]')))
    assert rows["Common odds ratio (80% CI)"][0] == "0.847 (0.528, 1.358)"
    assert rows["CMH p-value, two-sided"][0] == "0.6560"
    assert rows["CMH p-value, one-sided"][0] == "0.6720"


def test_the_adjusted_logistic_model_equals_that_of_r(tmp_path):
    settings = 'estimates = ["logistic"]\ntest = "wald"\nstrata = ["CELL"]\ncovariates = ["AGE"]\nconfidence = 80'
    rows = cells(table_of(veterans(tmp_path, KARNO + settings)))
    assert rows["Odds ratio (80% CI)"][0] == "0.850 (0.529, 1.368)"
    assert rows["Wald p-value, two-sided"][0] == "0.6621"


def test_the_rate_ratio_equals_that_of_r(tmp_path):
    days = '[datasets.ADSL.variables]\nDAYS = { from = "ADTTE", value = "AVAL" }'
    rate = 'dataset = "ADTTE"\nrates = [{ label = "Death", where = "CNSR = 0", days_at_risk = "DAYS" }]'
    assert cells(table_of(veterans(tmp_path, TABLE + rate, days)))["Rate ratio (95% CI)"][0] == "0.911 (0.644, 1.289)"


def test_a_rate_is_per_person_years_of_those_with_information(tmp_path):
    def workspace(among):
        rate = GOOD.replace(" }]", f', days_at_risk = "AGE * 365.25"{among} }}]')
        return trial(tmp_path, "AAAB", rate, GOOD=list("YNYN"), AGE=["1", "3", None, "2"])

    rows = cells(table_of(workspace(', among = "AGE IS NOT NULL"')))
    assert rows["n/N (%)"] == ["1/2 (50.0)", "0/1"]
    assert rows["Person-years at risk"] == ["4.0", "2.0"]
    assert rows["Rate per 100 person-years"] == ["25.00", "0.00"]
    with pytest.raises(DataError, match="`days_at_risk` is missing or not over 0 for 3"):
        results_of(workspace(""))


def test_subjects_without_a_record_stay_in_the_denominator(tmp_path):
    settings = 'where = "VISIT = \'W1\'"\ntabulate = "XRORRES"\ncategories = ["CR", "PR", "SD", "PD"]\nmissing = "None"'
    workspace = by_visit(tmp_path, settings)
    rows = cells(table_of(workspace))
    assert [rows[name][0] for name in ("CR", "PR", "SD", "PD", "None")] == [
        "0",
        "1 (33.3)",
        "1 (33.3)",
        "0",
        "1 (33.3)",
    ]
    assert rows["n/N (%)"] == ["1/3 (33.3)", "0/1"]
    assert rows["Odds ratio (95% CI)"][0] == "NE (NE, NE)"
    counts = [result for result in results_of(workspace) if result.statistic in ("n", "total")]
    assert [count.value for count in counts] == [count.basis.frame()["USUBJID"].n_unique() for count in counts]
    assert list(cells(lay_out(workspace.study, output_of(workspace), None))) == [
        name for name in rows if name != "None"
    ]


@pytest.mark.parametrize(("denominator", "totals"), [("population", [2, 2, 1, 1]), ("observed", [1, 1, 1, 0])])
def test_a_subgroup_parts_the_subjects_and_a_visit_only_their_records(tmp_path, denominator, totals):
    results = results_of(by_visit(tmp_path, f'by = ["SEX", "VISIT"]\ndenominator = "{denominator}"'))
    blocks = [{"SEX": sex, "VISIT": visit} for sex in ("Male", "Female") for visit in ("W1", "W2")]
    assert [results.value("total", arm="Active", line=0, **keys) for keys in blocks] == totals
    assert [results.value("n", arm="Active", line=0, **keys) for keys in blocks] == [1, 1, 0, 0]


def test_a_third_arm_takes_no_part_and_pooled_arms_give_no_comparison(tmp_path):
    three = trial(tmp_path, "AAABBBCC", GOOD + "total = true", GOOD=list("YYNYNNYY"))
    assert results_of(three).value("or", confidence=95, **PAIR) == pytest.approx(4)
    pooled = table_of(trial(tmp_path, "AABB", GOOD + "arms = []", GOOD=list("YYYN")))
    assert printed(pooled)["Response | n/N (%)", "Total", "percent"] == "75.0"
    assert "ratio" not in " ".join([*cells(pooled), *pooled.footnotes])


def test_a_category_needs_one_record_of_a_subject(tmp_path):
    with pytest.raises(DataError, match="XR has several records of 1, 4"):
        results_of(by_visit(tmp_path, 'tabulate = "XRORRES"'))


def test_a_table_needs_something_to_count(tmp_path):
    with pytest.raises(DefinitionError, match="give `tabulate`, `rates` or both"):
        trial(tmp_path, "AB", TABLE)


def test_the_categories_have_the_stated_heading(tmp_path):
    settings = TABLE + 'dataset = "ADSL"\ntabulate = "GOOD"\ntabulate_label = "Outcome"'
    assert next(iter(cells(table_of(trial(tmp_path, "AB", settings, GOOD=["Y", "N"]))))) == "Outcome, n (%)"
