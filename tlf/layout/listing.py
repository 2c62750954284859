"""The cells of a listing, from its records."""

from collections.abc import Mapping

import polars as pl

from tlf.layout.text import CONTROL, REPLACEMENT
from tlf.rounding import round_half_away
from tlf.study.analyses.listing import ListingColumn

_MOST_DECIMALS = 4


def listing_cells(
    records: pl.DataFrame, columns: list[ListingColumn], decimals: Mapping[str, int]
) -> list[tuple[str, ...]]:
    return pl.DataFrame(
        [_cells(records, column, decimals).alias(str(index)) for index, column in enumerate(columns)]
    ).rows()


def _cells(records: pl.DataFrame, column: ListingColumn, declared: Mapping[str, int]) -> pl.Series:
    decimals = declared if column.decimals is None else dict.fromkeys(column.variables, column.decimals)
    texts = records.select(_text(records[name], decimals.get(name)) for name in column.variables)
    pieces = []
    for optional, parts in column.pieces:
        values = [pl.col(text) if is_variable else pl.lit(text) for is_variable, text in parts]
        pieces.append(pl.concat_str(values, ignore_nulls=not optional))
    anything = pl.any_horizontal(pl.all().is_not_null())
    cell = pl.when(anything).then(pl.concat_str(pieces, ignore_nulls=True)).otherwise(pl.lit(""))
    cell = cell.str.replace_all("\r\n?", "\n").str.replace_all("\t", " ").str.replace_all(CONTROL, REPLACEMENT)
    return texts.select(cell.str.strip_chars()).to_series()


def _text(values: pl.Series, decimals: int | None) -> pl.Series:
    if not values.dtype.is_numeric() or values.null_count() == len(values):
        return values.cast(pl.String)
    texts = {number: _number(number, decimals) for number in values.drop_nulls().unique()}
    return values.replace_strict(texts, default=None, return_dtype=pl.String)


def _number(number: float, decimals: int | None) -> str:
    if decimals is not None:
        return f"{round_half_away(number, decimals):f}"
    return f"{round_half_away(number, _MOST_DECIMALS):f}".rstrip("0").rstrip(".")
