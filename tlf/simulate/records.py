"""Records of any domain: medications, history, procedures, deviations, stays in hospital."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from tlf.simulate.cohort import WHOLE
from tlf.simulate.domains import Part, draw_columns, labels_of
from tlf.simulate.stream import Floats, Stream, as_text, iso
from tlf.study.simulation.events import Records

INTERVENTIONS = ("AG", "CM", "EC", "EX", "ML", "PR", "SU")
EVENTS = ("AE", "BE", "CE", "DS", "DV", "HO", "MH")

Dictionary = Mapping[str, Mapping[str, str | float]]


def records(origins: pl.DataFrame, settings: Records, dictionary: Dictionary, stream: Stream) -> Part:
    """The records that subjects, cycles or adverse events give rise to."""
    rows = origins if settings.screen_failures else origins.filter("RANDOMIZED")
    rows = rows.filter(stream.at("where").matches(rows, settings.where))
    rows = rows.filter(stream.at("share").chance(rows, settings.share)).with_row_index("_origin")
    counts = np.nan_to_num(stream.at("count").amount(rows, settings.count)).clip(0).astype(int)
    rows = rows[np.repeat(np.arange(rows.height), counts)]
    rows = rows.with_columns(N=pl.int_range(1, pl.len() + 1).over("_origin"))
    rows = _with_terms(rows, settings, stream.at("terms"))
    rows, dates = _with_dates(rows, settings, stream)
    rows, coded = _coded(draw_columns(rows, settings.columns, stream), settings, dictionary)
    kept = dict.fromkeys(["_subject", "_day", *dates, *coded, *settings.columns])
    return Part(rows.select(list(kept)), labels_of(settings.columns))


def _with_terms(rows: pl.DataFrame, settings: Records, stream: Stream) -> pl.DataFrame:
    if not settings.terms:
        return rows
    weights = np.nan_to_num([stream.at(term).number(rows, weight) for term, weight in settings.terms.items()]).T
    if settings.pick == "each":
        chosen = stream.rng.random(weights.shape) < weights
    else:
        upper = weights.cumsum(axis=1)
        luck = stream.rng.random((rows.height, 1)) * upper[:, -1:]
        chosen = (upper - weights <= luck) & (luck < upper)
    places, terms = np.nonzero(chosen)
    return rows[places].with_columns(TERM=pl.Series(list(settings.terms)).gather(terms))


def _with_dates(rows: pl.DataFrame, settings: Records, stream: Stream) -> tuple[pl.DataFrame, list[str]]:
    if settings.start is None:
        return rows.with_columns(_day="CONSENT"), []
    domain, (start, end) = settings.domain, _days(rows, settings.start, settings, stream)
    rows = rows.with_columns(
        _day=pl.Series(start, nan_to_null=True).cast(WHOLE), _end=pl.Series(end, nan_to_null=True).cast(WHOLE)
    )
    last = pl.col("LAST_CONTACT")
    rows = rows.filter(pl.col("_day") <= last, (pl.col("_end") >= pl.col("_day")).fill_null(True))
    is_final = (pl.col("N") == pl.col("N").max().over("_origin")) | (not settings.consecutive)
    is_open = (pl.lit(pl.Series(stream.at("ongoing").chance(rows, settings.ongoing))) & is_final) | (
        pl.col("_end") > last
    )
    ends = pl.when(~is_open).then("_end").when(pl.col("_end") > last).then("DEATH")
    rows = rows.with_columns(RECORD_START="_day", RECORD_END=ends)
    blur, has_span = stream.at("partial_dates").blur, domain in (*INTERVENTIONS, *EVENTS, "SE", "SV")
    dates = {f"{domain}STDTC" if has_span else f"{domain}DTC": blur(iso(rows["_day"]), settings.partial_dates)}
    if settings.duration is not None or settings.end or settings.ongoing:
        dates[f"{domain}ENDTC"] = blur(iso(rows["RECORD_END"]), settings.partial_dates)
        dates[f"{domain}ENRTPT"] = rows["RECORD_END"].is_null().replace_strict({True: "ONGOING", False: None})
    return rows.with_columns(**dates), list(dates)


def _days(rows: pl.DataFrame, first: str, settings: Records, stream: Stream) -> tuple[Floats, Floats]:
    start, end = stream.at("start").number(rows, first), np.full(rows.height, np.nan)
    if settings.latest_start:
        room = stream.at("latest_start").number(rows, settings.latest_start) - start + 1
        start = np.where(room > 0, start + room * stream.rng.random(rows.height), np.nan)
    start = np.floor(start + stream.at("offset").amount(rows, settings.offset))
    if settings.duration is not None:
        days = np.maximum(np.round(stream.at("duration").amount(rows, settings.duration)), 1)
        if settings.consecutive:
            chain = pl.DataFrame({"origin": rows["_origin"], "start": start, "days": days})
            before = pl.col("days").cum_sum() - pl.col("days")
            start = chain.select((pl.col("start").first() + before).over("origin")).to_series().to_numpy()
        end = start + days - 1
    if settings.end:
        end = np.fmin(end, np.floor(stream.at("end").number(rows, settings.end)))
    return start, end


def _coded(rows: pl.DataFrame, settings: Records, dictionary: Dictionary) -> tuple[pl.DataFrame, list[str]]:
    """A record for each part of a term, with the variables that the dictionary gives it."""
    if not settings.terms:
        return rows, []
    domain = settings.domain
    topic = domain + ("TRT" if domain in INTERVENTIONS else "TERM" if domain in EVENTS else "TESTCD")
    rows = rows.with_columns(pl.col("TERM").str.split(" + ").alias(topic)).explode(topic)
    names = [topic]
    if not topic.endswith("TESTCD") and f"{domain}DECOD" not in settings.columns:
        names.append(f"{domain}DECOD")
        rows = rows.with_columns(pl.col(topic).alias(f"{domain}DECOD"))
    terms = [term for whole in settings.terms for term in whole.split(" + ") if term in dictionary]
    for name in dict.fromkeys(name for term in terms for name in dictionary[term]):
        if name in settings.columns:
            continue
        entries = {term: dictionary[term][name] for term in terms if name in dictionary[term]}
        values = rows[topic].replace_strict(
            list(entries), pl.Series(list(entries.values()), strict=False), default=None
        )
        if name in names:
            values = as_text(values).fill_null(rows[name])
        rows, names = rows.with_columns(values.alias(name)), [*names, name]
    return rows, names
