import random
from pathlib import Path

import pytest
from fontTools.ttLib import TTFont

from tests.rendering import run
from tlf.layout.fonts import Font

# In Courier New every character is 1229/2048 em wide: just over 120 twips at 10 points.
COURIER = Font("Courier New", 10)
LETTER = 120.1


def test_widths_are_those_of_the_published_font_metrics():
    # Adobe's metrics of Times and Helvetica, in thousandths of an em: W 944 and i 278; W 944 and i 222.
    assert Font("Times New Roman", 50).width("Wi") == pytest.approx(944 + 278, abs=1)
    assert Font("Arial", 50).width("Wi") == pytest.approx(944 + 222, abs=1)


@pytest.mark.parametrize("name", ["Times New Roman", "Arial", "Courier New"])
@pytest.mark.parametrize("bold", [False, True])
def test_widths_are_those_of_the_installed_font(name, bold):
    path = Path(run("fc-match", "--format=%{file}", f"{name}:bold" if bold else name))
    if "Liberation" not in path.name:
        pytest.skip("needs the Liberation fonts")
    installed, font = TTFont(path), Font(name, 2048 / 20, bold=bold)
    for character in [*map(chr, range(32, 127)), *"µ±ö≥≤−αβ"]:
        advance, _ = installed["hmtx"][installed.getBestCmap()[ord(character)]]
        assert font.width(character) == pytest.approx(advance)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("one two three four", ["one two", "three four"]),
        ("one\ntwo", ["one", "two"]),
        ("on 2014-01-02", ["on", "2014-01-02"]),
        ("ab cdefghi / j", ["ab", "cdefghi /", "j"]),
        ("RECOVERED/RESOLVED", ["RECOVERED/", "RESOLVED"]),
        ("abcdefghijklm", ["abcdefghij", "klm"]),
        ("", [""]),
    ],
)
def test_lines_break_at_spaces_and_inside_a_word_only_if_it_is_longer_than_a_line(text, lines):
    assert COURIER.wrap(text, 10 * LETTER) == lines


def test_lines_after_the_first_are_shorter_by_the_hanging_indent():
    assert COURIER.wrap("aaaa bbbbb cccc ddddd", 10 * LETTER, 2 * LETTER) == ["aaaa bbbbb", "cccc", "ddddd"]


def test_breaks_are_written_in_only_where_a_word_processor_might_break_a_word():
    assert COURIER.fit("one two three four", 10 * LETTER) == ("one two three four", 2)
    assert COURIER.fit("on 2014-01-02", 10 * LETTER) == ("on\n2014-01-02", 2)


def test_wrapping_loses_nothing_and_overfills_no_line():
    chance, font = random.Random(1), Font("Times New Roman", 9)
    for _ in range(300):
        text, width = "".join(chance.choices("Wi1-/(). 脚\n", k=60)), chance.randint(300, 3000)
        lines = font.wrap(text, width)
        assert "".join("".join(lines).split()) == "".join(text.split())
        assert max(map(font.width, lines)) <= width + 1e-6
