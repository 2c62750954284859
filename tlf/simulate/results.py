"""The results of one test at many visits, from a latent score in standard deviations."""

from dataclasses import dataclass
from math import ceil, log10
from statistics import NormalDist

import numpy as np
import polars as pl

from tlf.simulate.cohort import REAL, TEXT
from tlf.simulate.stream import Floats, Stream, as_text, repeated
from tlf.study.simulation.findings import Test, Trend


def trend(rows: pl.DataFrame, settings: Trend, stream: Stream) -> Floats:
    shift = np.zeros(rows.height)
    for name in ("on_treatment", "per_year", "after_progression"):
        if size := getattr(settings, name):
            shift += np.nan_to_num(stream.at(name).number(rows, size)) * rows[f"_{name}"].to_numpy()
    return shift


def wander(rows: pl.DataFrame, stability: float, stream: Stream) -> Floats:
    """Standard normal scores, of whose variance a share belongs to the subject."""
    subject = rows["_subject"].to_numpy()
    own = stream.at("subject").rng.standard_normal(subject.max(initial=0) + 1)[subject]
    return np.asarray(np.sqrt(stability) * own + np.sqrt(1 - stability) * stream.rng.standard_normal(rows.height))


def ordinal(score: Floats, levels: dict[str, float]) -> pl.Series:
    shares = np.cumsum(list(levels.values()))[:-1] / sum(levels.values())
    cuts = [NormalDist().inv_cdf(share) for share in shares.clip(1e-4, 1 - 1e-4)]
    return pl.Series(list(levels)).gather(np.searchsorted(cuts, score))


def measured(score: Floats, mean: Floats, test: Test) -> Floats:
    values = mean * np.exp(test.sd * score) if test.log else mean + test.sd * score
    values = test.step * np.round(values / test.step) if test.step else values
    return np.clip(values, *(test.limits or (0, None)))


def stated(values: pl.Series, test: Test) -> dict[str, pl.Series]:
    """The result variables, without their domain's prefix, of a test that is not measured on a scale."""
    text = as_text(values)
    results = {"ORRES": text, "STRESC": text, "STRESN": text.cast(REAL, strict=False)}
    if test.unit:
        results |= dict.fromkeys(("ORRESU", "STRESU"), repeated(test.unit, len(text)))
    return results


@dataclass(frozen=True)
class Scale:
    """A unit in which results are recorded."""

    unit: str | None
    factor: float
    decimals: int

    def text(self, values: Floats) -> pl.Series:
        rounded = pl.Series((values * self.factor).round(self.decimals), nan_to_null=True)
        return rounded.cast(pl.Decimal(30, self.decimals)).cast(TEXT)

    def record(self, values: Floats, low: Floats, high: Floats, test: Test) -> pl.DataFrame:
        least, most = test.quantifiable or (-np.inf, np.inf)
        sign = pl.Series(["", "<", ">"]).gather((values < least) + 2 * (values > most))
        text = self.text(values.clip(least, most))
        return pl.DataFrame(
            {
                "text": sign + text if test.quantifiable else text,
                "unit": repeated(self.unit, len(values)).cast(TEXT),
                "low": pl.Series((low * self.factor).round(self.decimals + 1), nan_to_null=True),
                "high": pl.Series((high * self.factor).round(self.decimals + 1), nan_to_null=True),
            }
        )


def recorded(rows: pl.DataFrame, values: Floats, test: Test) -> dict[str, pl.Series]:
    """The result variables of a numeric test. A site's local laboratory keeps to one unit."""
    values = values.round(test.decimals)
    limits = np.tile(test.normal_range or (np.nan, np.nan), (rows.height, 1)).astype(float)
    if test.female_range:
        limits[(rows["SEX"] == "F").fill_null(False).to_numpy()] = test.female_range
    low, high = limits.T
    original = standard = Scale(test.unit, 1, test.decimals).record(values, low, high, test)
    for place, (unit, factor) in enumerate(test.local_units.items()):
        local = Scale(unit, factor, max(0, test.decimals + ceil(-log10(factor) - 0.3))).record(values, low, high, test)
        uses_it = rows["_local"] & (rows["SITEID"].cast(pl.Int64) % len(test.local_units) == place)
        original, standard = _mix(original, local, uses_it), _mix(standard, local, uses_it & rows["_unconverted"])
    results = {"ORRES": original["text"], "ORRESU": original["unit"], "STRESC": standard["text"]}
    results |= {"STRESN": standard["text"].cast(REAL, strict=False), "STRESU": standard["unit"]}
    if test.normal_range:
        results |= {"ORNRLO": as_text(original["low"]), "ORNRHI": as_text(original["high"])}
        results |= {"STNRLO": standard["low"], "STNRHI": standard["high"]}
        results["NRIND"] = pl.Series(["NORMAL", "LOW", "HIGH"]).gather((values < low) + 2 * (values > high))
    return results


def _mix(usual: pl.DataFrame, other: pl.DataFrame, where: pl.Series) -> pl.DataFrame:
    return pl.DataFrame([other[name].zip_with(where, usual[name]) for name in usual.columns])
