"""What each assessment counts as towards the best response. Responses are ranks here, and 1 is the best."""

import polars as pl

from tlf.adam.days import not_after
from tlf.study.responses import Confirmation, Response, Scale

_rank = pl.col("AVAL")


def counted_ranks(assessments: pl.DataFrame, definition: Response, scale: Scale) -> pl.DataFrame:
    """The assessments up to the first progression and `_until`, with the rank that each counts as.

    They come sorted by subject and date, one a day.
    """
    progression, not_evaluable = scale.rank(scale.progression), scale.rank(scale.not_evaluable)
    # Before `_until` is applied: an assessment after new therapy can still confirm progression.
    frame = with_confirmed_progression(assessments, scale) if definition.confirm_progression else assessments
    progressed = (_rank == progression).cum_max().shift(fill_value=False).over("USUBJID")
    frame = frame.filter(~progressed & not_after("_until"))
    if definition.confirm.days:
        frame = _confirmed(frame, definition.confirm, scale)
    early = _rank.is_between(len(scale.responders), progression, closed="none") & (
        pl.col("ADY") <= definition.stable_days
    )
    return frame.with_columns(AVAL=pl.when(early).then(not_evaluable).otherwise(_rank).cast(pl.Int64))


def with_confirmed_progression(assessments: pl.DataFrame, scale: Scale) -> pl.DataFrame:
    """Progression that the next evaluable assessment does not show too becomes not evaluable."""
    progression = scale.rank(scale.progression)
    unconfirmed = (_rank == progression) & _next_evaluable(scale).ne_missing(progression)
    return assessments.with_columns(AVAL=pl.when(unconfirmed).then(scale.rank(scale.not_evaluable)).otherwise(_rank))


def _next_evaluable(scale: Scale) -> pl.Expr:
    return pl.when(_rank != scale.rank(scale.not_evaluable)).then(_rank).shift(-1).backward_fill().over("USUBJID")


def _confirmed(frame: pl.DataFrame, confirm: Confirmation, scale: Scale) -> pl.DataFrame:
    frame = frame.with_row_index("_place")
    confirmed = [
        pl.when(pl.col("_place").is_in(_confirmed_as(frame, level, confirm, scale).implode())).then(scale.rank(level))
        for level in sorted(scale.responders, key=scale.rank)
    ]
    unconfirmed = pl.lit(scale.rank(scale.stable))
    if confirm.without_follow_up == "not_evaluable":
        unconfirmed = pl.when(_next_evaluable(scale).is_null()).then(len(scale.levels)).otherwise(unconfirmed)
    responding = _rank <= len(scale.responders)
    return frame.with_columns(AVAL=pl.when(responding).then(pl.coalesce(*confirmed, unconfirmed)).otherwise(_rank))


def _confirmed_as(frame: pl.DataFrame, level: str, confirm: Confirmation, scale: Scale) -> pl.Series:
    """The places of the assessments that a later one confirms as this level.

    Running counts tell what lies between the two of a pair.
    """
    rank = scale.rank(level)
    reached = _rank <= rank
    allowed = [scale.rank(other) for other in confirm.between.get(level, [])]
    earlier = pl.when(reached).then(_rank).shift().forward_fill().over("USUBJID")
    counts = frame.with_columns(
        breaks=(~reached & ~_rank.is_in(allowed)).cum_sum(),
        blanks=(_rank == scale.rank(scale.not_evaluable)).cum_sum(),
        declines=(reached & (_rank > earlier)).fill_null(False).cum_sum(),
    )
    later = counts.filter(reached).select("USUBJID", "breaks", "_place", "ADT", "AVAL", "blanks", "declines")
    first = later if confirm.at_lower_level else later.filter(_rank == rank)

    def across(name: str) -> pl.Expr:
        return pl.col(f"{name}_right").cast(pl.Int64) - pl.col(name).cast(pl.Int64)

    conditions = [across("ADT") >= confirm.days]
    if level in confirm.next_only:
        conditions.append(across("_place") == 1)
    if confirm.most_not_evaluable is not None:
        conditions.append(across("blanks") <= confirm.most_not_evaluable)
    if not confirm.decline:
        conditions.append(across("declines") == 0)
    return first.join(later, on=["USUBJID", "breaks"]).filter(conditions)["_place"]
