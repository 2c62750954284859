import re

import pytest

from tests.layout.samples import literals, pages_of, statistics, table
from tlf.errors import DefinitionError
from tlf.render.rtf import escape, render_rtf


@pytest.mark.parametrize(
    ("text", "written"),
    [
        (r"C:\par{x}", r"C:\\par\{x\}"),
        ("µ≥", r"\u181?\u8805?"),
        ("脚", r"\u-32486?"),  # U+811A, as a signed 16-bit number
        ("😀", r"\u-10179?\u-8704?"),  # U+D83D U+DE00
        ("a\nb", r"a\line b"),
        ("a\x00\t\r\x0c\x85\ud800b", "a      b"),
    ],
)
def test_text_is_written_literally(text, written):
    assert escape(text) == written


@pytest.mark.parametrize("made", [statistics(), literals(), table([], kind="figure")])
def test_the_file_is_one_group_of_printable_ascii(made):
    text = render_rtf(pages_of(made)).decode("ascii").rstrip()
    assert re.fullmatch(r"\{\\rtf1[ -~\n]*\}", text)
    depth, depths = 0, []
    for brace in re.findall(r"[{}]", re.sub(r"\\[\\{}]", "", text)):
        depths.append(depth := depth + (1 if brace == "{" else -1))
    assert depths.index(0) == len(depths) - 1


def test_a_figure_embeds_its_png():
    document = pages_of(table([], kind="figure"))
    assert document.image.hex().encode() in render_rtf(document).replace(b"\n", b"")


def test_a_template_of_the_study_overrides_ours(tmp_path):
    (tmp_path / "rtf").mkdir()
    (tmp_path / "rtf/document.j2").write_text(
        '{% extends "tlf/rtf/document.j2" %}{% block info %}{\\company Müller}{% endblock %}', encoding="utf-8"
    )
    assert rb"{\company M\u252?ller}" in render_rtf(pages_of(statistics()), [tmp_path])


@pytest.mark.parametrize("mistake", ["{{ nothing }}", "{% if %}", "{{ document.__class__.__name__ }}", "{{ 1 / 0 }}"])
def test_a_mistake_in_a_template_names_its_file_and_line(tmp_path, mistake):
    (tmp_path / "rtf").mkdir()
    (tmp_path / "rtf/pages.j2").write_text(f"first line\n{mistake}")
    with pytest.raises(DefinitionError, match=re.escape(f"{tmp_path / 'rtf/pages.j2'}, line 2: ")):
        render_rtf(pages_of(statistics()), [tmp_path])
