"""The keys that designs and testing hierarchies share: looks, boundaries, and results of other outputs."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tlf.study.model import Model
from tlf.study.output import Output

Share = Annotated[float, Field(gt=0, lt=1)]


class Look(Model):
    """One of an output's `looks`: a time at which the trial is analysed."""

    label: str
    """Its heading."""
    cutoff: str | None = None
    """The name of one of the study's `looks`. By default the data is as the build cuts it."""
    tests: bool = True
    """False for a look that spends alpha but tests no hypothesis, such as one for futility alone."""


class Boundary(Model):
    """How alpha is shared among looks. Levels have the output's `sides`."""

    spending: Literal["obrien_fleming", "pocock", "haybittle_peto", "fixed", "stated"]
    """The interim levels: from Lan and DeMets's function of that name; z = 3 or `levels` for `haybittle_peto`; `levels`
    for `fixed`. The last look gets what they leave of alpha. With `stated`, `levels` has the last look's too."""
    levels: list[Share] = []
    """The nominal level of each interim look; with `stated`, of every look."""
    planned: list[Share] = []
    """The planned information fraction of each interim look. A spending function uses these where they are given."""
    information: Literal["observed", "planned"] = "observed"
    """The fractions from which the level of the last look is computed."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.is_function and self.levels:
            raise ValueError(f"`{self.spending}` computes the levels, and takes no `levels`")
        if self.spending in ("fixed", "stated") and not self.levels:
            raise ValueError(f"`{self.spending}` needs `levels`")
        if self.information == "planned" and not self.planned:
            raise ValueError('`information = "planned"` needs `planned`')
        if self.planned != sorted(set(self.planned)):
            raise ValueError("`planned` must rise from look to look")
        return self

    @property
    def is_function(self) -> bool:
        return self.spending in ("obrien_fleming", "pocock")


class Source(Model):
    """A comparison that another output makes."""

    output: str
    """The ID of a `time_to_event` or `response` output."""
    comparison: tuple[str, str] | None = None
    """Two arm codes, the control second. It may be left out where that output has one comparison."""
    rate: int = Field(1, ge=1)
    """Which of a `response` output's `rates`, counted from 1."""
    block: dict[str, str] = {}
    """Where that output has `by`: the label of each of those variables."""


class Sequential(Output):
    """The keys of an output about tests at one look or several."""

    alpha: Share
    """The overall level."""
    sides: Literal[1, 2] = 1
    """The sides of `alpha`, of every level and of every p-value."""
    looks: list[Look] = Field([Look(label="Final analysis")], min_length=1)
    """The analyses, in the order of time."""
    boundary: Boundary | None = None
    """How alpha is shared among them. One look needs none."""

    @model_validator(mode="after")
    def _looks_differ(self) -> Self:
        if len({look.label for look in self.looks}) < len(self.looks):
            raise ValueError("each of `looks` needs a label of its own")
        return self

    def references(self) -> dict[str, list[str]]:
        return {"looks": [look.cutoff for look in self.looks if look.cutoff]}


def check_boundary(name: str, boundary: Boundary | None, looks: int, alpha: float, sides: int) -> None:
    """That a boundary has as many numbers as `name` has looks."""
    if alpha / sides >= 0.5:
        raise ValueError(f"{name}: a one-sided `alpha` must be under 0.5")
    if boundary is None:
        if looks > 1:
            raise ValueError(f"{name} has {looks} looks, and so needs a `boundary`")
        return
    if boundary.spending != "stated" and max(boundary.levels, default=0) >= alpha:
        raise ValueError(f"{name}: an interim level of its `boundary` leaves nothing of `alpha`")
    wanted = {"levels": looks - (boundary.spending != "stated"), "planned": looks - 1}
    for key, count in wanted.items():
        if (given := len(getattr(boundary, key))) not in (0, count):
            raise ValueError(f"{name} has {looks} look(s), so `{key}` of its `boundary` needs {count}, not {given}")
