from dataclasses import replace

import pytest

from tests.layout.samples import IMPRINT, pages_of, statistics, table
from tlf.errors import DefinitionError
from tlf.layout.contents import with_contents


def header(page):
    return [part for paragraph in page.above for part in paragraph.parts]


def test_page_numbers_count_the_pages_of_the_contents_too():
    contents, *outputs = with_contents([pages_of(statistics())] * 40, "ABC-101")
    assert (len(contents.pages), len(outputs[0].pages)) == (2, 3)
    assert [entry.page for page in contents.pages for entry in page.entries] == list(range(3, 123, 3))


def test_the_contents_say_simulated_if_any_output_is():
    real = pages_of(table([]), replace(IMPRINT, simulated=False))
    assert "SIMULATED DATA" not in header(with_contents([real], "A")[0].pages[0])
    assert "SIMULATED DATA" in header(with_contents([real, pages_of(table([]))], "A")[0].pages[0])


@pytest.mark.parametrize(("other", "shown"), [("2024-03-31", True), ("2023-01-01", False), ("", False)])
def test_the_contents_give_only_a_cutoff_that_all_outputs_share(other, shown):
    outputs = [pages_of(table([])), pages_of(table([]), replace(IMPRINT, cutoff=other))]
    assert any("cut-off" in text for text in header(with_contents(outputs, "A")[0].pages[0])) == shown


def test_nothing_to_combine_is_an_error():
    with pytest.raises(DefinitionError, match="no output"):
        with_contents([], "A")
