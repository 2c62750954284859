from datetime import date

import polars as pl
import pytest

from tlf.adam.sql import evaluate, holds, names_in
from tlf.errors import DefinitionError

RECORDS = pl.DataFrame(
    {"FLAG": ["Y", None, "N"], "GRADE": [3, None, 1], "ADT": [date(2020, 3, 1), None, date(2020, 2, 28)]}
)


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("FLAG <> 'Y'", [False, True, True]),
        ("flag = ''", [False, True, False]),
        ("FLAG NOT IN ('Y', 'N')", [False, True, False]),
        ("UPPER(FLAG) NOT LIKE 'Y%'", [False, True, True]),
        ("FLAG IS NULL", [False, True, False]),
        ("COALESCE(FLAG, 'Y') = 'Y'", [True, True, False]),
        ("GRADE >= 3", [True, False, False]),
        ("GRADE * 1.5 IN (1.5, 2)", [False, False, True]),
        ("GRADE / 1 IN (3, 4)", [True, False, False]),
        ("GRADE < 3", [False, False, True]),
        ("ADT - 2 = DATE '2020-02-28'", [True, False, False]),
        ("STRFTIME(ADT, '%Y-%m') = '2020-02'", [False, False, True]),
    ],
)
def test_missing_text_compares_as_empty_and_dates_count_days(condition, expected):
    assert holds(RECORDS, condition, "where").to_list() == expected


def test_division_is_never_whole_and_by_zero_is_missing():
    assert evaluate(RECORDS, "GRADE / 2", "value").to_list() == [1.5, None, 0.5]
    assert evaluate(RECORDS, "3 / (GRADE - 1)", "value").to_list() == [1.5, None, None]


def test_literals_keep_their_precision():
    assert evaluate(RECORDS, "GRADE * 0.75 / 7", "value")[0] == pytest.approx(2.25 / 7, rel=1e-12)


def test_a_value_on_a_limit_equals_it():
    assert evaluate(RECORDS, "GRADE * 0.1", "value")[0] == 0.3


def test_only_variables_are_names():
    assert names_in("CASE WHEN upper(a) = 'B C' AND THIS.D IS NOT NULL THEN CAST(E AS DOUBLE) END") == (
        "A",
        "THIS.D",
        "E",
    )


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ('FLAG = "Y"', "single quotes"),
        ("FLAG", "must be a condition"),
        ("GRADE >", "cannot be evaluated"),
        ("GRADE > 1 GRADE < 4", "cannot be evaluated"),
        ("ROUND(GRADE, 1) > 2", "round = N"),
        ("ADT > DATE '2020-02-30'", "not a date"),
    ],
)
def test_a_wrong_expression_is_refused_with_its_key(condition, message):
    with pytest.raises(DefinitionError, match=f"`where`.*{message}"):
        holds(RECORDS, condition, "where")
