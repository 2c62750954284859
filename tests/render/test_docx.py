import re
import time
from io import BytesIO
from zipfile import ZipFile

import docx
import pytest
from lxml import etree

from tests.layout.samples import LITERALS, STUB, incidence, literals, pages_of, statistics, table
from tlf.errors import DefinitionError
from tlf.render.docx import render_combined_docx, render_docx

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
# The order of children in the schema of ECMA-376, for the elements that we write. Choices are joined with a bar.
SEQUENCES = {
    "body": "p|tbl sectPr",
    "p": "pPr r|hyperlink|bookmarkStart|bookmarkEnd",
    "r": "rPr t|br|tab|fldChar|instrText|drawing",
    "pPr": "pStyle pageBreakBefore pBdr tabs spacing ind jc outlineLvl rPr sectPr",
    "rPr": "rFonts b bCs sz szCs vertAlign lang",
    "sectPr": "footerReference type pgSz pgMar",
    "tbl": "tblPr tblGrid tr",
    "tblPr": "tblStyle tblW tblInd tblBorders tblLayout tblCellMar tblLook tblCaption",
    "tblBorders": "top bottom",
    "tblCellMar": "top left bottom right",
    "tr": "trPr tc",
    "tc": "tcPr p",
    "tcPr": "tcW gridSpan tcBorders vAlign",
    "styles": "docDefaults style",
    "style": "name basedOn qFormat pPr rPr tblPr",
    "settings": "view compat",
}


def opened(made):
    return docx.Document(BytesIO(render_docx(pages_of(made))))


def combined():
    documents = [pages_of(made) for made in (statistics(), literals(), table([], (STUB,)), table([], kind="figure"))]
    other = pages_of(incidence(), font="Arial", orientation="portrait", margins={"bottom": 0.4})
    return render_combined_docx([*documents, other, documents[-1]], "ABC-101")


@pytest.fixture(scope="module")
def parts():
    with ZipFile(BytesIO(combined())) as package:
        return {name: etree.fromstring(package.read(name)) for name in package.namelist() if name.endswith(".xml")}


def test_elements_are_in_the_order_of_the_schema(parts):
    for name, sequence in SEQUENCES.items():
        places = {W + tag: place for place, choice in enumerate(sequence.split()) for tag in choice.split("|")}
        orders = [[places[child.tag] for child in each] for part in parts.values() for each in part.iter(W + name)]
        assert orders, name
        assert all(order == sorted(order) for order in orders), name


def test_every_paragraph_has_a_style_that_is_defined(parts):
    defined = {style.get(W + "styleId") for style in parts["word/styles.xml"].iter(W + "style")}
    paragraphs = parts["word/document.xml"].iter(W + "p")
    assert {paragraph.find(f"{W}pPr/{W}pStyle").get(W + "val") for paragraph in paragraphs} <= defined


def test_every_row_fills_the_grid_of_its_table(parts):
    for grid in parts["word/document.xml"].iter(W + "tblGrid"):
        for row in grid.itersiblings():
            spans = [int(span.get(W + "val")) - 1 for span in row.iter(W + "gridSpan")]
            assert len(row.findall(W + "tc")) + sum(spans) == len(grid)


def test_each_link_has_its_bookmark_and_each_image_its_own_id(parts):
    body = parts["word/document.xml"]
    bookmarks = [mark.get(W + "name") for mark in body.iter(W + "bookmarkStart")]
    assert [link.get(W + "anchor") for link in body.iter(W + "hyperlink")] == bookmarks[1:]
    assert len(set(bookmarks)) == 7
    assert len({image.get("id") for image in body.iter("{*}docPr")}) == 2


def test_tables_are_real_and_their_headings_are_marked():
    first = opened(statistics()).tables[0]
    assert [cell.text for cell in first.rows[1].cells][:2] == ["", "Placebo\n(N=86)"]
    assert [cell.text for cell in first.rows[4].cells] == ["Mean (SD)", "75.2 (8.59)", "5.7 (18.29)", "-174.4 (7.89)"]
    assert [bool(row._tr.xpath("w:trPr/w:tblHeader")) for row in first.rows[:3]] == [True, True, False]


def test_only_the_first_page_has_a_heading_for_the_navigation_pane():
    titles = [p.style.name for p in opened(statistics()).paragraphs if p.text == "Table 14.1.1\nA Title"]
    assert titles == ["Heading 1", "TLF Title", "TLF Title"]


def test_text_is_literal_and_only_markup_gives_a_superscript():
    document = opened(literals())
    assert [cell.text for cell in document.tables[0].columns[1].cells[1:]] == [*LITERALS, "bell null end"]
    assert not document.element.xpath("//w:vertAlign")
    assert set(opened(statistics()).element.xpath("//w:r[w:rPr/w:vertAlign]/w:t/text()")) == {"a"}


def test_a_figure_has_its_png_and_alternative_text():
    planned = pages_of(table([], kind="figure", title='"A" <&>\nB\x0ea\x0f'))
    document = docx.Document(BytesIO(render_docx(planned)))
    (image,) = document.inline_shapes
    assert (image.width.inches, image.height.inches) == pytest.approx(planned.image_size)
    assert document.element.xpath("//wp:docPr/@descr") == ['Figure 14.2.1 "A" <&> B (Safety Population)']
    assert document.part.related_parts[document.element.xpath("//a:blip/@r:embed")[0]].blob == planned.image


def test_the_bytes_do_not_depend_on_the_clock(monkeypatch):
    first, later = combined(), time.time() + 1e6
    monkeypatch.setattr(time, "time", lambda: later)
    assert combined() == first
    assert docx.Document(BytesIO(first)).core_properties.modified is None


def test_a_template_that_breaks_the_xml_is_an_error(tmp_path):
    (tmp_path / "docx").mkdir()
    (tmp_path / "docx/pages.j2").write_text("<w:p><w:r></w:p>")
    with pytest.raises(DefinitionError, match=rf"{re.escape(str(tmp_path))}.*mismatched tag.*<w:p><w:r></w:p>"):
        render_docx(pages_of(statistics()), [tmp_path])
