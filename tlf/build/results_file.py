"""`results/ID.csv`: a line for each printed number, or a listing's rows."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from tlf.layout.table import Number, Table
from tlf.layout.text import plain_label

COLUMNS = ("output", "row", "column", "statistic", "value", "text")
_PLAIN_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def results_csv(table: Table) -> bytes:
    return _csv(COLUMNS, (_line(table.id, number) for number in table.numbers))


def listing_csv(table: Table) -> bytes:
    headings = [_inert(plain_label(column.label)) for column in table.columns]
    return _csv(headings, ([_inert(cell) for cell in row.cells] for row in table.rows))


def _line(identifier: str, number: Number) -> tuple[str, ...]:
    value = number.result.value
    unrounded = "" if value is None or isinstance(value, str) else repr(value + 0).removesuffix(".0")
    return (
        identifier,
        _inert(number.row),
        _inert(number.column),
        number.result.statistic,
        unrounded,
        _inert(number.text),
    )


def _inert(text: str) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    if text and text.lstrip()[:1] in ("=", "+", "-", "@") and not _PLAIN_NUMBER.fullmatch(text):
        return f"'{text}"
    return text


def _csv(headings: Sequence[str], lines: Iterable[Sequence[str]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(headings)
    writer.writerows(lines)
    return text.getvalue().encode()
