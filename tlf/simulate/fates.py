"""What lies in store for each randomized subject, whether or not the trial lasts long enough to see it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from tlf.simulate.stream import Floats, Stream
from tlf.study.simulation.disease import LADDERS, Disease
from tlf.study.simulation.trial import Simulation
from tlf.study.simulation.values import Number

MONTH = 30.4375
CORRELATION = 0.75
"""Between the normal scores of the times to progression and to death."""
NEVER = 10**6


@dataclass(frozen=True)
class Fate:
    """Days are counted from 1970."""

    screening: int
    randomization: int
    progression: int
    death: int
    dropout: int
    dropout_reason: str
    stop: int
    stop_reason: str
    depth: int
    """The deepest response within reach, as a step of the criteria's ladder."""
    untreated: bool
    unblinded: bool
    measurable: bool
    no_baseline: bool
    long_gap: bool
    false_progression: bool
    clinical_progression: bool
    beyond_progression: bool
    later_therapy: bool
    early_therapy: bool


def draw_fates(subjects: pl.DataFrame, settings: Simulation, stream: Stream) -> list[Fate]:
    course, disease, start = settings.course, settings.disease, subjects["RANDOMIZATION"].to_numpy()
    treated = ~subjects["_untreated"].to_numpy()
    progression, death = _times(subjects, settings, stream.at("course"))
    dropout, dropout_reason = _first_of(subjects, course.dropout, stream.at("course", "dropout"))
    stop, stop_reason = _first_of(subjects, course.stops, stream.at("course", "stops"))
    measurable = stream.at("disease", "measurable").matches(subjects, disease.measurable)
    fates = pl.DataFrame(
        {
            "screening": subjects["SCREENING"],
            "randomization": start,
            "progression": start + progression.astype(int),
            "death": start + death.astype(int),
            "dropout": start + dropout.astype(int),
            "dropout_reason": dropout_reason,
            "stop": start + stop.astype(int),
            "stop_reason": stop_reason,
            "depth": measurable * _depths(subjects, np.minimum(progression, death), disease, stream.at("disease")),
            "untreated": ~treated,
            "unblinded": subjects["_unblinded"],
            "measurable": measurable,
        }
        | {
            name: stream.at("disease", name).some(treated, getattr(disease, name))
            for name in ("no_baseline", "long_gap", "false_progression")
        }
        | {
            name: stream.at("course", name).chance(subjects, getattr(course, name))
            for name in ("clinical_progression", "beyond_progression", "later_therapy", "early_therapy")
        }
    )
    return [Fate(**row) for row in fates.iter_rows(named=True)]


def _times(subjects: pl.DataFrame, settings: Simulation, stream: Stream) -> tuple[Floats, Floats]:
    """Days to progression and to death."""
    course = settings.course
    pfs, survival = (
        MONTH * stream.at(name).number(subjects, getattr(course, name)) for name in ("median_pfs", "median_os")
    )
    if not np.all((pfs > 0) & (survival > pfs)):
        raise stream.error("every subject needs a `median_pfs` above 0 and a `median_os` above that.")
    risk = np.zeros(subjects.height)
    for who, ratio in course.prognosis.items():
        if ratio <= 0:
            raise stream.at("prognosis").error(f"the hazard ratio of `{who}` must be above 0.")
        risk += np.log(ratio) * stream.at("prognosis").matches(subjects, who)
    pace = np.exp((risk.mean() - risk) / course.shape)
    first, second = np.empty((2, subjects.height))
    for arm in stream.arms:
        own = stream.matches(subjects, arm)
        first[own], second[own] = _paired_times(int(own.sum()), course.shape, stream.rng)
    stretch = np.array([_stretch(round(ratio, 2), course.shape) for ratio in survival / pfs])
    progression = pfs * stretch * first * pace
    # A design's median is that of progression as seen, which is half an interval late on average.
    progression = np.maximum(progression - 3.5 * settings.disease.every_weeks, progression / 2)
    return progression + 1, np.maximum(survival * second * pace, 10)


def _paired_times(size: int, shape: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Correlated Weibull times with median 1, one from each of `size` equal slices, to keep small arms near design."""
    first = rng.standard_normal(size)
    second = CORRELATION * first + np.sqrt(1 - CORRELATION**2) * rng.standard_normal(size)
    slices = np.argsort(np.argsort([first, second])) + rng.random((2, size))
    times = (-np.log2(1 - slices / max(size, 1))) ** (1 / shape)
    return times[0], times[1]


@cache
def _stretch(survival: float, shape: float) -> float:
    """The median time to progression that gives a median PFS of 1, when death comes at a median of `survival`."""
    progression, death = _paired_times(4000, shape, np.random.default_rng(0))
    alive = np.sort(progression[survival * death > 1])[::-1]
    return float(1 / alive[min(2000, len(alive) - 1)])


def _first_of(subjects: pl.DataFrame, rates: dict[str, Number], stream: Stream) -> tuple[Floats, list[str]]:
    """Days to the first of competing events with constant yearly rates, and its name."""
    days = [np.full(subjects.height, float(NEVER))]
    for reason, rate in rates.items():
        own = stream.at(reason)
        days.append(5 + 365.25 * own.rng.exponential(size=subjects.height) / np.fmax(own.number(subjects, rate), 1e-9))
    names = ["", *rates]
    return np.min(days, axis=0), [names[place] for place in np.argmin(days, axis=0)]


def _depths(subjects: pl.DataFrame, days: Floats, disease: Disease, stream: Stream) -> Floats:
    """Deep responses go mostly to those who stay free of progression for long."""
    stream = stream.at("responses")
    score = pl.Series(-np.log(days) + stream.rng.normal(0, 0.6, subjects.height))
    place = subjects.with_columns(_score=score).select(
        ((pl.col("_score").rank() - 0.5) / pl.len()).over("ACTARMCD").alias("place")
    )["place"]
    depth, share = np.zeros(subjects.height, dtype=int), np.zeros(subjects.height)
    for term in reversed(LADDERS[disease.criteria][1:]):
        share += stream.at(term).number(subjects, disease.responses.get(term, 0.0))
        depth += place.to_numpy() < share
    return depth
