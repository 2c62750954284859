"""The one rounding rule: halves go away from zero, as in SAS."""

from decimal import ROUND_HALF_UP, Context, Decimal

_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)


def round_half_away(value: float, decimals: int) -> Decimal:
    """`value` at `decimals` places, never a negative zero.

    Binary noise goes first, at 14 significant digits: 23/80 × 100 is stored as 28.749999999999996 and is a half.
    """
    rounded = Decimal(f"{value:.14g}").quantize(Decimal(1).scaleb(-decimals), context=_WIDE)
    return rounded if rounded else abs(rounded)
