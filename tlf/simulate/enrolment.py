"""Screening and randomization. Dates are days since 1970 until they are written."""

from datetime import date

import numpy as np
import polars as pl

from tlf.errors import suggest
from tlf.simulate.stream import Integers, Stream
from tlf.simulate.traits import draw_traits
from tlf.stats.minimization import minimize
from tlf.study.simulation.subjects import Enrolment, Randomization
from tlf.study.simulation.trial import Simulation


def day_of(when: date) -> int:
    return (when - date(1970, 1, 1)).days


def enrol(study_id: str, settings: Simulation, subjects: int, stream: Stream) -> pl.DataFrame:
    """A row for everyone screened, in the order of randomization, with their arm and the traits known by then."""
    frame = _screen(study_id, settings.enrolment, subjects, stream.at("enrolment"))
    if taken := [name for name in settings.traits if name in frame.columns]:
        raise stream.at("traits", taken[0]).error("the simulator sets this itself; choose another name.")
    frame = draw_traits(frame, settings.traits, stream, last=False)
    frame = _randomize(frame, settings.randomization, stream.at("randomization"))
    return draw_traits(frame, settings.traits, stream, last=False)


def _screen(study_id: str, enrolment: Enrolment, subjects: int, stream: Stream) -> pl.DataFrame:
    rng, size = stream.rng, subjects + round(subjects * enrolment.screen_failures)
    first, last = day_of(enrolment.first), day_of(enrolment.last)
    # Accrual gathers pace as sites open.
    decided = np.sort(first + ((last - first + 1) * rng.random(size) ** 0.75).astype(np.int64))
    screened = decided - rng.integers(3, 15, size)
    sites = [
        (country, f"{place}{site:02}")
        for place, (country, count) in enumerate(enrolment.sites.items(), start=10)
        for site in range(1, count + 1)
    ]
    sizes = rng.gamma(3, size=len(sites))
    frame = pl.DataFrame(sites, ["COUNTRY", "SITEID"], orient="row")[
        rng.choice(len(sites), size, p=sizes / sizes.sum())
    ]
    frame = frame.with_columns(
        _subject=np.arange(size),
        RANDOMIZED=rng.permutation(size) < subjects,
        CONSENT=screened - rng.integers(0, 8, size),
        SCREENING=screened,
        _decided=decided,
        FAILURE_REASON=stream.choices(enrolment.failure_reasons, size),
    )
    number = pl.col("CONSENT").rank("ordinal").over("SITEID").cast(pl.String).str.zfill(3)
    return frame.with_columns(SUBJID=pl.col("SITEID") + "-" + number).with_columns(
        USUBJID=f"{study_id}-" + pl.col("SUBJID"),
        RANDOMIZATION=pl.when("RANDOMIZED").then("_decided"),
        FAILURE_REASON=pl.when(~pl.col("RANDOMIZED")).then("FAILURE_REASON"),
    )


def _randomize(frame: pl.DataFrame, design: Randomization, stream: Stream) -> pl.DataFrame:
    _check(frame, design, stream)
    randomized, arms = frame["RANDOMIZED"].to_numpy(), pl.Series(stream.arms)
    strata = frame.filter("RANDOMIZED").select(pl.col(design.strata).cast(pl.String).fill_null(""), _all=pl.lit(""))
    factors = np.array(strata.rows() if design.strata else [("",)] * int(randomized.sum()), dtype=str)
    planned = np.zeros(frame.height, dtype=np.int64)
    if design.method == "minimization":
        levels = factors[:, : len(design.strata)]
        planned[randomized] = minimize(levels, len(arms), design.threshold, design.random_share, stream.rng)[0]
    else:
        planned[randomized] = _blocks(factors, [design.ratio.get(arm, 1) for arm in arms], stream.rng)
    untreated = stream.at("untreated").some(randomized, design.untreated)
    wrong = stream.at("wrong_treatment").some(randomized & ~untreated, design.wrong_treatment)
    return frame.with_columns(
        ARMCD=pl.when("RANDOMIZED").then(arms.gather(planned)),
        ACTARMCD=pl.when("RANDOMIZED").then(arms.gather((planned + wrong) % len(arms))),
        _untreated=untreated,
        _unblinded=stream.at("unblinded").some(randomized & ~untreated, design.unblinded),
    )


def _check(frame: pl.DataFrame, design: Randomization, stream: Stream) -> None:
    for arm in design.ratio:
        if arm not in stream.arms:
            raise stream.at("ratio").error(f"the study has no arm {arm}.{suggest(arm, stream.arms)}")
    if design.method == "minimization" and (design.ratio or not design.strata):
        raise stream.error("minimization needs `strata`, and takes no `ratio`.")
    for trait in design.strata:
        if trait not in frame.columns:
            cause = f"{trait} is not a trait, or uses a name that is not known before randomization."
            raise stream.at("strata").error(cause + suggest(trait, frame.columns))


def _blocks(factors: np.ndarray, ratio: list[int], rng: np.random.Generator) -> Integers:
    block = np.repeat(np.arange(len(ratio)), ratio)
    block = np.tile(block, 2) if len(block) < 4 else block
    open_places: dict[tuple[str, ...], list[int]] = {}
    arms = []
    for stratum in map(tuple, factors):
        if not open_places.get(stratum):
            open_places[stratum] = rng.permutation(block).tolist()
        arms.append(open_places[stratum].pop())
    return np.array(arms, dtype=np.int64)
