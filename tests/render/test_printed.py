"""What LibreOffice prints, in both formats. It runs once for each, on all the documents."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import pytest

from tests.layout import samples
from tests.layout.samples import ARMS, LITERALS, STUB, pages_of, table
from tests.rendering import page_sizes, page_texts, page_words, run, to_pdf
from tests.support import program
from tlf.build.job import Job
from tlf.build.produce import Producer
from tlf.build.product import Order
from tlf.layout.contents import with_contents
from tlf.layout.table import Column, Row
from tlf.render.docx import render_combined_docx, render_docx
from tlf.render.rtf import render_combined_rtf, render_rtf
from tlf.study.loading import load_study

pytestmark = pytest.mark.xdist_group("printed")

FORMATS = {"rtf": (render_rtf, render_combined_rtf), "docx": (render_docx, render_combined_docx)}
TALL_HEADING = (STUB, Column("First line\nSecond line\nThird line\n(N=86)", ("Upper\nspan",)), *ARMS[1:])
AWKWARD = {
    "long_words": lambda: pages_of(samples.long_words()),
    "wide": lambda: pages_of(samples.wide()),
    "one_subject": lambda: pages_of(samples.events(subjects=1, each=60)),
    "tall_heading": lambda: pages_of(replace(samples.incidence(), columns=TALL_HEADING)),
    "no_rows": lambda: pages_of(table([])),
    "only_a_stub": lambda: pages_of(table([], (STUB,), no_data="Nobody died.")),
    "narrative": lambda: pages_of(samples.narrative()),
    "literals": lambda: pages_of(samples.literals()),
    "statistics": lambda: pages_of(samples.statistics()),
    "figure": lambda: pages_of(table([], kind="figure")),
}
OWN_PAGES = {
    "rtf": r"\pard Our own page of {{ document.number }}",
    "docx": "<w:p><w:r><w:t>Our own page of {{ document.number }}</w:t></w:r></w:p>",
}


class Printed(NamedTuple):
    planned: list
    pdf: object
    texts: list


def mixed():
    """Outputs on different pages, with titles long enough for a table of contents of several pages."""
    outputs = [
        (samples.statistics(5), {"font_size": 12}),
        (samples.incidence(), {"orientation": "portrait", "paper": "A4", "font": "Arial", "font_size": 10}),
        (table([], kind="figure"), {}),
        (samples.events(3), {"font": "Courier New", "font_size": 8, "margins": {"bottom": 0.4}}),
        (table([], kind="figure"), {"orientation": "portrait"}),
        *[(table([Row(("x", "1", "2", "3"))], title="A Very Long Title " * 25), {})] * 7,
    ]
    return [pages_of(replace(made, number=f"Output 14.{n}"), **page) for n, (made, page) in enumerate(outputs)]


def pilot():
    study = load_study("CDISCPILOT01")
    producer = Producer(Job(study, debug=True), False, lambda *_: None)
    return [producer.produce(Order(output, (), keep_pages=True)).document for output in study.outputs]


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    program("soffice")
    folder = tmp_path_factory.mktemp("printed")
    singles, sets = {name: make() for name, make in AWKWARD.items()}, {"mixed": mixed(), "pilot": pilot()}
    files = {}
    for format, (render, combine) in FORMATS.items():
        (folder / format).mkdir()
        (folder / format / "pages.j2").write_text(OWN_PAGES[format])
        files[f"own.{format}"] = [], render(singles["no_rows"], [folder])
        files |= {f"{name}.{format}": ([each], render(each)) for name, each in singles.items()}
        files |= {f"{name}.{format}": (with_contents(each, "S"), combine(each, "S")) for name, each in sets.items()}
    for name, (_, content) in files.items():
        (folder / name).write_bytes(content)
    pdfs = to_pdf([folder / name for name in files], folder / "pdf")
    return {path.name: Printed(files[path.name][0], pdf, page_texts(pdf)) for path, pdf in pdfs.items()}


@pytest.fixture(params=FORMATS)
def printed(request, everything):
    return lambda name: everything[f"{name}.{request.param}"]


def planned_words(page):
    rows = (*page.panel.headings, *page.rows) if page.panel else ()
    texts = [cell.text for row in rows for cell in row.cells]
    texts += [part for paragraph in (*page.above, *page.below) for part in paragraph.parts]
    return Counter(word for text in texts for word in text.split())


def characters(texts):
    return Counter(re.sub(r"[\s\x00-\x1f]", "", "".join(texts)))


@pytest.mark.parametrize("name", [*AWKWARD, "mixed", "pilot"])
def test_the_planned_pages_are_the_printed_pages(printed, name):
    planned, _, texts = printed(name)
    numbers = [f"Page {n} of {len(each.pages)}" for each in planned for n in range(1, len(each.pages) + 1)]
    assert [re.findall(r"Page \d+ of \d+", text) for text in texts] == [[number] for number in numbers]
    for page, text in zip((page for each in planned for page in each.pages), texts, strict=True):
        assert not characters(planned_words(page).elements()) - characters(text)


@pytest.mark.parametrize("name", ["long_words", "wide", "one_subject", "tall_heading"])
def test_no_word_or_number_is_broken(printed, name):
    (document,), _, texts = printed(name)
    for page, text in zip(document.pages, texts, strict=True):
        assert Counter(text.split()) == planned_words(page)


def test_all_words_of_35_letters_are_whole(printed):
    words = [word for row in samples.long_words().rows for cell in row.cells[1:] for word in cell.split()]
    assert sorted(re.findall(r"\b[a-z]{35}\b", " ".join(printed("long_words").texts))) == sorted(words)


@pytest.mark.parametrize("name", ["long_words", "one_subject", "tall_heading"])
def test_pages_are_full_and_keep_their_margins(printed, name):
    width, height, line = 792, 612, 10.5
    for words in page_words(printed(name).pdf)[:-1]:
        assert min(word.left for word in words) >= 71.5 and max(word.right for word in words) <= width - 71.5
        assert min(word.top for word in words) >= 71
        assert 0 <= height - 54 - max(word.bottom for word in words) < 4 * line


def test_literal_text_survives_in_title_cells_and_footnote(printed):
    (text,) = printed("literals").texts
    for literal in LITERALS:
        assert text.replace(" ", "").count(literal.replace(" ", "")) == 3, literal
    assert "bell null end" in text


def test_a_table_without_rows_says_so(printed):
    assert re.search(r"(?s)Placebo.*No data to report\.", printed("no_rows").texts[0])
    assert "Nobody died." in printed("only_a_stub").texts[0]


def test_numbers_line_up_on_their_decimal_points(printed):
    words = {word.text: word for word in page_words(printed("statistics").pdf)[0]}
    digit, point = 4.5, 2.25  # of Times New Roman at 9 points
    wholes = {"184": 0, "-174.4": point + digit, "17.5": point + digit, "0.569": point + 3 * digit}
    points = [words[text].right - fraction for text, fraction in wholes.items()]
    assert max(points) - min(points) < 0.5


def test_a_listing_reprints_its_keys_and_panels_their_stub(printed):
    assert all("01-701-1000" in text and "60/F" in text for text in printed("one_subject").texts)
    assert all("(continued)" in text for text in printed("one_subject").texts[1:])
    assert all("NAUSEA 1 " in text for text in printed("wide").texts[:3])


def test_a_figure_is_embedded_at_its_planned_size(printed):
    (document,), pdf, _ = printed("figure")
    (image,) = (line.split() for line in run("pdfimages", "-list", pdf).splitlines()[2:] if " image " in line)
    assert (int(image[3]) / int(image[12]), int(image[4]) / int(image[13])) == pytest.approx(document.image_size)


def test_a_template_of_the_study_overrides_ours(printed):
    assert [text.strip() for text in printed("own").texts] == ["Our own page of Table 14.1.1"]


def test_each_output_keeps_its_paper_in_a_combined_document(printed):
    planned, pdf, _ = printed("mixed")
    sizes = [(round(each.paper.width / 20), round(each.paper.height / 20)) for each in planned for _ in each.pages]
    assert page_sizes(pdf) == sizes
    assert set(sizes) == {(792, 612), (612, 792), (595, 842)}


@pytest.mark.parametrize("name", ["mixed", "pilot"])
def test_the_contents_give_the_page_on_which_each_output_starts(printed, name):
    (contents, *outputs), _, texts = printed(name)
    starts = [number for number, text in enumerate(texts, 1) if "Page 1 of" in text][1:]
    listed = re.findall(r"\.{3} *(\d+)\n", "".join(texts[: len(contents.pages)]))
    assert [int(number) for number in listed] == starts
    # LibreOffice works the fields out again, while Word shows the numbers that were written.
    assert [entry.page for page in contents.pages for entry in page.entries] == starts
    assert all(output.number in texts[start - 1] for output, start in zip(outputs, starts, strict=True))
    assert texts[-1].split()[-1] == str(len(texts))


def test_contents_of_several_pages_are_linked_and_say_simulated(printed):
    (contents, *_), pdf, texts = printed("mixed")
    assert len(contents.pages) > 1
    assert all("SIMULATED DATA" in text for text in texts)
    xml = run("pdftohtml", "-xml", "-stdout", "-i", pdf)
    starts = [number for number, text in enumerate(texts, 1) if "Page 1 of" in text][1:]
    assert [int(page) for page in re.findall(r'<a href="[^"]*#(\d+)">', xml)] == starts
    assert [int(page) for page in re.findall(r'<item page="(\d+)">', xml)] == [1, *starts]
