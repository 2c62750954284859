"""What the rules of a findings dataset share: SQL on a frame under construction, and choosing records."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from tlf.adam import sql
from tlf.adam.workspace import Workspace
from tlf.study.datasets.findings import Settings
from tlf.study.model import Sql

IN_TIME = ["ADT", "ADTM", "_sequence"]
"""What sorts records in time. On one day, a record without a time comes first."""


@dataclass(frozen=True)
class Findings:
    workspace: Workspace
    name: str
    settings: Settings

    @property
    def series(self) -> list[str]:
        """The variables within which there is one baseline, and one analysed record a visit."""
        return ["USUBJID", "PARAMCD", *self.settings.by]

    def key(self, setting: str) -> str:
        return f"datasets.{self.name}.{setting}"

    def value(self, frame: pl.DataFrame, expression: Sql, setting: str) -> pl.Series:
        """An expression of the frame's variables, the source's and ADSL's. Dates and moments are counts of days."""
        return sql.evaluate(self._extended(frame, expression, setting), expression, self.key(setting))

    def number(self, frame: pl.DataFrame, expression: Sql | float, setting: str) -> pl.Series:
        return self.value(frame, str(expression), setting).cast(pl.Float64)

    def date(self, frame: pl.DataFrame, expression: Sql, setting: str) -> pl.Series:
        return sql.as_date(self.value(frame, expression, setting))

    def holds(self, frame: pl.DataFrame, condition: Sql, setting: str) -> pl.Series:
        return sql.holds(self._extended(frame, condition, setting), condition, self.key(setting))

    def badness(self, variable: str = "AVAL") -> pl.Expr:
        """A number that is greater for a worse result."""
        low = [code for code in self.settings.parameters if self.settings.parameter(code).worse == "low"]
        value = pl.col(variable)
        return pl.when(pl.col("PARAMCD").is_in(low if variable == "AVAL" else [])).then(-value).otherwise(value)

    def _extended(self, frame: pl.DataFrame, expression: Sql, setting: str) -> pl.DataFrame:
        return self.workspace.extend(frame, sql.names_in(expression), self.settings.source, self.key(setting))


def looked_up(frame: pl.DataFrame, table: pl.DataFrame, on: Sequence[str], nulls_equal: bool = False) -> pl.DataFrame:
    """A left join to a table with one record a key, which copies none of the frame's other variables."""
    found = frame.select(on).join(table, on=on, how="left", nulls_equal=nulls_equal, maintain_order="left")
    return frame.hstack(found.drop(on))


def last_of(frame: pl.DataFrame, among: pl.Expr, groups: Sequence[str], order: Sequence[str | pl.Expr]) -> pl.Series:
    """True for the one record of each group that sorts last among those that meet `among`. Missing sorts first."""
    # Lazily, so that only the variables that decide are filtered and sorted.
    ranked = frame.lazy().with_row_index("_index").filter(among).sort(order, maintain_order=True)
    chosen = ranked.group_by(groups).agg(pl.col("_index").last()).collect()["_index"]
    return pl.repeat(False, frame.height, eager=True).scatter(chosen.sort(), True)


def backwards(names: Sequence[str]) -> list[pl.Expr]:
    """The order in which the earliest record sorts last."""
    return [-pl.col(name).cast(pl.Int64) for name in names]
