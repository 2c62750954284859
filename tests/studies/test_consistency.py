"""The numbers of every built-in study agree with each other, on its simulated or public data."""

import random
from collections import defaultdict
from functools import cache

import pytest

from tests.inline import simulated
from tlf.analyses.run import compute_results
from tlf.build.data import open_workspace
from tlf.build.explain import explain_number
from tlf.layout.paginate import paginate
from tlf.layout.shell import lay_out
from tlf.layout.table import Imprint
from tlf.study.catalogue import built_in_studies
from tlf.study.definition import TOTAL
from tlf.study.loading import load_study

pytestmark = pytest.mark.parametrize("name", built_in_studies())

COUNTS = {"N", "n", "total", "events", "censored", "subjects", "at_risk", "missing"}
SAME_ANALYSIS = (
    "analysis population subset arms group cutoff endpoint response dataset where by subgroups unit cumulative "
    "landmark stratified strata weights cox ties"
)


@cache
def workspace(name):
    study = load_study(name)
    return open_workspace(study) if study.data.package else simulated(name)


@cache
def report(name):
    """Each output with its results and its table."""
    data = workspace(name)
    found = [(output, compute_results(data, output)) for output in data.study.outputs]
    return [(output, results, lay_out(data.study, output, results)) for output, results in found]


def of_analysis(name, analysis):
    made = ((output, results) for output, results, _ in report(name) if output.analysis == analysis)
    return [(output, results) for output, results in made if not (output.trigger and "N" not in _statistics(results))]


def _statistics(results):
    return {result.statistic for result in results}


def subjects_of(result):
    return set(result.basis.frame()["USUBJID"])


def test_every_output_has_content_a_mock_up_and_its_plan_sections(name):
    study = workspace(name).study
    empty = [
        output.id for output, results, table in report(name) if not (table.rows or results.series or output.trigger)
    ]
    assert empty == []
    imprint = Imprint("", name, "", "", mock=True)
    assert all(paginate(lay_out(study, output, None), study.page_of(output), imprint).pages for output in study.outputs)
    assert [output.id for output in study.outputs if not (output.sap or study.data.package)] == []
    assert {"T14.1.2.1", "T14.2.1.1", "F14.2.1.1", "T14.3.1.2", "L16.2.7.1"} <= {output.id for output in study.outputs}


def test_no_page_shows_a_variables_name_for_its_label(name):
    bare = []
    for output, results, table in report(name):
        unlabelled = {variable for variable, label in results.labels.items() if variable == label}
        texts = [*(column.label for column in table.columns), *(row.cells[0] for row in table.rows)]
        bare += [
            (output.id, text) for text in unlabelled & {line.strip() for text in texts for line in text.split("\n")}
        ]
    assert bare == []


def test_a_populations_n_is_the_same_in_every_output(name):
    data, checked = workspace(name), 0
    for output, results, _ in report(name):
        if output.subset or output.group or output.cutoff or output.arms:
            continue
        population = data.study.populations[output.population]
        arm = "TRT01A" if population.arm == "actual" else "TRT01P"
        arms = data.get("ADSL", [arm], f"{population.flag} = 'Y'")[arm].to_list()
        for column in data.study.columns(output):
            if "N" in (cell := results.cell({"arm": column})):
                assert cell["N"].value == (len(arms) if column == TOTAL else arms.count(column)), output.id
                checked += 1
    assert checked > 20


def test_the_arms_add_up_to_the_total(name):
    checked = 0
    for output, results, _ in report(name):
        *arms, last = workspace(name).study.columns(output)
        for result in results if arms and last == TOTAL else ():
            if result.statistic in COUNTS and result.keys.get("arm") == TOTAL:
                cells = [results.cell({**result.keys, "arm": arm}) for arm in arms]
                parts = [cell[result.statistic].value for cell in cells if result.statistic in cell]
                assert sum(parts) == result.value, (output.id, result.keys)
                checked += 1
    assert checked > 20


