"""Fixed-sequence testing, at one look or several."""

from collections.abc import Sequence
from typing import Literal

Verdict = Literal["rejected", "rejected earlier", "not rejected", "not tested"]


def fixed_sequence(significant: Sequence[Sequence[bool | None]]) -> list[list[Verdict]]:
    """The verdicts by look and by hypothesis, from whether each p-value meets its level at that look.

    A hypothesis is tested only once all before it are rejected, and stays rejected. None stands for a look that does
    not analyse it: its latest analysis then counts, so that an early result can wait for those above it.
    """
    latest: dict[int, bool] = {}
    verdicts: list[list[Verdict]] = []
    rejected = 0
    for look in significant:
        latest |= {place: result for place, result in enumerate(look) if result is not None}
        row: list[Verdict] = ["rejected earlier"] * rejected
        while latest.get(rejected):
            row.append("rejected")
            rejected += 1
        if rejected in latest:
            row.append("not rejected")
        while len(row) < len(look):
            row.append("not tested")
        verdicts.append(row)
    return verdicts
