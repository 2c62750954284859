import csv
import io

from tests.inline import enrolled, small_study, table_of
from tlf.build.results_file import results_csv

OUTPUT = """
[[output]]
id = "T1"
title = "T"
shell = "incidence"
population = "safety"
by = ["AEBODSYS", "AEDECOD"]
"""


def test_each_printed_number_has_a_line_with_its_unrounded_value_and_no_formula(tmp_path):
    events = "USUBJID,AESEQ,AEBODSYS,AEDECOD,AESTDTC\n1,1,=1+1,Rash,2020-01-05"
    table = table_of(small_study(tmp_path, OUTPUT, **enrolled("AAAB"), AE=events))
    lines = list(csv.reader(io.StringIO(results_csv(table).decode())))
    assert lines[:2] == [["output", "row", "column", "statistic", "value", "text"], ["T1", "", "Active", "N", "3", "3"]]
    assert lines[-2] == ["T1", "'=1+1 | Rash", "Active", "percent", repr(100 / 3), "33.3"]
