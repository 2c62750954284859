"""A re-randomization test: the trial's minimization is replayed, and other outputs' tests repeated on each replicate.

Keys: `test`, a place in `tests` from 0, with `arm` and `versus`. The series `distribution` has the same as columns.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import special

from tlf.adam.variables import as_text
from tlf.analyses.comparing import limits, strata_of
from tlf.analyses.context import MISSING, Context
from tlf.analyses.results import Keys, Records
from tlf.analyses.sources import Drawn, copy, draw, output_named
from tlf.analyses.survival import times_of
from tlf.errors import DataError, DefinitionError, examples
from tlf.stats.arrays import Floats
from tlf.stats.minimization import minimize
from tlf.stats.proportions import clopper_pearson
from tlf.stats.rerandomization import Allocations, as_extreme, cmh_z, log_rank_z
from tlf.study.analyses import response
from tlf.study.analyses.rerandomization import Settings, Test
from tlf.study.definition import Comparison
from tlf.study.sequential import Source

_BLOCK = 5000
"""Replicates at a time. It bounds the memory, and with the seed it fixes the allocations."""
_CHI_SQUARES = np.linspace(0, 10**0.5, 201) ** 2
_STATISTICS = ("extreme_replicates", "replicates", "rerandomized_p")


class _Schedule(NamedTuple):
    subjects: pl.Series
    """In the order of randomization."""
    allocations: Allocations


def analyse(context: Context, output: Settings) -> None:
    if not context.comparisons:
        return
    if output.subset or output.group:
        raise DefinitionError("The whole trial is randomized again: give `subset` to the output that a test names.")
    factors = output.strata or context.study.strata
    if not factors:
        raise DefinitionError("The minimization needs `strata`, in the output or in the study.")
    for name in factors:
        context.label("ADSL", name)
    design = (output.population, *factors, "", *output.order, output.threshold, output.random_share)
    key = ("allocations", design, output.replicates, output.seed)
    schedule = context.workspace.once(key, "the allocations", lambda: _schedule(context, output, factors))
    parts = []
    for place, test in enumerate(output.tests):
        drawn = _comparisons(context, test)
        for pair in context.comparisons:
            if pair not in drawn:
                raise DefinitionError(f"{test.output} does not compare {pair.arm} with {pair.versus}.")
            replicate = partial(_replicate, context, test, drawn, pair, schedule)
            z = context.workspace.once((key, test.output, test.rate, pair), f"{test.output} replicated", replicate)
            keys: Keys = {"test": place, **pair._asdict()}
            _add_test(context, keys, drawn[pair], z, output)
            parts.append(_distribution(z).with_columns(**{name: pl.lit(value) for name, value in keys.items()}))
    context.results.series["distribution"] = pl.concat(parts)


def _schedule(context: Context, output: Settings, factors: list[str]) -> _Schedule:
    """All the arms are allocated, whichever of them the output shows."""
    flag = context.study.populations[output.population].flag
    context.workspace.get("ADSL", factors, key="strata")
    frame = context.workspace.get("ADSL", [*output.order, *factors], f"{flag} = 'Y'", "order")
    if len(unplaced := frame.filter(pl.col(output.order[0]).is_null())["USUBJID"]):
        raise DataError(f"{examples(unplaced)}: no {output.order[0]}, so no place in the order of randomization.")
    frame = frame.sort(list(dict.fromkeys([*output.order, "USUBJID"])), nulls_last=True)
    levels = pl.DataFrame([as_text(frame[name]).fill_null(MISSING).rank("dense") for name in factors]).to_numpy()
    rng, arms = np.random.default_rng(output.seed), len(context.study.arms)
    allocations = np.empty((output.replicates, frame.height), dtype=np.int8)
    for start in range(0, output.replicates, _BLOCK):
        block = allocations[start : start + _BLOCK]
        block[:] = minimize(levels, arms, output.threshold, output.random_share, rng, len(block))
        context.progress("Randomizing again", start + len(block), output.replicates)
    return _Schedule(frame["USUBJID"], allocations)


def _comparisons(context: Context, test: Test) -> dict[Comparison, Drawn]:
    """Those of the test's output. Between them they must have every arm, as a replicate may move anybody."""
    study, source = context.study, output_named(context, test.output)
    codes, pairs = {arm.label: arm.code for arm in study.arms}, study.compared(source)
    if source.group or {label for pair in pairs for label in pair} != set(codes):
        raise DefinitionError(f"{source.id} must have each of the study's arms in one of its comparisons.")
    if isinstance(source, response.Settings) and source.chosen_test(study) != "cmh":
        raise DefinitionError(f'{source.id} must have `test = "cmh"` to be repeated on the replicates.')
    return {
        pair: draw(context, Source(output=source.id, comparison=(codes[pair.arm], codes[pair.versus]), rate=test.rate))
        for pair in pairs
    }


