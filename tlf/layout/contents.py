"""The table of contents of a combined document."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from math import ceil

from tlf.errors import DefinitionError
from tlf.layout.document import INCH, Document, Entry, Page
from tlf.layout.frame import Frame
from tlf.layout.table import Imprint, Table
from tlf.layout.text import literal

_TITLE = "Table of Contents"


def with_contents(documents: Sequence[Document], title: str) -> list[Document]:
    """The outputs after their table of contents, which is set like the first of them."""
    if not documents:
        raise DefinitionError("There is no output to combine.")
    settings, imprint = documents[0].settings, _shared_imprint(documents)
    frame = Frame(Table("", "table", "", _TITLE, literal(title), (), ()), settings, imprint)
    bodies = _cut(list(_entries(documents, frame)), frame)
    starts = list(accumulate((len(document.pages) for document in documents), initial=len(bodies) + 1))
    pages = []
    for number, body in enumerate(bodies, 1):
        entries = tuple(entry._replace(page=starts[entry.target - 1]) for entry in body)
        pages.append(Page(frame.above(number, len(bodies)), None, (), frame.below(number, len(bodies)), entries))
    return [Document("", "", _TITLE, frame.table.population, settings, imprint, tuple(pages)), *documents]


def _shared_imprint(documents: Sequence[Document]) -> Imprint:
    """A cut-off only if it is that of every output, and the notice if any output has it."""
    imprints = [document.imprint for document in documents]
    return replace(
        imprints[0],
        cutoff=imprints[0].cutoff if len({imprint.cutoff for imprint in imprints}) == 1 else "",
        simulated=any(imprint.simulated for imprint in imprints),
        mock=any(imprint.mock for imprint in imprints),
    )


def _entries(documents: Sequence[Document], frame: Frame) -> Iterator[Entry]:
    """Line breaks are written in, to keep the titles clear of the page numbers."""
    font, paper = frame.regular, frame.paper
    indent = ceil(max(font.width(document.number) for document in documents)) + paper.line
    for target, document in enumerate(documents, 1):
        lines = font.wrap(document.description, paper.text_width - indent - INCH * 3 // 4)
        yield Entry(document.number, "\n".join(lines), len(lines), indent, paper.gap // 2, target)


def _cut(entries: Sequence[Entry], frame: Frame) -> list[list[Entry]]:
    pages: list[list[Entry]] = []
    room, left = frame.room(), 0
    for entry in entries:
        height = entry.before + entry.lines * frame.paper.line
        if height > room:
            raise DefinitionError(f"{entry.number}: its title does not fit on a page of the table of contents.")
        if height > left:
            pages.append([])
            left = room
        pages[-1].append(entry)
        left -= height
    return pages
