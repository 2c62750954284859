"""What every analysis returns: unrounded results, each named by keys and tied to the records behind it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

if TYPE_CHECKING:
    from tlf.adam.workspace import Workspace

Key = str | int | float
Keys = Mapping[str, Key]
Value = float | int | str | None


@dataclass(frozen=True, eq=False)
class Records:
    """Records of one dataset, of an output's population. The frame has USUBJID, `_row` and `arm`."""

    dataset: str
    frame: pl.DataFrame
    conditions: tuple[str, ...] = ()
    """How they were chosen, as the user would say it."""
    workspace: "Workspace | None" = None
    """Whose records they are, as each cut-off has its own."""

    def where(self, mask: pl.Expr | pl.Series, condition: str = "") -> "Records":
        return self.replace(self.frame.filter(mask), condition)

    def replace(self, frame: pl.DataFrame, condition: str = "") -> "Records":
        conditions = (*self.conditions, condition) if condition else self.conditions
        return Records(self.dataset, frame, conditions, self.workspace)


class Basis(NamedTuple):
    """The records behind a result. A count of subjects equals the number of distinct subjects in them."""

    records: Records
    match: Mapping[str, object]
    """Columns of the frame and the value that each must have; a list stands for any of its values."""
    method: str
    denominator: "Basis | None" = None

    def frame(self) -> pl.DataFrame:
        tests = (
            pl.col(name).is_in(value) if isinstance(value, list) else pl.col(name).eq_missing(value)
            for name, value in self.match.items()
        )
        return self.records.frame.filter(pl.lit(True), *tests)


class Result(NamedTuple):
    keys: Keys
    statistic: str
    value: Value
    """None where it is not estimable. Percentages are on 0 to 100. A decision is text."""
    basis: Basis | None = None
    decimals: int | None = None
    """The precision at which the data behind it was recorded."""
    reason: str = ""
    """Why it is not estimable, for the footnote."""


@dataclass
class Results:
    """The long list of one output's results. A shell finds one by its statistic and by exactly its keys."""

    notes: list[str] = field(default_factory=list)
    """Footnotes on what the data made the analysis do."""
    labels: dict[str, str] = field(default_factory=dict)
    """The labels of the variables that the shell names."""
    decimals: dict[str, int] = field(default_factory=dict)
    """The declared decimals of the variables that are listed."""
    series: dict[str, pl.DataFrame] = field(default_factory=dict)
    """What is plotted or listed rather than printed as a number."""
    sources: dict[str, None] = field(default_factory=dict)
    pending: str = ""
    """Why there are no results yet: the output is of a look that the data has not reached."""
    _cells: dict[frozenset[tuple[str, Key]], dict[str, Result]] = field(default_factory=dict)
    _levels: dict[tuple[str, ...], dict[tuple[Key, ...], dict[Key, None]]] = field(default_factory=dict)

    def add(
        self, keys: Keys, basis: Basis | None, /, *, decimals: int | None = None, reason: str = "", **values: Value
    ) -> None:
        """Statistics that share keys and records. None, NaN and infinity are not estimable, for `reason`."""
        cell = self._cells.setdefault(frozenset(keys.items()), {})
        for statistic, value in values.items():
            if value is not None and not isinstance(value, str | int):
                value = float(value) if math.isfinite(value) else None
            cell[statistic] = Result(keys, statistic, value, basis, decimals, reason if value is None else "")
        self._levels.clear()

    def not_estimable(self, keys: Keys, basis: Basis | None, statistics: Iterable[str], reason: str) -> None:
        self.add(keys, basis, decimals=None, reason=reason, **dict.fromkeys(statistics))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def cell(self, keys: Keys) -> Mapping[str, Result]:
        """The results that have exactly these keys, by statistic."""
        return self._cells.get(frozenset(keys.items()), {})

    def value(self, statistic: str, /, **keys: Key) -> Value:
        return self.cell(keys)[statistic].value

    def levels(self, key: str, fixed: Keys) -> list[Key]:
        """The values of a key among the results that have these other keys, in the order in which they were added."""
        names = tuple(fixed)
        if (key, *names) not in self._levels:
            index = self._levels[key, *names] = {}
            for cell in self._cells.values():
                keys = next(iter(cell.values())).keys if cell else {}
                if key in keys and all(name in keys for name in names):
                    index.setdefault(tuple(keys[name] for name in names), {})[keys[key]] = None
        return list(self._levels[key, *names].get(tuple(fixed.values()), ()))

    def __iter__(self) -> Iterator[Result]:
        return (result for cell in self._cells.values() for result in cell.values())

    def frame(self) -> pl.DataFrame:
        """One long frame: a column for each key, then `statistic`, `value`, `text` and why it is `not_estimable`."""
        names = list(dict.fromkeys(name for result in self for name in result.keys))
        rows = [
            (
                *(None if name not in result.keys else str(result.keys[name]) for name in names),
                result.statistic,
                *((None, result.value) if isinstance(result.value, str) else (result.value, None)),
                result.reason or None,
            )
            for result in self
        ]
        own = {"statistic": pl.String, "value": pl.Float64, "text": pl.String, "not_estimable": pl.String}
        keys = {f"{name}_key" if name in own else name: pl.String for name in names}
        return pl.DataFrame(rows, schema=keys | own, orient="row")
