"""What each column needs in width, and how a text is set in it."""

import re
from collections.abc import Iterable
from math import ceil

from tlf.layout.document import INCH, PADDING, TOLERANCE, Cell, Paper
from tlf.layout.fonts import Font
from tlf.layout.table import Column

SIDES = 2 * PADDING + TOLERANCE
"""The part of a cell's width that holds no text."""

# Up to the decimal point of the first number, or of what stands for one: NE, or the xx of a mock shell.
_WHOLE_PART = re.compile(r"[(\[]?[<>≤≥=~]{0,2} ?[-−+]?(?:\d+|(?:[xX]+|NE|NA|NR|NC)\b|(?=\.\d))")
_WORD = re.compile(r"[^\W\dxX]{4}")
_LONGEST_NUMBER = 40


class ColumnText:
    """The distinct texts of one column, each with its level, measured once."""

    def __init__(
        self, column: Column, texts: Iterable[tuple[str, int]], font: Font, paper: Paper, hang: int = 0
    ) -> None:
        self.column, self.font = column, font
        self.step = paper.line
        self.hang = hang
        self.texts = set(texts)
        self.numbers = self._split_numbers() if column.align == "decimal" else {}
        self.whole = max((whole for whole, _ in self.numbers.values()), default=0)
        self.block = self.whole + max((rest for _, rest in self.numbers.values()), default=0)

    def _split_numbers(self) -> dict[str, tuple[float, float]]:
        """The width of each number before and after its decimal point."""
        numbers = {}
        for text, _ in self.texts:
            whole = _WHOLE_PART.match(text)
            if whole and len(text) <= _LONGEST_NUMBER and "\n" not in text and not _WORD.search(text):
                numbers[text] = (self.font.width(whole[0]), self.font.width(text[whole.end() :]))
        return numbers

    def narrowest(self, limit: int) -> int:
        """The width in which no number and no word breaks, but for words that are wider than `limit`."""
        widths = [self.block]
        for text, level in self.texts:
            if text not in self.numbers:
                indent = level * self.step + self.hang
                widths += [word + indent for word in self.font.word_widths(text)]
        return ceil(max(width if width + SIDES <= limit else min(2 * INCH, limit) for width in widths)) + SIDES

    def widest(self) -> int:
        """The width in which nothing wraps."""
        lines = (self.font.longest_line(text) + level * self.step + self.hang for text, level in self.texts)
        return ceil(max(self.block, max(lines, default=0))) + SIDES

    def cell(self, text: str, level: int, width: int) -> Cell:
        room = width - SIDES
        if text in self.numbers and self.block <= room:
            return Cell(text, "left", int((room - self.block) / 2 + self.whole - self.numbers[text][0]))
        align = "center" if self.column.align == "decimal" else self.column.align
        indent = min(level * self.step, room // 2)
        text, lines = self.font.fit(text, room - indent, self.hang)
        return Cell(text, align, indent, self.hang if lines > 1 else 0, 1, lines)

    def lines(self, text: str, level: int, width: int) -> list[str]:
        room = width - SIDES
        return self.font.wrap(text, room - min(level * self.step, room // 2), self.hang)
