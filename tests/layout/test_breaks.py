import random

import pytest

from tests.layout.samples import events, incidence, listing, narrative, pages_of, statistics, table, wide
from tlf.errors import DefinitionError
from tlf.layout.frame import height
from tlf.layout.table import Row

FLAGS = {"heading": 0.1, "keep_with_next": 0.5, "space_before": 0.2, "new_page": 0.02}


def stubs(document):
    return [[" ".join(row.cells[0].text.split()) for row in page.rows] for page in document.pages]


def unused(page, paper):
    rows = sum(row.height for row in page.panel.headings + page.rows)
    return paper.text_height - rows - height(page.above + page.below, paper)


def line(label, level=0, **flags):
    return Row((label, "1", "2", "3"), level, **flags)


ROWS_ON_A_PAGE = len(pages_of(table([line("x")] * 100)).pages[0].rows)


def test_a_block_of_statistics_stays_on_one_page():
    pages = stubs(pages_of(statistics(12)))
    assert len(pages) > 1
    assert all(page[0].startswith("Measure") and page[-1].startswith("p-value") for page in pages)


def test_a_group_that_runs_over_says_so_without_repeating_its_numbers():
    document = pages_of(incidence(classes=1, terms=70))
    assert [page[0] for page in stubs(document)] == ["ORGAN CLASS 0", *["ORGAN CLASS 0 (continued)"] * 2]
    assert len(document.pages[1].rows[0].cells) == 1


def test_every_open_level_is_continued():
    rows = [line("Old"), line("Class"), line("Old", 1), line("Group", 1), *[line("Term", 2)] * 40]
    assert stubs(pages_of(table(rows)))[1][:3] == ["Class (continued)", "Group (continued)", "Term"]


def test_a_group_does_not_start_on_the_last_line_of_a_page():
    rows = [*[line("x")] * (ROWS_ON_A_PAGE - 1), line("Class"), line("Term", 1)]
    assert stubs(pages_of(table(rows)))[1] == ["Class", "Term"]


def test_a_block_taller_than_a_page_starts_where_there_is_room():
    rows = [line("First"), *[line("Held", keep_with_next=True)] * 50]
    assert len(pages_of(table(rows)).pages[0].rows) == ROWS_ON_A_PAGE


def test_a_row_can_ask_for_a_new_page():
    rows = [line("a", new_page=True), line("b", keep_with_next=True), line("c", new_page=True)]
    assert stubs(pages_of(table(rows))) == [["a", "b"], ["c"]]


def test_a_listing_prints_its_keys_once_on_each_page():
    document = pages_of(events(subjects=1, each=60))
    first, *later = stubs(document)
    assert later
    assert list(filter(None, first)) == ["01-701-1000"]
    assert all(list(filter(None, page)) == ["01-701-1000 (continued)"] for page in later)
    assert all(page.rows[0].cells[1].text == "60/F" for page in document.pages)


def test_an_inner_key_is_printed_again_when_an_outer_one_changes():
    made = listing([("1", "F", "a"), ("1", "F", "b"), ("2", "F", "c")], ("Subject", "Sex", "Term"), keys=2)
    (page,) = pages_of(made).pages
    assert [[cell.text for cell in row.cells] for row in page.rows] == [["1", "F", "a"], ["", "", "b"], ["2", "F", "c"]]


def test_a_listing_continues_the_heading_above_its_records():
    made = listing([(f"S{number}", "x") for number in range(50)], ("Subject", "Term"))
    made = table([Row(("Arm: Placebo", ""), heading=True), *made.rows], made.columns, "listing")
    assert stubs(pages_of(made))[1][0] == "Arm: Placebo (continued)"


def test_pages_are_full():
    document = pages_of(events(subjects=30))
    for page, following in zip(document.pages, document.pages[1:], strict=False):
        assert 0 < unused(page, document.paper) < following.rows[0].height + document.paper.line


def test_a_row_taller_than_a_page_runs_over_and_loses_no_word():
    made = narrative()
    document = pages_of(made)
    printed = " ".join(row.cells[1].text for page in document.pages for row in page.rows)
    assert printed.split() == " ".join(row.cells[1] for row in made.rows).split()
    assert stubs(document)[0] == ["S1", "S2"]
    assert stubs(document)[1] == ["S2 (continued)"]


def test_panels_show_the_same_rows_one_after_the_other():
    pages = stubs(pages_of(wide()))
    assert pages[0] == pages[1] == pages[2] != pages[3] == pages[4] == pages[5]


@pytest.mark.parametrize("made", [{"rows": [line("x")]}, {"rows": []}, {"rows": [], "kind": "figure"}])
def test_footnotes_that_leave_no_room_are_an_error(made):
    with pytest.raises(DefinitionError, match=r"14\.\d\.1: .* footnotes leave no room"):
        pages_of(table(**made, footnotes=("A note.",) * 45))


@pytest.mark.parametrize("seed", range(25))
def test_any_rows_are_printed_once_in_order_and_overfill_no_page(seed):
    chance, rows = random.Random(seed), []
    for number in range(120):
        flags = {name: chance.random() < share for name, share in FLAGS.items()}
        words = chance.choices([0, 30, 1500], [30, 5, 0 if flags["heading"] else 0.3])[0]
        rows.append(Row((f"r{number}", "1", "some text " * words, "3"), chance.randint(0, 2), **flags))
    document = pages_of(table(rows, footnotes=("A note.",) * chance.randint(0, 15)))
    printed = [stub for page in stubs(document) for stub in page if "continued" not in stub]
    assert printed == [row.cells[0] for row in rows]
    assert all(unused(page, document.paper) > 0 for page in document.pages)
