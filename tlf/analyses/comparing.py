"""What comparisons of arms share: the subjects of two arms, their strata, and decisions at stated levels."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import polars as pl
from numpy.typing import NDArray

from tlf.adam.derived import ROW
from tlf.adam.variables import as_text
from tlf.analyses.context import MISSING, Context
from tlf.analyses.results import Basis, Keys, Records, Results
from tlf.errors import DataError, DefinitionError, examples
from tlf.rounding import round_half_away
from tlf.stats.arrays import Flags
from tlf.stats.estimable import NotEstimable
from tlf.stats.inference import Interval
from tlf.stats.terms import Factor
from tlf.study.comparing import Decision, Estimating
from tlf.study.definition import Comparison

_STRATUM = "_stratum_"


class Pair(NamedTuple):
    """The records of two arms, and of no other."""

    keys: Keys
    records: Records
    treated: Flags

    def basis(self, method: str) -> Basis:
        return Basis(self.records, {}, method)


def pair_of(records: Records, comparison: Comparison, keys: Keys) -> Pair:
    arms = ", ".join(map(repr, comparison))
    both = records.where(pl.col("arm").is_in(list(comparison)), f"arm IN ({arms})")
    return Pair({**keys, **comparison._asdict()}, both, (both.frame["arm"] == comparison.arm).to_numpy())


def blocks(context: Context, records: Records, by: Sequence[str]) -> Iterator[tuple[Keys, Records]]:
    """The records of each combination of the `by` variables; all of them where there are none."""
    records, groups = context.grouped(records, by)
    for keys in groups:
        yield keys, having(records, keys)


def having(records: Records, labels: Mapping[str, str]) -> Records:
    """The records whose variables have these labels."""
    for name, label in labels.items():
        records = records.where(pl.col(name) == label, f"{name} = {label!r}")
    return records


def require_one_each(records: Records, what: str, hint: str = "Narrow `where`.") -> None:
    repeated = records.frame.filter(pl.struct("USUBJID", "arm").is_duplicated())["USUBJID"]
    if len(repeated):
        who = examples(repeated.unique(maintain_order=True))
        raise DataError(f"{records.dataset} has several records of {who}, but {what} needs one. {hint}")


def with_strata(context: Context, records: Records, output: Estimating) -> Records:
    """The records with their stratification factors. A missing value is a level of its own, and the page says so."""
    factors = output.factors(context.study)
    if output.stratified and not factors:
        raise DefinitionError("`stratified` is true, but neither the output nor the study has `strata`.")
    values = context.workspace.get(records.dataset, factors, key="strata")
    for name in factors:
        levels = as_text(values[name]).gather(records.frame[ROW])
        label = context.label(records.dataset, name)
        if len(lacking := records.frame["USUBJID"].filter(levels.is_null()).unique(maintain_order=True)):
            context.workspace.warn(f"The stratum {name} is missing for {examples(lacking)}: it is a level of its own.")
            subjects = context.conventions.subjects
            context.results.note(f"{label}: {subjects} without a value ({len(lacking)}) form a level of their own.")
        records = records.replace(records.frame.with_columns(levels.fill_null(MISSING).alias(_STRATUM + name)))
    return records


def without_strata(records: Records) -> Records:
    return records.replace(records.frame.select(pl.exclude(f"^{_STRATUM}.*$")))


def strata_of(records: Records) -> NDArray[Any] | None:
    """A column for each factor that `with_strata` added."""
    names = [name for name in records.frame.columns if name.startswith(_STRATUM)]
    return records.frame.select(names).to_numpy() if names else None


def factors_of(records: Records) -> list[Factor]:
    """The same factors as terms of a model."""
    names = [name for name in records.frame.columns if name.startswith(_STRATUM)]
    return [Factor(name.removeprefix(_STRATUM), records.frame[name].to_numpy()) for name in names]


def allowing_for(records: Records, how: str = "stratified by") -> str:
    """The end of a method's name: how it allows for the strata."""
    names = ", ".join(factor.name for factor in factors_of(records))
    return f", {how} {names}" if names else ""


def limits(name: str, interval: Interval, scale: float = 1) -> dict[str, Any]:
    """An interval as the statistics `name`, `name_lower` and `name_upper`."""
    values = (None if value is None else value * scale for value in interval)
    return dict(zip(limit_names(name), values, strict=True))


def limit_names(name: str) -> tuple[str, str, str]:
    return name, f"{name}_lower", f"{name}_upper"


@contextmanager
def estimating(results: Results, keys: Sequence[Keys], basis: Basis, statistics: Sequence[str]) -> Iterator[None]:
    """Where the data cannot give what the block computes, these statistics are not estimable under each of `keys`."""
    try:
        yield
    except NotEstimable as error:
        for each in keys:
            results.not_estimable(each, basis, statistics, error.reason)


def add_decisions(context: Context, keys: Keys, decisions: Sequence[Decision]) -> None:
    """Judges the `p` and `p_one_sided` that are under `keys`."""
    test = context.results.cell(keys)
    for decision in decisions:
        p, at = test["p" if decision.sides == 2 else "p_one_sided"], {**keys, **decision.model_dump()}
        if p.value is None:
            context.results.not_estimable(at, p.basis, ["decision"], p.reason)
        elif not is_significant(float(p.value), decision.alpha, context.conventions.judge_p_at):
            context.results.add(at, p.basis, decision="Not significant")
        else:
            worse = float(test["p_one_sided"].value or 0) > 0.5
            context.results.add(at, p.basis, decision="Significantly worse" if worse else "Significant")


def is_significant(p: float, alpha: float, decimals: int | None) -> bool:
    """A level finer than the rounding takes the unrounded p-value: 0.004 rounds to 0.00, but is not under 0.0001."""
    if decimals is None or round(alpha, decimals) != round(alpha, 12):
        return p <= alpha
    return float(round_half_away(p, decimals)) <= round(alpha, decimals)
