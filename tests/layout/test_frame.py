import pickle
from dataclasses import replace

import pytest
from pydantic import ValidationError

from tests.layout.samples import IMPRINT, pages_of, statistics, table
from tlf.study.page import PageSettings


def texts(paragraphs):
    return [part for paragraph in paragraphs for part in paragraph.parts if part]


def test_every_page_carries_header_titles_footnotes_and_footer():
    document = pages_of(table(statistics().rows))
    for number, page in enumerate(document.pages, 1):
        assert texts(page.above) == [
            *("Example Sponsor", f"Page {number} of 3", "Protocol ABC-101", "Data cut-off: 2024-03-31"),
            *("SIMULATED DATA", "Table 14.1.1\nA Title", "Safety Population"),
        ]
        assert texts(page.below) == ["A footnote.", "Source: ADSL, ADAE", "Generated 2024-05-01 09:30 UTC"]


def test_a_part_with_an_empty_placeholder_is_left_out():
    (page,) = pages_of(table([]), replace(IMPRINT, cutoff="", simulated=False)).pages
    assert texts(page.above)[:4] == ["Example Sponsor", "Page 1 of 1", "Protocol ABC-101", "Table 14.1.1\nA Title"]


@pytest.mark.parametrize(("mock", "notice"), [(False, "SIMULATED DATA"), (True, "MOCK SHELL: NO DATA")])
def test_no_header_setting_removes_the_notice(mock, notice):
    (page,) = pages_of(table([]), replace(IMPRINT, mock=mock), header=[]).pages
    assert texts(page.above)[0] == notice


def test_data_is_not_read_as_a_placeholder():
    (page,) = pages_of(table([]), replace(IMPRINT, sponsor="{page}"), footer=[{"center": "{{{sponsor}}} {id}"}]).pages
    assert page.below[-1].parts == ("", "{{page}} T14.1.1", "")


def test_parts_that_would_collide_get_lines_of_their_own():
    (page,) = pages_of(table([]), header=[{"left": "left " * 30, "right": "right " * 30}]).pages
    assert [[bool(part) for part in line.parts] for line in page.above[:2]] == [[1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("text", "message"), [("{sponser}", "Did you mean sponsor"), ("{page", "no partner"), ("{page:3}", "no format")]
)
def test_a_wrong_placeholder_is_refused(text, message):
    with pytest.raises(ValidationError, match=message):
        PageSettings(header=[{"left": text}])


def test_a_figure_has_one_page_and_footnotes_take_room_from_its_image():
    short, long = (pages_of(table([], kind="figure", footnotes=("A note.",) * count)) for count in (1, 8))
    assert len(short.pages) == len(long.pages) == 1
    assert short.image_size[0] == long.image_size[0] == 9
    assert short.image_size[1] - long.image_size[1] == pytest.approx(7 * 10.5 / 72, abs=0.05)


def test_a_document_can_pass_between_processes():
    document = pages_of(statistics())
    assert pickle.loads(pickle.dumps(document)) == document


def test_a_portrait_image_is_square_unless_it_has_many_lines_of_text():
    few, many = (pages_of(table(statistics(n).rows, kind="figure"), orientation="portrait") for n in (1, 9))
    assert few.image_size == (6.5, 6.5)
    assert 7.5 < many.image_size[1] < 11 - 1 - 0.75


def test_a_control_character_in_the_header_is_no_markup():
    (page,) = pages_of(table([]), replace(IMPRINT, sponsor="A\x0eB")).pages
    assert page.above[0].parts[0] == "A\ufffdB"
