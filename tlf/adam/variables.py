"""Declared variables: from an expression, from another dataset's records, or from the study's own code."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal

import polars as pl

from tlf.adam import sql
from tlf.adam.custom import call
from tlf.adam.derived import ROW
from tlf.datasets import packed
from tlf.datasets.packed import Column, pack
from tlf.errors import DataError, DefinitionError, MissingData, examples
from tlf.rounding import round_half_away
from tlf.study.variables import Variable

if TYPE_CHECKING:
    from tlf.adam.workspace import Workspace

Earlier = Callable[[], Column | None]
_VALUE = "_value"


def derive_variable(
    workspace: Workspace, dataset: str, name: str, rules: Sequence[Variable], delivered: Earlier
) -> Column | None:
    """The variable under the last of `rules`. A rule that uses the variable's own name gets what it was before."""
    if not rules:
        return delivered()
    *before, rule = rules

    def earlier() -> Column | None:
        return derive_variable(workspace, dataset, name, before, delivered)

    key = f"datasets.{dataset.partition('.')[0]}.variables.{name}"
    try:
        values = _values(workspace, dataset, name, rule, earlier, key)
    except MissingData as error:
        if not rule.optional:
            raise
        workspace.warn(f"{dataset}.{name} is missing for all: {error}")
        values = None
    if values is None:
        if not (rule.qualifier or rule.optional):
            return None
        numeric = name.endswith("DT") or isinstance(rule.default, float)
        height = workspace.derived(dataset).packed.height
        values = pack(pl.repeat(None, height, dtype=pl.Float64 if numeric else pl.String, eager=True))
    # An inherited column holds the values of other records too, which need not be numbers.
    values = pack(values.unpacked()) if rule.type == "number" else values
    values = values.mapped(lambda distinct: _finished(distinct, name, rule, key))
    if rule.warn_missing and (missing := values.unpacked().is_null()).any():
        who = workspace.get(dataset)["USUBJID"].filter(missing).unique(maintain_order=True)
        workspace.warn(f"{dataset}.{name} is missing for {examples(who)}: {rule.warn_missing}")
    return values


def _values(workspace: Workspace, dataset: str, name: str, rule: Variable, earlier: Earlier, key: str) -> Column | None:
    def own(names: Sequence[str]) -> pl.DataFrame:
        frame = workspace.get(dataset, [other for other in names if other != name], key=key)
        if name not in names:
            return frame
        if (values := earlier()) is None:
            raise MissingData(f"`{key}` uses {name}, which {dataset} does not have.")
        return frame.with_columns(values.unpacked().alias(name))

    if rule.derive:
        return pack(_from_code(workspace, own(rule.by), name, rule, key))
    if rule.source:
        this = [other.removeprefix(sql.THIS) for other in _names(rule) if other.startswith(sql.THIS)]
        records = own([*rule.by, *this])
        # With `this`, each record is paired with all of its subject's, so a large dataset goes in parts.
        parts = records.iter_slices(packed.LARGE) if this and records.height else [records]
        return pack(pl.concat([_from_records(workspace, part, this, rule, key) for part in parts], rechunk=True))
    if rule.value is None and rule.flag is None and rule.cases is None:
        return earlier()
    return pack(_computed(own(_names(rule)), rule, key))


def _names(rule: Variable) -> list[str]:
    expressions = [rule.value, rule.flag, rule.where, *(rule.cases or {}).values()]
    return list(dict.fromkeys(name for text in expressions if text for name in sql.names_in(text)))


def _computed(frame: pl.DataFrame, rule: Variable, key: str) -> pl.Series:
    if rule.value is not None:
        alone = rule.value.strip().upper()
        return frame[alone] if alone in frame.columns else sql.evaluate(frame, rule.value, key)
    if rule.flag is not None:
        return sql.holds(frame, rule.flag, key).replace_strict({True: "Y", False: "N"}, return_dtype=pl.String)
    cases = [pl.when(sql.holds(frame, text, key)).then(pl.lit(label)) for label, text in (rule.cases or {}).items()]
    return frame.with_columns(pl.coalesce(*cases, pl.lit(None, pl.String)).alias(_VALUE))[_VALUE]


