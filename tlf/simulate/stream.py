"""Seeded random streams, and the meaning of the conditions, numbers and draws of `simulation.toml`."""

import hashlib
import random
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tlf.errors import DefinitionError, suggest
from tlf.study.simulation.values import Amount, Draw, Number, Value

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]


def took(drug: str) -> str:
    """The name of the column that says whether a subject took a drug."""
    return f"_took {drug}"


def choose(dice: random.Random, weights: Mapping[str, float]) -> str:
    return dice.choices(list(weights), list(weights.values()))[0]


def repeated(value: str | float | None, size: int) -> pl.Series:
    return pl.Series([value]).new_from_index(0, size)


def as_text(values: pl.Series) -> pl.Series:
    """Values as text, whole numbers without a point."""
    text = values.cast(pl.String)
    return text.str.strip_suffix(".0") if values.dtype.is_float() else text


@dataclass(frozen=True)
class Stream:
    """The random numbers of one key of the file. A change under another key leaves them as they are."""

    seed: int
    file: str
    arms: tuple[str, ...]
    key: str = ""

    def at(self, *keys: object) -> "Stream":
        return replace(self, key=".".join(map(str, [self.key, *keys] if self.key else keys)))

    @cached_property
    def _entropy(self) -> int:
        return int.from_bytes(hashlib.sha256(f"{self.seed}/{self.key}".encode()).digest()[:16])

    @cached_property
    def rng(self) -> np.random.Generator:
        """For whole columns."""
        return np.random.default_rng(self._entropy)

    @cached_property
    def dice(self) -> random.Random:
        """For one value at a time, where it is much faster than numpy."""
        return random.Random(self._entropy)

    def error(self, cause: str) -> DefinitionError:
        return DefinitionError(f"{self.file}, {self.key}: {cause}")

    def parse(self, sql: str) -> pl.Expr:
        try:
            return pl.sql_expr(sql)
        except pl.exceptions.PolarsError as error:
            raise self.error(f"`{sql}` is no arm code, drug or SQL expression ({error}).") from error

    def evaluate(self, frame: pl.DataFrame, sql: str) -> pl.Series:
        expression = self.parse(sql)
        if unknown := [name for name in expression.meta.root_names() if name not in frame.columns]:
            known = [name.removeprefix(took("")) for name in frame.columns] + list(self.arms)
            hint = suggest(unknown[0], (name for name in known if not name.startswith("_")))
            raise self.error(f"`{sql}` uses {unknown[0]}, which is not known here.{hint}")
        try:
            return frame.with_columns(_value=expression)["_value"]
        except pl.exceptions.PolarsError as error:
            raise self.error(f"`{sql}` cannot be computed: {str(error).splitlines()[0]}") from error

    def matches(self, frame: pl.DataFrame, who: str) -> Flags:
        if who == "TRUE":
            return np.ones(frame.height, dtype=bool)
        if who in self.arms:
            holds = self.evaluate(frame, "ACTARMCD") == who
        else:
            holds = frame[took(who)] if took(who) in frame.columns else self.evaluate(frame, who)
        if holds.dtype != pl.Boolean:
            raise self.error(f"`{who}` is not a condition.")
        return holds.fill_null(False).to_numpy()

    def number(self, frame: pl.DataFrame, number: Number) -> Floats:
        if isinstance(number, str):
            return self._floats(self.evaluate(frame, number))
        if not isinstance(number, dict):
            return np.full(frame.height, float(number))
        result = self.number(frame, number.get("else", 0.0))
        for who, value in reversed(number.items()):
            if who != "else":
                result = np.where(self.matches(frame, who), self.number(frame, value), result)
        return result

    def amount(self, frame: pl.DataFrame, amount: Amount) -> Floats:
        return self._floats(self.draw(frame, amount)) if isinstance(amount, Draw) else self.number(frame, amount)

    def _floats(self, values: pl.Series) -> Floats:
        if values.dtype == pl.String:
            raise self.error("gives text where a number is needed.")
        return values.cast(pl.Float64).to_numpy()

    def chance(self, frame: pl.DataFrame, share: Number) -> Flags:
        return self.rng.random(frame.height) < self.number(frame, share)

    def some(self, among: Flags, share: float) -> Flags:
        """That share of those flagged, and at least one in 20 or more, so that no small trial lacks a rare flaw."""
        places = np.flatnonzero(among)
        count = max(round(share * len(places)), int(share > 0 and len(places) >= 20))
        chosen = np.zeros(len(among), dtype=bool)
        chosen[self.rng.permutation(places)[:count]] = True
        return chosen

    def choices(self, weights: Mapping[str, float], size: int) -> pl.Series:
        shares = np.array(list(weights.values()), dtype=float)
        return pl.Series(list(weights)).gather(self.rng.choice(len(shares), size, p=shares / shares.sum()))

    def draw(self, frame: pl.DataFrame, value: Value) -> pl.Series:
        if not isinstance(value, Draw):
            return repeated(value, frame.height)
        values = self._source(frame, value)
        for who, exception in reversed(value.when.items()):
            values = _overlay(values, self.draw(frame, exception), self.matches(frame, who))
        if value.limits:
            values = pl.Series(self._floats(values), nan_to_null=True).clip(*value.limits)
        if value.wrong:
            values = self._mistake(values, value.wrong)
        if value.missing:
            values = _overlay(values, values.clear(frame.height), self.chance(frame, value.missing))
        return values

    def _source(self, frame: pl.DataFrame, draw: Draw) -> pl.Series:
        size = frame.height
        if draw.choices:
            values = self.choices(draw.choices, size)
            numeric = pl.Series(list(draw.choices)).str.contains(r"^-?(0|[1-9]\d*)(\.\d+)?$").all()
            return values.cast(pl.Float64) if numeric else values
        if draw.normal:
            return pl.Series(self.rng.normal(*draw.normal, size)).round(draw.decimals)
        if draw.lognormal:
            return pl.Series(draw.lognormal[0] * self.rng.lognormal(0, draw.lognormal[1], size)).round(draw.decimals)
        if draw.integers:
            return pl.Series(self.rng.integers(*draw.integers, size, endpoint=True), dtype=pl.Float64)
        if draw.sql:
            return self.evaluate(frame, draw.sql)
        if draw.date:
            return iso(pl.Series(self.number(frame, draw.date), nan_to_null=True))
        return repeated(draw.value, size)

    def _mistake(self, values: pl.Series, share: float) -> pl.Series:
        levels = values.drop_nulls().unique().sort()
        others = values.replace(levels, pl.concat([levels.slice(1), levels.head(1)]))
        return _overlay(values, others, self.some(values.is_not_null().to_numpy(), share))

    def blur(self, dates: pl.Series, share: float) -> pl.Series:
        """ISO dates of which that share has lost the day, the month too, or everything."""
        kept = self.rng.choice([19, 7, 4, 0], len(dates), p=[1 - share, 0.7 * share, 0.22 * share, 0.08 * share])
        return pl.select(pl.lit(dates).str.slice(0, pl.lit(pl.Series(kept))).replace("", None)).to_series()


def iso(days: pl.Series, minutes: Integers | None = None) -> pl.Series:
    """Days since 1970, and minutes since their midnight, as ISO 8601 text."""
    whole = days.cast(pl.Int64)
    if minutes is None:
        return whole.cast(pl.Date).cast(pl.String)
    return ((whole * 1440 + pl.Series(minutes)) * 60_000).cast(pl.Datetime("ms")).dt.strftime("%Y-%m-%dT%H:%M")


def _overlay(values: pl.Series, others: pl.Series, where: Flags) -> pl.Series:
    if pl.String in (values.dtype, others.dtype):
        values, others = as_text(values), as_text(others)
    return pl.select(pl.when(pl.Series(where)).then(others).otherwise(values)).to_series()
