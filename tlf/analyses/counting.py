"""Counts and their percentages. A denominator comes from its own records, never from what is counted."""

from collections.abc import Mapping, Sequence
from typing import Literal

import polars as pl

from tlf.adam.derived import ROW
from tlf.analyses.results import Basis, Keys, Records, Results


class Tally:
    """How many subjects and records each combination of some columns has."""

    def __init__(self, records: Records, by: Sequence[str], unit: Literal["subjects", "records"] = "subjects") -> None:
        self.records, self.by, self.unit = records, tuple(by), unit
        counted = records.frame.group_by(by).agg(
            _subjects=pl.col("USUBJID").n_unique(), _records=pl.col(ROW).n_unique()
        )
        self._counts = {row[:-2]: row[-2:] for row in counted.rows()}

    def count(self, values: Mapping[str, object]) -> int:
        return self._both(values)[self.unit == "records"]

    def events(self, values: Mapping[str, object]) -> int:
        return self._both(values)[1]

    def basis(self, values: Mapping[str, object], denominator: Basis | None = None) -> Basis:
        return Basis(self.records, {name: values[name] for name in self.by}, f"Number of {self.unit}", denominator)

    def _both(self, values: Mapping[str, object]) -> tuple[int, int]:
        return self._counts.get(tuple(values[name] for name in self.by), (0, 0))


def add_count(results: Results, keys: Keys, values: Mapping[str, object], counted: Tally, among: Tally) -> None:
    """Adds `n`, its denominator `total` and `percent`, for the records that have these values."""
    n, total, everyone = counted.count(values), among.count(values), among.basis(values)
    percent = 100 * n / total if total else None
    results.add(keys, counted.basis(values, everyone), n=n, percent=percent)
    results.add(keys, everyone, total=total)


def add_events(results: Results, keys: Keys, values: Mapping[str, object], counted: Tally) -> None:
    results.add(keys, counted.basis(values)._replace(method="Number of records"), records=counted.events(values))
