"""Large frames at rest. A trial's columns repeat a few values, so each is kept as those values and a code a record.

That takes about a tenth of the memory, and unpacking a column takes milliseconds. Small frames stay as they are.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import polars as pl

LARGE = 100_000
"""The records from which packing saves more than it costs."""


class Column(NamedTuple):
    values: pl.Series
    codes: pl.Series | None = None
    """Each record's place in `values`. Without codes, `values` has one for each record."""

    def unpacked(self) -> pl.Series:
        return self.values if self.codes is None else self.values.gather(self.codes)

    def mapped(self, compute: Callable[[pl.Series], pl.Series]) -> "Column":
        """`compute` must take each value by itself, as it sees each distinct one once."""
        return Column(compute(self.values), self.codes)

    def computed(self, expression: Callable[[pl.Expr], pl.Expr]) -> "Column":
        """The same for an expression."""
        return self.mapped(lambda values: values.to_frame().select(expression(pl.first())).to_series())

    def named(self, name: str) -> "Column":
        return Column(self.values.alias(name), self.codes)

    def gathered(self, rows: pl.Series) -> "Column":
        if self.codes is None:
            return Column(self.values.gather(rows))
        return pack(self.unpacked().gather(rows)) if rows.has_nulls() else Column(self.values, self.codes.gather(rows))


def pack(values: pl.Series) -> Column:
    if len(values) < LARGE or values.dtype in (pl.Boolean, pl.Null, pl.UInt32):
        return Column(values)
    distinct = values.drop_nulls().unique(maintain_order=True)
    if len(distinct) > len(values) // 4:
        return Column(values)
    if distinct.is_empty():
        return Column(values.clear(1), pl.zeros(len(values), pl.UInt8, eager=True))
    small = pl.UInt8 if len(distinct) < 255 else pl.UInt16 if len(distinct) < 65_535 else pl.UInt32
    if values.dtype == pl.String:
        # Copied, as a selection of texts keeps all the others alive.
        distinct = pl.Series(values.name, distinct.to_list(), pl.String)
        codes = values.cast(pl.Enum(distinct)).to_physical().cast(small)
    else:
        codes = values.replace_strict(distinct, pl.int_range(len(distinct), eager=True), return_dtype=small)
    return Column(distinct.extend_constant(None, 1).rechunk(), codes.fill_null(len(distinct)).cast(small).rechunk())


def by_value(values: pl.Series, expression: Callable[[pl.Expr], pl.Expr]) -> pl.Series:
    """A costly expression of each value by itself, computed once for each distinct one."""
    return pack(values).computed(expression).unpacked()


class Packed:
    """A frame's columns by name."""

    def __init__(self, columns: Iterable[Column], height: int) -> None:
        self._columns = {column.values.name: column for column in columns}
        self.columns, self.height = list(self._columns), height

    @staticmethod
    def of(frame: "pl.DataFrame | Packed") -> "Packed":
        return frame if isinstance(frame, Packed) else Packed(map(pack, frame), frame.height)

    def __getitem__(self, name: str) -> pl.Series:
        return self._columns[name].unpacked()

    def column(self, name: str) -> Column:
        return self._columns[name]

    def unpacked(self, names: Iterable[str] | None = None) -> pl.DataFrame:
        return pl.DataFrame([self[name] for name in (self.columns if names is None else names)])

    def at(self, rows: pl.Series, names: Iterable[str] | None = None) -> pl.DataFrame:
        """The records at these positions. No others are unpacked."""
        chosen = self.columns if names is None else dict.fromkeys(names)
        return pl.DataFrame([self._columns[name].gathered(rows).unpacked() for name in chosen])
