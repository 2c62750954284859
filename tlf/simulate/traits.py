"""Traits: the facts about each subject. Each is drawn as soon as everything that it uses is known."""

from collections.abc import Mapping

import polars as pl

from tlf.simulate.stream import Stream, took
from tlf.study.simulation.values import Draw, Value

DEMOGRAPHICS: dict[str, Value] = {
    "AGE": Draw(normal=(62, 10), decimals=0, limits=(19, 88)),
    "SEX": Draw(choices={"M": 57, "F": 43}),
    "RACE": Draw(
        choices={"WHITE": 85, "BLACK OR AFRICAN AMERICAN": 5, "ASIAN": 5, "OTHER": 2, "NOT REPORTED": 3},
        when={"COUNTRY IN ('CHN', 'HKG', 'JPN', 'KOR', 'SGP', 'TWN')": "ASIAN"},
    ),
    "ETHNIC": Draw(choices={"NOT HISPANIC OR LATINO": 87, "HISPANIC OR LATINO": 7, "NOT REPORTED": 6}),
    "HEIGHT": Draw(normal=(175, 7), when={"SEX = 'F'": Draw(normal=(162, 6.5))}),
    "BMI": Draw(lognormal=(26.3, 0.16), limits=(17, 44)),
    "WEIGHT": Draw(sql="ROUND(BMI * HEIGHT * HEIGHT / 10000, 1)"),
    "BSA": Draw(sql="ROUND(SQRT(HEIGHT * WEIGHT / 3600), 2)"),
}


def draw_traits(frame: pl.DataFrame, traits: Mapping[str, Value], stream: Stream, *, last: bool) -> pl.DataFrame:
    """Adds the traits that can be drawn by now. With `last`, one that still cannot is an error."""
    waiting = {name: value for name, value in (DEMOGRAPHICS | dict(traits)).items() if name not in frame.columns}
    while waiting:
        ready = [name for name, value in waiting.items() if _is_ready(frame, value, stream.at("traits", name))]
        if not ready and not last:
            break
        for name in ready or [_first_cause(waiting, stream)]:
            frame = frame.with_columns(stream.at("traits", name).draw(frame, waiting.pop(name)).alias(name))
    return frame


def _first_cause(waiting: Mapping[str, Value], stream: Stream) -> str:
    """The trait whose own draw will name what is wrong, rather than one that only waits for it."""
    return min(waiting, key=lambda name: bool(_uses(waiting[name], stream.at("traits", name)) & waiting.keys()))


def _is_ready(frame: pl.DataFrame, value: Value, stream: Stream) -> bool:
    return all(name in frame.columns or took(name) in frame.columns for name in _uses(value, stream))


def _uses(value: Value, stream: Stream) -> set[str]:
    if not isinstance(value, Draw):
        return set()
    expressions = ["ACTARMCD" if who in stream.arms else who for who in value.when]
    expressions += [sql for sql in (value.sql, value.date) if sql]
    own = {name for sql in expressions for name in stream.parse(sql).meta.root_names()}
    return own.union(*(_uses(exception, stream) for exception in value.when.values()))
