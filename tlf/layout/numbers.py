"""How a statistic is printed. Its name decides: `hr_lower` is printed as `hr` is, and `change_sd` as `sd` is."""

from functools import cache
from typing import Literal

from tlf.analyses.results import Result
from tlf.rounding import round_half_away
from tlf.study.definition import Conventions

NOT_ESTIMABLE = "NE"

Style = Literal["count", "percent", "p", "level", "ratio", "recorded", "location", "spread", "test", "plain", "text"]

_NAMES: dict[Style, str] = {
    "count": "N n total events censored risk records df missing expected replicates subjects step",
    "percent": "percent cv power",
    "p": "p",
    "level": "alpha",
    "ratio": "hr or rr ratio information coefficient",
    "recorded": "min max sum value",
    "location": "mean median q1 q3 quantile lsmean difference estimate geomean rmst",
    "spread": "sd se",
    "test": "chisq z t f",
    "plain": "rate years time",
    "text": "decision text",
}
_STYLES = {name: style for style, names in _NAMES.items() for name in names.split()}
_EXTRA_DECIMALS = {"recorded": 0, "location": 1, "spread": 2}


def known_statistics() -> list[str]:
    return list(_STYLES)


@cache
def style_of(statistic: str) -> Style | None:
    """By the last word of its name that has a style: `p_lower`, `at_risk`, `percent_upper`."""
    return next((_STYLES[word] for word in reversed(statistic.split("_")) if word in _STYLES), None)


def format_result(result: Result, conventions: Conventions, decimals: int | None = None) -> str:
    """`decimals` overrides those of the statistic's style."""
    value, style = result.value, style_of(result.statistic)
    if value is None:
        return NOT_ESTIMABLE
    if isinstance(value, str):
        return value
    places = _decimals(style, result.decimals or 0, conventions) if decimals is None else decimals
    rounded, least = round_half_away(value, places), 10.0**-places
    if style == "p" and value < least:
        return f"<{least:.{places}f}"
    if style == "p" and rounded == 1:
        return f">{1 - least:.{places}f}"
    if style == "percent" and conventions.small_percent and 0 < value < least:
        return f"<{least:.{places}f}"
    if style == "ratio" and value > 0 and not rounded:
        return f"<{least:.{places}f}"
    if style == "level" and decimals is None:
        return f"{rounded:f}".rstrip("0").rstrip(".")
    return f"{rounded:f}"


def format_mock(statistic: str, conventions: Conventions, decimals: int | None = None) -> str:
    style = style_of(statistic)
    if style == "text":
        return "xxxxxx"
    places = _decimals(style, 0, conventions) if decimals is None else decimals
    whole = "x" if style in ("p", "level", "ratio") else "xx"
    return f"{whole}.{'x' * places}" if places else whole


def _decimals(style: Style | None, recorded: int, conventions: Conventions) -> int:
    if style in _EXTRA_DECIMALS:
        return recorded + _EXTRA_DECIMALS[style]
    fixed = {
        "count": 0,
        "percent": conventions.percent_decimals,
        "p": conventions.p_decimals,
        "level": 6,
        "ratio": conventions.ratio_decimals,
        "test": 2,
    }
    return fixed.get(style or "", 1)