def _replicate(
    context: Context, test: Test, drawn: dict[Comparison, Drawn], pair: Comparison, schedule: _Schedule
) -> Floats:
    frame = pl.concat(each.basis().records.frame for each in drawn.values()).unique("USUBJID", maintain_order=True)
    places = pl.DataFrame([schedule.subjects]).with_row_index("_place")
    frame = frame.join(places, on="USUBJID", how="left", maintain_order="left")
    if len(outside := frame.filter(pl.col("_place").is_null())["USUBJID"]):
        raise DataError(f"{test.output} has {examples(outside)}, outside the population that is randomized again.")
    labels, own = [arm.label for arm in context.study.arms], drawn[pair]
    strata, arms = strata_of(Records("", frame)), (labels.index(pair.arm), labels.index(pair.versus))
    parts, total = [], len(schedule.allocations)
    for start in range(0, total, _BLOCK):
        block = schedule.allocations[start : start + _BLOCK, frame["_place"].to_numpy()]
        if own.is_timed:
            parts.append(log_rank_z(*times_of(frame), strata, block, *arms, own.weights))
        else:
            parts.append(cmh_z(frame["responder"].to_numpy(), strata, block, *arms))
        context.progress(f"{test.label}, {pair.arm}", start + len(block), total)
    return np.concatenate(parts)


def _add_test(context: Context, keys: Keys, drawn: Drawn, z: Floats, output: Settings) -> None:
    results, level = context.results, context.conventions.confidence
    p = drawn.result("p" if output.sides == 2 else "p_one_sided")
    basis = drawn.basis()._replace(method=f"Re-randomization by minimization of: {drawn.basis().method}")
    copy(results, keys, p, "p")
    if p.value is None:
        names = ["chisq", *_STATISTICS, "rerandomized_p_lower", "rerandomized_p_upper"]
        results.not_estimable(keys, basis, names, p.reason)
        return
    copy(results, keys, drawn.result("chisq"))
    observed = float(drawn.result("z").value or 0)
    sign = -1 if getattr(drawn.output, "better", None) in ("longer", "lower") else 1
    count = as_extreme(np.abs(z), abs(observed)) if output.sides == 2 else as_extreme(sign * z, sign * observed)
    results.add(keys, basis, extreme_replicates=count, replicates=len(z))
    results.add(keys, basis, **limits("rerandomized_p", clopper_pearson(count, len(z), level / 100)))
    if lacking := int(np.isnan(z).sum()):
        name = output.tests[int(keys["test"])].label
        results.note(f"{name}, {keys['arm']}: {lacking} replicates have no test, and count as less extreme.")


def _distribution(z: Floats) -> pl.DataFrame:
    """The percentage of the replicates whose chi-square is at most each value, beside that of chi-square(1)."""
    squares = np.sort(z[~np.isnan(z)] ** 2)
    below = np.searchsorted(squares, _CHI_SQUARES, side="right") / (len(squares) or np.nan)
    return pl.DataFrame({"chisq": _CHI_SQUARES, "percent": 100 * below, "theory": 100 * special.chdtr(1, _CHI_SQUARES)})