def test_the_categories_of_a_subjects_variable_add_up_to_their_total(name):
    checked = 0
    for output, results in of_analysis(name, "summary"):
        lines = output.lines(workspace(name).study.conventions.denominator)
        sums = defaultdict(int)
        for result in results:
            if result.statistic == "n" and "category" in result.keys:
                placed = lines[result.keys["line"]]
                whole = placed.dataset == "ADSL" and placed.parent is None and not placed.line.where
                if whole and not (placed.denominator == "observed" and result.keys["category"] == "Missing"):
                    sums[frozenset(pair for pair in result.keys.items() if pair[0] != "category")] += result.value
        for keys, total in sums.items() if not output.where else ():
            assert total == results.value("total", **dict(keys)), (output.id, keys)
            checked += 1
    assert checked > 5


def test_a_terms_count_never_exceeds_its_classs_and_grades_add_up(name):
    checked = 0
    for output, results in of_analysis(name, "incidence"):
        for result in results:
            if result.statistic != "n" or "grade" in result.keys:
                continue
            if levels := [level for level in output.hierarchy if level in result.keys]:
                above = {key: value for key, value in result.keys.items() if key != levels[-1]}
                assert result.value <= results.value("n", **above), (output.id, result.keys)
                checked += 1
            if output.worst and not output.grades:
                grades = results.levels("grade", result.keys)
                assert sum(results.value("n", **result.keys, grade=grade) for grade in grades) == result.value
    assert checked > 100


def test_the_overviews_count_of_any_teae_is_the_first_row_of_the_table_by_organ_class(name):
    output, by_class = next((o, r) for o, r in of_analysis(name, "incidence") if o.id == "T14.3.1.2")
    arms = list(workspace(name).study.groups(output).values())
    first_row = [by_class.cell({"arm": arm})["n"] for arm in arms]
    overviews = [
        [results.cell({"line": 0, "arm": arm}).get("n") for arm in arms]
        for other, results in of_analysis(name, "summary")
        if other.id.startswith("T14.3.1.1") and other.population == output.population
    ]
    assert [(n.value, subjects_of(n)) for n in overviews[0]] == [(n.value, subjects_of(n)) for n in first_row]


def test_a_figures_numbers_equal_its_tables(name):
    def analysis_of(output):
        return [getattr(output, key, None) for key in SAME_ANALYSIS.split()]

    checked = 0
    tables = [(analysis_of(output), results) for output, results, _ in report(name) if output.kind == "table"]
    for output, _, figure in report(name):
        for results in (results for key, results in tables if output.kind == "figure" and key == analysis_of(output)):
            for result in (number.result for number in figure.numbers):
                if result.statistic in (cell := results.cell(result.keys)):
                    assert result.value == cell[result.statistic].value, (output.id, result.keys, result.statistic)
                    checked += 1
    assert checked > 5


def test_a_listings_subjects_are_those_that_its_table_counts(name):
    data, checked = workspace(name), []
    for listing, listed in of_analysis(name, "listing"):
        for table, results in of_analysis(name, "incidence"):
            same = all(
                getattr(listing, key) == getattr(table, key) for key in ("dataset", "population", "subset", "cutoff")
            )
            if not same or listing.arms or table.arms or table.sections or listing.where not in (None, table.where):
                continue
            records = listed.series["listing"]
            if table.where:
                records = records.filter(data.holds(table.dataset, table.where, "where").gather(records["_row"]))
            counted = [results.cell({"arm": arm})["n"] for arm in data.study.columns(table)]
            assert set(records["USUBJID"]) == set().union(*map(subjects_of, counted)), (listing.id, table.id)
            checked.append((listing.id, table.id))
    assert ("L16.2.7.1", "T14.3.1.2") in checked


def test_the_subjects_that_explain_names_give_the_printed_count(name):
    dice, data, checked = random.Random(1), workspace(name), 0
    for output, _, table in report(name):
        counts = [number for number in table.numbers if number.result.statistic in COUNTS and number.result.basis]
        source = data.at(data.study.looks[output.cutoff]) if output.cutoff else data
        for number in dice.sample(counts, min(3, len(counts))):
            told = explain_number(source, number)
            if told.method == "An assumption of the design":
                assert not len(told.selection.subjects)
                continue
            count = len(told.selection.records) if told.method == "Number of records" else len(told.selection.subjects)
            assert str(count) == number.text, (output.id, number.row, number.column, told.method)
            checked += 1
    assert checked > 20
