"""The examples of docs/outputs-models.md are valid definitions, and each gives a mock-up."""

import re

import pytest

from tests.inline import output_of, small_study
from tests.support import ROOT
from tlf.layout.shell import lay_out

PAGE = (ROOT / "docs" / "outputs-models.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r'```toml\n(shell = ".*?)```', PAGE, flags=re.DOTALL)
HEAD = """
format = 1
id = "TEST"
include = ["standard/core.toml"]
arms = [{ code = "A", label = "One" }, { code = "B", label = "Two" }, { code = "C", label = "Control" }]
strata = ["SEX"]
endpoints.OS = { label = "Overall survival", events = ["death"] }
"""
LOOKS = "".join(f"looks.{name}.date = 2020-01-01\n" for name in ("interim", "final", "pfs", "os", "futility"))
OUTPUT = '[[output]]\nid = "{}"\ntitle = "Title"\npopulation = "itt"\n{}\n'
SOURCES = "".join(OUTPUT.format(f"T14.2.{n}.1", 'shell = "time_to_event"\nendpoint = "OS"') for n in (1, 2, 3))


def test_every_shell_has_an_example():
    shells = {example.split('"')[1] for example in EXAMPLES}
    assert shells == {"mixed_model", "cox_model", "design", "decisions", "rerandomization"}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.split('"')[1])
def test_an_example_gives_a_mock_up(tmp_path, example):
    workspace = small_study(tmp_path, SOURCES + OUTPUT.format("T1", example), HEAD + LOOKS)
    mock = lay_out(workspace.study, output_of(workspace, "T1"), None)
    assert any("x.x" in cell for row in mock.rows for cell in row.cells)
    assert mock.footnotes