def _from_records(workspace: Workspace, own: pl.DataFrame, this: list[str], rule: Variable, key: str) -> pl.Series:
    source = rule.source or ""
    names = [name for name in _names(rule) if not name.startswith(sql.THIS)]
    records = workspace.get(source, [*rule.by, *rule.order, *names], key=key).drop(ROW)
    keys = list(dict.fromkeys([*(["USUBJID"] if "USUBJID" in records.columns else []), *rule.by]))
    if this:
        ours = own.select(ROW, *keys, *(pl.col(name).alias(sql.THIS + name) for name in dict.fromkeys(this)))
        records = _join(ours, records, keys, "inner", key)
        keys = [ROW]
    if rule.where:
        records = records.filter(sql.holds(records, rule.where, key))
    counted = rule.value is None and rule.flag is None and rule.cases is None
    values = pl.repeat(1, records.height, eager=True) if counted else _computed(records, rule, key)
    records = records.with_columns(values.alias(_VALUE)).drop_nulls([_VALUE, *rule.order[:1]])
    if rule.order:
        records = records.sort(rule.order, maintain_order=True)
    if not keys:
        records, own, keys = records.with_columns(_all=0), own.with_columns(_all=0), ["_all"]
    if rule.take == "only":
        _refuse_disagreement(records, keys, source, key)
    taken = records.group_by(keys).agg(_take(rule))
    values = _join(own.select(keys), taken, keys, "left", key)[_VALUE]
    if rule.take == "any":
        return values.fill_null("N")
    if rule.take in ("count", "distinct"):
        return values.cast(pl.Float64).fill_null(0)
    return sql.without_noise(values) if values.dtype.is_float() else values


def _take(rule: Variable) -> pl.Expr:
    value = pl.col(_VALUE)
    takes = {
        "only": value.first(),
        "first": value.first(),
        "last": value.last(),
        "min": value.min(),
        "max": value.max(),
        "sum": value.sum(),
        "mean": value.mean(),
        "median": value.median(),
        "count": value.len(),
        "distinct": value.n_unique(),
        "any": pl.lit("Y"),
        "list": value.cast(pl.String).unique(maintain_order=True).str.join(", "),
    }
    return takes[rule.take].alias(_VALUE)


def _join(
    left: pl.DataFrame, right: pl.DataFrame, keys: list[str], how: Literal["left", "inner"], key: str
) -> pl.DataFrame:
    if not keys:
        return left.join(right, how="cross", maintain_order="left_right")
    for name in keys:
        if left[name].dtype.is_numeric() and right[name].dtype.is_numeric():
            right = right.with_columns(pl.col(name).cast(left[name].dtype))
        elif left[name].dtype != right[name].dtype:
            raise DefinitionError(f"`{key}`: {name} is {left[name].dtype} here and {right[name].dtype} there.")
    return left.join(right, on=keys, how=how, maintain_order="left_right", nulls_equal=True)


def _refuse_disagreement(records: pl.DataFrame, keys: list[str], source: str, key: str) -> None:
    several = records.filter(pl.col(_VALUE).n_unique().over(keys) > 1)
    if several.height:
        who = examples(several["USUBJID" if "USUBJID" in several.columns else keys[0]].unique(maintain_order=True))
        raise DataError(f"`{key}`: the records of {source} give several values for {who}. Mend them, or set `take`.")


def _from_code(workspace: Workspace, own: pl.DataFrame, name: str, rule: Variable, key: str) -> pl.Series:
    frame = call(workspace, rule.derive or "")
    keys = ["USUBJID", *rule.by]
    if lacking := [column for column in [*keys, name] if column not in frame.columns]:
        raise DefinitionError(f"`{key}`: `{rule.derive}` in derive.py returns no {examples(lacking)}.")
    if frame.select(keys).is_duplicated().any():
        raise DefinitionError(f"`{key}`: `{rule.derive}` in derive.py returns several rows for one {', '.join(keys)}.")
    return _join(own.select(keys), frame.select(*keys, name), keys, "left", key)[name]


def _finished(values: pl.Series, name: str, rule: Variable, key: str) -> pl.Series:
    if values.dtype == pl.Boolean:
        raise DefinitionError(f"`{key}` is a condition. Write it as `flag`, which gives Y or N.")
    if rule.type == "number":
        values = _as_number(values, key)
    elif rule.type == "text" or values.dtype == pl.Null:
        values = as_text(values)
    if name.endswith("DT") and values.dtype != pl.Date:
        values = sql.as_date(values)
    if rule.default is not None:
        if isinstance(rule.default, str) != (values.dtype == pl.String):
            raise DefinitionError(f"`{key}`: `default` must be of the same type as the value.")
        values = values.fill_null(rule.default)
    if rule.round is not None:
        decimals = rule.round
        rounded = [None if value is None else float(round_half_away(value, decimals)) for value in values]
        values = pl.Series(rounded, dtype=pl.Float64)
    return values


def as_text(values: pl.Series) -> pl.Series:
    """Values as categories name them: 3.0 is `3`."""
    text = values.cast(pl.String)
    return text.str.strip_suffix(".0") if values.dtype.is_float() else text


def _as_number(values: pl.Series, key: str) -> pl.Series:
    numbers = values.cast(pl.Float64, strict=False)
    if len(wrong := values.filter(numbers.is_null() & values.is_not_null()).unique(maintain_order=True)):
        raise DataError(f"`{key}` is a number, but the data has {examples(map(repr, wrong))}.")
    return numbers
