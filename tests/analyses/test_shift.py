import pytest

from tests.findings import study
from tests.inline import table_of
from tlf.errors import DefinitionError

OUTPUT = '[[output]]\nid = "T1"\ntitle = "T"\nshell = "shift"\npopulation = "safety"\ndataset = "ADLB"\n'
PLATELETS = [(1, 1, 200), (1, 8, 40), (1, 15, 100), (2, 1, 100), (2, 8, 200), (3, 8, 20), (4, 1, 200)]


def shifts(folder, settings, results=PLATELETS):
    records = "ID,DAY,VALUE,TEST,UNIT,LOW,HIGH\n" + "\n".join(f"{s},{d},{v},PLAT,10^9/L,150,400" for s, d, v in results)
    table = table_of(study(folder, OUTPUT + settings, "standard/laboratory.toml", "AAAAB", LB=records))
    return [list(row.cells) for row in table.rows if not row.heading]


def test_a_grid_crosses_the_baseline_grade_with_the_worst(tmp_path):
    third = "1 (33.3)"
    assert shifts(tmp_path, "")[:4] == [
        ["Grade 0", "0", "0", "0", third, "0", third],
        ["Grade 1", third, "0", "0", "0", "0", third],
        ["Missing", "0", "0", "0", "0", third, third],
        ["Total", third, "0", "0", third, third, "3"],
    ]


def test_grades_can_be_pooled_and_counted_among_the_baseline_category(tmp_path):
    pooled = 'categories = { 0 = "0-2", 1 = "0-2", 2 = "0-2", 3 = "3-4", 4 = "3-4" }'
    table = shifts(tmp_path, f'{pooled}\npaired = true\nlayout = "list"\ndenominator = "baseline"')
    assert table == [["n", "2", "0"], ["0-2 to 0-2", "1/2 (50.0)", "0/0"], ["0-2 to 3-4", "1/2 (50.0)", "0/0"]]


@pytest.mark.parametrize(
    ("rule", "shift"),
    [
        ("", "Grade 2 to Grade 3"),
        ('of_baseline_day = "last"', "Grade 0 to Grade 3"),
        ('of_day = "analysed"', "Grade 1 to Grade 1"),
    ],
)
def test_a_grade_is_the_worst_of_its_day_where_values_are_averaged(tmp_path, rule, shift):
    settings = f'{rule}\nat = ["last"]\nlayout = "list"\n[datasets.ADLB]\nsame_day = "mean"'
    assert shifts(tmp_path, settings, [(1, 1, 60), (1, 1, 200), (1, 8, 40), (1, 8, 160)])[1][0] == shift


def test_range_classes_shift_to_the_lowest_and_the_highest(tmp_path):
    settings = 'tabulate = "ANRIND"\nlayout = "list"\nat = ["min", "max"]'
    table = shifts(tmp_path, settings, [(1, 1, 200), (1, 8, 149), (1, 9, 401)])
    assert [row[0] for row in table] == ["n", "Normal to Low", "n", "Normal to High"]


def test_the_worst_range_class_is_refused(tmp_path):
    with pytest.raises(DefinitionError, match='takes "min" and "max"'):
        shifts(tmp_path, 'tabulate = "ANRIND"')


def test_the_worst_karnofsky_score_is_the_lowest_and_the_worst_ecog_the_highest(tmp_path):
    records = "TEST,DAY,VALUE\nECOG101,1,1\nECOG101,8,2\nECOG101,9,0\nKPSS01,1,90\nKPSS01,8,70\nKPSS01,9,100"
    output = OUTPUT.replace("ADLB", "ADPS") + 'tabulate = "result"\nlayout = "list"'
    table = table_of(study(tmp_path, output, "standard/performance_status.toml", QS=records))
    assert [row.cells[0] for row in table.rows if " to " in row.cells[0]] == ["1 to 2", "90 to 70"]
