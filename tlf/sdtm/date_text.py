"""Dates as people and programs write them, turned into ISO 8601. Each distinct spelling is read once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import polars as pl

from tlf.sdtm.text import refuse
from tlf.study.data import DataSettings

_MOMENT = r"(?:\d{4}|-)(?:-(?:\d\d|-)(?:-(?:\d\d|-))?)?(?:T(?:\d\d|-)(?::(?:\d\d|-)(?::\d\d(?:\.\d+)?)?)?(?:Z|[-+]\d\d:?\d\d)?)?"  # noqa: E501
ISO = rf"^{_MOMENT}$"
EPOCHS = {"excel": datetime(1899, 12, 30), "sas": datetime(1960, 1, 1)}
MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_MONTH_NUMBERS = {name[:n]: str(number) for number, name in enumerate(MONTHS.split(), 1) for n in (3, 4, 9)}
_UNKNOWN = r"UNKN?|UN|UK|NK|XXX?|--|\?\?"
_DAY, _MONTH, _YEAR = rf"(?P<d>\d\d?|{_UNKNOWN})", rf"(?P<m>\d\d?|{_UNKNOWN})", r"(?P<y>\d{4}|\d\d)"
_NAME, _GAP = r"(?P<m>[A-Z]{3,9}|UN|UK|---)", r"[-/., ]*"
_FORMS = (
    rf"(?P<y>\d{{4}})[-/.]{_MONTH}(?:[-/.]{_DAY})?",
    r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)",
    rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
    rf"{_NAME}{_GAP}(?P<y>\d{{4}})",
    rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_YEAR}",
    rf"(?P<y>\d{{4}}){_GAP}{_NAME}(?:{_GAP}{_DAY})?",
    rf"{_MONTH}[-/.](?P<y>\d{{4}})",
)
_EITHER_ORDER = rf"(?P<a>\d\d?|{_UNKNOWN})[-/.] ?(?P<b>\d\d?|{_UNKNOWN})[-/.] ?{_YEAR}"
_TIME = r"(.+?)(?:T|:|,? +)(\d\d?):(\d\d)(:\d\d)?(?:\.\d+)? ?([AP]M)?(?:Z| UTC)?"
_NO_DATE = rf"\.|NA|N/A|#N/A|NAN|NAT|NULL|NONE|UNKNOWN|(?:(?:{_UNKNOWN}|XXXX)[-/. ]?){{1,3}}"


class _Unsettled(Exception):
    """The cause and the advice, for a date that could be read in two ways."""


@dataclass(frozen=True)
class _Habits:
    order: str | None
    century_from: int | None
    epoch: str | None


def iso_dates(columns: Sequence[pl.Series], settings: DataSettings, epoch: str | None, origin: str) -> list[pl.Series]:
    """The date variables of one file. What is no date in any spelling stays, for the checks to report."""
    distinct = [column.drop_nulls().unique(maintain_order=True) for column in columns]
    others = [values.filter(~values.str.contains(ISO)).to_list() for values in distinct]
    order = settings.date_order or _shown_order([text for texts in others for text in texts])
    habits = _Habits(order, settings.century_from, settings.date_numbers or epoch)
    return [_respelled(column, texts, habits, origin) for column, texts in zip(columns, others, strict=True)]


def _respelled(column: pl.Series, texts: list[str], habits: _Habits, origin: str) -> pl.Series:
    spellings = {}
    for text in texts:
        try:
            spellings[text] = _iso(text, habits)
        except _Unsettled as unsettled:
            refuse(column, column == text, origin, *unsettled.args)
    return column.replace(spellings) if spellings else column


def _shown_order(texts: list[str]) -> str | None:
    """The order of day and month, where the file's dates show one and only one."""
    pairs = [match for text in texts if (match := re.fullmatch(_EITHER_ORDER, _parted(text)[0]))]
    orders = {
        order
        for order, day in (("dmy", "a"), ("mdy", "b"))
        if any(pair[day].isdigit() and int(pair[day]) > 12 for pair in pairs)
    }
    return orders.pop() if len(orders) == 1 else None


def _parted(text: str) -> tuple[str, str]:
    """The date, and the time in ISO 8601 with its T."""
    if not (match := re.fullmatch(_TIME, text.upper())):
        return text.upper(), ""
    hour = int(match[2]) % 12 + 12 * (match[5] == "PM") if match[5] else int(match[2])
    return match[1], f"T{hour:02}:{match[3]}{match[4] or ''}"


def _iso(text: str, habits: _Habits) -> str | None:
    day, time = _parted(text)
    if re.fullmatch(_NO_DATE, day):
        return None
    if re.fullmatch(r"\d{5}([.,]\d+)?", day):
        return _from_count(float(day.replace(",", ".")), habits)
    if re.fullmatch(r"\d{4}\.0", day):
        return day[:4]
    if match := re.fullmatch(_EITHER_ORDER, day):
        parts = _in_order(match, habits)
    else:
        parts = next((found.groupdict() for form in _FORMS if (found := re.fullmatch(form, day))), {})
    month = _MONTH_NUMBERS.get(parts.get("m", ""), parts.get("m", ""))
    if not month.isdigit():
        return _year(parts["y"], habits) if re.fullmatch(f"{_UNKNOWN}|---", month) else text
    start = f"{_year(parts['y'], habits)}-{int(month):02}"
    # Programs add midnight to a date that has no time, and midnight is before any dose.
    time = "" if re.fullmatch("T00:00(:00)?", time) else time
    return f"{start}-{int(parts['d']):02}{time}" if (parts.get("d") or "").isdigit() else start


def _in_order(match: re.Match[str], habits: _Habits) -> dict[str, str]:
    if not habits.order and match["a"] != match["b"] and (match["a"].isdigit() or match["b"].isdigit()):
        raise _Unsettled(
            "must show whether the day or the month comes first",
            'State it in study.toml: [data] date_order = "dmy" or "mdy".',
        )
    day, month = "ba" if habits.order == "mdy" else "ab"
    return {"d": match[day], "m": match[month], "y": match["y"]}


def _year(year: str, habits: _Habits) -> str:
    if len(year) == 4:
        return year
    if habits.century_from is None:
        raise _Unsettled(
            "must have years of four digits",
            "State the first year that two digits can mean in study.toml, such as [data] century_from = 1935.",
        )
    return str(habits.century_from + (int(year) - habits.century_from) % 100)


def _from_count(days: float, habits: _Habits) -> str:
    if habits.epoch is None:
        raise _Unsettled(
            "must hold dates",
            'If these are counts of days, say whose in study.toml: [data] date_numbers = "excel" or "sas".',
        )
    moment = EPOCHS[habits.epoch] + timedelta(seconds=round(days * 86_400))
    return moment.isoformat().removesuffix("T00:00:00")
