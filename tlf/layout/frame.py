"""What stands above and below the table on every page: header, titles, footnotes and footer."""

from collections.abc import Iterator, Mapping, Sequence
from string import Formatter

from tlf.layout.document import TOLERANCE, Paper, Paragraph, Style
from tlf.layout.fonts import Font
from tlf.layout.table import Imprint, Table
from tlf.layout.text import literal
from tlf.study.page import PageSettings, RunningLine

_WIDEST_PAGE_NUMBER = 99999


def height(paragraphs: Sequence[Paragraph], paper: Paper) -> int:
    return sum(paragraph.before + paragraph.lines * paper.line + paragraph.after for paragraph in paragraphs)


def notice(imprint: Imprint) -> str:
    if imprint.mock:
        return "MOCK SHELL: NO DATA"
    return "SIMULATED DATA" if imprint.simulated else ""


class Frame:
    """The frame of one output's pages."""

    def __init__(self, table: Table, page: PageSettings, imprint: Imprint) -> None:
        self.table, self.page, self.paper = table, page, Paper.of(page)
        self.notice = notice(imprint)
        self.regular = Font(page.font, page.font_size)
        self.bold = Font(page.font, page.font_size, bold=True)
        self.width = self.paper.text_width - TOLERANCE
        self.footnotes = [self._prose("footnote", text) for text in table.footnotes]
        self.values = {
            "sponsor": imprint.sponsor,
            "protocol": imprint.protocol,
            "cutoff": imprint.cutoff,
            "stamp": imprint.stamp,
            "id": table.id,
            "number": table.number,
            "sources": ", ".join(table.sources),
        }

    def room(self, panels: int = 1) -> int:
        """The height that is left for the table or the image."""
        widest = _WIDEST_PAGE_NUMBER
        paragraphs = self.above(widest, widest, (panels, panels)) + self.below(widest, widest)
        return self.paper.text_height - self.paper.reserve - height(paragraphs, self.paper)

    def above(self, page: int, pages: int, panel: tuple[int, int] = (1, 1)) -> tuple[Paragraph, ...]:
        header = self._running("header", self.page.header, page, pages)
        name = "\n".join(filter(None, (self.table.number, self.table.title)))
        titles = [self._prose("heading" if page == 1 else "title", name)]
        if self.table.population:
            titles.append(self._prose("title", self.table.population))
        if panel[1] > 1:
            titles.append(self._prose("title", f"(Part {panel[0]} of {panel[1]})"))
        titles[-1] = titles[-1]._replace(after=self.paper.gap)
        if self.notice:
            header.append(self._prose("notice", self.notice))
        if header:
            titles[0] = titles[0]._replace(before=self.paper.gap // 2 if self.notice else self.paper.gap)
        return (*header, *titles)

    def below(self, page: int, pages: int) -> tuple[Paragraph, ...]:
        """Never empty: a word processor needs a paragraph after a table."""
        paragraphs: list[Paragraph] = []
        for group in (self.footnotes, self._running("footer", self.page.footer, page, pages)):
            if group:
                paragraphs += [group[0]._replace(before=self.paper.gap // 2), *group[1:]]
        return tuple(paragraphs) or (Paragraph("footer", ("",)),)

    def _prose(self, style: Style, text: str) -> Paragraph:
        font = self.regular if style == "footnote" else self.bold
        lines = font.wrap(text, self.width)
        if max(font.word_widths(text)) > self.width:
            text = "\n".join(lines)
        return Paragraph(style, (text,), len(lines))

    def _running(self, style: Style, lines: Sequence[RunningLine], page: int, pages: int) -> list[Paragraph]:
        values = self.values | {"page": str(page), "pages": str(pages)}
        filled = [[_fill(part, values) for part in (line.left, line.center, line.right)] for line in lines]
        return [Paragraph(style, parts) for line in filled if any(line) for parts in self._without_overlap(line)]

    def _without_overlap(self, parts: Sequence[str]) -> Iterator[tuple[str, ...]]:
        """The three parts on one line if they fit, and otherwise each on lines of its own."""
        left, center, right = map(self.regular.width, parts)
        needed = center + 2 * max(left, right) if center else left + right
        if needed + 2 * self.paper.line <= self.width and not any("\n" in part for part in parts):
            yield tuple(parts)
            return
        for place, part in enumerate(parts):
            for line in self.regular.wrap(part, self.width) if part else ():
                yield tuple(line if other == place else "" for other in range(3))


def _fill(text: str, values: Mapping[str, str]) -> str:
    """`text` with its placeholders filled, or nothing if one of them is empty."""
    used = [name for _, name, _, _ in Formatter().parse(text) if name]
    return literal(text.format_map(values)) if all(values[name] for name in used) else ""
