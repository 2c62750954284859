"""SQL expressions as a SAS programmer reads them.

polars evaluates them, after a rewrite that gives them SAS's meaning: missing text compares as '', a date is a count
of days (a moment has a fraction too), and division is never whole. Names are in any letter case.
"""

import datetime
import re
from collections.abc import Iterator
from functools import cache

import polars as pl

from tlf.adam import expressions
from tlf.errors import DefinitionError

THIS = "THIS."
"""The prefix of a variable of the record that is being derived, in a condition on another dataset."""

_TOKEN = re.compile(
    r"(?P<date>DATE\s*'[^']*')|(?P<text>'(?:[^']|'')*')|(?P<number>(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)"
    r"|(?P<type>AS\s+\w+)|(?P<function>[A-Z_]\w*)(?=\s*\()|(?P<name>(?:THIS\.)?[A-Z_]\w*)(?P<null>\s+IS\s)?|(?P<other>[<>=!|~*]+|\S)",
    re.IGNORECASE,
)
_KEYWORDS = frozenset(
    ["AND", "OR", "NOT", "IN", "IS", "NULL", "LIKE", "ILIKE", "BETWEEN", "CASE", "WHEN", "THEN", "ELSE", "END"]
) | {"TRUE", "FALSE", "DISTINCT", "FROM"}
_SEES_MISSING = frozenset(["COALESCE", "CAST", "TRY_CAST", "CONCAT_WS"])
_TAKES_DATES = frozenset(["STRFTIME", "DATE_PART"])
_SECONDS_A_DAY = 86_400
_EPOCH = datetime.date(1970, 1, 1)


@cache
def names_in(sql: str) -> tuple[str, ...]:
    """The variables that an expression uses, in capitals."""
    names = (token["name"].upper() for token in _TOKEN.finditer(sql) if token["name"])
    return tuple(dict.fromkeys(name for name in names if name not in _KEYWORDS))


def evaluate(frame: pl.DataFrame, sql: str, key: str) -> pl.Series:
    """The expression for each row of a frame that has its variables. `key` names the setting in errors.

    A date comes back as days since 1970; `as_date` turns it back.
    """
    frame = frame.with_columns(pl.col(pl.Datetime).dt.epoch("s") / _SECONDS_A_DAY)
    try:
        expression = pl.sql_expr(" ".join(_rewritten(sql, frame.schema, key)))
        values = frame.with_columns(expression.alias("_value"))["_value"]
    except pl.exceptions.PolarsError as error:
        cause = str(error).splitlines()[0]
        raise DefinitionError(f"`{key}` cannot be evaluated: {sql.strip()}\n{cause}") from error
    if values.dtype == pl.String:
        return values.replace("", None)
    if values.dtype.is_numeric():
        return without_noise(values.cast(pl.Float64))
    return values


def holds(frame: pl.DataFrame, sql: str, key: str) -> pl.Series:
    """Where a condition is true. Where a missing number leaves it unknown, it is not."""
    values = evaluate(frame, sql, key)
    if values.dtype not in (pl.Boolean, pl.Null):
        raise DefinitionError(f"`{key}` must be a condition, such as {sql.strip()} = 'Y'.")
    return values.cast(pl.Boolean).fill_null(False)


def without_noise(values: pl.Series) -> pl.Series:
    return values.to_frame().select(expressions.without_noise(pl.col(values.name))).to_series()


def as_date(days: pl.Series) -> pl.Series:
    if days.dtype == pl.String:
        return days.str.head(10).str.to_date("%Y-%m-%d", strict=False)
    return days.floor().cast(pl.Int32).cast(pl.Date) if days.dtype.is_float() else days.cast(pl.Date)


def _rewritten(sql: str, schema: pl.Schema, key: str) -> Iterator[str]:
    calls: list[str] = []
    function = ""
    for token in _TOKEN.finditer(sql):
        word = token[0]
        if token["date"]:
            word = _days(word, key)
        elif token["name"] and token["name"].upper() not in _KEYWORDS:
            name = token["name"].upper()
            word = _variable(name, schema[name], calls[-1] if calls else "", bool(token["null"])) + (
                token["null"] or ""
            )
        elif word == '"':
            raise DefinitionError(f"`{key}`: text goes in single quotes: {sql.strip()}")
        elif word == "(":
            calls.append(function)
        elif word == ")":
            calls = calls[:-1]
        elif word == "/":
            word = "* CAST(1 AS DOUBLE) /"
        elif token["number"] and not word.isdigit() and calls[-1:] != ["IN"]:
            # polars would take it for a fixed-point number, and cut the digits of what is computed from it.
            word = f"CAST('{word}' AS DOUBLE)"
        function = word.upper() if token["function"] else ""
        if function == "ROUND":
            raise DefinitionError(f"`{key}`: SQL's ROUND is not SAS's. Give the variable `round = N` instead.")
        yield word


def _variable(name: str, dtype: pl.DataType, call: str, null_test: bool) -> str:
    quoted = f'"{name}"'
    if dtype == pl.String and not null_test and call not in _SEES_MISSING:
        return f"COALESCE({quoted}, '')"
    if dtype == pl.Date and call not in _TAKES_DATES:
        return f"CAST({quoted} AS INTEGER)"
    return quoted


def _days(literal: str, key: str) -> str:
    _, text, *_ = literal.split("'")
    try:
        return f"({(datetime.date.fromisoformat(text) - _EPOCH).days})"
    except ValueError as error:
        raise DefinitionError(f"`{key}`: {literal} is not a date of the form DATE '2018-03-31'.") from error
