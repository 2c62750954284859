"""The design: events, power and boundaries of a log-rank test.

Keys: `design`, and with it `look`; each is a place in its list, from 0.
"""

import math
from collections.abc import Sequence

import polars as pl

from tlf.analyses.comparing import estimating
from tlf.analyses.context import Context
from tlf.analyses.nominal_levels import Levels
from tlf.analyses.results import Basis, Keys, Records, Results
from tlf.analyses.sources import copy, draw, reached
from tlf.errors import DefinitionError
from tlf.stats.boundaries import critical_z
from tlf.stats.design import (
    critical_hazard_ratio,
    events_needed,
    futility_probability,
    sequential_events_needed,
    stopping_probabilities,
)
from tlf.stats.estimable import NotEstimable
from tlf.study.analyses.design import Design, Settings


def analyse(context: Context, output: Settings) -> None:
    nobody = context.population.where(pl.lit(False))
    for place, design in enumerate(output.designs):
        keys, alpha = {"design": place}, design.alpha or output.alpha
        _add_assumptions(context.results, keys, nobody, design, alpha)
        if design.observed and not context.comparisons:
            context.results.note(f"{design.label}: the events of a comparison are not shown, as the arms are pooled.")
            continue
        events, information = _events(context, keys, nobody, design, output)
        levels = Levels(alpha, output.sides, design.boundary or output.boundary, len(output.looks), information)
        basis = Basis(nobody, {}, "Schoenfeld's approximation to the log-rank test")
        for look, count in enumerate(events):
            _add_look(context.results, {**keys, "look": look}, basis, design, levels, count)
        with estimating(context.results, [keys], basis, ["power", *(["needed_events"] if design.power else [])]):
            _add_power(context.results, keys, basis, design, levels, events)


def _add_assumptions(results: Results, keys: Keys, nobody: Records, design: Design, alpha: float) -> None:
    basis = Basis(nobody, {}, "An assumption of the design")
    results.add(keys, basis, hr=design.hazard_ratio, alpha=alpha, ratio_text="{:g}:{:g}".format(*design.ratio))
    if design.subjects:
        results.add(keys, basis, planned_subjects=design.subjects)
    if design.power:
        results.add(keys, basis, wanted_power=design.power)
    if design.control_median:
        results.add(keys, basis, control_median=design.control_median)
        exponential = basis._replace(method="The control's median over the hazard ratio")
        results.add(keys, exponential, median=design.control_median / design.hazard_ratio)


def _events(
    context: Context, keys: Keys, nobody: Records, design: Design, output: Settings
) -> tuple[list[int], Sequence[float]]:
    """The events and the information of each look that has them."""
    if design.observed:
        looks = output.looks[: reached(context, output.looks)]
        drawn = [draw(context, design.observed, look.cutoff) for look in looks]
        if not drawn[0].is_timed:
            raise DefinitionError(f"`observed` needs a `time_to_event` output, which {design.observed.output} is not.")
        for look, each in enumerate(drawn):
            copy(context.results, {**keys, "look": look}, each.result("events"))
        return [int(each.result("events").value or 0) for each in drawn], [each.information() for each in drawn]
    alpha, power = (design.alpha or output.alpha) / output.sides, (design.power or 0) / 100
    events = design.events or [math.ceil(events_needed(alpha, power, design.hazard_ratio, _ratio(design)))]
    for look, count in enumerate(events):
        context.results.add({**keys, "look": look}, Basis(nobody, {}, "An assumption of the design"), events=count)
    boundary = design.boundary or output.boundary
    return events, [*boundary.planned, 1] if boundary and boundary.planned else events


def _add_look(results: Results, keys: Keys, basis: Basis, design: Design, levels: Levels, events: int) -> None:
    look, ratio = int(keys["look"]), _ratio(design)
    with estimating(results, [keys], basis, ["information"]):
        results.add(keys, basis._replace(method="Information fraction"), information=levels.fractions()[look])
    with estimating(results, [keys], basis, ["alpha", "z"]):
        level = levels.at(look)
        nominal = basis._replace(method="Nominal level of the look")
        results.add(keys, nominal, alpha=level, z=critical_z(level / levels.sides))
    with estimating(results, [keys], basis, ["critical_hr"]):
        critical = critical_hazard_ratio(levels.at(look) / levels.sides, _some(events), ratio)
        results.add(keys, basis, critical_hr=critical)
        if design.control_median:
            results.add(keys, basis, critical_median=design.control_median / critical)
    if look < len(design.futility):
        bound = design.futility[look]
        results.add(keys, basis._replace(method="An assumption of the design"), futility_hr=bound)
        for name, truth in (("futile_percent", design.hazard_ratio), ("null_futile_percent", 1)):
            with estimating(results, [keys], basis, [name]):
                chance = futility_probability(bound, _some(events), truth, ratio)
                results.add(keys, basis, decimals=None, reason="", **{name: 100 * chance})


def _add_power(results: Results, keys: Keys, basis: Basis, design: Design, levels: Levels, events: list[int]) -> None:
    if len(events) < levels.looks:
        raise NotEstimable("the information of the last look is not yet known")
    nominal = [levels.at(look) / levels.sides for look in range(levels.looks)]
    fractions = [count / _some(events[-1]) for count in events]
    chances = stopping_probabilities(nominal, events, design.hazard_ratio, _ratio(design))
    results.add(keys, basis, power=100 * sum(chances))
    for look, chance in enumerate(chances):
        results.add({**keys, "look": look}, basis, stopping_percent=100 * chance)
    if design.power:
        needed = sequential_events_needed(nominal, fractions, design.power / 100, design.hazard_ratio, _ratio(design))
        results.add(keys, basis, needed_events=math.ceil(round(needed, 9)))


def _ratio(design: Design) -> float:
    return design.ratio[0] / design.ratio[1]


def _some(events: int) -> int:
    if not events:
        raise NotEstimable("there are no events")
    return events
