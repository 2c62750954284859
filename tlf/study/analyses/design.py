from typing import Annotated, Self

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, model_validator

from tlf.study.comparing import Unit
from tlf.study.model import Model, listed
from tlf.study.sequential import Boundary, Sequential, Share, Source, check_boundary


class Design(Model):
    """One of `designs`: a column of assumptions, and what follows from them."""

    label: str
    """Its heading."""
    hazard_ratio: Share
    """The effect to detect, under 1."""
    ratio: tuple[PositiveFloat, PositiveFloat] = (1, 1)
    """The allocation to the arm and to its control."""
    power: Annotated[float, Field(ge=50, lt=100)] | None = None
    """The power wanted, in percent. It gives the events needed."""
    events: Annotated[list[PositiveInt], BeforeValidator(listed)] = []
    """The events of the two arms at each look; one number for one look. By default those needed for `power`."""
    subjects: PositiveInt | None = None
    """The planned size, to be printed."""
    control_median: PositiveFloat | None = None
    """The median time of the control arm. It gives the other arm's, for exponential times."""
    futility: list[PositiveFloat] = []
    """For each interim look, the hazard ratio over which the trial is futile."""
    alpha: Share | None = None
    """In place of the output's."""
    boundary: Boundary | None = None
    """In place of the output's."""
    observed: Source | None = None
    """A comparison of a `time_to_event` output, whose events and information at each look stand in for `events`."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if not (self.power or self.events or self.observed):
            raise ValueError("give `power`, `events` or `observed`")
        if self.events and self.observed:
            raise ValueError("give `events` or `observed`, and a second design for the other")
        if self.events != sorted(set(self.events)):
            raise ValueError("`events` must rise from look to look")
        return self


class Settings(Sequential):
    """Events, power and boundaries of a log-rank test, from a plan's assumptions or from the events observed."""

    designs: list[Design] = Field(min_length=1)
    """The columns."""
    unit: Unit = "months"
    """The unit of the medians."""

    @model_validator(mode="after")
    def _looks_agree(self) -> Self:
        looks = len(self.looks)
        for design in self.designs:
            name = repr(design.label)
            check_boundary(name, design.boundary or self.boundary, looks, design.alpha or self.alpha, self.sides)
            if len(design.events) != looks and not design.observed and (design.events or looks > 1):
                raise ValueError(f"{name} needs `events` for each of the {looks} look(s)")
            if len(design.futility) not in (0, looks - 1):
                raise ValueError(f"{name} needs a `futility` bound for each of the {looks - 1} interim look(s)")
        return self

    def references(self) -> dict[str, list[str]]:
        return super().references() | {"outputs": [each.observed.output for each in self.designs if each.observed]}
