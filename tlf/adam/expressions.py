"""The small polars expressions that derivations share."""

import polars as pl


def flag(condition: pl.Expr | pl.Series) -> pl.Expr:
    """`Y` where the condition holds, and missing elsewhere."""
    return pl.when(condition).then(pl.lit("Y"))


def without_noise(value: pl.Expr) -> pl.Expr:
    """Numbers at 13 significant digits, so that one on a class limit compares equal to it. x/0 is missing."""
    return pl.when(value.is_finite()).then(value.round_sig_figs(13))
