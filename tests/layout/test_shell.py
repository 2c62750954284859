import pytest

from tests.inline import cells, enrolled, output_of, small_study, table_of
from tlf.analyses.results import Result
from tlf.errors import DefinitionError
from tlf.layout.numbers import format_result
from tlf.layout.shell import lay_out
from tlf.study.definition import Conventions

OUTPUT = """
[[output]]
id = "T1"
title = "T"
shell = "own"
analysis = "summary"
population = "itt"
rows = [{ label = "First", where = "USUBJID = '1'" }]
"""
COLUMNS = "{% for arm in arms %}{{ column(arm, n=true, arm=arm) }}{% endfor %}\n"


def with_shell(folder, text):
    (folder / "templates/shells").mkdir(parents=True)
    (folder / "templates/shells/own.j2").write_text(COLUMNS + text)
    return small_study(folder, OUTPUT, **enrolled("AAAB"))


def test_one_shell_gives_the_table_and_its_mock_up(tmp_path):
    workspace = with_shell(tmp_path, '{{ row("First" ~ sup("a"), "{n} of {total}: {percent:2}", line=0) }}')
    table = table_of(workspace)
    assert cells(table) == {"First\x0ea\x0f": ["1 of 3: 33.33", "0 of 1: 0.00"]}
    assert [(number.row, number.column, number.result.value) for number in table.numbers[:3]] == [
        ("", "Active", 3),
        ("", "Control", 1),
        ("First", "Active", 1),
    ]
    assert list(cells(lay_out(workspace.study, output_of(workspace), None)).values()) == [["xx of xx: xx.xx"] * 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '{{ row("x", "{precent}", line=0) }}',
            r"own.j2, line 2: `precent` is not a statistic. Did you mean percent\?",
        ),
        ("{{ rov('x') }}", "own.j2, line 2: 'rov' is undefined"),
        ("{% if %}", "own.j2, line 2"),
        ("{{ row.__globals__ }}", "unsafe"),
    ],
)
def test_a_fault_in_a_shell_names_its_line(tmp_path, text, message):
    with pytest.raises(DefinitionError, match=message):
        table_of(with_shell(tmp_path, text))


@pytest.mark.parametrize(
    ("statistic", "value", "text"),
    [
        ("p", 0.00009, "<0.0001"),
        ("p", 0.0001, "0.0001"),
        ("p_lower", 0.99996, ">0.9999"),
        ("percent", 0.099, "<0.1"),
        ("percent", 0.1, "0.1"),
        ("percent_lower", 0.0, "0.0"),
        ("hr_upper", 0.8125, "0.813"),
        ("change_mean", -0.04, "0.0"),
        ("median", None, "NE"),
    ],
)
def test_a_statistics_name_decides_how_it_prints(statistic, value, text):
    assert format_result(Result({}, statistic, value), Conventions(small_percent=True)) == text
