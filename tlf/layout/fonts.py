"""How wide a text is, and where its lines break. Lengths are in twips, twentieths of a point.

`fonts.json` lists the characters of each advance width, in 2048ths of an em. The widths were measured on the
Liberation fonts, which share them with Times New Roman, Arial and Courier New. No installed font is read, so every
machine plans the same pages.
"""

import json
import re
import unicodedata
from functools import cache
from importlib.resources import files

from tlf.layout.table import SUPERSCRIPT_OFF, SUPERSCRIPT_ON

# Word processors do not break at a space that follows an opening bracket or comes before closing punctuation.
_BETWEEN_WORDS = re.compile(r"(?<= )(?<![(\[{] )(?=[^ )\]},.;:!?/])(?!(?<=[\"'] )[(\[{])")
_AFTER_JOINT = re.compile(r"(?<=\w[-/,;_\\])(?=[^\W\d])")
_BREAKS_ONLY_AT_SPACES = re.compile(r"[A-Za-z0-9 ,.()=:;'%\n]*")
_EMOJI = 0x1F000


@cache
def _advances() -> dict[str, dict[str, str]]:
    advances: dict[str, dict[str, str]] = json.loads(files("tlf.layout").joinpath("fonts.json").read_bytes())
    return advances


class _Characters(dict[str, float]):
    """The width of each character. One that the font lacks comes from an unknown font, so it gets ample room."""

    def __init__(self, face: str, em: float) -> None:
        advances = _advances()[face]
        super().__init__({letter: int(units) * em / 2048 for units in advances for letter in advances[units]})
        self[SUPERSCRIPT_ON] = self[SUPERSCRIPT_OFF] = 0
        self.em = em

    def __missing__(self, character: str) -> float:
        return self.em * (1.7 if ord(character) >= _EMOJI or unicodedata.category(character) == "So" else 1.1)


class Font:
    """One face at one size."""

    def __init__(self, name: str, points: float, *, bold: bool = False) -> None:
        self._character = _Characters(f"{name} Bold" if bold else name, points * 20).__getitem__
        self._words: dict[str, list[tuple[str, float, float]]] = {}

    def width(self, line: str) -> float:
        return sum(map(self._character, line))

    def longest_line(self, text: str) -> float:
        return max(map(self.width, text.split("\n")))

    def word_widths(self, text: str) -> list[float]:
        """The width of each run that must not be broken. Chinese and Japanese may break anywhere."""
        words = [word for line in text.split("\n") for word in self._measure(line)]
        if text.isascii():
            return [ink for _, ink, _ in words]
        return [min(ink, self.width("字" * 6)) if _is_ideographic(word) else ink for word, ink, _ in words]

    def wrap(self, text: str, width: float, hang: float = 0) -> list[str]:
        """The lines of `text`. All but the first are shorter by `hang`. Only a word longer than a line is broken."""
        lines: list[str] = []
        for paragraph in text.split("\n"):
            line, room = "", width - hang if lines else width
            for word, ink, advance in self._pieces(paragraph, width - hang):
                if ink > room and line:
                    lines.append(line.rstrip(" "))
                    line, room = "", width - hang
                line += word
                room -= advance
            lines.append(line.rstrip(" "))
        return lines

    def fit(self, text: str, width: float, hang: float = 0) -> tuple[str, int]:
        """`text` as it is written into a cell, and the number of its lines.

        Plain words are left for the word processor to wrap, so that they can be searched and edited. Text that it
        might break elsewhere, as after the hyphen of a date or a minus sign, gets its line breaks written in.
        """
        if "\n" not in text and self.width(text) <= width:
            return text, 1
        lines = self.wrap(text, width, hang)
        if _BREAKS_ONLY_AT_SPACES.fullmatch(text) and max(self.word_widths(text)) <= width - hang:
            return text, len(lines)
        return "\n".join(lines), len(lines)

    def _measure(self, line: str) -> list[tuple[str, float, float]]:
        """Each word with the spaces after it, its width without them and its width with them."""
        if line not in self._words:
            self._words[line] = [self._measure_word(word) for word in _BETWEEN_WORDS.split(line)]
        return self._words[line]

    def _measure_word(self, word: str) -> tuple[str, float, float]:
        ink = word.rstrip(" ")
        width = self.width(ink)
        return word, width, width + self._character(" ") * (len(word) - len(ink))

    def _pieces(self, line: str, width: float) -> list[tuple[str, float, float]]:
        """The words of a line, with those wider than `width` cut: at a hyphen or slash if that is enough."""
        pieces = []
        for word in self._measure(line):
            if word[1] <= width:
                pieces.append(word)
                continue
            for part in map(self._measure_word, _AFTER_JOINT.split(word[0])):
                pieces += [part] if part[1] <= width else map(self._measure_word, part[0])
        return pieces


def _is_ideographic(word: str) -> bool:
    return any(unicodedata.east_asian_width(character) in "WF" for character in word)
