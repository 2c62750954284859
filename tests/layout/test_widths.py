from dataclasses import replace

import pytest

from tests.layout.samples import ARMS, STUB, events, listing, long_words, pages_of, statistics, table, wide
from tlf.errors import DefinitionError
from tlf.layout.fonts import Font
from tlf.layout.table import Column, Row


def panels(document):
    return list(dict.fromkeys(page.panel for page in document.pages))


def test_the_table_reaches_from_margin_to_margin_with_equal_arms():
    (panel,) = panels(pages_of(statistics()))
    assert sum(panel.widths) == 9 * 1440
    assert max(panel.widths[1:]) - min(panel.widths[1:]) <= 1


@pytest.mark.parametrize("made", [events(), long_words()])
@pytest.mark.parametrize("page", [{}, {"font": "Courier New", "orientation": "portrait"}])
def test_no_word_is_broken(made, page):
    words = {word for row in made.rows for text in row.cells for word in text.split()}
    cells = [cell for each in pages_of(made, **page).pages for row in each.rows for cell in row.cells]
    assert {word for cell in cells for word in cell.text.split()} - {"(continued)"} == words


def test_the_column_that_wraps_gets_the_room():
    made = listing([("1", "x", "a long comment " * 30)] * 5, ("Subject", "Flag", "Comment"))
    (panel,) = panels(pages_of(made))
    assert panel.widths[2] > 0.8 * sum(panel.widths)


def test_a_word_wider_than_the_page_is_broken_without_forcing_panels():
    document = pages_of(listing([("1", "x" * 400, "y")], ("Subject", "Text", "Flag")))
    (page,) = document.pages
    assert page.rows[0].cells[1].text.replace("\n", "") == "x" * 400


def test_a_wide_table_splits_between_spanning_headings_and_repeats_the_stub():
    document = pages_of(wide())
    arms = [[(cell.text[:5], cell.span) for cell in panel.headings[0].cells] for panel in panels(document)]
    assert arms == [
        [("", 1), ("Arm A", 5), ("Arm B", 5)],
        [("", 1), ("Arm C", 5), ("Arm D", 5)],
        [("", 1), ("Arm E", 5)],
    ]
    assert [page.above[-1].parts for page in document.pages[:3]] == [(f"(Part {part} of 3)",) for part in (1, 2, 3)]


def test_a_heading_wider_than_the_page_is_repeated_on_each_panel():
    columns = (STUB, *[Column(f"Week {week}", ("Visit",)) for week in range(25)])
    split = panels(pages_of(table([Row(("n", *["100 (100.0)"] * 25))], columns)))
    # A column takes 51 points of 648, so at most twelve fit beside the stub: three panels, of no more than nine.
    assert [panel.headings[0].cells[1].text for panel in split] == ["Visit"] * 3
    assert max(len(panel.widths) - 1 for panel in split) == 9


def test_a_fixed_width_is_kept():
    (panel,) = panels(pages_of(table(statistics().rows, (replace(STUB, width=1.5), *ARMS))))
    assert panel.widths[0] == 2160


@pytest.mark.parametrize("width", [0.05, 12])
def test_a_width_that_cannot_be_is_an_error(width):
    with pytest.raises(DefinitionError, match=r"T14\.1\.1: the columns do not fit in the 9 inches"):
        pages_of(table(statistics().rows, (replace(STUB, width=width), *ARMS)))


def test_numbers_line_up_on_the_point_of_the_first_and_words_are_centred():
    wholes = {"12 (14.0)": "12", "0": "0", "-174.4 (7.89)": "-174", "<0.001": "<0", "NE (NE, NE)": "NE", "xx.x": "xx"}
    texts = [*wholes, "Not significant", "2 subjects withdrew"]
    (page,) = pages_of(table([Row(("", text)) for text in texts], (STUB, Column("A")))).pages
    cells, font = [row.cells[1] for row in page.rows], Font("Times New Roman", 9)
    points = [cell.indent + font.width(wholes[cell.text]) for cell in cells[:-2]]
    assert max(points) - min(points) <= 1
    assert [cell.align for cell in cells[-2:]] == ["center", "center"]
