"""What a Kaplan-Meier figure draws: the steps, the censor marks and the numbers at risk."""

import math
from collections.abc import Mapping

import numpy as np
import polars as pl

from tlf.analyses.results import Basis, Keys, Records, Results
from tlf.stats.kaplan_meier import Curve
from tlf.study.analyses.time_to_event import Settings

_USUAL_STEPS = 12
_MOST_STEPS = 24
_STEPS = {
    "days": (1, 2, 7, 14, 28, 60, 90, 180, 360),
    "weeks": (1, 2, 4, 8, 12, 26, 52),
    "months": (1, 2, 3, 6, 12),
    "years": (0.25, 0.5, 1, 2, 5),
}


def add_curves(results: Results, records: Records, curves: Mapping[str, Curve], output: Settings, level: float) -> None:
    """The series `curves` and `censored`, in percent, and `ticks`, at each of which every arm has `at_risk`."""
    results.series["curves"] = pl.concat(_steps(arm, curve, output, level) for arm, curve in curves.items())
    results.series["censored"] = pl.concat(_marks(arm, curve, output) for arm, curve in curves.items())
    if output.log_log:
        return
    longest = max(float(curve.observed_times.max(initial=0)) for curve in curves.values())
    times = time_ticks(output.until or longest, output.unit, output.tick_every, cover=output.until is None)
    results.series["ticks"] = pl.DataFrame({"time": times}, schema={"time": pl.Float64})
    for time in times:
        add_at_risk(results, {}, records, curves, time)


def add_at_risk(results: Results, keys: Keys, records: Records, curves: Mapping[str, Curve], time: float) -> None:
    followed = records.where(pl.col("time") >= time - 1e-12, f"time >= {time:g}")
    for arm, curve in curves.items():
        basis = Basis(followed, {"arm": arm}, "Number of subjects")
        results.add({**keys, "arm": arm, "time": time}, basis, at_risk=curve.at_risk(time))


def time_ticks(
    end: float, unit: str, every: float | None = None, *, cover: bool = True, steps: int = _USUAL_STEPS
) -> list[float]:
    """Round times from 0. With `cover` the last is at or after `end`. A step that would crowd the axis is widened."""
    widest = _STEPS[unit][-1]
    step = every or next(
        (step for step in _STEPS[unit] if end / step <= steps), widest * math.ceil(end / widest / steps)
    )
    step *= max(math.ceil(end / step / _MOST_STEPS), 1)
    spanned = round(end / step, 9)
    count = max(math.ceil(spanned), 1) if cover else math.floor(spanned)
    return [round(float(number * step), 9) for number in range(count + 1)]


def _steps(arm: str, curve: Curve, output: Settings, level: float) -> pl.DataFrame:
    """The height from each time on, from 0 to the last subject's time."""
    lower, upper = curve.limits(level / 100)
    times = np.concatenate([[0.0], curve.times, curve.observed_times[-1:]])
    heights = [np.append(1.0, values) for values in (curve.survival, lower, upper)]
    heights = [np.append(values, values[-1])[: len(times)] for values in heights]
    if output.cumulative:
        heights = [1 - heights[0], 1 - heights[2], 1 - heights[1]]
    percents = {name: 100 * values for name, values in zip(("percent", "lower", "upper"), heights, strict=True)}
    return pl.DataFrame({"time": times, **percents}).with_columns(arm=pl.lit(arm))


def _marks(arm: str, curve: Curve, output: Settings) -> pl.DataFrame:
    times = np.unique(curve.censored_times)
    heights = curve.survival_at(times)
    percent = 100 * (1 - heights if output.cumulative else heights)
    return pl.DataFrame({"time": times, "percent": percent}).with_columns(arm=pl.lit(arm))
